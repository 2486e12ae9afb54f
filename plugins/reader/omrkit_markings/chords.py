"""Chord symbols: groups of letters over a staff that spell chords, as their neighbours do."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from statistics import median

import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, PLAUSIBLE, SURE
from omrkit_markings.chord_net.reading import ChordNet, Spelling
from omrkit_markings.chord_net.strips import OTHER
from omrkit_markings.chord_spelling import Spelled, chords_in, read_chords
from omrkit_markings.loose import LOWEST_LETTER, Indices, Pieces, centred_in
from omrkit_markings.patches import holds, spelled
from omrkit_markings.words import Word

# In staff spaces.
_REACH = 12.0  # from a staff's top line up to a symbol's middle
_OVER_A_DIAGRAM = 4.5  # likewise from a diagram's top
_BESIDE = 3.0  # by which a symbol may stand out at a staff's ends
_LOWEST_ROOT = 0.95
_TALLEST_ROOT = 3.6
_TALLEST_SIGN = 5.0  # the parentheses of a stack
_FIRST_LETTER = 0.7  # of paper before a word
_STEM = 0.3  # the width of one
# In heights of the root.
_GAP = 0.62  # the most between the signs of one symbol
_WORD_SPACE = 0.28  # the least between a symbol and a word after it
_RAISED = 0.12  # over the root's top, down to which any raised sign reaches
_SAME_LINE = 0.3  # between the feet of two groups
_OTHER_SIZE = 1.3  # a bare letter so much larger or smaller than the page's chords is none
_FAINT = 0.1  # the chance from which a group in a line of chords is read, though with a doubt
_SURE_WHEN_CUT = 0.9  # the chance that is asked of ink that was cut from other signs
_PROBES = 8  # first letters over each staff that are read, to see if it may have any chords
_CAPITALS = (0.4, 3.0)  # the least and the most width of a first piece of ink, in its heights
_ROOT = re.compile(r"\(?[A-GN]([^?]|$)")
_MOST_OTHERS = 1  # letters that no chord has, with which a group is still tried
_SAMPLE = 5  # groups of a long line
_SURE_SIGN = 0.9  # the confidence from which a sign of the detector's is no root
_MOST_GROUPS = 200  # over a staff, so that noise cannot take for ever
_NO_ROOT = ("head", "rest", "accidental", "mark", "loudness", "finger")  # families


@dataclass(eq=False)
class _Group:
    """Pieces of ink that stand as close as a word's letters. `root` is the first letter's box."""

    members: list[int]
    root: Box
    box: Box
    chords: list[Spelled] = field(default_factory=list)
    chance: float = 0.0
    read: bool = False
    worded: bool = False  # by a text layer, as something else

    @property
    def bare(self) -> bool:
        """Whether it might as well be a word, or a rehearsal letter."""
        return all(chord.text.isalpha() and len(chord.text) <= 2 for chord in self.chords)


def _unframed(pieces: Pieces, among: Indices) -> Indices:
    """Without the frames of rehearsal marks, and the letters in them."""
    tall = among[pieces.high[among] > _LOWEST_ROOT][:_MOST_GROUPS]
    margins = (pieces.corners[tall] - pieces.corners[tall, None]) * (1, 1, -1, -1)
    frames = tall[(margins > 0).all(axis=2).any(axis=1)]
    return among[~centred_in(pieces.corners[among], (pieces.box([frame]) for frame in frames))]


def _joins(group: _Group, box: Box) -> bool:
    root, size = group.root, group.root.height
    beside = box.bottom > root.top - _RAISED * size and box.top < root.bottom
    within = group.box.top < box.y < group.box.bottom
    # An ending's number stands before a symbol, and higher.
    own = len(group.members) == 1 and box.y > root.bottom - 0.2 * size and box.height > size
    return (beside or within) and not own and box.height < 2.4 * size


def _groups(pieces: Pieces, among: Indices) -> list[_Group]:
    groups, open_, space = list[_Group](), list[_Group](), pieces.space
    for index in among[pieces.corners[among, 0].argsort()].tolist():
        box = Box(*pieces.corners[index].tolist())
        open_ = [g for g in open_ if box.left - g.box.right < _GAP * g.root.height]
        joined = (group for group in open_ if _joins(group, box))
        if group := min(joined, key=lambda other: abs(other.root.y - box.y), default=None):
            group.members.append(index)
            group.box = Box.around((*group.box.corners[::2], *box.corners[::2]))
            if box.left < group.root.left + 0.4 * space:  # wear breaks a letter
                group.root = group.box
        elif box.height > LOWEST_LETTER * space:
            groups.append(_Group([index], box, box))
            open_.append(groups[-1])
    return groups


def _lines(groups: Sequence[_Group]) -> Iterator[list[_Group]]:
    line: list[_Group] = []
    for group in sorted(groups, key=lambda other: other.root.bottom):
        if line and group.root.bottom - line[0].root.bottom > _SAME_LINE * line[0].root.height:
            yield sorted(line, key=lambda other: other.box.left)
            line = []
        line.append(group)
    yield sorted(line, key=lambda other: other.box.left)


def _over(staff: Staff, layout: Layout, diagrams: Sequence[Box]) -> Box:
    """The paper over a staff on which its chord symbols may stand."""
    box, space = staff.box, staff.space
    higher = (o.box for o in layout.staves if o.box.y < box.top)
    ceiling = max(
        (o.bottom for o in higher if o.left < box.right and box.left < o.right), default=0
    )
    raised = [d.top - _OVER_A_DIAGRAM * space for d in diagrams if ceiling < d.y < box.top]
    top = max(ceiling + 1, min([box.top - _REACH * space, *raised]))
    return Box(box.left - _BESIDE * space, top, box.right + _BESIDE * space, box.top)


def _typed(group: _Group, pieces: Pieces, printed: Sequence[Word]) -> tuple[Spelling, bool]:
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
    covered = centred_in(pieces.corners[group.members], (word.box for word in words)).all()
    return spelling, covered and box.right - words[-1].box.right < _WORD_SPACE * group.root.height


def _without_signs(chords: Sequence[Spelled]) -> str:
    return "".join(letter for chord in chords for letter in chord.text if letter not in "#b°øΔ")


class _Finder:
    def __init__(self, pieces: Pieces, printed: Sequence[Word], net: ChordNet) -> None:
        self._pieces, self._printed, self._net = pieces, printed, net

    def may_be_chord(self, group: _Group) -> bool:
        space, size = self._pieces.space, group.root.height
        return _LOWEST_ROOT * space < size < _TALLEST_ROOT * space and group.box.width > 0.4 * size

    def read(self, groups: Sequence[_Group]) -> None:
        """A text layer decides, unless the ink has signs that it lacks."""
        unknown = []
        for group in (group for group in groups if not group.read and self.may_be_chord(group)):
            typed, whole = _typed(group, self._pieces, self._printed)
            group.read, group.chords = True, chords_in(typed) if whole else []
            group.chance, group.worded = float(bool(group.chords)), whole and not group.chords
            unknown += [(group, typed.text)] * (not group.worded)
        readings = self._net.read([self._pieces.ink(group.members) for group, _ in unknown])
        for (group, known), reading in zip(unknown, readings, strict=True):
            if not known and reading.plainly.count(OTHER) > _MOST_OTHERS:
                continue
            chords, chance = read_chords(reading, known)
            more = sum(len(chord.text) for chord in chords) > len(known) and chance > SURE
            if group.chords and not (
                more and _without_signs(chords) == _without_signs(group.chords)
            ):
                continue
            if chance > _FAINT:
                group.chords, group.chance = chords, min(round(chance, 3), 0.999)

    def cut_free(self, line: Sequence[_Group], staff: Box) -> list[_Group]:
        """The symbols in a line of them that touch a stem or a slur, and so were no loose ink."""
        size, foot = median(g.root.height for g in line), median(g.root.bottom for g in line)
        band = Box(
            staff.left, foot - 1.35 * size, staff.right, min(foot + 0.12 * size, staff.top - 1)
        )
        pieces = Pieces(self._pieces.image, self._pieces.space, band)
        free = np.flatnonzero((pieces.wide > _STEM) & (pieces.wide < _TALLEST_SIGN))
        known = [group.box for group in line]
        groups = [
            group
            for group in _groups(pieces, _unframed(pieces, free))
            if abs(group.root.bottom - foot) < _SAME_LINE * size
            and not any(map(group.box.iou, known))
        ]
        _Finder(pieces, self._printed, self._net).read(groups)
        return [group for group in groups if group.chance > _SURE_WHEN_CUT]

    def _regrouped(self, group: _Group, members: list[int]) -> _Group:
        other = _Group(members, group.root, self._pieces.box(members))
        self.read([other])
        return other

    def with_stack(self, group: _Group, among: Indices) -> _Group:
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

    def before_words(self, group: _Group) -> _Group:
        """A symbol that has words close after it, as in "G7 To Coda"."""
        corners = self._pieces.corners[group.members]
        gaps = corners[1:, 0] - np.maximum.accumulate(corners[:-1, 2])
        for cut in np.flatnonzero(gaps > _WORD_SPACE * group.root.height)[:2][::-1].tolist():
            other = self._regrouped(group, group.members[: cut + 1])
            if other.chance > SURE and not other.bare:
                return other
        return group


def _with_roots(
    pieces: Pieces, zones: Sequence[Indices], symbols: Sequence[Symbol], net: ChordNet
) -> list[bool]:
    """Whether each zone has a word that begins with a root. Only first letters are read."""
    signs = [
        s.box for s in symbols if s.confidence > _SURE_SIGN and GROUP_OF.get(s.label) in _NO_ROOT
    ]
    shape, tall = pieces.wide / pieces.high, pieces.high > _LOWEST_ROOT
    capital = tall & (pieces.high < _TALLEST_ROOT) & (shape > _CAPITALS[0]) & (shape < _CAPITALS[1])
    probes = []
    for zone in zones:
        first = pieces.alone(zone[capital[zone]], _FIRST_LETTER, right=False)
        first = first[~centred_in(pieces.corners[first], signs)]
        # Chord symbols are the largest letters over a staff, and the nearest to it.
        rank = pieces.high[first] + 0.1 * pieces.corners[first, 3] / pieces.space
        probes.append(first[np.argsort(-rank)][:_PROBES].tolist())
    readings = iter(net.read([pieces.ink([index]) for own in probes for index in own]))
    found = ([_ROOT.match(next(readings).plainly) for _ in own] for own in probes)
    return [any(roots) for roots in found]


def _worth_reading(line: Sequence[_Group], finder: _Finder) -> Sequence[_Group]:
    """A long line is read only if a sample of it has a chord, as a verse will not."""
    if len(line) > 2 * _SAMPLE:
        finder.read(sample := [g for g in line if finder.may_be_chord(g)][:: len(line) // _SAMPLE])
        return line if any(group.chords for group in sample) else []
    return line


def _among_chords(line: Sequence[_Group]) -> list[_Group]:
    """A line's chords. In a line of words, "A" and "Am" are words too."""
    sure = [group for group in line if group.chance > SURE]
    words = sum(group not in sure and group.box.width > 1.2 * group.box.height for group in line)
    if len(sure) < max(1, words):
        return [group for group in sure if not group.bare]
    return [group for group in line if group.chords]


