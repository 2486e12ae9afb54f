"""Read again the bars whose notes were corrected, and those that ties lead into from there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.music.notation import DYNAMICS, JUMPS, PEDAL_LINES, PEDALS
from omrkit.score import Bar, Chord, Clef
from omrkit_context.attachments import attachments
from omrkit_context.building import (
    Built,
    Hung,
    ReadBar,
    chords_in,
    clef_changes,
    doubts_in,
    read_bar,
)
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.timing import timed_again
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import SystemSigns

_IN_ITS_PLACE = 0.9  # staff spaces between a chord that is gone and one that stands for it
_OF_THE_MOMENT = {*DYNAMICS, *PEDALS, *PEDAL_LINES, *JUMPS}
Edges = dict[int, tuple[tuple[int, int], ...]]


def mended(built: Built, touched: Sequence[tuple[SystemSigns, float]]) -> tuple[list[Bar], Edges]:
    """All the bars, and each page's edges. `touched` are the columns at which signs changed."""
    columns = defaultdict[SystemSigns, list[float]](list)
    for system, x in touched:
        columns[system].append(x)
    spans = [bar.timed.span for bar in built.read]
    dirty = {
        index
        for index, span in enumerate(spans)
        if any(span.left <= x < span.right for x in columns.get(span.system, ()))
    }
    read = _read_again(built, dirty)
    bars, in_force = list(built.bars), dict[int, Clef]()
    for index, bar in sorted(read.items()):
        in_force = in_force if index - 1 in read else dict(built.in_force[index])
        following = read.get(index + 1) or next(iter(built.read[index + 1 : index + 2]), None)
        was, doubts = bars[index], doubts_in(bar, following.timed if following else None)
        others = [reason for reason in was.doubts if reason not in built.reasons[index]]
        bars[index] = replace(
            was,
            length=Fraction(bar.timed.rhythm.length, QUARTER),
            chords=chords_in(bar, _inherited(built.read[index], was, bar).__getitem__),
            clefs=tuple(clef_changes(bar, built.clefs, in_force)),
            doubts=(*(doubt.reason for doubt in doubts), *others),
            doubt_details=(*doubts, *(d for d in was.doubt_details if d.reason in others)),
        )
    edges = defaultdict[int, set[tuple[int, int]]](set)
    for index, span in enumerate(spans):
        found = attachments(read[index].spelled) if index in read else built.edges[index]
        edges[span.system.page].update(found)
    return bars, {page: tuple(sorted(found)) for page, found in edges.items()}


def _read_again(built: Built, dirty: set[int]) -> dict[int, ReadBar]:
    read: dict[int, ReadBar] = {}
    for start in sorted(dirty):
        if start in read:
            continue
        speller, _ = built.speller.after([], Fraction(0))
        if start:
            before = read.get(start - 1) or built.read[start - 1]
            length = Fraction(before.timed.rhythm.length, QUARTER)
            speller, notes = built.speller.after(before.spelled, length)
            read[start - 1] = replace(before, spelled=notes)
        for index in range(start, len(built.read)):
            was, keys = built.read[index], built.bars[index].keys
            timed = timed_again(was.timed, built.parts) if index in dirty else was.timed
            read[index] = bar = read_bar(timed, keys, built.parts, speller, draft=False)
            if index not in dirty and _tied_alike(was, bar):
                read[index] = was  # with the ties that leave it
                break
    return read


def _tied_alike(was: ReadBar, now: ReadBar) -> bool:
    pairs = zip(was.spelled, now.spelled, strict=True)
    return all((a.alter, a.tie_stop) == (b.alter, b.tie_stop) for a, b in pairs)


def _share_a_head(one: Voiced, other: Voiced) -> bool:
    return any(a.index == b.index for a in one.event.signs for b in other.event.signs)


def _heir(item: Voiced, voiced: Sequence[Voiced]) -> Voiced | None:
    """The chord that has one of a former chord's heads, or else the nearest on its staff."""
    return min(
        (other for other in voiced if other.event.staff is item.event.staff),
        key=lambda other: (
            not _share_a_head(item, other),
            abs(other.event.x - item.event.x) + (other.event.stem != item.event.stem),
        ),
        default=next(iter(voiced), None),
    )


def _inherited(was: ReadBar, frozen: Bar, now: ReadBar) -> dict[Voiced, Hung]:
    """What hung on the former chords.

    Of a chord that is gone, its own signs go with it, unless another has taken its place. Lines,
    words and dynamics stay in the bar.
    """
    former = defaultdict[Voiced | None, list[tuple[Chord, bool]]](list)
    for item, chord in zip(was.voiced, frozen.chords, strict=True):
        heir = _heir(item, now.voiced)
        near = heir is not None and abs(heir.event.x - item.event.x) < _IN_ITS_PLACE
        former[heir].append((chord, near or (heir is not None and _share_a_head(item, heir))))
    return {item: _hung(former[item], item) for item in now.voiced}


def _hung(former: Sequence[tuple[Chord, bool]], item: Voiced) -> Hung:
    chords = [chord for chord, _ in former]
    in_place = [chord for chord, kept in former if kept and bool(chord.notes) != item.event.rest]
    marks = {
        mark.name: mark
        for chord in chords
        for mark in chord.mark_details
        if mark.name in _OF_THE_MOMENT or any(chord is kept for kept in in_place)
    }
    lines = [end for chord in chords for end in chord.lines]
    slurs = [(end.place, end.start) for end in lines if end.kind == "slur"]
    return Hung(
        list(marks.values()),
        # A slur whose ends have met on one chord is none.
        [end for end in lines if (end.place, not end.start) not in slurs],
        list({lyric.verse: lyric for chord in in_place for lyric in chord.lyrics}.values()),
        [words for chord in chords for words in chord.words],
        next((chord.harmony for chord in (*in_place, *chords) if chord.harmony), ""),
        {n.place.symbol: (n.fingering, n.cue) for chord in chords for n in chord.notes if n.place},
        next((chord.chord_symbol for chord in (*in_place, *chords) if chord.harmony), None),
        next((chord.figured_bass for chord in (*in_place, *chords) if chord.figured_bass), None),
    )
