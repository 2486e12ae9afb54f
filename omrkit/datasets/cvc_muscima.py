"""CVC-MUSCIMA's set for staff removal: handwritten pages, their symbols and their staff lines."""

from __future__ import annotations

from pathlib import Path

from omrkit.datasets.choosing import choose_split
from omrkit.datasets.muscima import black_on_white
from omrkit.errors import InputError
from omrkit.evaluation import Example, Mask, Notation
from omrkit.files.pages import load_page
from omrkit.files.png import write_png

_WRITERS = "w-[0-9][0-9]/symbol"
_UNDISTORTED = "ideal"
_MID_GREY = 128


def _distortions(path: Path) -> dict[str, Path]:
    """The folders that hold writers, of which `path` may be one."""
    found = (f.parents[1] for depth in range(3) for f in path.glob("*/" * depth + _WRITERS))
    folders = {folder.resolve().name: folder for folder in found}
    return dict(sorted(folders.items(), key=lambda item: (item[0] != _UNDISTORTED, item[0])))


def _light(file: Path) -> Mask:
    if not file.is_file():
        raise InputError(f"{file}: is missing", "Each page needs its 'image', 'symbol' and 'gt'.")
    return load_page(file).image >= _MID_GREY


class CvcMuscima:
    """Each distortion is a split, and "all" is all of them."""

    def __init__(self, path: Path, split: str | None = None) -> None:
        folders = _distortions(path)
        split = choose_split(path, split, [*folders, "all"])
        self._files = {
            f"{name}-{file.parents[1].name}-{file.stem}": file
            for name, folder in folders.items()
            if split in (name, "all")
            for file in sorted(folder.glob("w-[0-9][0-9]/image/p*.png"))
        }

    @staticmethod
    def recognises(path: Path) -> bool:
        return bool(_distortions(path))

    def names(self) -> list[str]:
        return list(self._files)

    def example(self, name: str, scratch: Path) -> Example:
        file = self._files[name]
        layers = [_light(file.parents[1] / kind / file.name) for kind in ("image", "symbol", "gt")]
        if len({layer.shape for layer in layers}) > 1:
            raise InputError(f"{file}: differs in size from its truth", "Download it again.")
        # The dataset is white on black, but copies of it are not always. Ink is the rarer colour.
        page, ink, lines = (layer if layer.mean() < 0.5 else ~layer for layer in layers)
        write_png(scratch / f"{name}.png", black_on_white(page))
        return Example(scratch / f"{name}.png", Notation(ink=ink, staff_ink=lines & ~ink))
