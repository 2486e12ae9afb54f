"""The files of a labelled page: NAME.png beside NAME.labels.json, and staffless/NAME.png."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from omrkit.errors import InputError
from omrkit.files.png import read_png, write_png
from omrkit.files.text import read_text
from omrkit.files.writing import write_whole
from omrkit.page import Pixels
from omrkit.symbols import Box, NotationGraph, Symbol

FORMAT, VERSION = "omrkit-labels", 1
SUFFIX = ".labels.json"


@dataclass(frozen=True, eq=False)
class LabelledPage:
    """A picture with its symbols.

    Attributes:
        image: In grey, 0 for ink.
        staff_space: In its pixels.
        graph: The symbols, and edges from each head to its stems.
        worn: It is a scan or a photo, or looks like one, and needs little more wear.
        unlabelled: Boxes of which nothing is known.
        staffless: The same picture without its staff lines, if there is one.
    """

    image: Pixels
    staff_space: float
    graph: NotationGraph
    worn: bool = False
    unlabelled: tuple[Box, ...] = ()
    staffless: Pixels | None = None

    def save(self, stem: Path) -> None:
        """Write its files; the labels come last, so that they mark a finished page."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "staff_space": self.staff_space,
            "worn": self.worn,
            "symbols": [_entry(symbol) for symbol in self.graph.symbols],
            "edges": self.graph.edges,
            "unlabelled": [_sides(box) for box in self.unlabelled],
        }
        write_png(Path(f"{stem}.png"), self.image)
        if self.staffless is not None:
            write_png(stem.parent / "staffless" / f"{stem.name}.png", self.staffless)
        write_whole(Path(f"{stem}{SUFFIX}"), json.dumps(document).encode())

    @classmethod
    def load(cls, labels: Path) -> LabelledPage:
        """Read a labels file and the picture beside it."""
        picture = labels.with_name(labels.name.removesuffix(SUFFIX) + ".png")
        try:
            document = json.loads(read_text(labels))
            if document["format"] != FORMAT or document["version"] > VERSION:
                raise ValueError(f"this release reads {FORMAT} up to version {VERSION}")
            twin = picture.parent / "staffless" / picture.name
            image, staffless = read_png(picture), read_png(twin) if twin.exists() else None
            symbols = tuple(map(_symbol, document["symbols"]))
            graph = NotationGraph(symbols, tuple((a, b) for a, b in document["edges"]))
            unlabelled = tuple(Box(*sides) for sides in document["unlabelled"])
            space, worn = document["staff_space"], document["worn"]
            return cls(image, space, graph, worn, unlabelled, staffless)
        except (OSError, ValueError, KeyError, TypeError, AttributeError, cv2.error) as error:
            cause = f"{labels}: not a readable labelled page ({error})"
            raise InputError(cause, "Delete it, and run omrkit synth again.") from error


def _sides(box: Box) -> list[float]:
    return [round(side, 1) for side in (box.left, box.top, box.right, box.bottom)]


def _entry(symbol: Symbol) -> dict[str, Any]:
    entry: dict[str, Any] = {"class": symbol.label, "box": _sides(symbol.box)}
    if symbol.attributes:
        entry["attributes"] = {name: symbol.best(name) for name in symbol.attributes}
    if symbol.outline:
        entry["outline"] = [[round(x, 1), round(y, 1)] for x, y in symbol.outline]
    return entry


def _symbol(entry: dict[str, Any]) -> Symbol:
    certain = {name: {value: 1.0} for name, value in entry.get("attributes", {}).items()}
    outline = tuple((x, y) for x, y in entry.get("outline", ()))
    return Symbol(entry["class"], Box(*entry["box"]), 1.0, certain, outline)
