"""Shape notes, whose heads show their degrees of the scale."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.score import Doubt
from omrkit_context.pitch.spelling import Spelled
from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns

# MusicXML's name of each degree's head, from the major key's tonic. Minor starts on the sixth.
_AIKIN = ("do", "re", "mi", "fa", "so", "la", "ti")
_FOUR_SHAPES = ("fa", "so", "la", "fa", "so", "la", "mi")
# The outline that a detector sees in each.
_OUTLINES = {
    "do": "triangle", "re": "re", "mi": "diamond", "fa": "fa", "so": "normal", "la": "square",
    "ti": "ti",
}  # fmt: skip
_FIFTH = 4  # steps
_SHAPED = (
    0.3  # the least share of heads that are not oval; in shape notes it is about three quarters
)
_AGREEING = 0.55  # the share of those that must fit their degrees
_FEWEST_SHAPES = 2  # that fit; a string's harmonics are all diamonds
_SURE = 0.92  # the chance from which a head's outline is believed on its own
_CLEAR = 0.8  # and from which it is, if another on its staff has it too
_FAINT = 0.02  # the chance under which a head does not have the outline of its degree


def _name(note: Spelled, system: Sequence[str]) -> str:
    return system[(note.step - _FIFTH * note.key) % 7]


def shape_system(piece: Sequence[Spelled]) -> tuple[str, ...]:
    """The head of each degree, if a piece is in shape notes; else empty."""
    notes = [note for note in piece if not note.unpitched]
    seen = [note.head.symbol.best("shape") or "normal" for note in notes]
    shaped = len(seen) - seen.count("normal")
    if shaped < _SHAPED * len(seen):
        return ()
    fitting = {
        system: [
            outline
            for outline, note in zip(seen, notes, strict=True)
            if outline != "normal" and outline == _OUTLINES[_name(note, system)]
        ]
        for system in (_AIKIN, _FOUR_SHAPES)
    }
    best = max(fitting, key=lambda system: len(fitting[system]))
    enough = len(fitting[best]) >= _AGREEING * shaped and len(set(fitting[best])) >= _FEWEST_SHAPES
    return best if enough else ()


def head_name(note: Spelled, system: Sequence[str]) -> str:
    """A note's head by MusicXML's name. `system` is its piece's, as `shape_system` gives it."""
    head = note.head
    if note.unpitched or head.corrections("head") or head.symbol.chance("shape", "x") > _SURE:
        return head.shape
    if system:
        return _name(note, system)
    return head.shape if head.shape and _is_meant(head, note.voiced.event.staff) else ""


def _is_meant(head: Sign, staff: StaffSigns) -> bool:
    """Among ovals, a blotted head may look like any shape. Real ones seldom come alone."""
    chances = [other.symbol.chance("shape", head.shape) for other in staff.families["head"]]
    own, recurs = head.symbol.chance("shape", head.shape), sum(c > _CLEAR for c in chances) > 1
    return own > (LIKELY if recurs else _SURE)


def _contradicts(head: Sign, name: str) -> bool:
    if head.said or name not in _OUTLINES or not (seen := head.symbol.best("shape")):
        return False
    sure = head.symbol.chance("shape", seen) > _SURE
    return sure and head.symbol.chance("shape", _OUTLINES[name]) < _FAINT


def shape_doubts(notes: Sequence[Spelled], system: SystemSigns) -> Iterator[Doubt]:
    """A head's shape is a second witness to its pitch."""
    for note in notes if system.shapes else ():
        if _contradicts(note.head, head_name(note, system.shapes)):
            reason = f"the shape of {note.pitch} is that of another degree"
            yield Doubt(reason, system.place(note.head))
            return
