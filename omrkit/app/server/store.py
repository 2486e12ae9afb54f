"""The scores on disk, each in a folder that only its user can open.

    score.json        its files, the order of its pages, and how far it is read
    files/            the files as they came, under numbers
    reading.json      the result, before any correction that was made here
    corrections.json  every correction, and those that can be redone
    cache/            pages and pictures that can be made again

Whoever changes one of these holds the folder's lock, so two servers can share a store.
"""

from __future__ import annotations

import itertools
import re
import secrets
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Literal

from filelock import FileLock

from omrkit.app.server.history import History
from omrkit.app.server.refusals import NotFoundError
from omrkit.errors import InputError
from omrkit.files.storing import Format
from omrkit.files.text import read_text
from omrkit.files.writing import write_whole

State = Literal["queued", "reading", "ready", "cancelled", "failed"]
Turn = Literal[0, 90, 180, 270]
BUSY: tuple[State, ...] = ("queued", "reading")
_ENTRY = Format("omrkit-app-score", 1, "omrkit serve")
_HISTORY = Format("omrkit-app-corrections", 1, "omrkit serve")
_ID = re.compile("[0-9a-f]{16}")
_PARSED_HISTORIES = 8
_PRIVATE = 0o700
_LONGEST_NAME = 200  # characters: file systems allow about as many


@dataclass(frozen=True)
class File:
    """A PDF or a picture, by the name that it came with, and its count of pages."""

    name: str
    pages: int


@dataclass(frozen=True)
class PageChoice:
    """A page to read: its file's index, its number there from 1, and a clockwise turn."""

    file: int
    number: int
    turn: Turn = 0


@dataclass(frozen=True)
class Entry:
    """What is known of a score without opening its reading.

    Attributes:
        name: Its first file's.
        created: In ISO 8601.
        preset: The pipeline that reads it.
        files: Those that it was given.
        pages: Those to read, in order.
        state: How far that has come.
        problem: Why it failed.
        attempt: It rises with each new choice of pages, which stops the job for the last one.
        imported: Whether its reading came as JSON, so that its files only serve as pictures.
    """

    name: str
    created: str
    preset: str = "default"
    files: tuple[File, ...] = ()
    pages: tuple[PageChoice, ...] = ()
    state: State = "queued"
    problem: str = ""
    attempt: int = 0
    imported: bool = False

    def source(self, page: PageChoice) -> tuple[str, int]:
        """The name and number under which a page is read. A turned one is a file of its own."""
        name = self.files[page.file].name
        if page.turn:
            return f"{name} (page {page.number} turned by {page.turn}°)", 1
        return name, page.number


def plain_name(name: str) -> str:
    """A file's name as a label: without folders, and without what cannot be printed."""
    last = re.split(r"[/\\]", name)[-1]
    printable = "".join(letter for letter in last if letter.isprintable()).strip()
    return printable[-_LONGEST_NAME:] if printable.strip(".") else "score"


def distinct_name(name: str, taken: Collection[str]) -> str:
    """Cameras call many photos image.jpg."""
    path = PurePosixPath(name)
    numbered = (f"{path.stem} ({number}){path.suffix}" for number in itertools.count(2))
    return next(free for free in itertools.chain([name], numbered) if free not in taken)


@lru_cache(_PARSED_HISTORIES)
def _history_in(path: Path, text: str) -> History:
    """Every request looks at the history, so it is parsed only when its content is new."""
    return _HISTORY.parse(text, path, History)[0]


@dataclass(frozen=True)
class StoredScore:
    """One score's folder."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def reading(self) -> Path:
        return self.folder / "reading.json"

    @property
    def adopted(self) -> Path:
        """The JSON that it came as, if it did."""
        return self.folder / "files" / "result"

    def file(self, index: int) -> Path:
        return self.folder / "files" / str(index)

    def turned(self, page: PageChoice) -> Path:
        return self.folder / "files" / f"{page.file}-{page.number}-{page.turn}.png"

    def cached(self, name: str) -> Path:
        return self.folder / "cache" / name

    def lock(self) -> FileLock:
        self._require()
        return FileLock(self.folder / "lock")

    def _require(self) -> None:
        if not self.folder.is_dir():
            raise NotFoundError("there is no such score", "It may have been removed.")

    def write(self, path: Path, data: bytes) -> None:
        """Write one of its files, unless the score was removed meanwhile."""
        self._require()
        write_whole(path, data)

    def entry(self) -> Entry:
        self._require()
        return _ENTRY.load(self.folder / "score.json", Entry)

    def save_entry(self, entry: Entry) -> None:
        self.write(self.folder / "score.json", _ENTRY.dump(entry, indent=1))

    def update(self, change: Callable[[Entry], Entry]) -> Entry:
        with self.lock():
            self.save_entry(entry := change(self.entry()))
        return entry

    def set_state(self, attempt: int, state: State, problem: str = "") -> None:
        """Say how a job fares, unless it was cancelled or overtaken."""
        self.update(
            lambda entry: (
                replace(entry, state=state, problem=problem)
                if entry.attempt == attempt and entry.state in BUSY
                else entry
            )
        )

    def history(self) -> History:
        path = self.folder / "corrections.json"
        return _history_in(path, read_text(path)) if path.exists() else History()

    def save_history(self, history: History) -> None:
        self.write(self.folder / "corrections.json", _HISTORY.dump(history))

    def reading_stamp(self) -> str:
        """It changes when the reading does, and is empty while there is none."""
        try:
            status = self.reading.stat()
        except FileNotFoundError:
            return ""
        return f"{status.st_mtime_ns:x}{status.st_size:x}"

    def revision(self) -> str:
        """It changes with the reading and with each correction."""
        stamp = self.reading_stamp()
        return stamp and f"{stamp}-{self.history().revision}"

    def copies(self, entry: Entry) -> dict[str, str]:
        """Where each file that a reading may name really is."""
        whole = {file.name: str(self.file(index)) for index, file in enumerate(entry.files)}
        return whole | {entry.source(p)[0]: str(self.turned(p)) for p in entry.pages if p.turn}


class Store:
    """All the scores. A folder counts as one once it has its `score.json`."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        try:
            self.root.mkdir(mode=_PRIVATE, parents=True, exist_ok=True)
        except OSError as error:
            cause = f"{root}: cannot hold the scores ({error.strerror})"
            raise InputError(cause, "Name another place with --folder.") from error

    def create(self, name: str, preset: str) -> tuple[StoredScore, Entry]:
        """An empty folder, and an entry that is not saved yet."""
        score = StoredScore(self.root / secrets.token_hex(8))
        score.folder.mkdir(mode=_PRIVATE)
        return score, Entry(name, datetime.now(UTC).isoformat(timespec="milliseconds"), preset)

    def score(self, name: str) -> StoredScore:
        if not (_ID.fullmatch(name) and (self.root / name / "score.json").is_file()):
            raise NotFoundError("there is no such score", "It may have been removed.")
        return StoredScore(self.root / name)

    def scores(self) -> list[StoredScore]:
        folders = (path.parent for path in self.root.glob("*/score.json"))
        return [StoredScore(folder) for folder in folders if _ID.fullmatch(folder.name)]

    def remove(self, score: StoredScore) -> None:
        # Renamed first, so that a job which still runs finds no folder to write to.
        with suppress(FileNotFoundError):
            gone = score.folder.rename(self.root / f".removed-{score.id}")
            shutil.rmtree(gone, ignore_errors=True)
