"""Have Verovio turn pieces into MEI, and amend what it does not take from MusicXML, or wrongly."""

from __future__ import annotations

from collections.abc import Sequence

from lxml import etree

from omrkit.export.heads import head_attributes, set_attributes
from omrkit.export.libraries import as_musicxml, name_of, verovio_toolkit, written_by
from omrkit.export.mei.elements import ID, every
from omrkit.files.markup import Element, serialised
from omrkit.files.xml import parse_xml
from omrkit.music.intervals import Interval
from omrkit.result import Result
from omrkit.score import Score


def transcoded(pieces: list[str]) -> list[str]:
    """Each piece's MusicXML as MEI. This runs in a process of its own."""
    return [
        verovio_toolkit(text, xmlIdSeed=seed, breaks="none", expandNever=True).getMEI()
        for seed, text in enumerate(pieces, 1)
    ]


def _source(piece: Score, repeat_signs: bool) -> str:
    root = as_musicxml(piece, repeat_signs=repeat_signs)
    etree.strip_elements(root, "degree")  # Verovio would print them after the text that spells them
    return serialised(root).decode()


def transcode(
    result: Result, pieces: Sequence[Score], format: str, *, repeat_signs: bool = False
) -> list[Element]:
    """A document for each of a result's completed pieces. `format` is named in errors."""
    sources = [_source(piece, repeat_signs) for piece in pieces]
    texts = written_by(f"{__name__}:transcoded", result, format, pieces=sources)
    documents = [parse_xml(text.encode(), name_of(result)) for text in texts]
    for document, piece in zip(documents, pieces, strict=True):
        _amend_staves(document, piece)
        _amend_octaves(document, piece)
        set_attributes(document, head_attributes(piece))
        _name_chords(document, piece)
    return documents


def _amend_staves(document: Element, piece: Score) -> None:
    parts = {staff: part for part in piece.parts for staff in part.staves}
    for definition in every(document, "staffDef", "staffGrp"):
        definition.attrib.pop(ID, "")  # those of the parts are alike in every piece
        part = parts.get(int(definition.get("n", "0")) - 1)
        if part and definition.get("trans.semi") == str(part.transposition):
            interval = Interval.of(part.transposition, part.transposition_steps)
            definition.set("trans.diat", str(interval.steps))
    if any(bar.hidden_staves for bar in piece.bars):
        every(document, "scoreDef")[0].set("optimize", "true")


def _amend_octaves(document: Element, piece: Score) -> None:
    """Verovio applies an 8va line in the order of the file, and so misses a second voice."""
    notes = {n.id: (n, c.ottava) for bar in piece.bars for c in bar.chords for n in c.notes}
    for element in every(document, "note"):
        if element.get("oct") and (found := notes.get(element.get(ID, ""))):
            note, ottava = found
            element.set("oct", str(note.pitch.octave - ottava))
            element.attrib.pop("oct.ges", "")
            if ottava:
                element.set("oct.ges", str(note.pitch.octave))


def _name_chords(document: Element, piece: Score) -> None:
    """MusicXML has no element for a chord, and so no place for its id."""
    chords = {note.id: c.id for bar in piece.bars for c in bar.chords for note in c.notes}
    renamed: dict[str, str] = {}
    for chord in every(document, "chord"):
        first = next((note.get(ID, "") for note in every(chord, "note")), "")
        if first in chords:
            renamed[f"#{chord.get(ID)}"] = f"#{chords[first]}"
            chord.set(ID, chords[first])
    for element in document.iter("*"):
        for name in ("startid", "endid", "plist"):
            if targets := element.get(name):
                element.set(name, " ".join(renamed.get(word, word) for word in targets.split()))
