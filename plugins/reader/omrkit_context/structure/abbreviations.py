"""Write out what a page shortens: rests of many bars, and the signs that repeat bars."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

from omrkit.music.jumps import jump_named
from omrkit.music.notation import ALTERNATIONS, DYNAMICS, JUMPS, TREMOLOS, VOICES_A_STAFF
from omrkit.score import Bar, Chord, Direction, Doubt, Note, Part
from omrkit.vocabulary import CONVINCING, LIKELY, PLAUSIBLE
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.barlines import SAME_BARLINE
from omrkit_context.structure.bars import LONG_REPEATS, Span
from omrkit_context.structure.overhead import doubted

_DIGIT_GAP = 1.0  # staff spaces between the digits of one number
_MOST_DIGITS = 3
_OF_THE_BAR = {*JUMPS, *DYNAMICS}
_OLD_RESTS = {"restLonga": 4, "restDoubleWhole": 2, "restWhole": 1}  # the bars of each


@dataclass
class Shortened:
    """What one printed bar stands for.

    Attributes:
        bars: How many are counted.
        rest: Whether it is a long rest.
        counted: Whether that one's number was read.
        repeats: For each staff with a sign of repetition, how many bars back it points.
    """

    bars: int = 1
    rest: bool = False
    counted: bool = True
    repeats: dict[int, int] = field(default_factory=dict)


def _within(span: Span, staff: StaffSigns, *families: str, least: float = LIKELY) -> list[Sign]:
    return [s for family in families for s in staff.between(family, span.left, span.right, least)]


def _count(span: Span, staff: StaffSigns) -> int | None:
    """The bars of a long rest, by its number or its old signs; 0 if it has neither."""
    rests = _within(span, staff, "rest")
    labels = [sign.label for sign in (*rests, *_within(span, staff, "stroke", "form"))]
    long = not {"restHBar", "restLonga"}.isdisjoint(labels)
    signs = _within(span, staff, "sign", least=PLAUSIBLE if long else LIKELY)
    digits = [s for s in signs if s.label.startswith("restCount") and s.height > 3]
    joined = all(b.left - a.right < _DIGIT_GAP for a, b in pairwise(digits))
    plain = rests and not long and "restDoubleWhole" not in labels
    if digits and joined and len(digits) <= _MOST_DIGITS and not plain:
        return int("".join(digit.label[-1] for digit in digits))
    if "restLonga" in labels:
        return sum(_OLD_RESTS.get(label, 0) for label in labels)
    return 0 if long and not rests else None


def _silent(span: Span, number: int, *families: str) -> bool:
    staves = (staff for staff in span.system.staves if staff.number == number)
    return not any(_within(span, staff, "head", *families) for staff in staves)


def _long_repeats(spans: Sequence[Span], plan: list[Shortened], first: int) -> None:
    """A sign for several bars stands on the barline in their middle, or in a bar that is all."""
    span = spans[first]
    for staff in (staff for staff in span.system.staves if staff.families["form"]):
        for sign in staff.between("form", span.left + SAME_BARLINE, span.right + SAME_BARLINE):
            if not (back := LONG_REPEATS.get(sign.label)):
                continue
            counts = staff.between("sign", sign.left, sign.right, LIKELY)
            back = 4 if any(count.label == "restCount4" for count in counts) else back
            bars = [
                n
                for n in range(
                    max(first + 1 - back // 2, 0), min(first + 1 + back // 2, len(spans))
                )
                if staff.number not in plan[n].repeats
                and _silent(spans[n], staff.number, *["rest"] * (n not in (first, first + 1)))
            ]
            for index in bars:
                plan[index].repeats[staff.number] = back
            if bars and not span.holds("head"):
                plan[bars[-1]].bars = 1 + back - len(bars)


def shortened(spans: Sequence[Span]) -> list[Shortened]:
    """What each printed bar stands for."""
    plan = [Shortened() for _ in spans]
    for index, (span, bar) in enumerate(zip(spans, plan, strict=True)):
        _long_repeats(spans, plan, index)
        for staff in (staff for staff in span.system.staves if staff.families["sign"]):
            signs = _within(span, staff, "sign", least=CONVINCING)
            if any(s.label == "repeat1Bar" for s in signs) and _silent(span, staff.number):
                bar.repeats.setdefault(staff.number, 1)
        if bar.repeats or span.holds("head"):
            continue
        counts = Counter(n for s in span.system.staves if (n := _count(span, s)) is not None)
        if counts:
            count = max(counts, key=lambda count: (bool(count), counts[count]))
            bar.bars, bar.rest, bar.counted = max(count, 1), True, bool(count)
    return plan


def _closes(direction: Direction) -> bool:
    """Whether it acts at the end of its bar, as a Fine does."""
    jumps = filter(None, (jump_named(words.text) for words in direction.words))
    return any(jump.kind != "coda" for jump in jumps) or bool(direction.onset and direction.marks)


def _several(bar: Bar, count: int) -> list[Bar]:
    """What opens a printed bar goes to the first of some, and what closes it to the last."""
    if count == 1:
        return [bar]
    closing = tuple(filter(_closes, bar.directions))
    opening = tuple(direction for direction in bar.directions if not _closes(direction))
    plain = Bar(
        length=bar.meter.length, meter=bar.meter, meter_shown=bar.meter_shown, keys=bar.keys,
        volta=bar.volta, later_voltas=bar.later_voltas, volta_text=bar.volta_text,
        place=bar.place, staff_boxes=bar.staff_boxes,
    )  # fmt: skip
    first = replace(bar, barline="single", repeat_end=False, repeat_times=None, directions=opening)
    last = replace(
        plain, barline=bar.barline, repeat_end=bar.repeat_end, repeat_times=bar.repeat_times,
        directions=closing,
    )  # fmt: skip
    return [first, *[plain] * (count - 2), last]


def _unhung(chords: Sequence[Chord]) -> Iterator[Direction]:
    """The words, chord symbols, dynamics and signs of form on chords that are dropped."""
    for chord in chords:
        here = Direction(staff=chord.staff)
        yield from (replace(here, words=(words,)) for words in chord.words)
        yield from [replace(here, harmony=chord.harmony)] * bool(chord.harmony)
        for mark in chord.mark_details:
            if mark.name in _OF_THE_BAR:
                yield replace(here, marks=(mark.name,), mark_details=(mark,))


def _rests(bar: Bar, count: int) -> list[Bar]:
    length = bar.meter.length
    rests = tuple(
        Chord(
            onset=Fraction(0), value=length, whole_bar=True, staff=chord.staff, voice=chord.voice,
            place=chord.place,
        )
        for chord in {chord.staff: chord for chord in reversed(bar.chords)}.values()
    )  # fmt: skip
    directions = (*bar.directions, *_unhung(bar.chords))
    whole = replace(bar, length=length, chords=rests, directions=directions, long_rest=count)
    return _several(whole, count)


def _again(chord: Chord) -> Chord:
    """A chord's sound, without what is printed at it."""
    notes = (
        Note(
            note.pitch,
            note.accidental,
            head=note.head,
            unpitched=note.unpitched,
            drum=note.drum,
            string=note.string,
            fret=note.fret,
        )
        for note in chord.notes
    )
    return replace(
        chord, notes=tuple(notes), lines=(), lyrics=(), words=(), harmony="", chord_symbol=None,
        marks=tuple(mark for mark in chord.marks if mark in TREMOLOS | ALTERNATIONS),
        mark_details=(), spans=(), id="", place=None,
    )  # fmt: skip


