"""Give each voice of a choir on two staves a staff of its own, with the words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from omrkit.music.arranging import clefs
from omrkit.music.arranging.accidentals import (
    needing_accidentals,
    printing_accidentals,
    with_accidentals,
)
from omrkit.music.arranging.choirs import (
    CHOIR_PROGRAM,
    is_one_voice,
    is_shared,
    sung_staves,
    two_voices,
)
from omrkit.music.arranging.mending import mended
from omrkit.music.arranging.parts import with_fermatas, without_layout
from omrkit.music.arranging.underlay import Verse, merged, syllables, underlaid
from omrkit.music.concert import first_clef
from omrkit.music.jumps import marked
from omrkit.music.notation import DYNAMICS, JUMPS
from omrkit.score import Bar, Chord, ClefChange, Direction, Part, PartGroup, Score
from omrkit.score.staves import on_staves

_OPEN_SCORE = 4  # sung staves; with so many each voice has its own already
_LOWEST_WOMEN = 60  # MIDI key; a staff whose notes average less is the men's
_CLEFS = {"Soprano": clefs.TREBLE, "Alto": clefs.TREBLE, "Tenor": clefs.TENOR, "Bass": clefs.BASS}
_NO_CHOIR = "no staff is shared by two voices of a choir, so none was parted"


@dataclass(frozen=True, slots=True)
class _Singer:
    """A voice: its name, the staff that it comes from, and whether it is the upper one there."""

    name: str
    staff: int
    upper: bool


def _is_for_men(bars: Sequence[Bar], staff: int) -> bool:
    keys = [n.pitch.midi for bar in bars for c in bar.chords if c.staff == staff for n in c.notes]
    return first_clef(bars, staff).sign == "F" or sum(keys) < _LOWEST_WOMEN * len(keys)


def _singers(score: Score, shared: Sequence[int]) -> list[_Singer]:
    men = [_is_for_men(score.bars, staff) for staff in shared]
    if men in ([True, True], [False, False]):  # a choir of men, or of women
        high, low = ("Tenor", "Bass") if men[0] else ("Soprano", "Alto")
        names = [(f"{high} 1", f"{high} 2"), (f"{low} 1", f"{low} 2")]
    else:
        names = [("Tenor", "Bass") if voice_name else ("Soprano", "Alto") for voice_name in men]
    return [
        _Singer(name, staff, upper)
        for staff, pair in zip(shared, names, strict=True)
        for name, upper in zip(pair, (True, False), strict=True)
    ]


def _dynamics(holders: Sequence[Chord | Direction], staff: int) -> Iterator[Direction]:
    for holder in holders:
        marks = tuple(mark for mark in holder.marks if mark in DYNAMICS)
        if marks:
            yield Direction(staff=staff, onset=holder.onset, marks=marks)


class _Parter:
    """Makes each singer's bars, on staves after the score's own."""

    def __init__(self, score: Score, singers: Sequence[_Singer], sung: Sequence[int]) -> None:
        self._singers, self._sung = singers, sung
        everything = [holder for bar in score.bars for holder in marked(bar)]
        self._words = Counter(
            (c.staff, lyric.verse) for bar in score.bars for c in bar.chords for lyric in c.lyrics
        )
        self._verses = sorted({verse for _, verse in self._words})
        self._with_dynamics = {
            holder.staff for holder in everything if DYNAMICS.keys() & holder.marks
        }

    def _verse(self, bar: Bar, singer: _Singer, line: Sequence[Chord], verse: int) -> Verse:
        """Its own words, its staff's, or those of the staff that has most of this verse."""

        def on(staff: int) -> Verse:
            return syllables([chord for chord in bar.chords if chord.staff == staff], verse)

        underlay = merged(syllables(line, verse), on(singer.staff))
        staves = {other.staff for other in self._singers}
        staves = staves if any(self._words[s, verse] for s in staves) else set(self._sung)
        richest = max(staves, key=lambda staff: (self._words[staff, verse], staff == singer.staff))
        return underlay or on(richest)

    def _signs(self, bar: Bar, singer: _Singer, line: Sequence[Chord], new: int) -> list[Direction]:
        """Its staff's directions, and the dynamics that are printed once for several voices."""
        moved_directions = [
            replace(d, staff=new) for d in bar.directions if d.staff == singer.staff
        ]
        if not singer.upper:
            moved_directions = [Direction(staff=new, onset=d.onset, lines=d.lines, marks=kept)
                   for d in moved_directions
                   if (kept := tuple(m for m in d.marks if m in DYNAMICS)) or d.lines]  # fmt: skip
        marking = [s for s in (singer.staff, *self._sung) if s in self._with_dynamics][:1]
        had = {sign.onset for sign in _dynamics([*line, *moved_directions], new)}
        printed = _dynamics([holder for holder in marked(bar) if holder.staff in marking], new)
        return moved_directions + list({d.onset: d for d in printed if d.onset not in had}.values())

    def bar(self, bar: Bar) -> Bar:
        pairs = {
            staff: two_voices(bar, staff) for staff in {singer.staff for singer in self._singers}
        }
        holds = [chord for chord in bar.chords if chord.staff in pairs]
        chords, directions = list(bar.chords), list(bar.directions)
        for new, singer in enumerate(self._singers, len(bar.keys)):
            upper, lower = pairs[singer.staff]
            line = upper if singer.upper else [_without_text_of(chord, upper) for chord in lower]
            line = underlaid(line, [self._verse(bar, singer, line, n) for n in self._verses])
            directions += self._signs(bar, singer, line, new)
            chords += (
                replace(c, staff=new, notes=tuple(replace(n, staff=None) for n in c.notes))
                for c in with_fermatas(line, holds)
            )
        sources = [singer.staff for singer in self._singers]
        return replace(
            bar,
            keys=(*bar.keys, *(bar.keys[staff] for staff in sources)),
            chords=tuple(chords),
            directions=tuple(directions),
        )


