"""PrIMuS and Camera-PrIMuS: single staves with their semantic tokens."""

from __future__ import annotations

from pathlib import Path

from omrkit.datasets.choosing import choose_split
from omrkit.errors import InputError
from omrkit.evaluation import Example, Notation
from omrkit.files.text import read_text

_CLEAN = (".png", ".jpg", ".jpeg", ".PNG", ".JPG", ".JPEG")
_ENDINGS = {"camera": ("_distorted.jpg", *_CLEAN), "clean": _CLEAN}
_TOKENS = ("barline", "clef", "gracenote", "keySignature", "multirest", "note", "rest", "tie",
           "timeSignature")  # fmt: skip


class Primus:
    """Where a staff has both pictures, the split "camera" takes the distorted one."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        self._endings = _ENDINGS[choose_split(path, split, list(_ENDINGS))]
        # The archives carry macOS's hidden twin of every file.
        files = sorted(file for file in path.rglob("*.semantic") if not file.name.startswith("."))
        unique = len({file.stem for file in files}) == len(files)
        self._files = {
            file.stem if unique else file.relative_to(path).with_suffix("").as_posix(): file
            for file in files
        }

    @staticmethod
    def recognises(path: Path) -> bool:
        return any(any(path.glob("*/" * depth + "*.semantic")) for depth in range(4))

    def names(self) -> list[str]:
        return list(self._files)

    def example(self, name: str, scratch: Path) -> Example:
        file = self._files[name]
        pictures = (file.with_name(file.stem + ending) for ending in self._endings)
        picture = next((path for path in pictures if path.is_file()), None)
        if picture is None:
            raise InputError(f"{file}: has no picture beside it", f"Add {file.stem}.png.")
        tokens = tuple(read_text(file).split())
        for token in tokens or ("",):
            if token.partition("-")[0] not in _TOKENS:
                cause = f"{file}: '{token[:40]}' is no semantic token"
                raise InputError(cause, "Write tokens such as note-C4_quarter, parted by tabs.")
        return Example(picture, Notation(tokens=tokens))
