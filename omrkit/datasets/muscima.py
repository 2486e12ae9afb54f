"""MUSCIMA++ 2: handwritten pages as notation graphs, whose pictures are made from their masks."""

from __future__ import annotations

import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from omrkit.datasets.choosing import choose_split
from omrkit.datasets.mung import edges_among, layout_of, nodes_of
from omrkit.errors import InputError
from omrkit.evaluation import Example, Mask, Notation
from omrkit.files.pages import MOST_PIXELS
from omrkit.files.png import write_png
from omrkit.files.text import decode
from omrkit.files.xml import ZIP_ERRORS, Element, parse_xml, unpacked
from omrkit.music.class_names import our_name
from omrkit.music.graphs import with_attributes
from omrkit.page import Pixels
from omrkit.symbols import Box, NotationGraph, Point, Symbol
from omrkit.synth.pages import LabelledPage

_PREFIX = "CVC-MUSCIMA_W"
_TEST_LIST = "testset-independent.txt"
_REGIONS = ("staff", "staffSpace")  # their masks are areas, not ink
_NUMERALS = {"timeSignature": "timeSig", "tuple": "tuplet"}
_STAFF_SPACE = 29.0  # pixels: all its writers had the same paper
_MARGIN = 60  # pixels of paper beyond the last ink; the files do not give the page's size


def _members(path: Path) -> dict[str, str]:
    """The annotation files and the test list, by file name."""
    if path.is_dir():
        patterns = (f"{_PREFIX}*.xml", _TEST_LIST)
        names = [
            p.relative_to(path).as_posix() for pattern in patterns for p in path.rglob(pattern)
        ]
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    else:
        names = []
    members = {PurePosixPath(name).name: name for name in sorted(names)}
    return {
        name: member
        for name, member in members.items()
        if name == _TEST_LIST or (name.startswith(_PREFIX) and name.endswith(".xml"))
    }


def _outline(mask: Mask, box: Box) -> tuple[Point, ...]:
    contours, _ = cv2.findContours(
        mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    points = contours[0] if len(contours) == 1 else cv2.convexHull(np.concatenate(contours))
    return tuple((box.left + x + 0.5, box.top + y + 0.5) for x, y in points[:, 0].tolist())


def black_on_white(ink: Mask) -> Pixels:
    return np.where(ink, np.uint8(0), np.uint8(255))


def _size(name: str) -> dict[str, dict[str, float]]:
    small = "yes" if name.endswith("Small") else "no"
    return {"small": {small: 1.0}} if name.startswith("notehead") else {}


def _for_training(graph: NotationGraph) -> NotationGraph:
    """With each note's attributes, and each numeral named for what it is a part of."""
    symbols = list(with_attributes(graph))
    for whole, part in graph.edges:
        prefix, label = _NUMERALS.get(symbols[whole].label), symbols[part].label
        if prefix and label.startswith("numeral"):
            symbols[part] = replace(symbols[part], label=prefix + label[-1])
    return NotationGraph(tuple(symbols), graph.edges)


def _notation(root: Element) -> Notation:
    nodes = nodes_of(root)
    extent = Box.around(node.box.corners[2] for node in nodes)
    shape = (int(extent.bottom) + _MARGIN, int(extent.right) + _MARGIN)
    if shape[0] * shape[1] > MOST_PIXELS:
        raise ValueError("its boxes lie beyond any page")
    ink, lines, heads = np.zeros((3, *shape), bool)
    outlines = {}
    for node in (node for node in nodes if node.name not in _REGIONS):
        box, mask = node.box, node.mask()
        window = np.s_[int(box.top) : int(box.bottom), int(box.left) : int(box.right)]
        (lines if node.name == "staffLine" else ink)[window] |= mask
        if node.name.startswith("notehead") and mask.any():
            heads[window] |= mask
            outlines[node] = _outline(mask, box)
    signs = [node for node in nodes if node.name not in (*_REGIONS, "staffLine")]
    return Notation(
        symbols=tuple(
            Symbol(our_name(n.name), n.box, 1.0, _size(n.name), outlines.get(n, ())) for n in signs
        ),
        edges=edges_among(signs),
        ink=ink,
        staff_ink=lines & ~ink,
        head_ink=heads,
        layout=layout_of(nodes),
    )


class Muscima:
    """The split "test" is the writer-independent test set, and "train" the other writers."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        self._path, self._members = path, _members(path)
        split = choose_split(path, split, ("test", "train", "all"))
        self._names = [name.removesuffix(".xml") for name in self._members if name != _TEST_LIST]
        if split == "all":
            return
        if _TEST_LIST not in self._members:
            raise InputError(f"{path}: lacks {_TEST_LIST}", "Add it, or give --split all.")
        listed = decode(self._bytes(_TEST_LIST), f"{path}, {_TEST_LIST}").split()
        tests = {name.removesuffix(".xml") for name in listed}
        writers = {name.partition("_N")[0] for name in tests}
        if split == "test":
            self._names = sorted(tests)
        else:
            self._names = [name for name in self._names if name.partition("_N")[0] not in writers]

    @staticmethod
    def recognises(path: Path) -> bool:
        return any(name != _TEST_LIST for name in _members(path))

    def _bytes(self, name: str) -> bytes:
        try:
            if self._path.is_dir():
                return (self._path / self._members[name]).read_bytes()
            with zipfile.ZipFile(self._path) as archive:
                return unpacked(archive, self._members[name], self._path)
        except (OSError, *ZIP_ERRORS) as error:
            cause = f"{self._path}: {name} is missing or damaged"
            raise InputError(cause, "Download the dataset again.") from error

    def names(self) -> list[str]:
        return self._names

    def document(self, name: str) -> Element:
        """A page's MuNG."""
        return parse_xml(self._bytes(f"{name}.xml"), f"{self._path}, {name}.xml")

    def _read(self, name: str) -> tuple[Notation, LabelledPage]:
        where = f"{self._path}, {name}.xml"
        try:
            truth = _notation(self.document(name))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{where}: is not MuNG ({error})", "Use MUSCIMA++ 2.") from error
        assert truth.ink is not None and truth.staff_ink is not None
        image = black_on_white(truth.ink | truth.staff_ink)
        graph = _for_training(NotationGraph(truth.symbols or (), truth.edges or ()))
        return truth, LabelledPage(
            image, _STAFF_SPACE, graph, worn=True, staffless=black_on_white(truth.ink)
        )

    def page(self, name: str) -> LabelledPage:
        """A page to train on."""
        return self._read(name)[1]

    def example(self, name: str, scratch: Path) -> Example:
        truth, page = self._read(name)
        write_png(scratch / f"{name}.png", page.image)
        return Example(scratch / f"{name}.png", truth)