def _without_text_of(chord: Chord, upper: Sequence[Chord]) -> Chord:
    """A lower voice's chord without the words and chord symbol that the upper voice has."""
    twin = next((other for other in upper if other.onset == chord.onset and not other.grace), None)
    if not twin:
        return chord
    harmony = "" if twin.harmony == chord.harmony else chord.harmony
    words = tuple(word for word in chord.words if word not in twin.words)
    marks = tuple(m for m in chord.marks if m not in JUMPS or m not in twin.marks)
    return replace(chord, words=words, harmony=harmony, marks=marks)


def _new_parts(score: Score, singers: Sequence[_Singer]) -> Iterator[tuple[int, Part]]:
    """Each part with the index of the one that it comes from. Singers have their new staves."""
    count = len(score.bars[0].keys)
    for index, part in enumerate(score.parts):
        if not any(singer.staff in part.staves for singer in singers):
            yield index, part
            continue
        for staff in part.staves:
            named = [(new, s.name) for new, s in enumerate(singers, count) if s.staff == staff]
            for new, name in named or [(staff, part.name)]:
                short = f"{name[0]}.{name.partition(' ')[2]}" if named else part.short_name
                yield index, replace(part, name=name, short_name=short, staves=(new,),
                                     program=CHOIR_PROGRAM, staff_types=())  # fmt: skip


def _groups(score: Score, sources: Sequence[int], choir: Sequence[int]) -> tuple[PartGroup, ...]:
    bracket = PartGroup(min(choir), max(choir), barlines=False)
    moved = (
        replace(g, first=sources.index(g.first), last=sum(n <= g.last for n in sources) - 1)
        for g in score.groups
    )
    return (bracket, *(g for g in moved if g.first < bracket.first or g.last > bracket.last))


def with_voices_apart(score: Score) -> Score:
    """One piece in open score. A piece on just two staves is taken for a choir's, words or none."""
    count = sum(len(part.staves) for part in score.parts)
    sung = [0, 1] if count == 2 and len(sung_staves(score)) != 1 else sung_staves(score)
    shared = [staff for staff in sung if is_shared(score.bars, staff)]
    if len(sung) > 2:  # where a voice has a staff of its own, two notes mean that it divides
        single = {staff for part in score.parts if is_one_voice(part) for staff in part.staves}
        shared = [staff for staff in shared if staff not in single]
    if count == 2 and len(sung) == 2 and shared:
        shared = sung  # one staff of a hymn may be in unison for the most part
    if len(sung) >= _OPEN_SCORE and len(shared) < 2:
        return score
    if not shared:
        return replace(score, warnings=(*score.warnings, _NO_CHOIR))
    singers = _singers(score, shared)
    parter = _Parter(score, singers, sung)
    bars = [parter.bar(without_layout(bar)) for bar in score.bars]
    stated = (
        ClefChange(new, Fraction(0), _CLEFS[singer.name.split()[0]])
        for new, singer in enumerate(singers, count)
    )
    bars[0] = replace(bars[0], clefs=(*bars[0].clefs, *stated))
    sources, parts = zip(*_new_parts(score, singers), strict=True)
    order = [staff for part in parts for staff in part.staves]
    staves = [n for n, staff in enumerate(order) if staff >= count]
    bars = [on_staves(bar, order) for bar in bars]
    for staff in staves:
        bars = mended(bars, staff)
    bars = [with_accidentals(b, printing_accidentals(b) | needing_accidentals(b)) for b in bars]
    choir = [n for n, part in enumerate(parts) if part.staves[0] >= count]
    return replace(
        score,
        parts=tuple(replace(p, staves=tuple(map(order.index, p.staves))) for p in parts),
        bars=tuple(clefs.with_free_stems(bars, staves)),
        groups=_groups(score, sources, choir),
        original="",
    )
