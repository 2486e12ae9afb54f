"""Chord symbols: groups of letters over a staff that spell chords, as their neighbours do."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, PLAUSIBLE, SURE
from omrkit_markings.chord_groups import (
    LOWEST_ROOT,
    MOST_GROUPS,
    TALLEST_ROOT,
    TALLEST_SIGN,
    Group,
    groups_of,
    lines_of,
    unframed,
)
from omrkit_markings.chord_net.reading import ChordNet
from omrkit_markings.chord_reader import GroupReader
from omrkit_markings.loose import Indices, Pieces, centred_in
from omrkit_markings.patches import spelled
from omrkit_markings.words import Word

# In staff spaces.
_REACH = 12.0  # from a staff's top line up to a symbol's middle
_OVER_A_DIAGRAM = 4.5  # likewise from a diagram's top
_APART = 5.0  # over the other symbols, from which a lone one is a heading, as the "Eb" of a part
_BESIDE = 3.0  # by which a symbol may stand out at a staff's ends
_FIRST_LETTER = 0.7  # of paper before a word
# Counts, ratios and confidences.
_OTHER_SIZE = 1.3  # a bare letter so much larger or smaller than the page's chords is none
_PROBES = 8  # first letters over each staff that are read, to see if it may have any chords
_CAPITALS = (0.4, 3.0)  # the least and the most width of a first piece of ink, in its heights
_ROOT = re.compile(r"\(?[A-GN]([^?]|$)")
_FEWEST_ALONE = 3  # symbols such as "G7" that show a page to have chords, though no staff has two
_SAMPLE = 5  # groups of a long line
_SURE_SIGN = 0.9  # the confidence from which a sign of the detector's is no root
_NO_ROOT = ("head", "rest", "accidental", "mark", "loudness", "finger")  # families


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


def _with_roots(
    pieces: Pieces, zones: Sequence[Indices], symbols: Sequence[Symbol], net: ChordNet
) -> list[bool]:
    """Whether each zone has a word that begins with a root. Only first letters are read."""
    signs = [
        s.box for s in symbols if s.confidence > _SURE_SIGN and GROUP_OF.get(s.label) in _NO_ROOT
    ]
    shape, tall = pieces.wide / pieces.high, pieces.high > LOWEST_ROOT
    capital = tall & (pieces.high < TALLEST_ROOT) & (shape > _CAPITALS[0]) & (shape < _CAPITALS[1])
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


def _worth_reading(line: Sequence[Group], reader: GroupReader) -> Sequence[Group]:
    """A long line is read only if a sample of it has a chord, as a verse will not."""
    if len(line) > 2 * _SAMPLE:
        reader.read(sample := [g for g in line if reader.may_be_chord(g)][:: len(line) // _SAMPLE])
        return line if any(group.chords for group in sample) else []
    return line


def _among_chords(line: Sequence[Group]) -> list[Group]:
    """A line's chords. In a line of words, "A" and "Am" are words too."""
    sure = [group for group in line if group.chance > SURE or (group.typed and group.chords)]
    words = sum(group not in sure and group.box.width > 1.2 * group.box.height for group in line)
    if len(sure) < max(1, words):
        return [group for group in sure if not group.bare]
    return [group for group in line if group.chords]


def _accompanied(staves: Sequence[Sequence[Group]]) -> bool:
    """Whether a page has chord symbols, and not just rehearsal letters or misread signs."""
    sure = [[g for g in groups if g.chance > SURE] for groups in staves]
    texts = [[chord.text for group in groups for chord in group.chords] for groups in sure]
    if max(map(len, texts), default=0) < 2:  # one for each line, as in a slow song
        return sum(not group.bare for groups in sure for group in groups) >= _FEWEST_ALONE
    # A full score repeats its rehearsal letters over several staves.
    series = [text for own, _ in groupby(own for own in texts if own) for text in own]
    steps = [ord(b[0]) - ord(a[0]) for a, b in pairwise(series)]
    return any(len(text) > 1 for text in series) or any(step not in (1, 2) for step in steps)


def _usual(group: Group, size: float) -> bool:
    return 1 / _OTHER_SIZE < group.root.height / size < _OTHER_SIZE and group.box.width > 0.4 * size


def _fits(group: Group, size: float) -> bool:
    """Whether a group spells chords, and is no rehearsal letter or other sign of another size."""
    unsure = group.chance < SURE and not group.typed
    plain = unsure or all(len(chord.text) == 1 for chord in group.chords)
    return bool(group.chords) and (_usual(group, size) or not plain)


def _symbols(group: Group, confidence: float) -> Iterator[Symbol]:
    box = group.box
    edges = [*(box.left + chord.start * box.width for chord in group.chords), box.right]
    for chord, (left, right) in zip(group.chords, pairwise(edges), strict=True):
        own = replace(box, left=round(left, 1), right=round(right, 1))
        yield spelled("chordSymbol", Word(chord.text, own, confidence))


def _of_staff(
    staff: Staff,
    chords: Sequence[Group],
    lines: Sequence[Sequence[Group]],
    zone: Indices,
    size: float,
    reader: GroupReader,
    diagrams: Sequence[Box],
) -> Iterator[Symbol]:
    """A staff's symbols, with those that a closer look finds beside them. `size` is a root's."""
    lines = [line for line in lines if set(line) & set(chords)]
    fullest = max(([g for g in line if g in chords] for line in lines), key=len)
    ceiling = min([fullest[0].box.top, *(box.top for box in diagrams)]) - _APART * staff.space
    unread = [reader.parted(group) for line in lines for group in line if not group.chords]
    fitting = (g for g in (*chords, *unread) if _fits(g, size) and g.box.bottom > ceiling)
    whole = [reader.with_stack(group, zone) for group in fitting]
    known = [group.box for group in (*whole, *unread)]
    cut = (group for group in reader.cut_free(fullest, staff.box) if _fits(group, size))
    for group in (*whole, *(group for group in cut if not any(map(group.box.iou, known)))):
        yield from _symbols(group, max(group.chance, LIKELY))
    lost = (group for group in unread if not (group.chords or group.worded) and _usual(group, size))
    yield from (Symbol("unreadText", group.box, PLAUSIBLE) for group in lost)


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
    reader = GroupReader(pieces, printed, net)
    free = np.flatnonzero(
        pieces.letters(TALLEST_SIGN) | ((pieces.high < TALLEST_SIGN) & (pieces.wide < TALLEST_SIGN))
    )
    free = free[~centred_in(pieces.corners[free], [*diagrams, *(s.box for s in layout.staves)])]
    overs = (_over(staff, layout, diagrams) for staff in layout.staves)
    zones = [free[centred_in(pieces.corners[free], [over])] for over in overs]

    def lines_in(zone: Indices) -> list[list[Group]]:
        groups = groups_of(pieces, unframed(pieces, zone))[:MOST_GROUPS]
        lines = list(lines_of(groups))
        reader.read([group for line in lines for group in _worth_reading(line, reader)])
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
    return [
        symbol
        for staff, groups, lines, zone in zip(layout.staves, found, staves, zones, strict=True)
        if groups
        for symbol in _of_staff(staff, groups, lines, zone, size, reader, diagrams)
    ]
