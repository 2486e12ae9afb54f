"""Heads whose stems do not tell their values: chant, slashes that mark the beat, and longas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from omrkit.score import Stem
from omrkit_context.rhythm.events import QUARTER, STEMLESS, Event, Value, stems_of
from omrkit_context.signs import LIKELY, Sign, StaffSigns
from omrkit_context.structure.bars import Span

_NO_STEM = 0.5  # the chance of none, either way, from which a head may be printed without one
_RUN = 4  # heads in a row, of which so many have no stem in chant:
_FEWEST_CHANTED = 3  # fewer have lost their stems in the print
_LONGA_STEM = 0.8  # the chance from which a breve has a stem
# What a beat may be. Two unequal ones cost more than two equal ones of the same length.
_BEATS = (
    Value(QUARTER, 0, 0.0),
    Value(QUARTER, 1, 0.05),
    Value(2 * QUARTER, 0, 0.15),
    Value(QUARTER // 2, 0, 0.2),
    Value(2 * QUARTER, 1, 0.4),
)


def _stem_chance(head: Sign) -> float:
    if "stem_up" not in head.symbol.attributes:
        return 1.0
    return 1 - min(head.symbol.chance(name, "none") for name in ("stem_up", "stem_down"))


def _lacks_stem(head: Sign) -> bool:
    return head.label not in STEMLESS and _stem_chance(head) < 1 - _NO_STEM


def is_stemless(head: Sign, staff: StaffSigns) -> bool:
    """Whether a black or half head is meant to have no stem: as a slash, or among its like."""
    if not _lacks_stem(head):
        return False
    if head.shape == "slash":
        return True
    heads = staff.families["head"]
    row = [h for h in heads if h is head or (h.confidence >= LIKELY and h.label not in STEMLESS)]
    at = row.index(head)
    runs = (row[start : start + _RUN] for start in range(max(at - _RUN + 1, 0), at + 1))
    return any(sum(map(_lacks_stem, run)) >= _FEWEST_CHANTED for run in runs)


def stem_ways(head: Sign, staff: StaffSigns) -> list[Stem | None]:
    """The stems that a head is taken to have; None stands for having none."""
    return [None] if is_stemless(head, staff) else stems_of(head)


def is_recitation(span: Span) -> bool:
    """Whether a bar is chant, which is as long as its notes: most of its heads have no stems."""
    chanted = stemmed = 0
    for staff in span.system.staves:
        for head in staff.between("head", span.left, span.right, LIKELY):
            chanted += is_stemless(head, staff) and head.shape != "slash"
            stemmed += head.label not in STEMLESS and not _lacks_stem(head)
    return chanted > stemmed


def _marks_a_beat(event: Event) -> bool:
    head = event.signs[0]
    return not event.stem and head.label == "noteheadBlack" and head.shape == "slash"


def share_beats(events: Sequence[Event], length: int | None) -> None:
    """Bare slashes that have a bar to themselves fill it, even where it might be a pickup."""
    for staff in {event.staff for event in events if _marks_a_beat(event)}:
        own = [event for event in events if event.staff is staff]
        if all(_marks_a_beat(event) and not event.timing_corrected for event in own):
            filling = [replace(b, cost=0.0) for b in _BEATS if b.ticks * len(own) == length]
            for event in own:
                event.values = filling if filling and len(own) > 1 else list(_BEATS)


def stemless_values(event: Event) -> list[Value]:
    """A chord's values, given that a bare slash is a beat and a breve with a stem a longa."""
    head = event.signs[0]
    if event.rest or event.stem:
        return event.values
    if _marks_a_beat(event):
        return list(_BEATS)
    seen = "stem_up" in head.symbol.attributes
    if head.label == "noteheadDoubleWhole" and seen and _stem_chance(head) > _LONGA_STEM:
        breve = STEMLESS[head.label]
        return [replace(v, plain=2 * breve) for v in event.values if v.plain == breve]
    return event.values
