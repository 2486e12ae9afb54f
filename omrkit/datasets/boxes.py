"""Boxes in one JSON file beside the pictures: COCO's format, or DeepScoresV2's."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from omrkit.datasets.choosing import choose_split
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.text import read_text
from omrkit.music.class_names import our_name
from omrkit.symbols import Box, Symbol

# In a truth these letters stand for the dynamics that they are on their own.
_LONE_LETTERS = {"dynamicP": "dynamicPiano", "dynamicF": "dynamicForte"}
Labelled = Iterator[tuple[str, str, Box]]


def _files(path: Path) -> list[Path]:
    """The JSON files that could hold the labels, those of a test or validation split first."""
    found = [path] if path.suffix.lower() == ".json" and path.is_file() else []
    found += [*path.glob("*.json"), *path.glob("annotations/*.json")]
    found = [file for file in found if not file.name.startswith(".")]
    return sorted(
        found, key=lambda f: ("test" not in f.stem, "val" not in f.stem, "inst" not in f.stem, f)
    )


def _coco(document: dict[str, Any]) -> Labelled:
    names = {str(category["id"]): category["name"] for category in document["categories"]}
    for entry in document["annotations"]:
        if not entry.get("iscrowd"):
            x, y, width, height = map(float, entry["bbox"])
            box = Box(x, y, x + width, y + height)
            yield str(entry["image_id"]), names[str(entry["category_id"])], box


def _deepscores(document: dict[str, Any]) -> Labelled:
    categories = document["categories"]
    for entry in document["annotations"].values():
        # Each box has a class in each of several vocabularies, or null.
        known = [categories[str(number)] for number in entry["cat_id"] if number is not None]
        known.sort(key=lambda category: category.get("annotation_set") != "deepscores")
        if known:
            yield str(entry["img_id"]), known[0]["name"], Box(*map(float, entry["a_bbox"]))


def _symbol(name: object, box: Box) -> Symbol:
    """JSON as Python writes it may hold NaN and Infinity."""
    if not isinstance(name, str):
        raise TypeError(f"the class name {name!r} is no text")
    sides = (box.left, box.top, box.right, box.bottom)
    if not all(map(math.isfinite, sides)) or box.width < 0 or box.height < 0:
        raise ValueError(f"a {name} has the sides {sides}, which are no box")
    return Symbol(_LONE_LETTERS.get(name) or our_name(name), box)


class Boxes:
    """Each JSON file is a split, named by its stem."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        files = {file.stem: file for file in _files(path)}
        if not files:
            raise InputError(
                f"{path}: holds no JSON file", "Name the file of labels, or its folder."
            )
        self._file = file = files[choose_split(path, split, list(files))]
        self._symbols: dict[str, list[Symbol]] = defaultdict(list)
        remedy = "It needs images, categories and annotations, as COCO or DeepScoresV2 has them."
        try:
            document = json.loads(read_text(file))
            self._ids = {
                str(image.get("file_name") or image["filename"]).replace("\\", "/"): str(
                    image["id"]
                )
                for image in document["images"]
            }
            read = _coco if isinstance(document["annotations"], list) else _deepscores
            for image, name, box in read(document):
                if name != "staff":
                    self._symbols[image].append(_symbol(name, box))
        except KeyError as error:
            raise InputError(f"{file}: lacks {error}", remedy) from error
        except (ValueError, TypeError, AttributeError, RecursionError, OverflowError) as error:
            raise InputError(f"{file}: is not such a file of boxes ({error})", remedy) from error

    @staticmethod
    def recognises(path: Path) -> bool:
        return bool(_files(path))

    def names(self) -> list[str]:
        return list(self._ids)

    def example(self, name: str, scratch: Path) -> Example:
        here, subset = self._file.parent, self._file.stem.rpartition("_")[2]
        places = [
            top / below / name
            for top in (here, here.parent)
            for below in ("", "images", subset, f"images/{subset}")
        ]
        picture = next((place for place in places if place.is_file()), None)
        if picture is None:
            raise InputError(
                f"{self._file}: its picture {name} is missing", f"Put it in {here / 'images'}."
            )
        return Example(picture, Notation(symbols=tuple(self._symbols[self._ids[name]])))
