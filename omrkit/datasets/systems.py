"""Single systems of piano music for end-to-end readers: GrandStaff and OLiMPiC."""

from __future__ import annotations

from pathlib import Path

from omrkit.datasets.choosing import choose_split
from omrkit.datasets.folders import load_truth
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.text import read_text

_DEEPEST = 4  # folders: the archive's own, the composer, the kind of work, and the piece
_UNTRANSPOSED = "original"  # the excerpts on which GrandStaff's authors test


def _example(truth: Path, *endings: str) -> Example:
    pictures = [truth.with_name(truth.stem + ending) for ending in endings]
    picture = next(filter(Path.is_file, pictures), None)
    if picture is None:
        raise InputError(f"{truth}: has no picture beside it", f"Add {pictures[0].name}.")
    return Example(picture, Notation(score=load_truth(truth)))


class GrandStaff:
    """The splits with "camera" take the distorted pictures."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        split = choose_split(path, split, ("test", "camera-test", "all", "camera-all"))
        self._ending = "_distorted.jpg" if split.startswith("camera") else ".jpg"
        # The archive carries macOS's hidden twin of every file.
        files = sorted(file for file in path.rglob("*.krn") if not file.name.startswith("."))
        kept = [file for file in files if split.endswith("all") or _UNTRANSPOSED in file.name]
        if files and not kept:
            cause = f"{path}: has no '{_UNTRANSPOSED}' excerpts, which are the test set"
            raise InputError(cause, "Give --split all.")
        self._files = {file.relative_to(path).with_suffix("").as_posix(): file for file in kept}

    @staticmethod
    def recognises(path: Path) -> bool:
        files = (f for depth in range(_DEEPEST + 1) for f in path.glob("*/" * depth + "*.krn"))
        return any(file.with_suffix(".jpg").is_file() for file in files)

    def names(self) -> list[str]:
        return list(self._files)

    def example(self, name: str, scratch: Path) -> Example:
        return _example(self._files[name], self._ending)


class Olimpic:
    """Each file samples.SPLIT.txt lists a split's systems, without their suffixes."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        found = sorted(path.glob("samples.*.txt"), key=lambda f: (f.stem != "samples.test", f))
        lists = {file.stem.removeprefix("samples."): file for file in found}
        if not lists:
            raise InputError(f"{path}: lacks samples.test.txt", "Name the folder that holds it.")
        lines = read_text(lists[choose_split(path, split, list(lists))]).splitlines()
        self._folder = path
        self._names = sorted({line.strip().replace("\\", "/") for line in lines} - {""})

    @staticmethod
    def recognises(path: Path) -> bool:
        return any(path.glob("samples.*.txt"))

    def names(self) -> list[str]:
        return self._names

    def example(self, name: str, scratch: Path) -> Example:
        return _example(self._folder / f"{name}.musicxml", ".png", ".jpg")
