"""From the semantic tokens of a page's staves to a score."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from omrkit.errors import NoMusicError
from omrkit.music.semantic import MAJOR_KEYS, TIMED, VALUES, clef_of, pitch_of
from omrkit.score import Bar, Chord, Clef, ClefChange, Meter, Note, Part, Score

_VALUES = {name: value for value, name in VALUES.items()}
_SIGNED = {"C": Meter(4, 4, "common"), "C/": Meter(2, 2, "cut")}
_MOST_TRIPLETS = 4  # in a bar; more are taken for one unbroken run


@dataclass
class _Measure:
    """One bar of one staff. `clefs` are by the index of the chord that they stand before."""

    key: int
    chords: list[Chord] = field(default_factory=list)
    clefs: dict[int, Clef] = field(default_factory=dict)
    meter: Meter | None = None
    closed: bool = False

    @property
    def length(self) -> Fraction:
        return sum((chord.duration for chord in self.chords), Fraction(0))

    @property
    def silent(self) -> bool:
        return len(self.chords) == 1 and not self.chords[0].notes and self.chords[0].value >= 4


def _measures(tokens: Sequence[str]) -> list[_Measure]:
    """A staff's bars. Signs after its last note only announce those of the next staff."""
    measures, last = [_Measure(0)], None
    for token in tokens:
        now, (kind, _, name) = measures[-1], token.partition("-")
        if match := TIMED.fullmatch(token):
            chord = Chord(
                onset=Fraction(0),
                value=_VALUES[match[3]],
                notes=(Note(pitch_of(match[2])),) if match[2] else (),
                dots=len(match[4]),
                grace=kind == "gracenote",
                marks=("fermata",) * bool(match[5]),
            )
            now.chords.append(chord)
            last = now.chords
        elif kind == "tie" and last:
            last[-1] = replace(
                last[-1], notes=tuple(replace(n, tie_start=True) for n in last[-1].notes)
            )
        elif kind == "barline" and now.chords:
            now.closed = True
            measures.append(_Measure(now.key))
        elif kind == "clef":
            now.clefs[len(now.chords)] = clef_of(name)
        elif kind == "keySignature":
            now.key = MAJOR_KEYS.index(name[:-1]) - 7
        elif kind == "timeSignature":
            beats, _, unit = name.partition("/")
            now.meter = _SIGNED.get(name) or Meter(int(beats), int(unit))
    return [measure for measure in measures if measure.chords]


def _in_turn(chords: Sequence[Chord]) -> list[Chord]:
    onsets = itertools.accumulate((chord.duration for chord in chords), initial=Fraction(0))
    return [replace(chord, onset=onset) for chord, onset in zip(chords, onsets, strict=False)]


def _with_triplets(chords: Sequence[Chord], length: Fraction) -> list[Chord]:
    """The encoding has no tuplets: where a bar is too long, take runs of three as triplets."""
    timed = [index for index, chord in enumerate(chords) if not chord.grace]
    excess = sum(chord.duration for chord in chords) - length
    runs = [
        run
        for run in zip(timed, timed[1:], timed[2:], strict=False)
        if len({chords[index].duration for index in run}) == 1 and not chords[run[0]].dots
    ]
    options = [runs[::3]] + [
        list(chosen)
        for count in range(1, _MOST_TRIPLETS + 1 if len(runs) < 16 else 2)
        for chosen in itertools.combinations(runs, count)
    ]
    for option in options if excess > 0 else ():
        members = {index for run in option for index in run}
        if len(members) == 3 * len(option) and sum(chords[r[0]].value for r in option) == excess:
            tried = _in_turn(
                [replace(c, tuplet=(3, 2) if n in members else None) for n, c in enumerate(chords)]
            )
            if all(tried[run[0]].onset % (2 * tried[run[0]].value) == 0 for run in option):
                return tried
    return _in_turn(chords)


def _usual_meter(columns: Sequence[Sequence[_Measure | None]]) -> Meter:
    """For a page that shows none."""
    lengths = Counter(m.length for column in columns for m in column if m and not m.silent)
    usual = next((n for n, _ in lengths.most_common() if n.denominator <= 2 and 0 < n <= 12), 4)
    return Meter(usual.numerator, 4 * usual.denominator)


def _bar(column: Sequence[_Measure | None], meter: Meter, keys: Sequence[int]) -> Bar:
    voices = {
        staff: _with_triplets(measure.chords, meter.length)
        for staff, measure in enumerate(column)
        if measure and not measure.silent
    }
    ends = {voice[-1].end for voice in voices.values()} - {0}
    length = max(ends, default=meter.length)
    rest = Chord(onset=Fraction(0), value=length, whole_bar=True)
    voices = {staff: voices.get(staff, [rest]) for staff in range(len(column))}
    clefs = [
        ClefChange(staff, voices[staff][min(index, len(voices[staff]) - 1)].onset, clef)
        for staff, measure in enumerate(column)
        for index, clef in (measure.clefs.items() if measure else ())
        if index < len(voices[staff])
    ]
    return Bar(
        length=length,
        meter=meter,
        keys=tuple(keys),
        chords=tuple(replace(c, staff=staff) for staff, voice in voices.items() for c in voice),
        clefs=tuple(clefs),
        barline="single" if any(measure and measure.closed for measure in column) else "open",
        doubts=("its notes do not fill its meter",) * bool(ends - {meter.length}),
    )


def _tied(bars: Sequence[Bar]) -> tuple[Bar, ...]:
    """A tie holds only between notes of one pitch."""
    chords = [list(bar.chords) for bar in bars]
    places = [(in_bar, n) for in_bar in chords for n, chord in enumerate(in_bar) if not chord.grace]
    places.sort(key=lambda place: place[0][place[1]].staff)
    for (first, a), (second, b) in itertools.pairwise(places):
        for note in first[a].notes:
            later = second[b].notes if second[b].staff == first[a].staff else ()
            if note.tie_start and later and later[0].pitch == note.pitch:
                second[b] = replace(second[b], notes=(replace(later[0], tie_stop=True),))
            elif later or second[b].staff == first[a].staff:
                first[a] = replace(first[a], notes=(replace(note, tie_start=False),))
    return tuple(
        replace(bar, chords=tuple(in_bar)) for bar, in_bar in zip(bars, chords, strict=True)
    )


def score_of(systems: Sequence[Sequence[Sequence[str]]]) -> Score:
    """Each staff of a system is a part, counted from the bottom where a system has fewer."""
    count, columns, starts = max(map(len, systems), default=0), list[list[_Measure | None]](), set()
    for system in systems:
        starts.add(len(columns))
        staves = [_measures(tokens) for tokens in [*[()] * (count - len(system)), *system]]
        columns += map(list, itertools.zip_longest(*staves))
    if not columns:
        raise NoMusicError("its staves hold no notes", "Give a sharp picture of printed music.")
    meter, shown, keys, bars = _usual_meter(columns), False, [0] * count, []
    clefs: dict[int, Clef] = {}
    for index, column in enumerate(columns):
        if printed := next((m.meter for m in column if m and m.meter), None):
            meter, shown = printed, True
        keys = [measure.key if measure else key for measure, key in zip(column, keys, strict=True)]
        bar, changes = _bar(column, meter, keys), []
        for change in bar.clefs:
            if clefs.get(change.staff) != change.clef:
                clefs[change.staff] = change.clef
                changes.append(change)
        bars.append(
            replace(bar, clefs=tuple(changes), meter_shown=shown, new_system=index in starts)
        )
    return Score(tuple(Part(f"Staff {n + 1}", (n,)) for n in range(count)), _tied(bars))
