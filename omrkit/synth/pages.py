"""The files of a labelled page: NAME.png beside NAME.labels.json, and staffless/NAME.png."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from omrkit.errors import InputError
from omrkit.files.png import read_png, write_png
from omrkit.files.text import read_text
from omrkit.files.writing import write_whole
from omrkit.music.class_names import in_our_terms
from omrkit.page import Pixels
from omrkit.symbols import Box, NotationGraph, Symbol

FORMAT = "omrkit-labels"
VERSION = 1
SUFFIX = ".labels.json"
_LEAST_SPACE = 2  # pixels; below this, the lines of a staff cannot be apart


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
            if document["format"] != FORMAT or float(document["version"]) > VERSION:
                raise ValueError(f"this release reads {FORMAT} up to version {VERSION}")
            twin = picture.parent / "staffless" / picture.name
            image, staffless = read_png(picture), read_png(twin) if twin.exists() else None
            symbols = in_our_terms(map(_symbol, document["symbols"]))
            edges = tuple((int(a), int(b)) for a, b in document.get("edges", ()))
            if any(not 0 <= end < len(document["symbols"]) for edge in edges for end in edge):
                raise ValueError("an edge names a symbol that is not there")
            unlabelled = tuple(map(_box, document.get("unlabelled", ())))
            space, worn = float(document["staff_space"]), bool(document.get("worn"))
            if not _LEAST_SPACE <= space < max(image.shape):
                raise ValueError(f"its staff_space of {space:g} pixels does not fit its picture")
            if staffless is not None and staffless.shape != image.shape:
                raise ValueError(f"{twin} has another size")
            return cls(image, space, NotationGraph(symbols, edges), worn, unlabelled, staffless)
        except (
            OSError,
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            OverflowError,
            RecursionError,
            cv2.error,
        ) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else error
            cause = f"{labels}: not a readable labelled page ({fault})"
            remedy = "Correct it; or if omrkit synth wrote it, delete it and run that again."
            raise InputError(cause, remedy) from error


def _sides(box: Box) -> list[float]:
    return [round(side, 1) for side in box.sides]


def _entry(symbol: Symbol) -> dict[str, Any]:
    entry: dict[str, Any] = {"class": symbol.label, "box": _sides(symbol.box)}
    if symbol.attributes:
        entry["attributes"] = {name: symbol.best(name) for name in symbol.attributes}
    if symbol.outline:
        entry["outline"] = [[round(x, 1), round(y, 1)] for x, y in symbol.outline]
    return entry


def _box(sides: list[Any]) -> Box:
    box = Box(*sides)
    if not (box.width >= 0 and box.height >= 0 and math.isfinite(box.width + box.height)):
        raise ValueError(f"the box {sides} is not [left, top, right, bottom]")
    return box


def _value(value: object) -> str:
    """An attribute's value as the vocabulary spells it, though JSON has numbers and booleans."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value).strip()


def _symbol(entry: dict[str, Any]) -> Symbol:
    given = (entry.get("attributes") or {}).items()
    certain = {name: {_value(value): 1.0} for name, value in given if value is not None}
    outline = entry.get("outline") or ()
    return Symbol(str(entry["class"]).strip(), _box(entry["box"]), 1.0, certain, outline)
