"""Group a bar's heads into chords, and its chords into columns."""

from __future__ import annotations

from collections import defaultdict

from omrkit.score import Stem
from omrkit_context.rhythm.events import QUARTER, SAME_STEM, STEMLESS, Event, stems_of
from omrkit_context.rhythm.far_dots import give_far_dots
from omrkit_context.rhythm.stemless import stem_ways, stemless_values
from omrkit_context.rhythm.values import possible_values
from omrkit_context.signs import LIKELY, Sign, StaffSigns
from omrkit_context.structure.bars import Span

_LEAST_CONFIDENCE = 0.2  # of a head or rest that the search is offered
_LONE_HEAD = 0.45  # a head of a chord that is less sure than this is left out
_SAME_STACK = 1.9  # staff spaces between the two whole notes of a second
_SAME_COLUMN = 1.0  # staff spaces between two stemless heads of one chord
_SURE = 0.9  # a chance
_OTHER_CLASS = 0.03  # the chance under which a head is not of its neighbour's class
_TOUCHING = 0.08  # staff spaces from a head to a stem that it hangs on
_STEM_STEPS = 5  # half spaces by which a head lies along another voice's stem
_STEP_ASIDE = 1.75  # staff spaces by which a voice moves for another's head
_HOLLOW = 0.45  # and more for a hollow one
_DOT = 0.9  # and for each dot
_LEAST_STEP = 0.4  # staff spaces: a chord that has moved less is still in its column
_OVER_IT = 0.45  # staff spaces within which other chords stand over one that has moved
_COLUMN_MATES = 8  # the chords before one, among which is any that it moved for


def _stem_x(head: Sign, way: Stem | None) -> float:
    if way is None:
        return head.x
    return head.right if (way == "up") != (head.symbol.best("displaced") == "yes") else head.left


def _same_chord(chord: list[Sign], head: Sign, way: Stem | None) -> bool:
    near = min(chord, key=lambda sign: abs(sign.position - head.position))
    apart, steps = abs(_stem_x(near, way) - _stem_x(head, way)), abs(near.position - head.position)
    if abs(near.symbol.chance("small", "yes") - head.symbol.chance("small", "yes")) > _SURE:
        return False
    if way is None:
        # Black heads without stems follow each other as closely as a second's two stand.
        second = steps == 1 and apart < _SAME_STACK and head.label in STEMLESS
        return steps > 0 and (apart < _SAME_COLUMN or second)
    unlike = max(near.labels().get(head.label, 0), head.labels().get(near.label, 0)) < _OTHER_CLASS
    # A black head on a hollow head's stem is a misreading, unless it is another voice's.
    shared = len(stems_of(head)) > 1 or len(stems_of(near)) > 1
    return apart < SAME_STEM and (shared or not unlike)


def _join_seconds(stacks: dict[Stem | None, list[list[Sign]]], way: Stem) -> None:
    """A lone head that touches a chord's stem, a step from one of its heads, hangs on that stem.

    Where the stem runs on past it, the detector may take that for a stem of its own.
    """
    up, others = way == "up", stacks["down" if way == "up" else "up"]

    def hangs(head: Sign, other: Sign) -> bool:
        gap = head.left - other.right if up else other.left - head.right
        return abs(head.position - other.position) == 1 and -SAME_STEM < gap < _TOUCHING

    def passes(head: Sign, chord: list[Sign]) -> bool:
        steps = max((head.position - mate.position) * (1 if up else -1) for mate in chord)
        return steps >= _STEM_STEPS and head.label == chord[0].label

    for chords in (stacks[way], others):
        for lone in [chord for chord in chords if len(chord) == 1]:
            near = (c for c in stacks[way] if c is not lone and any(hangs(lone[0], h) for h in c))
            host = next((c for c in near if chords is not others or passes(lone[0], c)), None)
            if host and len(lone) == 1 and lone[0].confidence >= _LONE_HEAD:
                if all(head.position != lone[0].position for head in host):
                    host.append(lone[0])
                chords.remove(lone)


def _chords(staff: StaffSigns, heads: list[Sign]) -> list[Event]:
    stacks: dict[Stem | None, list[list[Sign]]] = defaultdict(list)
    for head in sorted((h for h in heads if not h.added), key=lambda sign: -sign.confidence):
        for way in stem_ways(head, staff):
            near = (c for c in stacks[way] if abs(c[0].x - head.x) < 2 * _SAME_STACK)
            chord = next((c for c in near if _same_chord(c, head, way)), None)
            if chord is None:
                stacks[way].append([head])
            elif head.confidence >= _LONE_HEAD and all(h.position != head.position for h in chord):
                chord.append(head)
    _join_seconds(stacks, "up")
    _join_seconds(stacks, "down")
    return [
        Event(staff, sorted(chord, key=lambda sign: sign.position), way)
        for way, chords in stacks.items()
        for chord in chords
    ] + [Event(staff, [head], stems_of(head)[0]) for head in heads if head.added]


def _outlasts(first: Event, second: Event) -> bool:
    """A hollow head takes more room than to stand just before a black one of its own voice."""
    return first.values[0].plain >= 2 * QUARTER > second.values[0].plain


def _collide(first: Event, second: Event) -> bool:
    """Whether two voices' chords would touch if they stood in one column."""
    if first.staff is not second.staff or max(first.small, second.small) > LIKELY:
        return False
    if first.rest or second.rest:
        return False
    if first.stem == second.stem and first.stem is not None:
        return _outlasts(first, second) and first.low <= second.high + 1 <= first.high + 2
    upper, lower = (first, second) if first.side > second.side else (second, first)
    return upper.low <= lower.high + 1


def _align(events: list[Event]) -> None:
    """Bring chords that stepped aside, and what stands over them, back to their column."""
    for index, event in enumerate(events):
        for earlier in events[max(0, index - _COLUMN_MATES) : index]:
            wide = _outlasts(earlier, event) or (
                _outlasts(event, earlier) and event.low == earlier.low
            )
            step = _STEP_ASIDE + _HOLLOW * wide + _DOT * earlier.values[0].dots
            aside = _LEAST_STEP < event.x - earlier.x < step
            if aside and earlier.column == earlier.x and _collide(earlier, event):
                for other in events:
                    if earlier.x < other.x < event.x + _OVER_IT:
                        other.column = min(other.column, earlier.x)


def events_of(span: Span) -> list[Event]:
    """A bar's chords and rests, from left to right."""
    events = []
    for staff in span.system.staves:
        events += _chords(staff, staff.between("head", span.left, span.right, _LEAST_CONFIDENCE))
        rests = staff.between("rest", span.left, span.right, _LEAST_CONFIDENCE)
        events += [Event(staff, [rest], rest=True) for rest in rests]
    for event in events:
        event.values = possible_values(event)
        event.values = stemless_values(event)
    events.sort(key=lambda event: event.x)
    _align(events)
    give_far_dots(span, events)
    return sorted(events, key=lambda event: (event.column, event.x))
