"""Write out what a page shortens: rests of many bars, and the sign that repeats a bar."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from omrkit.music.notation import ALTERNATIONS, TREMOLOS
from omrkit.score import Bar, Chord, Note, Part
from omrkit_context.rhythm.voices import VOICES_A_STAFF
from omrkit_context.signs import LIKELY, StaffSigns
from omrkit_context.structure.bars import Span

_DIGIT_GAP, _MOST_DIGITS = 1.0, 3  # staff spaces between the digits of one number


def _count(span: Span, staff: StaffSigns) -> int:
    """The number over a thick line, or over the old signs for long rests."""
    signs = {
        family: staff.between(family, span.left, span.right, LIKELY)
        for family in ("sign", "stroke", "rest")
    }
    digits = [s for s in signs["sign"] if s.label.startswith("restCount") and s.height > 3]
    long = any(s.label in ("restHBar", "restDoubleWhole") for s in signs["stroke"] + signs["rest"])
    joined = all(b.left - a.right < _DIGIT_GAP for a, b in pairwise(digits))
    if not digits or not joined or len(digits) > _MOST_DIGITS or (signs["rest"] and not long):
        return 0
    return int("".join(digit.label[-1] for digit in digits))


def _silent_bars(span: Span) -> int:
    counts = Counter(filter(None, (_count(span, staff) for staff in span.system.staves)))
    return counts.most_common(1)[0][0] if counts and not span.holds("head") else 0


def _rests(bar: Bar, count: int) -> Iterator[Bar]:
    """What opens the printed bar goes to the first, and what closes it to the last."""
    length = bar.meter.length
    rests = tuple(
        replace(chord, value=length, onset=Fraction(0), dots=0, tuplet=None, whole_bar=True)
        for chord in {chord.staff: chord for chord in reversed(bar.chords)}.values()
    )
    plain = Bar(
        length=length, meter=bar.meter, meter_shown=bar.meter_shown, keys=bar.keys, volta=bar.volta
    )
    first = replace(bar, length=length, chords=rests, doubts=(), long_rest=count)
    yield replace(first, barline="single", repeat_end=False)
    yield from [plain] * (count - 2)
    yield replace(plain, barline=bar.barline, repeat_end=bar.repeat_end)


def _again(chord: Chord) -> Chord:
    notes = (Note(note.pitch, note.accidental) for note in chord.notes)
    marks = tuple(mark for mark in chord.marks if mark in TREMOLOS | ALTERNATIONS)
    return replace(
        chord, notes=tuple(notes), marks=marks, lines=(), lyrics=(), words=(), harmony=""
    )


def _repeated(bar: Bar, span: Span, before: Bar, parts: Sequence[Part]) -> Bar:
    staves = tuple(
        staff.number
        for staff in span.system.staves
        if any(s.label == "repeat1Bar" for s in staff.between("sign", span.left, span.right, 0.6))
        and not staff.between("head", span.left, span.right, LIKELY)
    )
    if not staves or before.length != bar.meter.length:
        return bar
    kept = [chord for chord in bar.chords if chord.staff not in staves]
    # A visitor from the next staff stays behind, lest it run into its voice there.
    own = {(staff, n) for part in parts for n, staff in enumerate(part.staves) if staff in staves}
    copies = [_again(c) for c in before.chords if (c.staff, (c.voice - 1) // VOICES_A_STAFF) in own]
    doubts = bar.doubts if kept else before.doubts
    return replace(
        bar, length=max(bar.length, before.length), chords=(*kept, *copies), doubts=doubts,
        repeated=staves,
    )  # fmt: skip


def written_out(
    bars: Sequence[Bar], spans: Sequence[Span], parts: Sequence[Part]
) -> tuple[Bar, ...]:
    """The bars that are played, for those that are printed."""
    played: list[Bar] = []
    for bar, span in zip(bars, spans, strict=True):
        if (count := _silent_bars(span)) > 1:
            played += _rests(bar, count)
        else:
            played.append(_repeated(bar, span, played[-1], parts) if played else bar)
    return tuple(played)
