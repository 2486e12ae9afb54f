"""The tempo of a piece, by its metronome marks, its words and its fermatas."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from omrkit.music.performance.timeline import Curve, Timeline
from omrkit.music.terms import MODERATE, TempoTerm, tempo_term, title_pace
from omrkit.score import Bar, Meter, Tempo

_FACTORS = {"slower": 0.85, "faster": 1.18, "slowing": 0.7, "quickening": 1.25}  # of the tempo
_GRADUAL = ("slowing", "quickening")
_LONGEST_CHANGE = 8  # bars; a ritardando lasts until the next tempo if that is no further
_NEAR_CLOSE = 4  # bars; or until a double bar that is no further
_USUAL_CHANGE = 2  # bars; else so long, and then the tempo returns
_STEP = Fraction(1, 2)  # quarters between the tempos of a gradual change
_FERMATA = 2  # times a note's length
_LONGEST_HOLD = 4  # quarters that a fermata adds at most
_SLOWEST = 4.0  # quarters a minute; MIDI holds no less
# A word says how fast the music feels: a longer beat is taken slower, but not in proportion.
_BEAT_POWER = 0.25  # as the metronome marks of songs in 6/8, 3/8 and 2/2 suggest


def _quarters(pace: float, meter: Meter) -> float:
    """The quarters a minute that a word's pace means in a meter."""
    compound = meter.beats > 3 and not meter.beats % 3
    beat = 4 / meter.unit * (3 if compound else 1)
    return float(pace * beat**_BEAT_POWER)


def _stated(tempo: Tempo | None) -> TempoTerm | None:
    if not tempo or tempo.per_minute <= 0:
        return None
    return TempoTerm(pace=float(tempo.beat * tempo.per_minute))


def _terms(timeline: Timeline) -> list[tuple[Fraction, TempoTerm]]:
    """What is said of the tempo, with paces in quarters. A metronome mark overrules its words."""
    terms: dict[Fraction, TempoTerm] = {}
    for start, bar in zip(timeline.starts, timeline.bars, strict=False):
        marks = {Fraction(0): bar.tempo} | {d.onset: d.tempo for d in bar.directions if d.tempo}
        terms |= {
            start + onset: term
            for onset, texts_there in marks.items()
            if (term := _stated(texts_there))
        }
    counted = {timeline.index(time) for time in terms}
    texts: dict[tuple[Fraction, int], list[str]] = defaultdict(list)
    for time, _, holder in timeline.holders():
        texts[time, holder.staff] += (words.text for words in holder.words)
    said: set[tuple[int, object]] = set()  # every staff of a score may say it
    for (time, _), own in texts.items():
        index = timeline.index(time)
        found = [term for text in own if (term := tempo_term(text))]
        term = (len(found) > 1 and tempo_term(" ".join(own))) or next(iter(found), None)
        if not term or (index, term.change) in said:
            continue
        if index not in counted or term.change in _GRADUAL:
            said.add((index, term.change))
            pace = term.pace and _quarters(term.pace, timeline.bars[index].meter)
            terms.setdefault(time, TempoTerm(pace, term.change))
    return sorted(terms.items())


def _change_end(timeline: Timeline, time: Fraction, following: Fraction | None) -> Fraction:
    """Where a ritardando or an accelerando that begins at some time has run its course."""
    first = timeline.index(time)
    ends = [following] if following and following <= timeline.after(time, _LONGEST_CHANGE) else []
    for index, bar in enumerate(timeline.bars[first : first + _NEAR_CLOSE], first):
        last = index + 1 == len(timeline.bars)
        if last or bar.repeat_end or bar.barline in ("double", "final"):
            ends.append(timeline.starts[index + 1])
    return min(ends, default=timeline.after(time, _USUAL_CHANGE))


def tempo_curve(timeline: Timeline, titles: Iterable[str]) -> Curve:
    """The quarters a minute along a piece, without its fermatas. A title may name the first."""
    named = [_quarters(pace, timeline.bars[0].meter) for pace in map(title_pace, titles) if pace]
    terms = _terms(timeline)
    # A tempo that is printed over the first full bar holds for the upbeat too.
    opening = [term.pace for time, term in terms if term.pace and time <= timeline.starts[1]]
    upbeat = timeline.bars[0].length < timeline.bars[0].meter.length
    steady = first = opening[0] if opening and upbeat else next(iter(named), float(MODERATE))
    curve = Curve(first)
    for number, (time, term) in enumerate(terms):
        if term.change in _GRADUAL:
            following = terms[number + 1][0] if number + 1 < len(terms) else None
            end = _change_end(timeline, time, following)
            curve.move(time, end, steady * _FACTORS[term.change])
            if end != following:
                curve.move(end, end, steady)
            continue
        if term.pace:
            steady = term.pace
            first = steady if time < timeline.starts[1] else first
        elif term.change == "first":
            steady = first
        else:
            steady *= _FACTORS.get(term.change or "", 1)
        curve.move(time, time, steady)
    return curve


def _holds(bar: Bar) -> list[tuple[Fraction, Fraction]]:
    """The spans that fermatas stretch: where several end together, the shortest note's."""
    held = [c for c in bar.chords if "fermata" in c.marks and c.end > c.onset]
    played = [chord for chord in held if chord.notes]
    spans: list[tuple[Fraction, Fraction]] = []
    for chord in sorted((c for c in held if not (c.whole_bar and played)), key=lambda c: -c.onset):
        if not spans or chord.end <= spans[-1][0]:
            # What still moves under a held note is played in time.
            moving = (c.onset for c in bar.chords if c.notes and c.onset < chord.end)
            spans.append((max(chord.onset, *moving, Fraction(0)), min(chord.end, bar.length)))
    return spans


def tempos_in(bar: Bar, start: Fraction, curve: Curve) -> Iterator[tuple[Fraction, float]]:
    """Each tempo of a bar that begins at a written time, with its onset."""
    holds = _holds(bar)
    onsets = {_STEP * step for step in range(math.ceil(bar.length / _STEP))}
    onsets |= {corner - start for corner in curve.corners(start, start + bar.length)}
    onsets |= {edge for hold in holds for edge in hold if edge < bar.length}
    for onset in sorted(onsets):
        lengths = (end - begin for begin, end in holds if begin <= onset < end)
        stretch = max((min(_FERMATA, 1 + _LONGEST_HOLD / float(n)) for n in lengths), default=1)
        yield onset, max(curve.at(start + onset) / stretch, _SLOWEST)
