"""Number the voices that the rhythm search found, and hang grace notes on them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean

from omrkit.music.notation import whole_span
from omrkit.score import Part
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.search import Rhythm, Timed
from omrkit_context.signs import LIKELY

VOICES_A_STAFF = 4  # as many as notation programs hold
_NEAR = 4.0  # staff spaces: a rest so close before a chord is another voice's


@dataclass(frozen=True, eq=False)
class Voiced:
    """An event with its time and its voice."""

    event: Event
    onset: Fraction
    end: Fraction
    value: Value
    ratio: tuple[int, int]
    voice: int
    grace: bool = False
    whole_bar: bool = False


def _chains(rhythm: Rhythm) -> list[list[Timed]]:
    chains: dict[Event | None, list[Timed]] = {}
    for timed in rhythm.timed:
        chains[timed.event] = [*chains.pop(timed.after, []), timed]
        chains |= {own: [timed._replace(event=own)] for own in timed.event.followers}
    return list(chains.values())


def _home(chain: list[Timed]) -> int:
    return Counter(timed.event.staff.number for timed in chain).most_common(1)[0][0]


def _rank(chain: list[Timed]) -> tuple[float, float]:
    """Upper voices are numbered first, and long ones before fragments."""
    side = fmean(timed.event.side for timed in chain)
    return -side - (chain[-1].end - chain[0].onset) / (2 * QUARTER), -chain[0].event.high


def number_voices(
    rhythm: Rhythm, events: Sequence[Event], bar_rests: Sequence[Event], parts: Sequence[Part]
) -> tuple[list[Voiced], bool]:
    """The events in order of time, and whether any had to be left out for want of a voice."""
    first = {s: VOICES_A_STAFF * n + 1 for part in parts for n, s in enumerate(part.staves)}
    taken: dict[tuple[int, int], list[tuple[Fraction, Fraction]]] = defaultdict(list)
    length = Fraction(rhythm.length, QUARTER)

    def claim(staff: int, start: Fraction, end: Fraction) -> int | None:
        for voice in range(first[staff], first[staff] + VOICES_A_STAFF):
            if all(end <= a or b <= start for a, b in taken[staff, voice]):
                taken[staff, voice].append((start, end))
                return voice
        return None

    voiced, crowded = [], False

    def rest_for_the_bar(rest: Event) -> None:
        if voice := claim(rest.staff.number, Fraction(0), length):
            whole = Voiced(rest, Fraction(0), length, rest.values[0], (1, 1), voice, whole_bar=True)
            voiced.append(whole)

    for rest in bar_rests:
        if rest.side > 0:
            rest_for_the_bar(rest)
    for chain in sorted(_chains(rhythm), key=_rank):
        times = [(Fraction(t.onset, QUARTER), Fraction(t.end, QUARTER)) for t in chain]
        voice = claim(_home(chain), *whole_span(times[0][0], times[-1][1]))
        crowded |= voice is None
        for timed, (onset, end) in zip(chain, times, strict=True) if voice else ():
            voiced.append(Voiced(timed.event, onset, end, timed.value, timed.ratio, voice or 0))
    for rest in bar_rests:
        if rest.side <= 0:
            rest_for_the_bar(rest)
    timed_events = {timed.event for timed in rhythm.timed}
    graces = [
        grace
        for event in events
        if event not in timed_events and min(event.small, event.confidence) > 0.7 * LIKELY
        if (grace := _grace(event, voiced))
    ]
    return sorted(graces + voiced, key=lambda item: (item.onset, not item.grace)), crowded


def _grace(event: Event, voiced: list[Voiced]) -> Voiced | None:
    """A grace note leans on the next chord or rest of its staff, or else trails the last one."""
    hosts = [item for item in voiced if item.event.staff is event.staff and not item.whole_bar]
    if not hosts:
        return None
    later = sorted((item for item in hosts if item.event.x > event.x), key=lambda i: i.event.x)
    if any(not item.event.rest and item.event.x < later[0].event.x + _NEAR for item in later):
        later = [item for item in later if not item.event.rest]
    if later:
        host = min(later, key=lambda item: (item.onset, abs(item.event.high - event.high)))
    else:
        host = max(hosts, key=lambda item: item.end)
    onset = host.onset if later else host.end
    return Voiced(event, onset, onset, event.values[0], (1, 1), host.voice, grace=True)
