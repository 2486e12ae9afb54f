"""The signs of form over each system, in place of what was made of their letters and digits."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.layout import Layout
from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, SURE
from omrkit_markings.endings import ending_labels
from omrkit_markings.frames import framed_marks
from omrkit_markings.lone import lone_labels
from omrkit_markings.patches import LabelReader, Patch, holds, over_systems
from omrkit_markings.words import Word

_NOTES_REACH = 7.0  # staff spaces from the middle line, within which a staff's notes stand
_SURE_CODA = 0.9  # confidence
_NO_LABEL = ("head", "rest", "accidental", "sign", "loudness")  # families
_NO_LETTER = ("fermata", "ornament", "dynamic", "ottava")  # how other classes begin
_DIGITS = ("fingering", "tuplet", "restCount", "ottava")  # likewise


def _columns(boxes: Sequence[Box], y: float, reach: float) -> list[float]:
    return [box.x for box in boxes if abs(box.y - y) < reach]


def with_form(
    symbols: Sequence[Symbol],
    words: Sequence[Word],
    image: Pixels,
    layout: Layout,
    reader: LabelReader,
    recognised: bool,
    harmony: Sequence[Box] = (),
) -> tuple[list[Symbol], list[Word]]:
    """`recognised` says that the words are OCR's, which passes over lone letters and numbers.

    `harmony` are the boxes of chord symbols and their like.
    """
    found, labels, lone = list[Symbol](), list[Box](), list[Word]()
    likely = [symbol for symbol in symbols if symbol.confidence > LIKELY]
    signs = [
        s.box
        for s in likely
        if s.confidence > SURE
        and (GROUP_OF.get(s.label) in _NO_LABEL or s.label.startswith(_NO_LETTER))
    ]
    lines, notes, rests = (
        [symbol.box for symbol in likely if GROUP_OF.get(symbol.label) == family]
        for family in ("barline", "head", "rest")
    )
    for staff, over in over_systems(layout):
        patch, space, y = Patch.of(image, over), staff.space, staff.box.y
        frames = list(framed_marks(patch, space, reader))
        barlines, heads = _columns(lines, y, 2 * space), _columns(notes, y, _NOTES_REACH * space)
        found += frames
        labels += [frame.box for frame in frames]
        for bracket, label in ending_labels(image, patch, space, reader, barlines, heads):
            if not any(frame.box.iou(label) for frame in frames):
                found.append(bracket)
                labels += [label] * any(map(str.isdecimal, bracket.best("text") or ""))
        if recognised:
            music = min([*heads, *_columns(rests, y, 2 * space)], default=0)
            music = music or staff.left + _NOTES_REACH * space
            known = [*labels, *signs, *harmony, *(word.box for word in words)]
            lone += lone_labels(image, staff, over, reader, barlines, music, known)
    taken = [*labels, *(word.box for word in lone)]
    kept = [
        symbol
        for symbol in symbols
        if not (symbol.label.startswith(_DIGITS) or symbol.confidence < SURE)
        or not any(holds(box, symbol.box) for box in taken)
    ]
    # A round capital passes for the sign of the coda.
    capitals = [word.box for word in words if word.text[0] in "CDG"]
    kept = [
        s
        for s in kept
        if s.label != "coda"
        or s.confidence > _SURE_CODA
        or not any(holds(b, s.box) for b in capitals)
    ]
    free = [word for word in words if not any(holds(box, word.box) for box in labels)]
    return kept + found, free + lone
