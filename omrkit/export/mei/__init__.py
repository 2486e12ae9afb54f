"""Write a score as MEI, by Verovio, with our ids and with zones on the source's pages."""

from __future__ import annotations

from lxml import etree

from omrkit.export.libraries import as_musicxml, name_of, verovio_toolkit, written_by
from omrkit.export.mei.elements import ID, MEI, add, every
from omrkit.export.mei.facsimile import Facsimile
from omrkit.export.mei.header import write_header
from omrkit.files.markup import Element, safe, serialised
from omrkit.files.xml import parse_xml
from omrkit.music.completing import completed
from omrkit.music.intervals import Interval
from omrkit.result import Result
from omrkit.runtime.notices import notify
from omrkit.score import Score

_VERSION = "5.1"


def transcoded(pieces: list[str]) -> list[str]:
    """Each piece's MusicXML as MEI. This runs in a process of its own."""
    return [
        verovio_toolkit(text, xmlIdSeed=seed, breaks="none").getMEI()
        for seed, text in enumerate(pieces, 1)
    ]


def export(result: Result) -> bytes:
    """One <mdiv> for each piece."""
    score = completed(result.score)
    pieces = score.pieces()
    texts = written_by(f"{__name__}:transcoded", result, "MEI", pieces=[*map(as_musicxml, pieces)])
    root = etree.Element(f"{{{MEI}}}mei", meiversion=_VERSION, nsmap={None: MEI})  # type: ignore[dict-item]
    write_header(root, score, result)
    facsimile = Facsimile(music := add(root, "music"), result.pages)
    body = add(music, "body")
    for number, (piece, text) in enumerate(zip(pieces, texts, strict=True), 1):
        division = every(parse_xml(text.encode(), name_of(result)), "mdiv")[0]
        division.set("n", str(number))
        if piece.title:
            division.set("label", safe(piece.title))
        _amend(division, piece)
        facsimile.link(division, piece)
        body.append(division)
    written = {element.get(ID) for element in every(root, "note")}
    if lost := sum(note.id not in written for note in score.notes()):
        notify(f"the MEI lacks {lost} of the notes; the MusicXML has them all")
    etree.indent(root, " ")
    return serialised(root)


def _amend(division: Element, piece: Score) -> None:
    """Add what Verovio does not take from MusicXML, or takes wrongly."""
    parts = {staff: part for part in piece.parts for staff in part.staves}
    for definition in every(division, "staffDef", "staffGrp"):
        definition.attrib.pop(ID, None)  # type: ignore[call-overload]  # alike in every piece
        part = parts.get(int(definition.get("n", "0")) - 1)
        if part and definition.get("trans.semi") == str(part.transposition):
            interval = Interval.of(part.transposition, part.transposition_steps)
            definition.set("trans.diat", str(interval.steps))
    chords = {note.id: c.id for bar in piece.bars for c in bar.chords for note in c.notes}
    renamed = {
        f"#{chord.get(ID)}": chords[first]
        for chord in every(division, "chord")
        if (first := next((note.get(ID, "") for note in every(chord, "note")), "")) in chords
    }
    for element in division.iter("*"):
        for name, value in element.items():
            if name == ID:
                element.set(name, renamed.get(f"#{value}", value))
            elif value.startswith("#"):
                words = (f"#{renamed[word]}" if word in renamed else word for word in value.split())
                element.set(name, " ".join(words))
    if any(bar.hidden_staves for bar in piece.bars):
        every(division, "scoreDef")[0].set("optimize", "true")
