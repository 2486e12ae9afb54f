"""DoReMi: pages that Dorico engraved, each with a notation graph."""

from __future__ import annotations

import re
from pathlib import Path

from omrkit.datasets.choosing import choose_split
from omrkit.datasets.mung import edges_among, nodes_of
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.folders import files_in
from omrkit.files.xml import parse_xml, read_bytes
from omrkit.music.class_names import our_name
from omrkit.symbols import Symbol

_LABELS = "Parsed_by_page_omr_xml"
_PAGE = re.compile(r"Parsed_(?P<work>.+)-layout-\d+-muscima_Page_(?P<number>\d+)")
_STAFF_LINE = "kStaffLine"


def _labels(path: Path) -> Path | None:
    """The archive unpacks into a folder of its own."""
    return next((f for f in (path / _LABELS, *path.glob(f"*/{_LABELS}")) if f.is_dir()), None)


class DoReMi:
    """The dataset has no official splits."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        choose_split(path, split)
        folder = _labels(path)
        pages = (
            (_PAGE.fullmatch(f.stem), f) for f in (files_in(folder, (".xml",)) if folder else ())
        )
        self._files = {f"{m['work']}-{int(m['number']):03}": file for m, file in pages if m}

    @staticmethod
    def recognises(path: Path) -> bool:
        return _labels(path) is not None

    def names(self) -> list[str]:
        return list(self._files)

    def example(self, name: str, scratch: Path) -> Example:
        file = self._files[name]
        picture = file.parent.parent / "Images" / f"{name}.png"
        if not picture.is_file():
            raise InputError(f"{file}: its picture is missing", f"Add {picture}.")
        try:
            signs = [
                n for n in nodes_of(parse_xml(read_bytes(file), file)) if n.name != _STAFF_LINE
            ]
            edges = edges_among(signs)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{file}: is not MuNG ({error})", "Download it again.") from error
        symbols = tuple(Symbol(our_name(node.name), node.box) for node in signs)
        # Its links follow MUSCIMA++'s only loosely, so only the kinds that a page has are judged.
        linked = tuple(sorted({symbols[end].label for _, end in edges}))
        return Example(picture, Notation(symbols=symbols, edges=edges or None, linked=linked))
