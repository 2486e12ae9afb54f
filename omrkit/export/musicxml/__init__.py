"""Write a score as MusicXML 4.0: plain, compressed, or with its doubts in colour."""

from __future__ import annotations

import io
import itertools
import zipfile
from collections.abc import Callable
from dataclasses import replace

from lxml import etree

from omrkit.export.musicxml.doubts import mark_doubts
from omrkit.export.musicxml.heading import write_heading
from omrkit.export.musicxml.measures import PartWriter
from omrkit.export.musicxml.part_list import write_part_list
from omrkit.files.markup import Element, add, serialised
from omrkit.music.completing import completed
from omrkit.result import Result

_DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd">'
)


def tree(result: Result, done: Callable[[Element], None] | None = None) -> Element:
    """The document. `done` is given each measure once it is complete.

    A note's element has the note's id, a rest's has its chord's, and each measure of the first
    part has its bar's.
    """
    score, root = completed(result.score), etree.Element("score-partwise", version="4.0")
    write_heading(root, score, f"omrkit {result.omrkit_version}".strip())
    write_part_list(root, score)
    for number in range(len(score.parts)):
        PartWriter(score, number).write(root, done)
    return root


def plain(result: Result) -> bytes:
    """The score as a .musicxml file."""
    measures: list[bytes] = []

    def set_aside(measure: Element) -> None:
        """As elements, a long score's measures would take ten times the memory of their text."""
        etree.indent(measure, level=2)
        measures.append(etree.tostring(measure, encoding="utf-8"))
        measure.clear()

    frame = serialised(tree(result, done=set_aside), _DOCTYPE).split(b"<measure/>")
    return b"".join(itertools.chain(*itertools.zip_longest(frame, measures, fillvalue=b"")))


def marked(result: Result) -> bytes:
    """Like `plain`, with each doubtful note or bar in colour, and the reason written over it."""
    score = completed(result.score)
    root = tree(replace(result, score=score))
    mark_doubts(root, score)
    return serialised(root, _DOCTYPE)


def compressed(result: Result) -> bytes:
    """The score as a .mxl file."""
    container, name = etree.Element("container"), "score.musicxml"
    kind = "application/vnd.recordare.musicxml"
    add(add(container, "rootfiles"), "rootfile", full_path=name, media_type=f"{kind}+xml")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same score gives the same bytes.
        archive.writestr(zipfile.ZipInfo("mimetype"), kind)
        for path, data in (
            ("META-INF/container.xml", serialised(container)),
            (name, plain(result)),
        ):
            archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
