"""The edges from each head in the notation graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit_context.pitch.spelling import Spelled
from omrkit_context.signs import LIKELY

_DOTS_REACH = 3.5  # staff spaces after a head, for all its dots
_DOT_BELOW = 1.3  # half spaces under it
_DOT_ABOVE = 1.6  # half spaces over it
_FLAG_REACH = 1.2  # staff spaces from a stem to its flag's centre


def attachments(notes: Sequence[Spelled]) -> Iterator[tuple[int, int]]:
    """Edges from each head to its stem, beam, flag, accidental and dots."""
    for note in notes:
        event, head = note.voiced.event, note.head
        signs = [event.stem_sign, event.beam_sign, note.accidental if note.printed else None]
        dots = event.staff.between("dot", head.right, head.right + _DOTS_REACH, LIKELY)
        level = [
            d
            for d in dots
            if d.label == "augmentationDot" and -_DOT_BELOW < d.height - head.height < _DOT_ABOVE
        ]
        signs += level[: note.voiced.value.dots]
        if stem := event.stem_sign:
            signs += [
                flag
                for flag in event.staff.between("flag", stem.x, stem.x + _FLAG_REACH, LIKELY)
                if stem.symbol.box.top < flag.symbol.box.y < stem.symbol.box.bottom
            ]
        yield from ((head.index, sign.index) for sign in signs if sign)
