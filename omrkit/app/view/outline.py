"""A whole result as the browser sees it: a list of strips, which are described one by one."""

from __future__ import annotations

import hashlib
from pathlib import PurePath

from omrkit.app.view import wording
from omrkit.app.view.describing import Data, Description, doubts_of
from omrkit.app.view.excerpt import excerpt
from omrkit.app.view.frames import Ink
from omrkit.app.view.placing import with_places
from omrkit.app.view.strips import StaffFinder, Strip, staff_of, strips_of
from omrkit.files.storing import as_json
from omrkit.music.identity import with_ids
from omrkit.page import Source
from omrkit.result import Result

_STAFF_HEIGHT = 11  # staff spaces that a staff takes with what is around it, as a first guess
_UNPLACED_WIDTH = 120  # staff spaces


class View:
    """A result, cut into strips. A `finder` serves every result that has the same pages."""

    def __init__(self, result: Result, finder: StaffFinder | None = None) -> None:
        self.result, self.finder = result, finder or StaffFinder(result.pages)
        score = with_places(result, self.finder)
        self.score = score if all(bar.id for bar in score.bars) else with_ids(score)
        self.strips = {strip.key: strip for strip in strips_of(self.score, self.finder)}

    def outline(self) -> Data:
        result, score = self.result, self.score
        numbers = score.bar_numbers()
        skipped = [f"{_called(page)}: no staves, so skipped" for page in result.skipped]
        return {
            "title": score.title,
            "pages": self.finder.keys,
            "parts": [part.name for part in score.parts],
            "pieces": len(score.piece_starts),
            "notices": [*result.failures, *skipped, *score.warnings],
            "strips": [self._heading(strip, numbers) for strip in self.strips.values()],
            "doubts": self._queue(),
        }

    def _heading(self, strip: Strip, numbers: tuple[str, ...]) -> Data:
        first, last = numbers[strip.bars[0]], numbers[strip.bars[-1]]
        start = "Pickup to bar" if first == "0" else f"Bars {first} to"
        words = [f"{start} {last}" if len(strip.bars) > 1 else wording.bar_name(first)]
        if not strip.whole or len(strip.parts) > 1:
            words.append(", ".join(part.name for part in strip.parts))
        if strip.page is not None:
            words.append(_called(self.result.pages[strip.page].source))
        piece, widths = self.score.bars[strip.bars.start].piece, strip.printed
        return {
            "key": strip.key,
            "page": strip.page,
            "bars": [strip.bars.start, strip.bars.stop],
            "staves": strip.staves,
            "parts": [part.name for part in strip.parts],
            "label": " · ".join(filter(None, words)),
            "piece": piece and (piece.title or "Next piece"),
            "width": round(max(((s.right - s.left) / s.space for s in widths), default=0))
            or _UNPLACED_WIDTH,
            "height": _STAFF_HEIGHT * len(strip.staves),
        }

    def _queue(self) -> list[Data]:
        """Each doubtful bar, once for each strip that its doubts point at."""
        of_bar: dict[int, list[Strip]] = {}
        for strip in self.strips.values():
            for index in strip.bars:
                of_bar.setdefault(index, []).append(strip)
        queue = []
        for index, strips in of_bar.items():
            bar = self.score.bars[index]
            if doubts := doubts_of(bar):
                staves = {staff_of(bar, doubt.place) for doubt in doubts}
                meant = [strip for strip in strips if staves.intersection(strip.staves)]
                queue += [{"bar": index, "strip": strip.key} for strip in meant or strips[:1]]
        return queue

    def strip(self, strip: Strip, ink: Ink | None) -> tuple[Data, Data]:
        """Its description, and the order for the `Engraver`, which has a `digest` of itself."""
        page = None if strip.page is None else self.result.pages[strip.page]
        data = Description(self.score, strip, page, ink).data()
        edges = list(dict.fromkeys(tuple(bar["edges"]) for bar in data["bars"] if bar["edges"]))
        order = excerpt(self.score, strip) | {
            "width": data["width"],
            "heads": {e["id"]: e["point"][0] for e in data["events"] if e["point"]},
            "barlines": [edges[0][0], *(right for _, right in edges)] if edges else [],
        }
        return data, order | {"digest": hashlib.sha256(as_json(order)).hexdigest()}


def _called(source: Source) -> str:
    """Without its folders, since the page may be passed on."""
    return f"{PurePath(source.path).name}, page {source.number}"