def _repeated(
    bar: Bar, repeats: dict[int, int], played: Sequence[Bar], parts: Sequence[Part]
) -> Bar:
    models = {
        staff: played[-back]
        for staff, back in repeats.items()
        if back <= len(played) and (played[-back].length == bar.meter.length or bar.meter.free)
    }
    if len(models) < len(repeats):
        bar = doubted(bar, Doubt("its sign repeats a bar that is missing or incomplete"))
    if not models:
        return bar
    kept = [chord for chord in bar.chords if chord.staff not in models]
    # A visitor from the next staff stays behind, lest it run into its voice there.
    home = {staff: n for part in parts for n, staff in enumerate(part.staves)}
    copies = [
        _again(chord)
        for staff, model in models.items()
        for chord in model.chords
        if chord.staff == staff and (chord.voice - 1) // VOICES_A_STAFF == home[staff]
    ]
    dropped = _unhung([chord for chord in bar.chords if chord.staff in models])
    length = max(model.length for model in models.values())
    return replace(
        bar, length=max(bar.length, length) if kept else length, chords=(*kept, *copies),
        directions=(*bar.directions, *dropped), repeated=tuple(sorted(models)),
        repeat_span=max(repeats[staff] for staff in models),
    )  # fmt: skip


def written_out(bars: Sequence[Bar], plan: Sequence[Shortened], parts: Sequence[Part]) -> list[Bar]:
    """The bars that are played, for those of one piece that are printed."""
    played: list[Bar] = []
    for bar, short in zip(bars, plan, strict=True):
        if short.repeats:
            for one in _several(bar, short.bars):
                played.append(_repeated(one, short.repeats, played, parts))
        elif short.bars > 1:
            played += _rests(bar, short.bars)
        else:
            played.append(bar)
    return played
