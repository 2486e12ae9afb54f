"""Read the nodes of a MuNG document, in which MUSCIMA++ and DoReMi label their pages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from omrkit.evaluation import Mask
from omrkit.files.xml import Element
from omrkit.layout import Layout, Staff, System
from omrkit.symbols import Box

_JOINING = ("measureSeparator", "staffGrouping")  # they span the staves of a system
_SPACES = 4  # between the five lines of a staff
_OPENING = 3  # staff spaces from a staff's start, within which a line ends no bar


@dataclass(frozen=True)
class Node:
    """A labelled object, under the dataset's name for its class."""

    element: Element
    name: str
    box: Box

    @property
    def id(self) -> int:
        return int(self.element.findtext("Id", ""))

    @property
    def outlinks(self) -> list[int]:
        return [int(word) for word in (self.element.findtext("Outlinks") or "").split()]

    def mask(self) -> Mask:
        text = (self.element.findtext("Mask") or "").strip()
        shape = int(self.box.height), int(self.box.width)
        if text in ("", "None"):
            return np.zeros(shape, bool)
        runs = np.array(text.replace(":", " ").split(), np.int64).reshape(-1, 2)
        if runs[:, 1].sum() != shape[0] * shape[1]:
            raise ValueError(f"the mask on line {self.element.sourceline} does not fill its box")
        return np.repeat(runs[:, 0] > 0, runs[:, 1]).reshape(shape)


def _box(node: Element) -> Box:
    left, top, width, height = (
        int(node.findtext(t, "")) for t in ("Left", "Top", "Width", "Height")
    )
    if min(left, top, width, height) < 0:
        raise ValueError(f"the box on line {node.sourceline} is negative")
    return Box(left, top, left + width, top + height)


def nodes_of(root: Element) -> list[Node]:
    """Raises ValueError for a node without a proper box."""
    return [Node(n, (n.findtext("ClassName") or "").strip(), _box(n)) for n in root.iter("Node")]


def edges_among(nodes: Sequence[Node]) -> tuple[tuple[int, int], ...]:
    """The links between these nodes, as pairs of indices."""
    index = {node.id: number for number, node in enumerate(nodes)}
    return tuple(
        (number, index[target])
        for number, node in enumerate(nodes)
        for target in node.outlinks
        if target in index
    )


def _ends(line: Node, staff: Box) -> list[float]:
    """The rows at a staff's two ends of the straight line that fits a staff line's ink."""
    rows, columns = np.nonzero(line.mask())
    if len(np.unique(columns)) < 2:
        return [line.box.y] * 2
    fit = np.polyfit(line.box.left + columns + 0.5, line.box.top + rows + 0.5, 1)
    return [float(np.polyval(fit, x)) for x in (staff.left, staff.right)]


def _staff(node: Node, lines: Sequence[Node]) -> Staff:
    """A staff's box is as high as its tilt makes it, so its lines tell where it lies."""
    box, linked = node.box, node.outlinks
    rows = [_ends(line, box) for line in lines if line.id in linked]
    rows = rows if len(rows) > 1 else [[box.top] * 2, [box.bottom] * 2]
    left, right = np.mean(rows, axis=0)
    return Staff(((box.left, left), (box.right, right)), np.ptp(rows, axis=0).mean() / _SPACES)


def layout_of(nodes: Sequence[Node]) -> Layout | None:
    """The staves, joined into systems by the barlines and braces that are linked to them."""
    lines = [node for node in nodes if node.name == "staffLine"]
    from_top = sorted((node for node in nodes if node.name == "staff"), key=lambda n: n.box.y)
    staves = {node.id: _staff(node, lines) for node in from_top if node.box.height}
    joins = [(node, staves.keys() & node.outlinks) for node in nodes if node.name in _JOINING]
    groups: list[list[int]] = []
    for staff in staves:
        joined = {other for _, linked in joins if staff in linked for other in linked}
        first = next((n for n, group in enumerate(groups) if joined & set(group)), len(groups))
        groups[first:] = [[*(other for group in groups[first:] for other in group), staff]]
    systems = []
    for group in groups:
        top = staves[group[0]]
        ends = (n.box.x for n, linked in joins if n.name == _JOINING[0] and group[0] in linked)
        barlines = sorted(x for x in ends if x > top.left + _OPENING * top.space)
        systems.append(System(tuple(staves[staff] for staff in group), tuple(barlines)))
    return Layout(tuple(systems)) if systems else None
