"""Boxes in one JSON file beside the pictures: COCO's format, or DeepScoresV2's."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from omrkit.datasets.choosing import choose_split
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.text import read_text
from omrkit.music.class_names import our_name, whole_signs
from omrkit.music.notation import DYNAMICS
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES

_LETTERS = re.compile(r"dynamic[PMFSZR]")  # DeepScoresV2's, with which it spells a dynamic
Labelled = Iterator[tuple[str, str, Box, bool]]  # a picture's id, a class, a box, and if a crowd's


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
        x, y, width, height = map(float, entry["bbox"])
        box, name = Box(x, y, x + width, y + height), names[str(entry["category_id"])]
        yield str(entry["image_id"]), name, box, bool(entry.get("iscrowd"))


def _deepscores(document: dict[str, Any]) -> Labelled:
    categories = document["categories"]
    for entry in document["annotations"].values():
        # Each box has a class in each of several vocabularies, or null.
        known = [categories[str(number)] for number in entry["cat_id"] if number is not None]
        known.sort(key=lambda category: category.get("annotation_set") != "deepscores")
        if known:
            yield str(entry["img_id"]), known[0]["name"], Box(*map(float, entry["a_bbox"])), False


def _classes(categories: Any) -> tuple[str, ...]:
    """With the signs that their parts add up to."""
    listed = categories.values() if isinstance(categories, dict) else categories
    names = {our_name(str(category["name"])) for category in listed}
    names |= DYNAMICS.keys() if "dynamicLetterP" in names else set()
    names |= set(FAMILIES["clef"]) if "clef8" in names else set()
    return tuple(sorted(names))


def _symbol(name: object, box: Box) -> Symbol:
    """JSON as Python writes it may hold NaN and Infinity."""
    if not isinstance(name, str):
        raise TypeError(f"the class name {name!r} is no text")
    sides = (box.left, box.top, box.right, box.bottom)
    if not all(map(math.isfinite, sides)) or box.width < 0 or box.height < 0:
        raise ValueError(f"a {name} has the sides {sides}, which are no box")
    return Symbol(our_name(name), box)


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
        self._crowds: dict[str, list[Symbol]] = defaultdict(list)
        self._spells = False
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
            for image, name, box, crowd in read(document):
                if name != "staff":
                    (self._crowds if crowd else self._symbols)[image].append(_symbol(name, box))
                    self._spells |= bool(_LETTERS.fullmatch(name))
            self._classes = _classes(document["categories"])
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
        symbols = whole_signs(self._symbols[self._ids[name]], dynamics=self._spells)
        crowds = self._crowds[self._ids[name]]
        return Example(
            picture, Notation(symbols=tuple(symbols), crowds=tuple(crowds), classes=self._classes)
        )
