"""Hang a staff's frets on its stems, and its dots on those and on its rests."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

from omrkit.page import Floats
from omrkit.vocabulary import LIKELY
from omrkit_tablature.readout import GAP, Mark
from omrkit_tablature.stems import measured, missed, under_beam

# Lengths are in gaps between strings.
_OFF_STRING = 0.3  # by which a fret's centre may miss its line
_SAME_COLUMN = 0.45  # between the centres of a chord's frets, and from there to its stem
_SAME_MARK = 0.5  # within which two marks of one kind are one
_DOT_REACH = (0.15, 1.05)  # from a stem, or the right edge of a fret or rest, to its dot
_FLAG = 0.5  # by which a flag moves the dot
_SECOND_DOT = (0.25, 0.8)  # after the first
_DOT_ASIDE = 1.0  # by which a dot may lie over or under what it belongs to
_STEM_SHOWS = 0.6  # by which a stem's tip lies beyond its outermost fret, at least
_TOUCHING = 0.9  # from the centre of a fret to the start of a stem that runs through the staff
_FEWEST_BESIDE = 3  # stems on one side of a staff
_SMALL = 0.9  # of the usual height of a fret
_LEANING = 1.6  # from a grace note to its chord, at most
_GRACE = {"yes": 0.9, "no": 0.1}
_SHORTEST_STEM = 0.35
_FARTHEST_STEM = 2.2  # between a staff and the start of its stem, even of a half note's short one
_FARTHEST_REST = 2.5  # between a staff and the centre of its rest
_DOTTED_PART = 2.5  # of a stem, from its tip, beside which a dot may stand
_LONE_STEM = 0.7  # the confidence from which a stem without frets is a tied chord's


@dataclass
class Chord:
    """Frets in one column, from the top down, or a rest; and what says how long they last.

    Attributes:
        marks: None, where only the stem of a tied chord is printed.
        stem: Its tip.
        dots: Those after it, one for each column of them.
    """

    marks: list[Mark]
    stem: Mark | None = None
    dots: list[Mark] = field(default_factory=list)

    @property
    def x(self) -> float:
        return fmean(mark.x for mark in self.marks) if self.marks or not self.stem else self.stem.x


def distinct(marks: Sequence[Mark], kind: str) -> list[Mark]:
    """Those of a kind from left to right, and of two in one place the surer."""
    kept: list[Mark] = []
    for mark in sorted((m for m in marks if m.kind == kind), key=lambda m: -m.confidence):
        if all(max(abs(mark.x - o.x), abs(mark.y - o.y)) > _SAME_MARK * GAP for o in kept):
            kept.append(mark)
    return sorted(kept, key=lambda mark: mark.x)


def on_strings(marks: Sequence[Mark], rows: Sequence[float]) -> list[Mark]:
    return [m for m in marks if min(abs(m.y - row) for row in rows) < _OFF_STRING * GAP]


def _columns(frets: Sequence[Mark]) -> list[list[Mark]]:
    columns: list[list[Mark]] = []
    for fret in frets:
        if not columns or fret.x - fmean(other.x for other in columns[-1]) > _SAME_COLUMN * GAP:
            columns.append([])
        columns[-1].append(fret)
    return [sorted(column, key=lambda fret: fret.y) for column in columns]


def _beyond(stem: Mark, top: float, bottom: float) -> float:
    """How far a stem reaches past some rows, in its own direction."""
    return (top - stem.y if stem.best("way") == "up" else stem.y - bottom) / GAP


def _voices(column: list[Mark], stems: Sequence[Mark]) -> list[Chord]:
    """With a stem each way, the frets part where most strings lie between them."""
    top, bottom = column[0].y, column[-1].y
    ours = [stem for stem in stems if _beyond(stem, top, bottom) > _STEM_SHOWS]
    up, down = (
        max((s for s in ours if s.best("way") == way), key=lambda s: s.confidence, default=None)
        for way in ("up", "down")
    )
    if up and down and len(column) > 1 and min(up.confidence, down.confidence) > LIKELY:
        apart = [round((b.y - a.y) / GAP) for a, b in itertools.pairwise(column)]
        cut = len(apart) - apart[::-1].index(max(apart))
        return [Chord(column[:cut], up), Chord(column[cut:], down)]
    return [Chord(column, max(ours, key=lambda stem: stem.confidence, default=None))]


def _dot_distance(chord: Chord, dot: Mark) -> float:
    """In gaps from the stem, fret or rest that it follows; endless if it follows none."""
    places = [(m.x + m.width / 2, m.y - m.height / 2, m.y + m.height / 2, 0.0) for m in chord.marks]
    if stem := chord.stem:
        root = stem.y + min(stem.height, _DOTTED_PART * GAP) * (
            1 if stem.best("way") == "up" else -1
        )
        flagged = stem.best("beam") == "none" and stem.best("beams") != "0"
        places.append((stem.x, min(stem.y, root), max(stem.y, root), _FLAG * flagged))
    if chord.dots:
        first = chord.dots[0]
        near = abs(dot.y - first.y) < _SAME_MARK * GAP
        if near and _SECOND_DOT[0] < (dot.x - first.x) / GAP < _SECOND_DOT[1]:
            return 0.0
    return min(
        (
            after
            for x, top, bottom, more in places
            if _DOT_REACH[0] < (after := (dot.x - x) / GAP) < _DOT_REACH[1] + more
            and top - _DOT_ASIDE * GAP < dot.y < bottom + _DOT_ASIDE * GAP
        ),
        default=float("inf"),
    )


def _belongs(stem: Mark, rows: Sequence[float]) -> bool:
    """Whether a stem starts on the staff or close to it, unlike those of the next staff."""
    apart = _beyond(stem, rows[0], rows[-1]) - stem.height / GAP
    return stem.height > _SHORTEST_STEM * GAP and apart < _FARTHEST_STEM


def _touches(stem: Mark, column: Sequence[Mark]) -> bool:
    return _beyond(stem, column[0].y, column[-1].y) - stem.height / GAP < _TOUCHING


def _is_usual(stem: Mark, stems: Sequence[Mark]) -> bool:
    """Whether enough others point its way. A lone stroke beside the staff is likelier a letter."""
    alike = sum(other.best("way") == stem.best("way") for other in stems)
    return alike >= min(_FEWEST_BESIDE, len(stems) / 2)


def _weigh_sizes(chords: Sequence[Chord]) -> None:
    """A slightly small fret is a grace note if it stands close before a chord with another stem."""
    usual = median([mark.height for chord in chords for mark in chord.marks] or [GAP])
    for chord, after in itertools.pairwise(chords):
        ways = [other.stem and other.stem.best("way") for other in (chord, after)]
        small = all(m.height < _SMALL * usual and m.best("digit") != "x" for m in chord.marks)
        if small and ways[0] != ways[1] and _SAME_COLUMN < (after.x - chord.x) / GAP < _LEANING:
            for mark in chord.marks:
                mark.odds["small"] = _GRACE


def chords_of(ink: Floats, marks: Sequence[Mark], rows: Sequence[float]) -> list[Chord]:
    """The chords and rests of a staff whose lines lie in these rows, from left to right."""
    tips, chords = (measured(ink, tip) for tip in distinct(marks, "stem")), list[Chord]()
    stems = [stem for stem in tips if _belongs(stem, rows)]
    for column in _columns(on_strings(distinct(marks, "fret"), rows)):
        x = Chord(column).x
        near = [stem for stem in stems if abs(stem.x - x) < _SAME_COLUMN * GAP]
        chords += _voices(column, [s for s in near if _touches(s, column) or _is_usual(s, stems)])
    ways = {chord.stem.best("way") for chord in chords if chord.stem}
    stemmed = 2 * sum(bool(chord.stem) for chord in chords) > len(chords)
    for index, chord in enumerate(chords):
        if stemmed and not chord.stem and (stem := missed(ink, chord.marks[0], chord.marks[-1])):
            after = chords[index + 1].stem if index + 1 < len(chords) else None
            chord.stem = under_beam(stem, chords[index - 1].stem if index else None, after)
    rests = distinct(marks, "rest")
    reach = (rows[-1] - rows[0]) / 2 + _FARTHEST_REST * GAP
    chords += [Chord([rest]) for rest in rests if abs(rest.y - fmean(rows)) < reach]
    taken = [chord.x for chord in chords] + [line.x for line in distinct(marks, "barline")]
    chords += [
        Chord([], stem)
        for stem in stems
        if stemmed and stem.confidence > _LONE_STEM and stem.best("way") in ways
        and _beyond(stem, rows[-1], rows[0]) > _STEM_SHOWS
        and all(abs(stem.x - x) > _SAME_COLUMN * GAP for x in taken)
    ]  # fmt: skip
    for dot in distinct(marks, "dot") if chords else ():
        owner = min(chords, key=lambda chord: _dot_distance(chord, dot))
        if _dot_distance(owner, dot) < float("inf"):
            if owner.dots and dot.x - owner.dots[-1].x < _SECOND_DOT[0] * GAP:
                dot = max(dot, owner.dots.pop(), key=lambda mark: mark.confidence)
            owner.dots.append(dot)
    chords.sort(key=lambda chord: chord.x)
    _weigh_sizes([chord for chord in chords if chord.marks and chord.marks[0].kind == "fret"])
    return chords
