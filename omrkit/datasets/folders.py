"""Folders in which each piece's truth lies beside it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from omrkit.datasets.choosing import choose_split
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.folders import files_in
from omrkit.files.kinds import kind_of
from omrkit.importing.outputs import SUFFIXES, load_output
from omrkit.score import Score
from omrkit.synth.pages import SUFFIX, LabelledPage
from omrkit.vocabulary import CLASSES, EXTRA_OF

_INK = 0.7  # a pixel is ink if it is darker than this share of the paper around it
_NO_PAGES = (None, "zip", "archive")  # kinds of file


def truths_in(folder: Path) -> dict[str, Path]:
    """The files such as NAME.truth.mxl and NAME.truth.krn, by NAME. MusicXML goes first."""
    truths: dict[str, Path] = {}
    for path in files_in(folder, SUFFIXES) if folder.is_dir() else []:
        if path.stem.lower().endswith(".truth"):
            forms = path, truths.get(name := path.stem[:-6], path)
            truths[name] = min(forms, key=lambda form: SUFFIXES.index(form.suffix.lower()))
    return truths


def load_truth(path: Path) -> Score:
    """Unlike an output, a truth is not repaired."""
    return load_output([path], mending=False)


class Scores:
    """PDFs or pictures with their encodings."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        choose_split(path, split)
        self._truths = truths_in(path)
        self._pages = {
            page.stem: page for page in files_in(path) if kind_of(page, b"") not in _NO_PAGES
        }

    @staticmethod
    def recognises(path: Path) -> bool:
        return bool(truths_in(path))

    def names(self) -> list[str]:
        return list(self._truths)

    def example(self, name: str, scratch: Path) -> Example:
        if name not in self._pages:
            cause = f"{self._truths[name]}: has no PDF or picture beside it"
            raise InputError(cause, f"Add {name}.pdf, or remove the truth.")
        return Example(self._pages[name], Notation(score=load_truth(self._truths[name])))


class Synth:
    """Labelled pages, with the bars of each where it was engraved from MusicXML."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        choose_split(path, split)
        self._folder, self._truths = path, truths_in(path)

    @staticmethod
    def recognises(path: Path) -> bool:
        return any(path.glob(f"*{SUFFIX}"))

    def names(self) -> list[str]:
        names = (path.name for path in files_in(self._folder, (".json",)))
        return [name.removesuffix(SUFFIX) for name in names if name.endswith(SUFFIX)]

    def example(self, name: str, scratch: Path) -> Example:
        page, truth = LabelledPage.load(self._folder / f"{name}{SUFFIX}"), self._truths.get(name)
        score, graph = load_truth(truth) if truth else None, page.graph
        # Detectors are compared on the classes that all of them find.
        kept = [n for n, symbol in enumerate(graph.symbols) if symbol.label not in EXTRA_OF]
        places = {old: new for new, old in enumerate(kept)}
        notation = Notation(
            score=score,
            symbols=tuple(graph.symbols[n] for n in kept),
            edges=tuple((places[a], places[b]) for a, b in graph.edges if {a, b} <= places.keys()),
            linked=("stem",),
            classes=tuple(label for label in CLASSES if label not in EXTRA_OF),
        )
        if page.staffless is not None:
            reach = np.ones((round(3 * page.staff_space),) * 2, np.uint8)
            darker = _INK * cv2.morphologyEx(cv2.blur(page.image, (5, 5)), cv2.MORPH_CLOSE, reach)
            inked, left = page.image < darker, page.staffless < darker
            notation = replace(notation, ink=inked & left, staff_ink=inked & ~left)
        return Example(self._folder / f"{name}.png", notation)
