"""Find the scores in folders and zips, and account for everything else that lies there."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from omrkit.errors import InputError
from omrkit.files.archives import Archive
from omrkit.files.kinds import READABLE, START, FileKind, is_other_picture, kind_by_content, kind_of
from omrkit.files.opening import open_input
from omrkit.files.ordering import natural_order as natural_order

RECORDS_FOLDER = ".omrkit"
# What operating systems and we ourselves leave in folders. Nobody wants to hear of these.
_LITTER = (RECORDS_FOLDER, ".DS_Store", "Thumbs.db", "desktop.ini", "__MACOSX")
_NOT_A_PAGE = "is no PDF or picture"


@dataclass(frozen=True)
class Input:
    """A score to read.

    Attributes:
        name: What the user calls it: its file, or the zip that holds its pages.
        paths: Its files.
        place: Its path within the folder that was searched, which its outputs mirror.
    """

    name: Path
    paths: tuple[Path, ...]
    place: Path


@dataclass(frozen=True)
class Omission:
    """Something that is not read.

    Attributes:
        path: The file or folder.
        error: Names it, and says why.
        failed: Whether pages may be lost with it.
    """

    path: Path
    error: InputError
    failed: bool = False

    @property
    def message(self) -> str:
        return str(self.error) if self.failed else self.error.cause


@dataclass
class Survey:
    """What a path holds."""

    inputs: list[Input] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)

    def leave_out(self, path: Path, why: str) -> None:
        self.omissions.append(Omission(path, InputError(f"{path}: {why}, so left out")))

    def fail(self, path: Path, error: InputError) -> None:
        self.omissions.append(Omission(path, error, failed=True))

    def files(self) -> list[Path]:
        """Those of all the inputs, or the error that says why there are none."""
        if not self.inputs:
            raise next(omission.error for omission in self.omissions if omission.failed)
        return [file for score in self.inputs for file in score.paths]


def survey(path: Path, recursive: bool = True) -> Survey:
    """Search a folder or a zip. Any other file is one score, whatever it turns out to hold."""
    found = Survey()
    if os.path.isdir(path):
        _search_folder(path, recursive, found)
    elif kind_by_content(_start(path)) == "zip":
        _search_zip(path, Path(path.name), found)
    else:
        found.inputs.append(Input(path, (path,), Path(path.name)))
    if not found.inputs and not any(omission.failed for omission in found.omissions):
        found.omissions = [omission for omission in found.omissions if omission.path != path]
        found.fail(path, InputError(f"{path}: holds no PDF or picture", f"Name a {READABLE} file."))
    return found


def input_files(path: Path, recursive: bool = False) -> list[Path]:
    """A file itself, or the pictures and PDFs of a folder or a zip."""
    return survey(path, recursive).files()


def files_in(folder: Path, suffixes: Collection[str] = ()) -> list[Path]:
    """The visible files of a folder, or those that have one of the suffixes, in natural order."""
    found = (path for path in _entries(folder) if not suffixes or path.suffix.lower() in suffixes)
    return [path for path in found if os.path.isfile(path) and path.name[0] != "."]


def _entries(folder: Path) -> list[Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}", "Check its permissions.") from error
    return [folder / name for name in sorted(names, key=lambda name: natural_order(Path(name)))]


def _start(path: Path) -> bytes:
    with suppress(InputError, OSError), open_input(path) as file:
        return file.read(START)
    return b""


def _is_litter(name: str) -> bool:
    return name in _LITTER or name.startswith("._")


def _search_folder(root: Path, recursive: bool, found: Survey) -> None:
    """Links to folders come last, so that a folder with two names is read under its real one."""
    folders, links = [root], list[Path]()
    seen: dict[tuple[int, int], Path] = {}
    while folders or links:
        folder = folders.pop() if folders else links.pop(0)
        try:
            entries, status = _entries(folder), folder.stat()
        except InputError as error:
            found.fail(folder, error)
            continue
        if (first := seen.setdefault((status.st_dev, status.st_ino), folder)) != folder:
            found.leave_out(folder, f"is the folder {first} again")
            continue
        inner = []
        for path in (path for path in entries if not _is_litter(path.name)):
            if path.name[0] == ".":
                found.leave_out(path, "is hidden")
            elif not os.path.isdir(path):
                _take_file(path, path.relative_to(root), found)
            elif not recursive:
                found.leave_out(path, "is a folder among the pages of one score")
            elif not os.path.islink(path):
                inner.append(path)
            elif path.resolve() in root.resolve().parents:
                found.leave_out(path, f"is a link to a folder above {root}")
            else:
                links.append(path)
        folders += reversed(inner)


def _take_file(path: Path, place: Path, found: Survey) -> None:
    with suppress(OSError):
        if not stat.S_ISREG(path.stat().st_mode):  # reading a pipe or a device may never end
            found.leave_out(path, "is no ordinary file")
            return
    try:
        with open_input(path) as file:
            kind = kind_of(path, file.read(START))
    except (InputError, OSError):
        kind = "picture"  # for all that we know; reading it will say what is wrong
    if kind == "zip":
        _search_zip(path, place, found)
    elif _is_readable(path, kind, found):
        found.inputs.append(Input(path, (path,), place))


def _is_readable(path: Path, kind: FileKind | None, found: Survey) -> bool:
    """If it is not, the survey says why."""
    if kind in ("zip", "archive"):
        cause = f"{path}: is an archive that cannot be opened here"
        found.fail(path, InputError(cause, "Unpack it first."))
    elif is_other_picture(path) and kind != "pdf":  # a camera's raw file starts as a TIFF does
        cause = f"{path}: is in a format that is not read"
        found.fail(path, InputError(cause, "Convert it to PNG or PDF."))
    elif kind is None:
        found.leave_out(path, _NOT_A_PAGE)
    else:
        return True
    return False


def _search_zip(path: Path, place: Path, found: Survey) -> None:
    """A zip of pictures is one score. With a PDF or a DjVu file in it, it is a folder."""
    kinds: dict[Path, FileKind | None] = {}
    omitted = len(found.omissions)
    try:
        with open_input(path) as file:
            archive = Archive(file, path)
            for member in [] if archive.is_package else sorted(archive.members, key=natural_order):
                if any(map(_is_litter, member.parts)):
                    continue
                if any(part[0] == "." for part in member.parts):
                    found.leave_out(path / member, "is hidden")
                    continue
                kind = _member_kind(archive, member)
                if _is_readable(path / member, kind, found):
                    kinds[member] = kind
    except InputError as error:
        found.fail(path, error)
        return
    if not kinds:
        if len(found.omissions) == omitted:  # else its members have been named
            found.leave_out(path, _NOT_A_PAGE)
    elif {"pdf", "djvu"}.isdisjoint(kinds.values()):
        found.inputs.append(Input(path, tuple(path / member for member in kinds), place))
    else:
        folder = place.parent / place.stem
        found.inputs += [Input(path / name, (path / name,), folder / name) for name in kinds]


def _member_kind(archive: Archive, member: Path) -> FileKind | None:
    try:
        kind = kind_of(member, archive.read(member, START))
    except InputError:
        return kind_of(member, b"")
    return kind_of(member, b"") if kind == "zip" and member.suffix else kind  # an .mxl is no zip
