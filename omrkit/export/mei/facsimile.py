"""Tie MEI's elements to the source: a surface for each page, and a zone for each thing on it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from omrkit.export.mei.elements import ID, add, every
from omrkit.files.markup import Element, safe
from omrkit.music.identity import everything
from omrkit.page import Source
from omrkit.result import PageReading
from omrkit.score import Bar, Score
from omrkit.symbols import Box


def _address(source: Source) -> str:
    """Without its folders, since the file may be passed on."""
    name = Path(source.path).name
    paged = source.number > 1 or name.lower().endswith(".pdf")
    return quote(safe(name)) + f"#page={source.number}" * paged


class Facsimile:
    """Zones are in the pixels of each surface's graphic."""

    def __init__(self, music: Element, pages: Sequence[PageReading]) -> None:
        self._sources, self._surfaces = [page.source for page in pages], list[Element]()
        facsimile = add(music, "facsimile") if pages else music
        for number, source in enumerate(self._sources, 1):
            size = {"ulx": 0, "uly": 0, "lrx": source.width, "lry": source.height}
            surface = add(facsimile, "surface", id=f"surface-{number}", n=number, **size)
            width, height = f"{source.width}px", f"{source.height}px"
            add(surface, "graphic", target=_address(source), width=width, height=height)
            self._surfaces.append(surface)

    def link(self, division: Element, piece: Score) -> None:
        elements = {element.get(ID): element for element in division.iter("*")}
        for thing in everything(piece):
            element, place = elements.get(thing.id), thing.place
            if element is None or place is None or place.page >= len(self._surfaces):
                continue
            self._zone(element, thing.id, place.page, place.box)
            if isinstance(thing, Bar):
                self._staves(element, thing, place.page)

    def _staves(self, measure: Element, bar: Bar, page: int) -> None:
        boxes = {str(number): box for number, box in enumerate(bar.staff_boxes, 1)}
        for staff in every(measure, "staff"):
            if box := boxes.get(staff.get("n", "")):
                self._zone(staff, f"{bar.id}.staff{staff.get('n')}", page, box)

    def _zone(self, element: Element, name: str, page: int, box: Box) -> None:
        source = self._sources[page]
        ulx, lrx = (round(min(max(x, 0), source.width)) for x in (box.left, box.right))
        uly, lry = (round(min(max(y, 0), source.height)) for y in (box.top, box.bottom))
        kind = element.tag.rpartition("}")[2]
        corners = {"ulx": ulx, "uly": uly, "lrx": lrx, "lry": lry}
        add(self._surfaces[page], "zone", id=f"zone-{name}", type=kind, **corners)
        element.set("facs", f"#zone-{name}")
