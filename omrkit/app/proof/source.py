"""Find the source's system from which some bars were read, and cut it out, upright and flat."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from omrkit.errors import InputError
from omrkit.files.pages import load_page
from omrkit.layout import System
from omrkit.page import Pixels, Source
from omrkit.result import PageReading
from omrkit.score import Bar, Note
from omrkit.symbols import Box

_SPACE, _QUALITY = 12, 55  # pixels a staff space, and WebP's quality: about 40 kB a system
_BESIDE, _BEYOND = 3, 5  # staff spaces around the staves
_LONGEST_SIDE = 16_000  # WebP's limit


@dataclass(frozen=True)
class Cut:
    """A system, and the index and reading of its page. Boxes are in the prepared page's pixels."""

    index: int
    page: PageReading
    system: System

    @property
    def space(self) -> float:
        return max(staff.space for staff in self.system.staves)

    @property
    def staves(self) -> Box:
        return Box.around(corner for staff in self.system.staves for corner in staff.box.corners)

    def head(self, note: Note) -> Box | None:
        place, symbols = note.place, self.page.graph.symbols
        found = place and place.page == self.index and place.symbol < len(symbols)
        return symbols[place.symbol].box if place and found else None

    def heads(self, bars: Sequence[Bar]) -> list[Box]:
        notes = (note for bar in bars for chord in bar.chords for note in chord.notes)
        return [box for note in notes if (box := self.head(note))]

    def frame(self, bars: Sequence[Bar]) -> Box:
        """The staves and all the bars' notes, with a margin."""
        box, space = self.staves, self.space
        heads = self.heads(bars)
        top = min([box.top - _BEYOND * space, *(head.top - 2 * space for head in heads)])
        bottom = max([box.bottom + _BEYOND * space, *(head.bottom + 2 * space for head in heads)])
        return Box(box.left - _BESIDE * space, top, box.right + _BESIDE * space, bottom)

    def around(self, bars: Sequence[Bar], index: int) -> Box:
        """One of the system's bars. One without notes lies between those of its neighbours."""
        box, lines = self.staves, self.system.barlines
        if heads := self.heads(bars[index : index + 1]):
            first, last = min(head.left for head in heads), max(head.right for head in heads)
            left = max((x for x in lines if x < first), default=box.left)
            right = min((x for x in lines if x > last), default=box.right)
        else:
            before = max((head.right for head in self.heads(bars[:index])), default=None)
            after = min((head.left for head in self.heads(bars[index + 1 :])), default=None)
            left = min((x for x in lines if before and x > before), default=before or box.left)
            right = max((x for x in lines if after and x < after), default=after or box.right)
        return Box(left, box.top - 2 * self.space, max(left, right), box.bottom + 2 * self.space)


def cuts_of(pages: Sequence[PageReading], runs: Sequence[Sequence[Bar]]) -> list[Cut | None]:
    """For each run of bars its system: where its notes lie, or else the next one in order."""
    cuts = [Cut(n, page, system) for n, page in enumerate(pages) for system in page.layout.systems]
    on_page: dict[int, list[int]] = {}
    for number, cut in enumerate(cuts):
        on_page.setdefault(cut.index, []).append(number)
    found, last = list[Cut | None](), -1
    for bars in runs:
        votes = Counter[int]()
        for note in (note for bar in bars for chord in bar.chords for note in chord.notes):
            near = on_page.get(note.place.page, []) if note.place else []
            if near and (head := cuts[near[0]].head(note)):
                votes[min(near, key=lambda n: _distance(head, cuts[n].staves))] += 1
        last = votes.most_common(1)[0][0] if votes else last + 1
        found.append(cuts[last] if last < len(cuts) else None)
    return found


def _distance(head: Box, box: Box) -> float:
    across = max(box.left - head.right, head.left - box.right, 0)
    return across + max(box.top - head.bottom, head.top - box.bottom, 0)


class Pictures:
    """Cuts systems out of their files, of which it keeps one page in memory."""

    def __init__(self) -> None:
        self._load = lru_cache(1)(self._loaded)

    @staticmethod
    def _loaded(source: Source) -> Pixels | None:
        try:
            page = load_page(Path(source.path), source.number)
        except InputError:
            return None
        return page.image if page.source == source else None

    def address(self, cut: Cut, frame: Box) -> str | None:
        """A picture as a data URL; None if its file has moved or changed."""
        if (image := self._load(cut.page.source)) is None:
            return None
        step = max(cut.space / _SPACE, max(frame.width, frame.height) / _LONGEST_SIDE)
        columns = np.arange(frame.left + step / 2, frame.right, step)
        rows = np.arange(frame.top + step / 2, frame.bottom, step)
        at = cut.page.to_source.points(np.stack(np.meshgrid(columns, rows), axis=-1))
        shrink = max(1.0, float(np.hypot(*(at[0, 1] - at[0, 0]))))  # or thin lines would vanish
        small = cv2.resize(image, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
        at = (at / shrink - 0.5).astype(np.float32)
        flat = cv2.remap(small, at[..., 0], at[..., 1], cv2.INTER_LINEAR, borderValue=[255])
        data = cv2.imencode(".webp", flat, [cv2.IMWRITE_WEBP_QUALITY, _QUALITY])[1]
        return "data:image/webp;base64," + base64.b64encode(data.tobytes()).decode()