def _accompanied(staves: Sequence[Sequence[_Group]]) -> bool:
    """Whether a page has chord symbols, and not just rehearsal letters or misread signs."""
    sure = [[g for g in groups if g.chance > SURE] for groups in staves]
    texts = [[chord.text for group in groups for chord in group.chords] for groups in sure]
    if max(map(len, texts), default=0) < 2:
        return False
    # A full score repeats its rehearsal letters over several staves.
    series = [text for own, _ in groupby(own for own in texts if own) for text in own]
    steps = [ord(b[0]) - ord(a[0]) for a, b in pairwise(series)]
    return any(len(text) > 1 for text in series) or any(step not in (1, 2) for step in steps)


def _usual(group: _Group, size: float) -> bool:
    return 1 / _OTHER_SIZE < group.root.height / size < _OTHER_SIZE and group.box.width > 0.4 * size


def _fits(group: _Group, size: float) -> bool:
    """Whether a group spells chords, and is no rehearsal letter or other sign of another size."""
    return bool(group.chords) and (_usual(group, size) or (not group.bare and group.chance > SURE))


def _symbols(group: _Group, confidence: float) -> Iterator[Symbol]:
    box = group.box
    edges = [*(box.left + chord.start * box.width for chord in group.chords), box.right]
    for chord, (left, right) in zip(group.chords, pairwise(edges), strict=True):
        own = replace(box, left=round(left, 1), right=round(right, 1))
        yield spelled("chordSymbol", Word(chord.text, own, confidence))


