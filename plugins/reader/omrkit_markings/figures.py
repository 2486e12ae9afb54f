"""A figured bass: digits and accidentals over or under a bass staff that are no fingerings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, PLAUSIBLE, SURE
from omrkit_markings.chord_net.reading import ChordNet, Reading, Spelling, likeliest
from omrkit_markings.loose import Pieces, as_array, centred_in
from omrkit_markings.patches import spelled
from omrkit_markings.words import Word

# In staff spaces.
_REACH = 8.0  # from the staff's edge to a figure's middle
_HEIGHTS = (0.65, 4.6)  # of a figure, or of two that touch
_GAP = 0.33  # between a figure and its accidental
_WIDEST = 4.0
_WORD_GAP = 0.8  # within which a word beside it makes it a letter
_BEFORE_A_HEAD = 2.2  # within which an accidental is a note's
_IN_A_TUPLET = 5.0  # to either side of a 6, within which a sextuplet has its heads
_LINE = (1.2, 0.4)  # the least width and the most height of a line that holds a figure on
_BEFORE_THE_MUSIC = 4.0  # from a staff's start, where its bar number stands
_FEWEST = 3  # figures on a page that cannot be fingerings
_LEAST_SHARE = 0.3  # of all its figures, that those are
_MOST_THUMBS = 0.12  # likewise for the digit 1, which is common in fingerings only
_MOST_GROUPS = 600  # on a page, so that noise cannot take for ever
_SIGN = r"(?:[#b♮]|\([#b♮]\))"
_FIGURE = re.compile(rf"{_SIGN}?(?:1[0-4]|[1-9])(?:[+\\]|[#b♮](?!\d))?|{_SIGN}")
_NO_FIGURE = ("dynamic", "keyboardPedal", "ornament", "fermata", "notehead", "rest", "artic")


class _Group(NamedTuple):
    members: list[int]
    box: Box
    staff: Staff


def _groups(pieces: Pieces, zone: Box, staff: Staff) -> list[_Group]:
    free = np.flatnonzero((pieces.high > _HEIGHTS[0]) & pieces.letters(_HEIGHTS[1]))
    free = free[centred_in(pieces.corners[free], [zone])][:_MOST_GROUPS]
    groups, open_ = list[list[int]](), list[tuple[list[int], Box]]()
    for index in free[pieces.corners[free, 0].argsort()].tolist():
        box = Box(*pieces.corners[index].tolist())
        open_ = [pair for pair in open_ if box.left - pair[1].right < _GAP * pieces.space]
        level = (m for m, last in open_ if abs(last.y - box.y) < 0.4 * max(last.height, box.height))
        if not (members := next(level, [])):
            groups.append(members)
        members.append(index)
        open_.append((members, box))
    return [_Group(members, pieces.box(members), staff) for members in groups]


def _alone(group: _Group, others: Sequence[Box], space: float) -> bool:
    box, reach = group.box, _WORD_GAP * space
    return not any(
        max(o.left - box.right, box.left - o.right) < reach and o.top < box.y < o.bottom
        for o in others
    )


def _figures_in(spelling: Spelling) -> list[str]:
    """One, or several that are printed close; none if any letter is left over."""
    whole = re.fullmatch(r"\((.*\d.*)\)", spelling.text)
    found = _FIGURE.findall(text := whole[1] if whole else spelling.text)
    return [f"({one})" if whole else one for one in found] if "".join(found) == text else []


def _read(reading: Reading, box: Box) -> Iterator[Word]:
    """The figures of a group, which may be a stack of two that touch."""
    tiers = [likeliest(reading.spellings(tier), _figures_in) for tier in range(3)]
    rows = [(tiers[0], box)]
    if tiers[1][1] * tiers[2][1] > tiers[0][1]:
        rows = [(tiers[1], replace(box, bottom=box.y)), (tiers[2], replace(box, top=box.y))]
    for (texts, chance), row in rows:
        edges = np.linspace(row.left, row.right, len(texts or ()) + 1).round(1).tolist()
        for text, left, right in zip(texts or (), edges, edges[1:], strict=False):
            if chance > PLAUSIBLE:
                yield Word(text, replace(row, left=left, right=right), max(round(chance, 3), LIKELY))


class _Bass:
    """The bass staves of a page, and what the detector saw about them."""

    def __init__(self, pieces: Pieces, layout: Layout, symbols: Sequence[Symbol]) -> None:
        self._pieces, self._layout = pieces, layout
        likely = [symbol for symbol in symbols if symbol.confidence > LIKELY]
        clefs = as_array(s.box for s in likely if s.label.startswith("fClef"))
        lowest = [system.staves[-1] for system in layout.systems if system.staves]
        self.staves = lowest if centred_in(clefs, (staff.box for staff in lowest)).any() else []
        heads = as_array(s.box for s in likely if GROUP_OF.get(s.label) == "head")
        self._heads = ((heads[:, :2] + heads[:, 2:]) / 2).T
        self._signs = [s.box for s in likely if s.confidence > SURE and s.label.startswith(_NO_FIGURE)]

    def zone(self, staff: Staff, way: int) -> Box:
        """The paper under a staff, or with `way` -1 over it, short of the next staff."""
        box, space = staff.box, staff.space
        others = (o.box for o in self._layout.staves if o.left < box.right and box.left < o.right)
        gaps = [gap - box.height for other in others if (gap := (other.y - box.y) * way) > 0]
        edge = box.y + way * box.height / 2
        rows = sorted([edge, edge + way * min([_REACH * space, *(0.7 * gap for gap in gaps)])])
        return Box(box.left + _BEFORE_THE_MUSIC * space, rows[0], box.right, rows[1])

    def candidates(self, way: int) -> list[_Group]:
        found, space = [], self._pieces.space
        for staff in self.staves:
            groups = _groups(self._pieces, self.zone(staff, way), staff)
            words = [group.box for group in groups if group.box.width > _WIDEST * space]
            found += [group for group in groups if _alone(group, words, space)]
        return found[:_MOST_GROUPS]

    def explained(self, groups: Sequence[_Group]) -> list[bool]:
        """Whether each is a sign that the detector is sure of."""
        known: list[bool] = centred_in(as_array(g.box for g in groups), self._signs).tolist()
        return known

    def of_a_note(self, word: Word) -> bool:
        (x, y), box = self._heads, word.box
        after = (x > box.x) & (x < box.right + _BEFORE_A_HEAD * self._pieces.space)
        return word.text in "#b♮" and bool((after & (y > box.top) & (y < box.bottom)).any())

    def telling(self, word: Word, staff: Staff) -> bool:
        """Whether a figure can be no fingering, no tuplet's number, and no sign for an octave."""
        if word.confidence < SURE or word.text in ("1", "2", "3", "4", "5", "8"):
            return False
        (x, y), space = self._heads, staff.space
        near = (abs(x - word.box.x) < _IN_A_TUPLET * space) & (abs(y - staff.box.y) < 6 * space)
        return not word.text.isdecimal() or near.sum() < int(word.text) - 1


