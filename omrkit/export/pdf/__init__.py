"""Engrave a score as a PDF to print. Verovio draws the systems, and Typst sets the pages."""

from __future__ import annotations

import base64
from typing import Any

from omrkit.export.libraries import written_by
from omrkit.export.mei.transcoding import transcode
from omrkit.export.musicxml.heading import heading_lines
from omrkit.files.markup import Element, safe, serialised
from omrkit.music.completing import completed
from omrkit.music.musicxml_names import USUAL_PAPER, USUAL_STAFF_SIZE
from omrkit.result import Result
from omrkit.score import PageSize, Score

_SMALLEST_PAPER = 100.0  # millimetres of a side: a smaller one comes of a wrong dpi
_LARGEST_PAPER = 600.0  # likewise
_MARGIN = 15.0  # millimetres, within which every printer prints
_SMALLEST_STAFF = 3.0  # millimetres, as in a pocket score
_LARGEST_STAFF = 9.0  # millimetres, as in a book for beginners
_STAFF_PITCH = 2.6  # staff heights from one staff of a crowded system to the next


def _paper(score: Score) -> PageSize:
    size = score.page_size
    sides = (size.width, size.height) if size else (0.0,)
    return (
        size
        if size and _SMALLEST_PAPER <= min(sides) <= max(sides) <= _LARGEST_PAPER
        else USUAL_PAPER
    )


def _piece(piece: Score, mei: Element, paper: PageSize) -> dict[str, Any]:
    staves = sum(len(part.staves) for part in piece.parts)
    shown = max(staves - len(bar.hidden_staves) for bar in piece.bars)
    fitting = (paper.height - 2 * _MARGIN) / (_STAFF_PITCH * max(shown, 1))
    size = min(piece.staff_size or USUAL_STAFF_SIZE, fitting, _LARGEST_STAFF)
    return {
        "mei": serialised(mei).decode(),
        "staff_size": max(size, _SMALLEST_STAFF),
        "heading": [(role, safe(text)) for role, text in heading_lines(piece)],
    }


def export(result: Result) -> bytes:
    """On the source's paper if that is known, and else on A4. Systems are broken anew."""
    score = completed(result.score)
    paper = _paper(score)
    documents = transcode(result, score.pieces(), "PDF", repeat_signs=True)
    pieces = [_piece(*pair, paper) for pair in zip(score.pieces(), documents, strict=True)]
    sheet = {"width": paper.width, "height": paper.height, "margin": _MARGIN}
    book = sheet | {"title": safe(score.title), "author": safe(score.composer), "pieces": pieces}
    target = "omrkit.export.pdf.engraving:engraved"
    return base64.b64decode(written_by(target, result, "PDF", book=book))
