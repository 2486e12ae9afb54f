"""Write the notation graph as MuNG, the format of MUSCIMA++, in the source's pixels."""

from __future__ import annotations

import math
from collections import defaultdict

from lxml import etree

from omrkit.files.markup import Element, add, safe, serialised
from omrkit.result import PageReading, Result
from omrkit.symbols import Symbol
from omrkit.vocabulary import MUNG_NAMES

_LIKELY = 0.5  # MuNG has no confidences, so weaker candidates are left out unless they were used


def export(result: Result) -> bytes:
    """One graph of all pages. Each node's data names its page."""
    root = etree.Element("Nodes", dataset="omrkit", document=safe(result.score.title))
    read = {(note.place.page, note.place.symbol) for note in result.score.notes() if note.place}
    for number, page in enumerate(result.pages):
        used = {index for edge in page.graph.edges for index in edge}
        used |= {symbol for at, symbol in read if at == number}
        _add_page(root, page, used)
    return serialised(root)


def _class_name(symbol: Symbol) -> str:
    small = symbol.label in ("noteheadBlack", "noteheadHalf") and symbol.best("small") == "yes"
    return MUNG_NAMES.get(symbol.label, symbol.label) + "Small" * small


def _add_page(root: Element, page: PageReading, used: set[int]) -> None:
    symbols = [*page.graph.symbols, *(Symbol("staff", staff.box) for staff in page.layout.staves)]
    kept = [i for i, symbol in enumerate(symbols) if symbol.confidence >= _LIKELY or i in used]
    ids = {index: node for node, index in enumerate(kept, len(root))}
    links: dict[tuple[str, int], list[int]] = defaultdict(list)
    for start, end in page.graph.edges:
        links["Outlinks", start].append(ids[end])
        links["Inlinks", end].append(ids[start])
    for index in kept:
        box, node = page.to_source.box(symbols[index].box), add(root, "Node")
        top = min(max(math.floor(box.top), 0), page.source.height - 1)
        left = min(max(math.floor(box.left), 0), page.source.width - 1)
        add(node, "Id", ids[index])
        add(node, "ClassName", _class_name(symbols[index]))
        add(node, "Top", top)
        add(node, "Left", left)
        add(node, "Width", max(1, min(math.ceil(box.right), page.source.width) - left))
        add(node, "Height", max(1, min(math.ceil(box.bottom), page.source.height) - top))
        for tag in ("Inlinks", "Outlinks"):
            if links[tag, index]:
                add(node, tag, " ".join(map(str, links[tag, index])))
        data = add(node, "Data")
        add(data, "DataItem", page.source.number, key="page", type="int")
        add(data, "DataItem", page.source.path, key="source", type="str")
        if text := symbols[index].best("text"):
            add(data, "DataItem", text, key="text_transcription", type="str")
