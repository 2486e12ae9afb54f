"""Write what precedes the parts: titles, credits, and the sizes of page and staff."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from omrkit.export.musicxml.spacing import write_gaps
from omrkit.export.musicxml.values import decimal
from omrkit.files.markup import Element, add
from omrkit.files.storing import as_json
from omrkit.music.musicxml_names import (
    CREDIT_TYPES,
    PIECES_FIELD,
    TENTHS,
    USUAL_PAPER,
    USUAL_STAFF_SIZE,
)
from omrkit.score import Credit, PageSize, Piece, Score

_MARGIN = 12.0  # millimetres, where the source's are not known
_LINE_PITCH = 0.48  # millimetres from one line of a heading to the next, for each point of its size
# Each role's column, and its size in points.
_STYLES = {
    "title": ("center", 22), "subtitle": ("center", 14), "movement": ("center", 14),
    "composer": ("right", 11), "arranger": ("right", 11), "poet": ("left", 11),
    "other": ("left", 10), "rights": ("foot", 8),
}  # fmt: skip


def write_heading(root: Element, score: Score, software: str) -> None:
    if score.title:
        add(add(root, "work"), "work-title", score.title)
    for credit in [credit for credit in score.credits if credit.role == "movement"][:1]:
        add(root, "movement-title", credit.text)
    _identification(add(root, "identification"), score, software)
    # Credits are placed on the paper, so they need one.
    paper = score.page_size or (USUAL_PAPER if score.credits else None)
    if paper or score.staff_size:
        scaling = add(defaults := add(root, "defaults"), "scaling")
        add(scaling, "millimeters", decimal(score.staff_size or USUAL_STAFF_SIZE))
        add(scaling, "tenths", TENTHS)
        if paper:
            write_page_layout(defaults, paper, score)
        write_gaps(defaults, score)
    if score.credits:  # programs that find credits print no other heading
        _credits(root, score)


def _identification(element: Element, score: Score, software: str) -> None:
    if score.composer:
        add(element, "creator", score.composer, type="composer")
    for credit in score.credits:
        if credit.role in ("arranger", "poet"):
            add(element, "creator", credit.text, type=CREDIT_TYPES[credit.role])
    for credit in score.credits:
        if credit.role == "rights":
            add(element, "rights", credit.text)
    add(encoding := add(element, "encoding"), "software", software)
    if any(bar.new_system or bar.new_page for bar in score.bars[1:]):
        for attribute in ("new-system", "new-page"):
            add(encoding, "supports", element="print", attribute=attribute, type="yes", value="yes")
    if pieces := {bar.id: _unplaced(bar.piece) for bar in score.bars if bar.piece}:
        text = as_json(pieces).decode()
        add(add(element, "miscellaneous"), "miscellaneous-field", text, name=PIECES_FIELD)


def _unplaced(piece: Piece) -> Piece:
    return replace(piece, credits=tuple(Credit(c.role, c.text) for c in piece.credits))


def _tenths(millimetres: float, score: Score) -> str:
    return decimal(millimetres * TENTHS / round(score.staff_size or USUAL_STAFF_SIZE, 3))


def write_page_layout(parent: Element, size: PageSize, score: Score) -> None:
    layout = add(parent, "page-layout")
    add(layout, "page-height", _tenths(size.height, score))
    add(layout, "page-width", _tenths(size.width, score))
    if size.margins:
        margins = add(layout, "page-margins", type="both")
        widths = dict(zip(("left", "top", "right", "bottom"), size.margins, strict=True))
        for edge in ("left", "right", "top", "bottom"):
            add(margins, f"{edge}-margin", _tenths(widths[edge], score))


def heading_lines(head: Score | Piece) -> list[tuple[str, str]]:
    """The role and the text of each line of a heading."""
    lines = [("title", head.title), ("composer", head.composer)]
    return [line for line in (*lines, *((c.role, c.text) for c in head.credits)) if line[1]]


def _credits(root: Element, score: Score) -> None:
    """The centred lines stand at the top, and under them the names at either side.

    Each column is one credit, since MuseScore 3 prints a column's credits on top of each other.
    """
    paper = score.page_size or USUAL_PAPER
    left, top, right, bottom = paper.margins or (_MARGIN,) * 4
    columns: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for role, text in heading_lines(score):
        columns[_STYLES[role][0]].append((role, text))

    def height(column: str) -> float:
        lines = columns.get(column, ())
        return sum(_LINE_PITCH * _STYLES[role][1] * (text.count("\n") + 1) for role, text in lines)

    names = paper.height - top - height("center")
    corners = {
        "center": (paper.width / 2, paper.height - top), "left": (left, names),
        "right": (paper.width - right, names), "foot": (paper.width / 2, bottom + height("foot")),
    }  # fmt: skip
    for column, lines in columns.items():
        credit = add(root, "credit", page=1)
        for role, _ in lines:
            add(credit, "credit-type", CREDIT_TYPES.get(role, role))
        x, y = (_tenths(length, score) for length in corners[column])
        justify = "center" if column == "foot" else column
        place = {"default_x": x, "default_y": y, "justify": justify, "valign": "top"}
        for number, (role, text) in enumerate(lines, 1):
            ended = text + "\n" * (number < len(lines))
            add(credit, "credit-words", ended, font_size=_STYLES[role][1], **place)
            place = {}