def _figured(words: Sequence[Word], telling: Sequence[Word]) -> bool:
    """Accidentals without any digit are an editor's, for the notes under them."""
    thumbs = sum(word.text == "1" or word.text[:2].isdecimal() > (len(word.text) < 2) for word in words)
    digits = any(digit in word.text for word in words if word.confidence > SURE for digit in "467")
    enough = len(telling) >= max(_FEWEST, _LEAST_SHARE * len(words))
    return enough and digits and thumbs <= _MOST_THUMBS * len(words) + 1


def _held_on(word: Word, pieces: Pieces) -> Word:
    """A line after a figure is spelled "_"."""
    (left, top, _, bottom), box = pieces.corners.T, word.box
    flat = (pieces.wide > _LINE[0]) & (pieces.high < _LINE[1]) & (top > box.top)
    after = (left >= box.right) & (left < box.right + 1.5 * pieces.space) & (bottom < box.bottom + 3)
    return word._replace(text=f"{word.text}_") if (flat & after).any() else word


def bass_figures(
    pieces: Pieces, layout: Layout, symbols: Sequence[Symbol], net: ChordNet
) -> list[Symbol]:
    """One "bassFigure" for each figure. All of a page's are on the same side of their staff."""
    bass, best = _Bass(pieces, layout, symbols), (0, list[Word]())
    for way in (1, -1):
        groups = bass.candidates(way)
        groups = [g for g, known in zip(groups, bass.explained(groups), strict=True) if not known]
        if len(groups) < _FEWEST:
            continue
        readings = net.read([pieces.ink(group.members) for group in groups])
        read = [(g, list(_read(r, g.box))) for g, r in zip(groups, readings, strict=True)]
        letters = [group.box for group, words in read if not words]
        found = [
            (word, group.staff)
            for group, words in read
            if words and _alone(group, letters, pieces.space)
            for word in words
            if not bass.of_a_note(word)
        ]
        words = [word for word, _ in found]
        telling = [word for word, staff in found if bass.telling(word, staff)]
        if _figured(words, telling) and len(telling) > best[0]:
            best = len(telling), words
    return [spelled("bassFigure", _held_on(word, pieces)) for word in best[1]]
