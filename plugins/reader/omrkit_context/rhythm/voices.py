"""Number the voices that the rhythm search found, and hang grace notes on them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, count
from statistics import fmean

from omrkit.music.notation import VOICES_A_STAFF, whole_span
from omrkit.score import Part
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.search import Rhythm, Timed

_NEAR = 4.0  # staff spaces: a rest so close before a chord is another voice's


@dataclass(frozen=True, eq=False, slots=True)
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
        chains |= {follower: [timed._replace(event=follower)] for follower in timed.event.followers}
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
    spare = count(max(first.values()) + VOICES_A_STAFF)  # what a person corrected is never left out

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
        if voice is None and any(timed.event.corrected for timed in chain):
            voice = next(spare)
        crowded |= voice is None
        for timed, (onset, end) in zip(chain, times, strict=True) if voice else ():
            voiced.append(Voiced(timed.event, onset, end, timed.value, timed.ratio, voice or 0))
    for rest in bar_rests:
        if rest.side <= 0:
            rest_for_the_bar(rest)
    graces = [
        grace
        for event in events
        if event in rhythm.graces
        if (grace := _grace(event, voiced, first[event.staff.number]))
    ]
    voiced = _in_corrected_voices(graces + voiced, first)
    return sorted(voiced, key=lambda item: (item.onset, not item.grace)), crowded


def _in_corrected_voices(voiced: list[Voiced], first: Mapping[int, int]) -> list[Voiced]:
    """A chord goes to the voice that it was given, and those in its way go to a free one."""
    given = {
        item: first[item.event.staff.number] + voice - 1
        for item in voiced
        if (voice := item.event.voice)
    }
    if not given:
        return voiced
    part_of = dict(zip(first, accumulate(int(n == 1) for n in first.values()), strict=True))
    placed = dict(given)

    def free(item: Voiced, voice: int) -> bool:
        part = part_of[item.event.staff.number]
        return not any(
            number == voice and part_of[other.event.staff.number] == part
            and other.onset < item.end and item.onset < other.end
            for other, number in placed.items()
        )  # fmt: skip

    placed |= {item: item.voice for item in voiced if item not in given and free(item, item.voice)}
    for item in [item for item in voiced if item not in placed]:
        placed[item] = next(n for n in count(first[item.event.staff.number]) if free(item, n))
    return [replace(item, voice=placed[item]) for item in voiced]


def _grace(event: Event, voiced: list[Voiced], first_voice: int) -> Voiced | None:
    """A grace note leans on the next chord or rest of its staff, or else trails the last one."""
    hosts = [item for item in voiced if item.event.staff is event.staff and not item.whole_bar]
    if not hosts and event.corrected:
        hosts = [item for item in voiced if item.event.staff is event.staff]
        voice = hosts[0].voice if hosts else first_voice
        return Voiced(event, Fraction(0), Fraction(0), event.values[0], (1, 1), voice, grace=True)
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
