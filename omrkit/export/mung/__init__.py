"""Write the notation graph as MuNG, the format of MUSCIMA++, in the source's pixels."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from lxml import etree

from omrkit.export.mung.classes import labelled
from omrkit.export.mung.masks import Ink, Window, run_lengths
from omrkit.files.markup import Element, add, safe, serialised
from omrkit.page import Source
from omrkit.result import PageReading, Result
from omrkit.runtime.notices import notify
from omrkit.symbols import Box, Symbol

_LIKELY = 0.5  # MuNG has no confidences, so weaker candidates are left out unless they were used
_LINE_REACH = 0.3  # staff spaces from a line's course to the sides of its box
_SAME_METER = 1  # staff spaces between two digits of one time signature, at most


@dataclass(eq=False)
class _Node:
    """`symbol` is the one that it stands for, or is a part of; a staff and its lines have none."""

    name: str
    box: Box
    symbol: Symbol | None = None
    links: list[_Node] = field(default_factory=list)


def export(result: Result) -> bytes:
    """One graph of all pages. Each node's data names its page."""
    root = etree.Element("Nodes", dataset="omrkit", document=safe(result.score.title))
    read = {(note.place.page, note.place.symbol) for note in result.score.notes() if note.place}
    for number, page in enumerate(result.pages):
        used = {index for edge in page.graph.edges for index in edge}
        used |= {symbol for at, symbol in read if at == number}
        _add_page(root, page, [*_symbol_nodes(page, used), *_staff_nodes(page)])
    return serialised(root)


def _joined_meters(nodes: list[_Node], space: float) -> list[_Node]:
    """The digits of one time signature share one node."""
    kept: list[_Node] = []
    meters: list[_Node] = []
    for node in nodes:
        if node.name == "timeSignature":
            if meter := next(
                (m for m in meters if _gap(m.box, node.box) < _SAME_METER * space), None
            ):
                meter.box = Box.around((*meter.box.corners, *node.box.corners))
                meter.links += node.links
                continue
            meters.append(node)
        kept.append(node)
    return kept


def _gap(first: Box, second: Box) -> float:
    across = max(first.left, second.left) - min(first.right, second.right)
    return max(across, max(first.top, second.top) - min(first.bottom, second.bottom))


def _symbol_nodes(page: PageReading, used: set[int]) -> list[_Node]:
    wholes, parts = {}, []
    for index, symbol in enumerate(page.graph.symbols):
        if symbol.confidence >= _LIKELY or index in used:
            name, pieces = labelled(symbol)
            inner = [_Node(part, box, symbol) for part, box in pieces]
            wholes[index] = _Node(name, symbol.box, symbol, inner)
            parts += inner
    for start, end in page.graph.edges:
        wholes[start].links.append(wholes[end])
    space = min((staff.space for staff in page.layout.staves), default=0)
    return [*_joined_meters(list(wholes.values()), space), *parts]


def _staff_nodes(page: PageReading) -> list[_Node]:
    nodes = []
    for staff in page.layout.staves:
        middle, reach = Box.around(staff.middle), _LINE_REACH * staff.space
        offsets = ((n - (staff.lines - 1) / 2) * staff.space for n in range(staff.lines))
        lines = [
            _Node(
                "staffLine",
                Box(middle.left, middle.top + y - reach, middle.right, middle.bottom + y + reach),
            )
            for y in offsets
        ]
        nodes += [_Node("staff", staff.box, links=lines), *lines]
    return nodes


def _window(box: Box, source: Source) -> Window:
    top = min(max(math.floor(box.top), 0), source.height - 1)
    left = min(max(math.floor(box.left), 0), source.width - 1)
    bottom = max(top + 1, min(math.ceil(box.bottom), source.height))
    return slice(top, bottom), slice(left, max(left + 1, min(math.ceil(box.right), source.width)))


def _mask(node: _Node, page: PageReading, ink: Ink | None, window: Window) -> str:
    if ink is None:
        return "None"  # as MuNG's own tools write a missing mask
    if node.symbol is None:
        return run_lengths(ink.lines[window])
    outline = [page.to_source.point(*point) for point in node.symbol.outline]
    return run_lengths(ink.of_symbol(node.symbol.label, outline, window))


def _add_page(root: Element, page: PageReading, nodes: list[_Node]) -> None:
    if (ink := Ink.of(page)) is None:
        notify(f"the MuNG has no masks, since {page.source.path} is gone or has changed")
    ids = {node: number for number, node in enumerate(nodes, len(root))}
    inlinks = defaultdict(list)
    for node in nodes:
        for target in node.links:
            inlinks[target].append(node)
    for node in nodes:
        rows, columns = window = _window(page.to_source.box(node.box), page.source)
        element = add(root, "Node")
        add(element, "Id", ids[node])
        add(element, "ClassName", node.name)
        add(element, "Top", rows.start)
        add(element, "Left", columns.start)
        add(element, "Width", columns.stop - columns.start)
        add(element, "Height", rows.stop - rows.start)
        add(element, "Mask", _mask(node, page, ink, window))
        for tag, others in (("Inlinks", inlinks[node]), ("Outlinks", node.links)):
            if linked := [str(ids[other]) for other in others if other in ids]:
                add(element, tag, " ".join(linked))
        data = add(element, "Data")
        add(data, "DataItem", page.source.number, key="page", type="int")
        add(data, "DataItem", page.source.path, key="source", type="str")
        if node.symbol and node.name != "timeSignature":
            add(data, "DataItem", node.symbol.label, key="omrkit_class", type="str")
        if text := node.symbol and node.symbol.best("text"):
            add(data, "DataItem", text, key="text_transcription", type="str")