def chord_symbols(
    pieces: Pieces,
    layout: Layout,
    symbols: Sequence[Symbol],
    diagrams: Sequence[Box],
    printed: Sequence[Word],
    net: ChordNet,
) -> list[Symbol]:
    """On a page that has too few to be sure of, they are only `PLAUSIBLE`.

    What stands in a line of them and spells none is a plausible "unreadText".
    """
    finder = _Finder(pieces, printed, net)
    free = np.flatnonzero(
        pieces.letters(_TALLEST_SIGN)
        | ((pieces.high < _TALLEST_SIGN) & (pieces.wide < _TALLEST_SIGN))
    )
    free = free[~centred_in(pieces.corners[free], [*diagrams, *(s.box for s in layout.staves)])]
    overs = (_over(staff, layout, diagrams) for staff in layout.staves)
    zones = [free[centred_in(pieces.corners[free], [over])] for over in overs]

    def lines_in(zone: Indices) -> list[list[_Group]]:
        groups = _groups(pieces, _unframed(pieces, zone))[:_MOST_GROUPS]
        lines = list(_lines(groups))
        finder.read([group for line in lines for group in _worth_reading(line, finder)])
        return lines

    rooted = _with_roots(pieces, zones, symbols, net)
    staves = [lines_in(zone) if root else [] for zone, root in zip(zones, rooted, strict=True)]
    if _accompanied([[g for line in lines for g in _among_chords(line)] for lines in staves]):
        staves = [lines or lines_in(zone) for lines, zone in zip(staves, zones, strict=True)]
    found = [
        sorted((g for line in lines for g in _among_chords(line)), key=lambda g: g.box.left)
        for lines in staves
    ]
    if not _accompanied(found):
        sure = (group for groups in found for group in groups if group.chance > SURE)
        return [symbol for group in sure for symbol in _symbols(group, PLAUSIBLE)]
    size = median(group.root.height for groups in found for group in groups)
    chords: list[Symbol] = []
    for staff, groups, lines, zone in zip(layout.staves, found, staves, zones, strict=True):
        own = [line for line in lines if set(line) & set(groups)]
        unread = [finder.before_words(g) for line in own for g in line if not g.chords]
        whole = [finder.with_stack(g, zone) for g in (*groups, *unread) if _fits(g, size)]
        fullest = max(([g for g in line if g in groups] for line in own), key=len, default=[])
        cut = finder.cut_free(fullest, staff.box) if fullest else []
        whole += [
            g
            for g in cut
            if _fits(g, size) and not any(g.box.iou(o.box) for o in (*whole, *unread))
        ]
        chords += (s for group in whole for s in _symbols(group, max(group.chance, LIKELY)))
        lost = (g for g in unread if not (g.chords or g.worded) and _usual(g, size))
        chords += (Symbol("unreadText", group.box, PLAUSIBLE) for group in lost)
    return chords
