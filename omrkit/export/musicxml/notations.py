"""Write what is attached to a note: ties, slurs, tuplet brackets, articulations and ornaments."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.export.musicxml.values import side, start_stop, yes_no
from omrkit.files.markup import Element, add
from omrkit.music.drums import OPEN_MARK
from omrkit.music.musicxml_names import (
    ARPEGGIOS,
    FERMATAS,
    NOTATIONS,
    ORNAMENT_ACCIDENTALS,
    STROKES,
)
from omrkit.music.notation import BUZZ_ROLL
from omrkit.score import Chord, Note, SpanEnd

# The element within <notations> that holds each kind of line, if any, and the line's own.
_LINES = {
    "trill": ("ornaments", "wavy-line"), "glissando": ("", "glissando"), "slide": ("", "slide"),
    "hammer-on": ("technical", "hammer-on"), "pull-off": ("technical", "pull-off"),
}  # fmt: skip


def ties(head: Note | None) -> list[str]:
    return ["stop"] * head.tie_stop + ["start"] * head.tie_start if head else []


def _group(notations: Element, tag: str) -> Element:
    found = notations.find(tag)
    return add(notations, tag) if found is None else found


def write_tuplets(notations: Element, ends: Sequence[SpanEnd]) -> None:
    for end in ends:
        shown = "none" if end.text == "" else "both" if ":" in (end.text or "") else None
        tuplet = add(
            notations, "tuplet", type=start_stop(end.start), number=end.number, id=end.id or None,
            bracket=yes_no(end.drawn), show_number=shown, placement=side(end.above),
        )  # fmt: skip
        numbers = [number for number in (end.text or "").split(":") if number.isdecimal()]
        for tag, number in zip(("actual", "normal"), end.ratio or numbers, strict=False):
            add(add(tuplet, f"tuplet-{tag}"), "tuplet-number", number)


def write_chord_marks(notations: Element, chord: Chord, tremolo: tuple[str, int] | None) -> None:
    """What a chord has once, on its first note. `tremolo` is its end of one between two chords."""
    for line in sorted(chord.lines, key=lambda line: line.start):
        if line.kind == "slur":
            kind, above = start_stop(line.start), side(line.above) if line.start else None
            add(notations, "slur", type=kind, number=line.number, placement=above, id=line.id)
    for mark in chord.mark_details:
        if mark.name in NOTATIONS:
            # MuseScore 3 passes over <open>, and knows an open string's ring.
            struck = mark.name == OPEN_MARK and any(note.unpitched for note in chord.notes)
            group, tag = ("technical", "open-string") if struck else NOTATIONS[mark.name]
            add(_group(notations, group), tag, placement=side(mark.above))
        elif mark.name in FERMATAS:
            way = None if mark.above is None else "upright" if mark.above else "inverted"
            add(notations, "fermata", FERMATAS[mark.name] or None, type=way, id=mark.id)
    for mark in chord.mark_details:
        if mark.name in ORNAMENT_ACCIDENTALS and (held := notations.find("ornaments")) is not None:
            add(
                held, "accidental-mark", ORNAMENT_ACCIDENTALS[mark.name], placement=side(mark.above)
            )
    for strokes in [STROKES[mark] for mark in chord.marks if mark in STROKES][:1]:
        add(_group(notations, "ornaments"), "tremolo", strokes, type="single")
    if BUZZ_ROLL in chord.marks:
        add(_group(notations, "ornaments"), "tremolo", 0, type="unmeasured", smufl=BUZZ_ROLL)
    if tremolo:
        add(_group(notations, "ornaments"), "tremolo", tremolo[1], type=tremolo[0])
    for end in chord.spans:
        if end.kind in _LINES:
            group, tag = _LINES[end.kind]
            holder = _group(notations, group) if group else notations
            text = None if end.kind == "trill" else end.text
            kind = start_stop(end.start)
            add(
                holder,
                tag,
                text,
                type=kind,
                number=end.number,
                placement=side(end.above) if group else None,
            )


def write_head_marks(notations: Element, chord: Chord, head: Note) -> None:
    for kind in ties(head):
        add(notations, "tied", type=kind)
    technical = {"fingering": head.fingering or None, "string": head.string, "fret": head.fret}
    for tag, value in technical.items():
        if value is not None:
            add(_group(notations, "technical"), tag, value)
    for mark in [mark for mark in chord.marks if mark in ARPEGGIOS][:1]:
        add(notations, "arpeggiate", direction=ARPEGGIOS[mark])
