"""A figured bass: digits and accidentals over or under a bass staff that are no fingerings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.page import Floats, Pixels
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, PLAUSIBLE, SURE
from omrkit_markings.chord_net.reading import ChordNet, Reading, Spelling, likeliest
from omrkit_markings.chord_net.strips import STRUCK
from omrkit_markings.loose import Pieces, as_array, centred_in
from omrkit_markings.words import Word

# In staff spaces.
_REACH = 11.0  # from the staff's edge to a figure's middle
_CLEAR_OF_THE_STAFF = 0.2  # where the ink is cut, since a sharp may touch the outer line
_LOWEST = 0.75  # of a figure
_LOWEST_ACCIDENTAL = 1.5
_NARROWEST = 0.3
_TALLEST = 4.6  # of two figures that touch
_GAP = 0.45  # between a figure and its accidental
_WORD = 3.0  # the width from which three pieces or more are a word
_WORD_GAP = 0.8  # within which a letter beside it makes it a letter too
_BEFORE_A_HEAD = 2.2  # within which an accidental is a note's
_IN_A_TUPLET = 5.0  # to either side of a 6, within which a sextuplet has its heads
_SHORTEST_LINE = 1.2  # that holds a figure on
_THICKEST_LINE = 0.4
_BEFORE_THE_MUSIC = 4.0  # from a staff's start, where its bar number stands
# Counts, shares and chances.
_FEWEST = 3  # figures on a page that cannot be fingerings
_LEAST_SHARE = 0.3  # of all its figures, that those are
_MOST_THUMBS = 0.12  # likewise for those with a 1, which is common in fingerings and bar numbers
_SURE_NOTE = 0.95  # a confidence: the detector takes a bold 6 for a head, but less surely
_SURELY_STRUCK = 0.85  # a chance
_FINER = 3  # times the page's pixels
_NARROWER = 0.85  # of a figure's width
_BLUR = 0.4  # pixels of the page
_SMALLEST = 0.8  # of the usual height of a page's digits: a comma is lower
_PROBES = 24  # pieces of ink on one side of a page's bass staves
_MOST_GROUPS = 150  # beside a staff, so that noise cannot take for ever
_ACCIDENTALS = tuple("#b♮")
_SIGN = r"(?:[#b♮]|\([#b♮]\))"
_FIGURE = re.compile(rf"{_SIGN}?(?:1[0-4]|[1-9])(?:[+\\]|[#b♮](?!\d))?|{_SIGN}")
_TELLING = re.compile(r"[#b♮67].?|.[#b♮67+\\]")
_FINGERS = ("fingering1", "fingering2", "fingering3")
_NO_FIGURE = ("dynamic", "keyboardPedal", "ornament", "fermata", "artic")


class _Group(NamedTuple):
    members: list[int]
    box: Box


def _groups(pieces: Pieces) -> list[_Group]:
    free = np.flatnonzero((pieces.high > _LOWEST) & pieces.letters(_TALLEST))
    groups, open_ = list[list[int]](), list[tuple[list[int], Box]]()
    for index in free[pieces.corners[free, 0].argsort()].tolist():
        box = Box(*pieces.corners[index].tolist())
        open_ = [pair for pair in open_ if box.left - pair[1].right < _GAP * pieces.space]
        level = (
            m for m, last in open_ if abs(last.y - box.y) < 0.35 * max(last.height, box.height)
        )
        if not (members := next(level, [])):
            groups.append(members)
        members.append(index)
        open_.append((members, box))
    return [_Group(members, pieces.box(members)) for members in groups[:_MOST_GROUPS]]


def _among(box: Box, letters: Sequence[Box], space: float) -> bool:
    """Whether it stands close to any of some letters, or in a line of them."""
    level = [other for other in letters if abs(other.y - box.y) < 0.8 * space]
    gaps = (max(other.left - box.right, box.left - other.right) for other in level)
    return sum(o.width > _WORD * space for o in level) > 2 or any(
        g < _WORD_GAP * space for g in gaps
    )


def _softened(ink: Floats) -> Floats:
    """Old figures are squat and ragged. The net reads them better a little narrower and blurred."""
    finer = cv2.resize(ink, None, fx=_FINER * _NARROWER, fy=_FINER)
    return np.asarray(cv2.GaussianBlur(finer, (0, 0), _BLUR * _FINER), np.float32)


def _figures_in(spelling: Spelling) -> list[str]:
    """One, or several that are printed close; none if any letter is left over."""
    whole = re.fullmatch(r"\((.*\d.*)\)", spelling.text)
    found = _FIGURE.findall(text := whole[1] if whole else spelling.text)
    return [f"({one})" if whole else one for one in found] if "".join(found) == text else []


def _read(reading: Reading, box: Box) -> Iterator[Word]:
    """The figures of a group, which may be a stack of two that touch."""
    rows = [(line := likeliest(reading.spellings(), _figures_in), box)]
    if reading.stacked:
        upper, lower = (likeliest(reading.spellings(tier), _figures_in) for tier in (1, 2))
        if upper[1] * lower[1] > line[1]:
            rows = [(upper, replace(box, bottom=box.y)), (lower, replace(box, top=box.y))]
    for (texts, chance), row in rows:
        edges = np.linspace(row.left, row.right, len(texts or ()) + 1).round(1).tolist()
        for text, left, right in zip(texts or (), edges, edges[1:], strict=False):
            if chance > PLAUSIBLE:
                # Worn digits have spurs, so a stroke through one must be plain to see.
                text = (
                    text if reading.spellings()[0].chance > _SURELY_STRUCK else text.rstrip(STRUCK)
                )
                yield Word(
                    text, replace(row, left=left, right=right), max(round(chance, 3), LIKELY)
                )


def _held_on(word: Word, pieces: Pieces) -> Word:
    """A line after a figure is spelled "_"."""
    (left, top, _, bottom), box = pieces.corners.T, word.box
    flat = (pieces.wide > _SHORTEST_LINE) & (pieces.high < _THICKEST_LINE) & (top > box.top)
    after = (left >= box.right) & (left < box.right + 2 * pieces.space) & (bottom < box.bottom + 3)
    return word._replace(text=f"{word.text}_") if (flat & after).any() else word


class _Finder:
    """Reads what stands beside a page's bass staves, where the detector has seen no other sign."""

    def __init__(
        self, image: Pixels, layout: Layout, symbols: Sequence[Symbol], net: ChordNet
    ) -> None:
        self._image, self._layout, self._net = image, layout, net
        heads = as_array(s.box for s in symbols if GROUP_OF.get(s.label) == "head")
        self._heads = ((heads[:, :2] + heads[:, 2:]) / 2).T
        sure = [symbol for symbol in symbols if symbol.confidence > SURE]
        self._fingers = [s.box for s in sure if s.label in _FINGERS]
        self._signs = [s.box for s in sure if s.label.startswith(_NO_FIGURE)]
        notes = (s for s in sure if GROUP_OF.get(s.label) in ("head", "rest"))
        self._signs += [s.box for s in notes if s.confidence > _SURE_NOTE]

    def _zone(self, staff: Staff, way: int) -> Box:
        """The paper under a staff, or with `way` -1 over it, short of the next staff."""
        box, space = staff.box, staff.space
        others = (o.box for o in self._layout.staves if o.left < box.right and box.left < o.right)
        gaps = [gap - box.height for other in others if (gap := (other.y - box.y) * way) > 0]
        reach = min([(_REACH + 1) * space, *(gap - _CLEAR_OF_THE_STAFF * space for gap in gaps)])
        rows = sorted(
            box.y + way * (box.height / 2 + y) for y in (_CLEAR_OF_THE_STAFF * space, reach)
        )
        return Box(box.left + _BEFORE_THE_MUSIC * space, rows[0], box.right, rows[1])

    def _of_a_note(self, word: Word, space: float) -> bool:
        (x, y), box = self._heads, word.box
        after = (x > box.x) & (x < box.right + _BEFORE_A_HEAD * space)
        return word.text in _ACCIDENTALS and bool((after & (y > box.top) & (y < box.bottom)).any())

    def promising(self, pieces: Pieces, staves: Sequence[Staff], way: int) -> bool:
        """Whether a few of the page's lone pieces of ink look like figures, at a glance."""
        sized = (pieces.high > _LOWEST) & (pieces.high < _TALLEST) & (pieces.wide > _NARROWEST)
        free = np.flatnonzero(sized & (pieces.wide < _WORD))
        free = free[centred_in(pieces.corners[free], (self._zone(s, way) for s in staves))]
        free = free[~centred_in(pieces.corners[free], [*self._signs, *self._fingers])]
        probes = pieces.alone(free, _WORD_GAP).tolist()
        if len(probes) < _FEWEST - 1:
            return False
        crops = [_softened(pieces.ink([index])) for index in probes[:: 1 + len(probes) // _PROBES]]
        telling = (r.stacked or _TELLING.fullmatch(r.plainly) for r in self._net.read(crops))
        return sum(map(bool, telling)) >= max(_FEWEST - 1, _LEAST_SHARE / 2 * len(crops))

    def figures(self, staff: Staff, way: int) -> Iterator[Word]:
        zone, space = self._zone(staff, way), staff.space
        pieces = Pieces(self._image, space, zone)
        groups = _groups(pieces)
        words = [g.box for g in groups if g.box.width > _WORD * space and len(g.members) > 2]
        signs = centred_in(as_array(group.box for group in groups), self._signs)
        cut = {g.box for g in groups if g.box.top < zone.top + 1 or g.box.bottom > zone.bottom - 1}
        free = [
            group
            for group, known in zip(groups, signs, strict=True)
            if not known and _NARROWEST * space < group.box.width < 2 * _WORD * space
            and not (group.box in cut and group.box.height < _LOWEST_ACCIDENTAL * space)
            and not _among(group.box, [word for word in words if word != group.box], space)
        ]  # fmt: skip
        readings = self._net.read([_softened(pieces.ink(group.members)) for group in free])
        read = {g.box: list(_read(r, g.box)) for g, r in zip(free, readings, strict=True)}
        letters = [box for box, found in read.items() if not found and box not in cut]
        for box, found in read.items():
            for word in () if _among(box, letters, space) else found:
                whole = box not in cut or (word.text in _ACCIDENTALS and word.confidence > SURE)
                if whole and not self._of_a_note(word, space):
                    yield _held_on(word, pieces)

    def telling(self, word: Word, staff: Staff) -> bool:
        """Whether a figure can be no fingering, no tuplet's number, and no sign for an octave."""
        if word.confidence < SURE or word.text.strip("()_") in tuple("1234589"):
            return False
        (x, y), space = self._heads, staff.space
        near = (abs(x - word.box.x) < _IN_A_TUPLET * space) & (abs(y - staff.box.y) < 6 * space)
        return not word.text.isdecimal() or near.sum() < int(word.text) - 1


def _figured(words: Sequence[Word], telling: int) -> bool:
    """Accidentals without any digit are an editor's, for the notes beside them."""
    digits = any(digit in word.text for word in words if word.confidence > SURE for digit in "467")
    thumbs = sum("1" in word.text for word in words) > _MOST_THUMBS * len(words) + 1
    return telling >= max(_FEWEST, _LEAST_SHARE * len(words)) and digits and not thumbs


def bass_figures(
    pieces: Pieces, layout: Layout, symbols: Sequence[Symbol], net: ChordNet
) -> list[Symbol]:
    """One "bassFigure" for each figure. All of a page's are on the same side of their staff."""
    likely = [symbol for symbol in symbols if symbol.confidence > LIKELY]
    clefs = as_array(symbol.box for symbol in likely if symbol.label.startswith("fClef"))
    lowest = [system.staves[-1] for system in layout.systems if system.staves]
    if not centred_in(clefs, (staff.box for staff in lowest)).any():
        return []
    finder, most, best = _Finder(pieces.image, layout, likely, net), 0, list[Word]()
    side = ""
    for way in (way for way in (1, -1) if finder.promising(pieces, lowest, way)):
        found = [(word, staff) for staff in lowest for word in finder.figures(staff, way)]
        digits = [word.box.height for word, _ in found if word.text.isdecimal()]
        found = [pair for pair in found if pair[0].box.height > _SMALLEST * median(digits or [0])]
        words, telling = [word for word, _ in found], sum(finder.telling(*pair) for pair in found)
        if telling > most and _figured(words, telling):
            most, best, side = telling, words, "below" if way > 0 else "above"
    sided = {"side": {side: 1.0}}
    return [
        Symbol("bassFigure", w.box, w.confidence, {"text": {w.text: 1.0}} | sided) for w in best
    ]
