"""Read groups of ink as chord symbols, from a PDF's text layer and with the net."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import cv2
import numpy as np

from omrkit.page import Floats
from omrkit.symbols import Box
from omrkit.vocabulary import LIKELY, SURE
from omrkit_markings.chord_groups import (
    LOWEST_ROOT,
    SAME_LINE,
    TALLEST_ROOT,
    TALLEST_SIGN,
    Group,
    groups_of,
    unframed,
)
from omrkit_markings.chord_net.reading import ChordNet, Spelling
from omrkit_markings.chord_net.strips import OTHER
from omrkit_markings.chord_spelling import DRAWN, Spelled, chords_in, read_chords
from omrkit_markings.loose import Indices, Pieces, centred_in
from omrkit_markings.patches import holds
from omrkit_markings.words import Word

_STEM = 0.3  # staff spaces: the width of one
_WORD_SPACE = 0.28  # of the root's height: the least between a symbol and a word after it
_TALL_SIGNS = 1.5  # likewise: a group so high may have overlong accidentals
_OVER_THE_ROOT = 0.45  # likewise, of which a second look sees no more
_UNDER_THE_ROOT = 0.12  # likewise
_WIDER = 1.15  # times, that a group is then made
_HOPELESS = 0.02  # the chance up to which it gets no second look
_FAINT = 0.1  # the chance from which a group in a line of chords is read, though with a doubt
_SURE_WHEN_CUT = 0.9  # the chance that is asked of ink that was cut from other signs
_MOST_OTHERS = 1  # letters that no chord has, with which a group is still tried


def _typed(group: Group, pieces: Pieces, printed: Sequence[Word]) -> tuple[Spelling, bool]:
    """What a text layer spells for a group, and whether that accounts for all of its ink."""
    box = group.box
    words = [w for w in printed if holds(box, w.box) or holds(w.box, group.root)]
    words.sort(key=lambda word: word.box.left)
    stacked = any(b.box.left < a.box.x for a, b in pairwise(words))
    text = "".join(word.text for word in words)
    columns = tuple(
        (word.box.left + word.box.width * (n + 0.5) / len(word.text) - box.left) / box.width
        for word in words
        for n in range(len(word.text))
    )
    spelling = Spelling(text, columns, 1.0)
    # A font of chord symbols has its signs under the codes of any letters.
    coded = not text.isascii() and text[0] in "(ABCDEFG" and not chords_in(spelling)
    if stacked or coded or not words:
        return Spelling("", (), 0.0), False
    covered = all(centred_in(pieces.corners[group.members], (word.box for word in words)))
    return spelling, covered and box.right - words[-1].box.right < _WORD_SPACE * group.root.height


def _without_signs(chords: Sequence[Spelled]) -> str:
    return "".join(letter for chord in chords for letter in chord.text if letter not in DRAWN)


def _letters(chords: Sequence[Spelled]) -> int:
    return sum(len(chord.text) for chord in chords)


def _worth_another_look(group: Group, chance: float) -> bool:
    tall = group.box.height > _TALL_SIGNS * group.root.height
    return chance < SURE and (tall or chance > _HOPELESS)


def _adds_to(typed: Sequence[Spelled], seen: Sequence[Spelled], chance: float) -> bool:
    """Whether the ink has more than a text layer spells. For a letter, that must be sure."""
    longer = _letters(seen) > _letters(typed) and chance > _FAINT
    return longer and (chance > _SURE_WHEN_CUT or _without_signs(seen) == _without_signs(typed))


class GroupReader:
    def __init__(self, pieces: Pieces, printed: Sequence[Word], net: ChordNet) -> None:
        self._pieces, self._printed, self._net = pieces, printed, net

    def may_be_chord(self, group: Group) -> bool:
        space, size = self._pieces.space, group.root.height
        return LOWEST_ROOT * space < size < TALLEST_ROOT * space and group.box.width > 0.4 * size

    def read(self, groups: Sequence[Group]) -> None:
        """A text layer decides, unless the ink has signs that it lacks."""
        unknown = []
        for group in (group for group in groups if not group.read and self.may_be_chord(group)):
            typed, whole = _typed(group, self._pieces, self._printed)
            group.read, group.chords = True, chords_in(typed) if whole else []
            group.chance, group.worded = float(bool(group.chords)), whole and not group.chords
            group.typed = bool(typed.text)
            unknown += [(group, typed.text)] * (not group.worded)
        readings = self._net.read([self._pieces.ink(group.members) for group, _ in unknown])
        found = [
            (group, known, read_chords(reading, known))
            for (group, known), reading in zip(unknown, readings, strict=True)
            if known or reading.plainly.count(OTHER) <= _MOST_OTHERS
        ]
        unsure = [group for group, _, (_, chance) in found if _worth_another_look(group, chance)]
        again = dict(zip(unsure, self._net.read([self._closer(g) for g in unsure]), strict=True))
        for group, known, first in found:
            second = read_chords(again[group], known) if group in again else first
            # What merely repeats a text layer has missed the ink that is left over.
            chords, chance = max(
                first,
                second,
                key=lambda one: (_letters(one[0]) > len(known) and one[1] > _FAINT, one[1]),
            )
            if group.chords and not _adds_to(group.chords, chords, chance):
                continue
            if known and _letters(chords) <= len(known):
                chords, chance = (
                    chords or chords_in(Spelling(known, (0.5,) * len(known), 1)),
                    LIKELY,
                )
            if chords and chance > _FAINT:
                group.chords, group.chance = chords, min(round(chance, 3), 0.999)

    def _closer(self, group: Group) -> Floats:
        """A group's ink for a second look: wider, and without the tails of overlong accidentals."""
        ink, root, top = self._pieces.ink(group.members), group.root, group.box.top
        first = max(0, round(root.top - top - _OVER_THE_ROOT * root.height))
        last = round(root.bottom - top + _UNDER_THE_ROOT * root.height)
        return np.asarray(cv2.resize(ink[first:last], None, fx=2 * _WIDER, fy=2), np.float32)

    def cut_free(self, line: Sequence[Group], staff: Box) -> list[Group]:
        """The symbols in a line of them that touch a stem or a slur, and so were no loose ink."""
        size, foot = median(g.root.height for g in line), median(g.root.bottom for g in line)
        band = Box(
            staff.left, foot - 1.35 * size, staff.right, min(foot + 0.12 * size, staff.top - 1)
        )
        pieces = Pieces(self._pieces.image, self._pieces.space, band)
        free = np.flatnonzero((pieces.wide > _STEM) & (pieces.wide < TALLEST_SIGN))
        known = [group.box for group in line]
        groups = [
            group
            for group in groups_of(pieces, unframed(pieces, free))
            if abs(group.root.bottom - foot) < SAME_LINE * size
            and not any(map(group.box.iou, known))
        ]
        GroupReader(pieces, self._printed, self._net).read(groups)
        return [group for group in groups if group.chance > _SURE_WHEN_CUT]

    def _regrouped(self, group: Group, members: list[int]) -> Group:
        other = Group(members, group.root, self._pieces.box(members))
        self.read([other])
        return other

    def with_stack(self, group: Group, among: Indices) -> Group:
        """The upper half of a stack without parentheses may stand too high to have joined."""
        size, corners = group.root.height, self._pieces.corners[among]
        left, top, right, bottom = corners.T
        over = (
            (left > group.root.right) & (right < group.box.right + size) & (bottom < group.root.y)
        )
        over &= (bottom > group.box.top - 0.35 * size) & (bottom - top < 0.9 * size)
        if not (more := sorted(set(among[over].tolist()) - set(group.members))):
            return group
        other = self._regrouped(group, group.members + more)
        return other if other.chance > SURE else group

    def parted(self, group: Group) -> Group:
        """A symbol with words close after it, as in "G7 To Coda", or a segno close before it."""
        corners, members = self._pieces.corners[group.members], group.members
        gaps = corners[1:, 0] - np.maximum.accumulate(corners[:-1, 2])
        cuts = (np.flatnonzero(gaps > _WORD_SPACE * group.root.height)[:2] + 1).tolist()
        for cut in reversed(cuts):
            other = self._regrouped(group, members[:cut])
            if other.chance > SURE and not other.bare:
                return other
        if cuts == [1]:
            other = self._regrouped(
                replace(group, root=self._pieces.box(members[1:2])), members[1:]
            )
            return other if other.chance > _SURE_WHEN_CUT else group
        return group
