"""Which corrections still count, once the heads that they pointed at are deleted or replaced."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median

from omrkit.corrections import KINDS, Anchor, Correction
from omrkit.engine.correcting.locating import Locator
from omrkit.result import PageReading
from omrkit.score import Score
from omrkit.symbols import Box

_SAME_SPOT = 0.35  # staff spaces between two points that mean one head
CLEARING = ("delete", "note", "rest")
PageAlone = Callable[[int, Sequence[Correction]], Score]


def same_spot(one: Anchor, other: Anchor, page: PageReading) -> bool:
    if one.page != other.page or (one.stem and other.stem and one.stem != other.stem):
        return False
    space = median(staff.space for staff in page.layout.staves)
    reach = _SAME_SPOT * page.to_source.box(Box(0, 0, space, space)).height
    return abs(one.x - other.x) + abs(one.y - other.y) < reach


def in_force(
    corrections: Sequence[Correction], pages: Sequence[PageReading], page_alone: PageAlone
) -> list[tuple[Correction, Correction]]:
    """Each correction that counts, as it was given and as it now reads.

    What was said of a chord moves to another of its heads when the one that it pointed at goes.
    `page_alone` assembles one page under some corrections, which shows the chord as it then was.
    """
    live: list[tuple[Correction, Correction]] = []
    for correction in corrections:
        if correction.kind in CLEARING:
            live = _after(live, correction, pages[correction.at.page], page_alone)
        live.append((correction, correction))
    return live


def _after(
    live: list[tuple[Correction, Correction]],
    clearing: Correction,
    page: PageReading,
    page_alone: PageAlone,
) -> list[tuple[Correction, Correction]]:
    def hit(anchor: Anchor | None) -> bool:
        return anchor is not None and same_spot(anchor, clearing.at, page)

    def of_the_chord(fact: Correction) -> bool:
        return KINDS[fact.kind].points_at == "chord" and fact.kind != "delete"

    heir = None
    if any(of_the_chord(fact) and (hit(fact.at) or hit(fact.to)) for _, fact in live):
        heir = _other_head(page_alone(clearing.at.page, [fact for _, fact in live]), clearing.at)
    kept = []
    for given, fact in live:
        if of_the_chord(fact) and (hit(fact.at) or hit(fact.to)):
            if heir:
                at, to = heir if hit(fact.at) else fact.at, heir if hit(fact.to) else fact.to
                kept.append((given, replace(fact, at=at, to=to)))
        elif KINDS[fact.kind].points_at != "note" or not hit(fact.at):
            kept.append((given, fact))
    return kept


def _other_head(alone: Score, at: Anchor) -> Anchor | None:
    if not (spot := Locator(alone.bars).head(replace(at, page=0))):
        return None
    chord = alone.bars[spot.bar].chords[spot.chord]
    others = (note.place for index, note in enumerate(chord.notes) if index != spot.note)
    place = next(filter(None, others), None)
    return Anchor(at.page, place.box.x, place.box.y, chord.stem) if place else None
