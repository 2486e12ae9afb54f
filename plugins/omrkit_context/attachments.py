"""What hangs on a chord: its marks, and the edges from its heads in the notation graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from omrkit.notation import ARTICULATIONS, ORNAMENTS
from omrkit_context.pitches import Spelled
from omrkit_context.signs import LIKELY
from omrkit_context.voices import Voiced

_MARKS = {*ARTICULATIONS, *ORNAMENTS, "fermata"}
_LEAST_CONFIDENCE = 0.7
_REACH = 1.2  # staff spaces to either side


def marks_of(bar: Sequence[Voiced]) -> dict[Voiced, tuple[str, ...]]:
    """The articulations, ornaments and fermatas of each chord."""
    marks: dict[Voiced, list[str]] = defaultdict(list)
    for staff in dict.fromkeys(item.event.staff for item in bar):
        own = [item for item in bar if item.event.staff is staff and not item.grace]
        xs = [item.event.x for item in own]
        left, right = min(xs, default=0) - _REACH, max(xs, default=0) + _REACH
        for family in ("dot", "mark"):
            for sign in staff.between(family, left, right, _LEAST_CONFIDENCE):
                hosts = {
                    item: abs(item.event.x - sign.x) + 0.05 * abs(item.event.high - sign.height)
                    for item in own
                    if abs(item.event.x - sign.x) < _REACH
                    and (sign.label == "fermata" or not item.event.rest)
                }
                if hosts and sign.label in _MARKS and sign.labels()[sign.label] > _LEAST_CONFIDENCE:
                    marks[min(hosts, key=hosts.__getitem__)].append(sign.label)
    return {item: tuple(dict.fromkeys(labels)) for item, labels in marks.items()}


def attachments(notes: Sequence[Spelled]) -> Iterator[tuple[int, int]]:
    """Edges from each head to its stem, beam, flag, accidental and dots."""
    for note in notes:
        event, head = note.voiced.event, note.head
        signs = [event.stem_sign, event.beam_sign, note.accidental if note.printed else None]
        dots = event.staff.between("dot", head.right, head.right + 3.5, LIKELY)
        level = [
            d for d in dots if d.label == "augmentationDot" and -1.3 < d.height - head.height < 1.6
        ]
        signs += level[: note.voiced.value.dots]
        if stem := event.stem_sign:
            signs += [
                flag
                for flag in event.staff.between("flag", stem.x, stem.x + 1.2, LIKELY)
                if stem.symbol.box.top < flag.symbol.box.y < stem.symbol.box.bottom
            ]
        yield from ((head.index, sign.index) for sign in signs if sign)
