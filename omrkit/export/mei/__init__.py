"""Write a score as MEI, by Verovio, with our ids and with zones on the source's pages."""

from __future__ import annotations

from lxml import etree

from omrkit.export.mei.elements import ID, MEI, add, every
from omrkit.export.mei.facsimile import Facsimile
from omrkit.export.mei.header import write_header
from omrkit.export.mei.transcoding import transcode
from omrkit.files.markup import safe, serialised
from omrkit.music.completing import completed
from omrkit.result import Result
from omrkit.runtime.notices import notify

_VERSION = "5.1"


def export(result: Result) -> bytes:
    """One <mdiv> for each piece."""
    score = completed(result.score)
    pieces = score.pieces()
    documents = transcode(result, pieces, "MEI")
    root = etree.Element(f"{{{MEI}}}mei", meiversion=_VERSION, nsmap={None: MEI})  # type: ignore[dict-item]
    write_header(root, score, result)
    facsimile = Facsimile(music := add(root, "music"), result.pages)
    body = add(music, "body")
    for number, (piece, document) in enumerate(zip(pieces, documents, strict=True), 1):
        division = every(document, "mdiv")[0]
        division.set("n", str(number))
        if piece.title:
            division.set("label", safe(piece.title))
        facsimile.link(division, piece)
        body.append(division)
    written = {element.get(ID) for element in every(root, "note")}
    if lost := sum(note.id not in written for note in score.notes()):
        notify(f"the MEI lacks {lost} of the notes; the MusicXML has them all")
    etree.indent(root, " ")
    return serialised(root)
