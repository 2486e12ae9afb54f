"""Read the boxes that another program found: COCO's JSON, or YOLO's rows of numbers."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omrkit.errors import InputError
from omrkit.sdk.files import read_text
from omrkit.symbols import Box, Symbol

_OVERSHOOT = 0.5  # of the picture: how far beyond it a box given in shares may reach
_COCO_REMEDY = "Give COCO's annotations or results: each with image_id, category_id and bbox."
_YOLO_REMEDY = "Write rows of: class, centre x, centre y, width, height, and any confidence."


@dataclass
class Picture:
    """The symbols of one picture, and its size in their units if that is known."""

    symbols: list[Symbol] = field(default_factory=list)
    size: tuple[float, float] | None = None


SHARES = (1.0, 1.0)  # the size of a picture whose boxes are given as shares of it


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON ({error})", "Export it again.") from error


def _numbers(values: Iterable[Any]) -> list[float]:
    numbers = [float(value) for value in values]
    if not all(map(math.isfinite, numbers)):
        raise ValueError("a number is not finite")
    return numbers


def _symbol(label: str, box: Box, confidence: float, outline: Any = ()) -> Symbol:
    if not 0 <= confidence <= 1:
        raise ValueError(f"the confidence {confidence:g} is not between 0 and 1")
    if min(box.width, box.height) < 0:
        raise ValueError("its width or height is negative")
    return Symbol(label, box, confidence, outline=outline)


def _id(value: object) -> str:
    """An id as text, so that 7, 7.0 and "7" are one."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def coco_classes(document: Mapping[str, Any]) -> dict[str, str]:
    """The name of each class's id."""
    return {_id(entry["id"]): str(entry["name"]).strip() for entry in document["categories"]}


def _annotation(entry: Mapping[str, Any], names: Mapping[str, str]) -> Symbol:
    left, top, width, height = _numbers(entry["bbox"])
    (confidence,) = _numbers([entry.get("score", entry.get("confidence", 1.0))])
    polygons, number = entry.get("segmentation"), _id(entry["category_id"])
    flat = _numbers(polygons[0]) if isinstance(polygons, list) and len(polygons) == 1 else []
    outline = zip(flat[::2], flat[1::2], strict=True) if len(flat) >= 6 else ()
    box = Box(left, top, left + width, top + height)
    return _symbol(names.get(number, number), box, confidence, outline)


def coco_pictures(
    path: Path, document: Any, names: Mapping[str, str], images: Iterable[Any]
) -> dict[str, Picture]:
    """Each picture by its name. A list of results takes `names` and `images` from elsewhere."""
    where = "its images and categories"
    try:
        if isinstance(document, dict):
            names = {**coco_classes(document), **names} if "categories" in document else names
            images, document = document.get("images", images), document["annotations"]
        if not isinstance(document, list):
            raise TypeError("its annotations are no list")
        files, pictures = {}, defaultdict[str, Picture](Picture)
        for image in images:
            name = files[_id(image["id"])] = str(image["file_name"])
            width, height = _numbers(image.get(side) or 0 for side in ("width", "height"))
            pictures[name].size = (width, height) if min(width, height) > 0 else None
        for count, entry in enumerate(document, 1):
            where, image = f"annotation {count}", _id(entry["image_id"])
            if entry.get("iscrowd") not in (1, "1"):
                name = files.get(image) or str(entry.get("file_name", image))
                pictures[name].symbols.append(_annotation(entry, names))
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing, in {where}", _COCO_REMEDY) from error
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: cannot be read at {where} ({error})", _COCO_REMEDY) from error
    return dict(pictures)


def _yolo_row(words: list[str], names: Mapping[str, str]) -> Symbol:
    """A box, or the corners of a polygon. A number that is left over is the confidence."""
    numbers = _numbers(word.replace(",", ".") for word in words[1:])
    if len(numbers) < 4:
        raise ValueError("it has fewer than five fields")
    confidence = numbers.pop() if len(numbers) % 2 else 1.0
    if not all(-_OVERSHOOT <= number <= 1 + _OVERSHOOT for number in numbers):
        raise ValueError("its numbers are not shares of the picture, from 0 to 1")
    number = re.sub(r"^(\d+)[.,]0*$", r"\1", words[0])
    if len(numbers) > 4:
        outline = list(zip(numbers[::2], numbers[1::2], strict=True))
        return _symbol(names.get(number, number), Box.around(outline), confidence, outline)
    x, y, width, height = numbers
    box = Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    return _symbol(names.get(number, number), box, confidence)


def text_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The lines that are neither empty nor comments, each with its number."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if (text := line.strip(" \t\N{NO-BREAK SPACE}\x1a\ufeff")) and not text.startswith("#"):
            yield number, text


def yolo_picture(path: Path, names: Mapping[str, str]) -> Picture:
    picture = Picture(size=SHARES)
    for number, line in text_lines(path):
        words = re.split(r",?[\s;]+", line.rstrip(",;"))
        try:
            picture.symbols.append(_yolo_row(words if words[1:] else words[0].split(","), names))
        except ValueError as error:
            raise InputError(f"{path}: line {number} is no box ({error})", _YOLO_REMEDY) from error
    return picture
