"""Read what precedes the parts: titles, credits, the sizes of page and staff, and our pieces."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, cast

from omrkit.files.storing import from_json
from omrkit.files.xml import Element
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.part_list import staff_count
from omrkit.importing.musicxml.values import amount, inverse, text
from omrkit.music.musicxml_names import (
    CREDIT_TYPES,
    PIECES_FIELD,
    TENTHS,
    TENTHS_A_SPACE,
    USUAL_PAPER,
    USUAL_STAFF_SIZE,
)
from omrkit.score import Credit, PageSize, Piece, Score

_ROLES = {
    **inverse(CREDIT_TYPES), "poet": "poet", "title": "title", "composer": "composer",
    "page number": "", "part name": "",
}  # fmt: skip
_ORDER = ("subtitle", "movement", "arranger", "poet", "other", "rights")
_DIGITS = 2  # of a length in millimetres
Line = tuple[str, str]  # a role and a text


def _printed(root: Element) -> Iterator[Line]:
    """The first page's credits. Those of later pages are running heads."""
    for credit in root.iterfind("credit"):
        roles = [_ROLES.get(text(kind), "other") for kind in credit.iterfind("credit-type")]
        lines = [words.text or "" for words in credit.iterfind("credit-words")]
        if len(roles) != len(lines):
            roles, lines = roles[:1] or ["other"], ["".join(lines)]
        for role, words in zip(roles, map(str.strip, lines), strict=True):
            if words and role and credit.get("page", "1") == "1":
                yield role, words


def _catalogued(root: Element) -> Iterator[Line]:
    work, movement = text(root, "work/work-title"), text(root, "movement-title")
    yield "title", work or movement
    yield "movement", movement if work not in ("", movement) else ""
    for creator in root.iterfind("identification/creator"):
        yield _ROLES.get(creator.get("type", "composer")) or "other", text(creator)
    for rights in root.iterfind("identification/rights"):
        yield "rights", text(rights)


def _largest(root: Element) -> str:
    """The credit that stands for a title where none is named as one."""
    words = root.findall("credit/credit-words[@font-size]")
    sizes = {text(w): w.get("font-size", "") for w in words}
    sized = {line: float(n) for line, n in sizes.items() if n.replace(".", "", 1).isdecimal()}
    return max(sized, key=lambda line: sized[line], default="")


def read_heading(root: Element) -> Score:
    """A score without parts and bars."""
    known = [line for line in _catalogued(root) if line[1]]
    roles = {words: role for role, words in reversed(known)}
    if "title" not in roles.values():
        roles.setdefault(_largest(root), "title")
    printed = [(roles.get(w, r) if r == "other" else r, w) for r, w in _printed(root)]
    lines = printed + [line for line in known if not any(line[1] in w for _, w in printed)]
    title = next((words for role, words in known + lines if role == "title"), "")
    composer = next((words for role, words in lines + known if role == "composer"), "")
    further = {"title": "subtitle", "composer": "other"}
    credits = tuple(
        Credit(cast(Any, further.get(role, role)), words)
        for role, words in lines
        if (role, words) not in (("title", title), ("composer", composer))
    )
    credits = tuple(sorted(credits, key=lambda credit: _ORDER.index(credit.role)))
    staff_size, page_size = _sizes(root)
    if credits and page_size == USUAL_PAPER:  # which is written for them where none is known
        page_size, staff_size = None, None if staff_size == USUAL_STAFF_SIZE else staff_size
    staff_gap, system_gap = (
        max(0, float(amount(root, f"defaults/{name}-layout/{name}-distance") / TENTHS_A_SPACE))
        for name in ("staff", "system")
    )
    return Score(
        (), (), title, composer=composer, credits=credits, page_size=page_size,
        staff_size=staff_size, staff_gap=staff_gap or None, system_gap=system_gap or None,
    )  # fmt: skip


def _sizes(root: Element) -> tuple[float | None, PageSize | None]:
    millimetres, tenths = (amount(root, f"defaults/scaling/{t}") for t in ("millimeters", "tenths"))
    if millimetres <= 0 or tenths <= 0:
        return None, None

    def length(path: str) -> float:
        found = amount(root, f"defaults/page-layout/{path}")
        return round(float(found * millimetres / tenths), _DIGITS)

    left, top, right, bottom = (
        length(f"page-margins/{edge}-margin") for edge in ("left", "top", "right", "bottom")
    )
    stated = root.find("defaults/page-layout/page-margins") is not None
    width, height = length("page-width"), length("page-height")
    page = PageSize(width, height, (left, top, right, bottom) if stated else None)
    return round(float(millimetres / tenths * TENTHS), 3), page if min(width, height) > 0 else None


def read_pieces(root: Element, losses: Losses) -> dict[str, Piece]:
    """The pieces that our writer noted, by the id of each one's first measure."""
    field = root.find(f"identification/miscellaneous/*[@name='{PIECES_FIELD}']")
    if field is None:
        return {}
    try:
        pieces = from_json(dict[str, Piece], json.loads(text(field)))
    except (ValueError, RecursionError):
        losses.add("the list of pieces is damaged, so they are read as one", field)
        return {}
    firsts = {measure.get("id") for measure in root.iterfind("part/measure")}
    staves = sum(staff_count(part) for part in root.iterfind("part"))
    fitting = {
        name: piece
        for name, piece in pieces.items()
        if name in firsts
        and all(p.staves and 0 <= min(p.staves) <= max(p.staves) < staves for p in piece.parts)
    }
    if len(fitting) < len(pieces):
        losses.add("a piece no longer fits the bars, so it is joined to the one before", field)
    return fitting
