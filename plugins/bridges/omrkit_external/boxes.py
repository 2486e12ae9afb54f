"""The `boxes` stage: replay the symbols that another program found in the same pictures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from omrkit.errors import ConfigError, InputError
from omrkit.layout import Layout
from omrkit.page import Page, Source
from omrkit.sdk.placing import on_page
from omrkit.sdk.runtime import nearest
from omrkit.sdk.stages import load_contents
from omrkit.symbols import Symbol
from omrkit_external.box_files import SHARES, Picture, coco_pictures, read_json, yolo_picture
from omrkit_external.class_maps import DROPPED, read_class_map, read_names

_NAME_FILES = ("classes.txt", "obj.names", "data.yaml", "dataset.yaml")
_PICTURE_SUFFIX = re.compile(r"\.(png|jpe?g|tiff?|bmp|webp|heic|heif|jp2|gif|pdf|txt)$", re.I)
_SAME_SHAPE = 0.02  # by how much the ratio of two pictures' sides may differ, from rounding


def _parts(name: str) -> tuple[str, ...]:
    """A picture's folders and stem, however its path was written."""
    return PurePosixPath(_PICTURE_SUFFIX.sub("", name.replace("\\", "/")).casefold()).parts


def _entry_for(source: Source, names: Iterable[str]) -> list[str]:
    """The names that fit a page best: its file's stem, or that and the page's number."""
    *folders, stem = _parts(source.path)
    numbered = re.compile(rf"{re.escape(stem)}[-_ #](p|page)?[-_ ]?0*{source.number}")
    paths = {name: parts for name in names if (parts := _parts(name))}
    plain = [name for name, parts in paths.items() if parts[-1] == stem and source.number == 1]
    found = plain or [name for name, parts in paths.items() if numbered.fullmatch(parts[-1])]

    def shared_folders(name: str) -> int:
        pairs = zip(paths[name][-2::-1], folders[::-1], strict=False)
        return next((n for n, (a, b) in enumerate(pairs) if a != b), len(paths[name]) - 1)

    best = max(map(shared_folders, found), default=0)
    return [name for name in found if shared_folders(name) == best]


class Boxes:
    """The boxes are in the pixels of the source, or of a copy of it at another size."""

    def __init__(
        self,
        path: Path,
        names: Path | None = None,
        class_map: Path | Mapping[Any, str] | None = None,
        threshold: float = 0.15,
    ) -> None:
        self._path, self._threshold = path, threshold
        self._class_map = read_class_map(class_map or {})
        is_json = path.suffix.lower() == ".json" and not path.is_dir()
        if not path.exists():
            raise ConfigError(
                f"{path}: there is no such file or folder", "Check the option 'path'."
            )
        folder = path.resolve() if path.is_dir() else path.resolve().parent
        near = (place / name for place in (folder, *folder.parents[:2]) for name in _NAME_FILES)
        names = names or (None if is_json else next(filter(Path.is_file, near), None))
        self._names, images = read_names(names) if names else ({}, [])
        self._pictures: Mapping[str, Picture | Path]
        if is_json:
            self._pictures = self._json_pictures(images)
        elif path.is_dir():
            files = (f for f in sorted(path.rglob("*.[tT][xX][tT]")) if f.name not in _NAME_FILES)
            self._pictures = {file.relative_to(path).as_posix(): file for file in files}
        else:
            self._pictures = {path.name: path}

    def _json_pictures(self, images: list[Any]) -> dict[str, Picture]:
        document = read_json(self._path)
        if not (isinstance(document, dict) and "format_version" in document):
            return coco_pictures(self._path, document, self._names, images)
        pictures = {}
        for page in load_contents(self._path):
            source = page.source
            name = _PICTURE_SUFFIX.sub("", source.path) + f"#{source.number}"
            pictures[name] = Picture(list(page.symbols), (source.width, source.height))
        return pictures

    def _picture(self, source: Source) -> Picture:
        found = _entry_for(source, self._pictures)
        if len(found) > 1:
            cause = f"{self._path}: has boxes for both '{found[0]}' and '{found[1]}'"
            raise InputError(cause, "Give each picture a name of its own.")
        if not found:
            guess = nearest(Path(source.path).name, self._pictures).partition(" Valid:")[0]
            remedy = "Boxes go by the picture's name, and by NAME-2 for a file's second page."
            raise InputError(f"{self._path}: has no boxes for it", f"{remedy} {guess}")
        picture = self._pictures[found[0]]
        return yolo_picture(picture, self._names) if isinstance(picture, Path) else picture

    def _scale(self, picture: Picture, source: Source) -> tuple[float, float]:
        width, height = picture.size or (source.width, source.height)
        across, down = source.width / width, source.height / height
        if picture.size != SHARES and abs(across / down - 1) > _SAME_SHAPE:
            cause = (
                f"{self._path}: its picture has {width:g} x {height:g} pixels, "
                f"and this page {source.width} x {source.height}"
            )
            raise InputError(cause, "Give the picture that the boxes were found in, upright.")
        if picture.size is None and source.path.lower().endswith(".pdf"):
            cause = f"{self._path}: does not say at what size this PDF was drawn"
            raise InputError(cause, "Give its images a width and a height, or read those images.")
        return across, down

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        picture = self._picture(page.source)
        if not picture.symbols:
            raise InputError(f"{self._path}: lists no box on it", "Run the detector on it again.")
        scale, found = self._scale(picture, page.source), []
        for symbol in picture.symbols:
            label = self._class_map.get(symbol.label, symbol.label)
            if label.isdecimal():
                cause = f"{self._path}: the class {label} has no name"
                raise InputError(
                    cause, "Give the option 'names', or map the number in 'class_map'."
                )
            if (
                self._class_map.get(symbol.label) not in DROPPED
                and symbol.confidence >= self._threshold
            ):
                found.append(on_page(replace(symbol, label=label), page, scale))
        return found
