"""Write a score's outputs and their record, and keep a copy of whatever a person has worked on."""

from __future__ import annotations

import hashlib
import os
import re
import signal
import sys
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from omrkit.batch.messages import ScoreSummary
from omrkit.batch.records import (
    Entry,
    Fingerprint,
    Record,
    load_record,
    save_record,
    sha256_of,
    source_of,
)
from omrkit.batch.rendering import Rendering
from omrkit.cli.outputs import Task, too_much_for_a_stream
from omrkit.errors import ConfigError, InputError
from omrkit.files.storing import as_json
from omrkit.files.writing import numbered, write_whole
from omrkit.music.arranging import Arrangement

_HOLDS_CORRECTIONS = re.compile(rb'"corrections"\s*:\s*\[\s*\{')


@dataclass(frozen=True)
class Saved:
    """A score whose outputs are there.

    Attributes:
        paths: The outputs; none for standard output.
        summary: What is said of the score; None for outputs without a record.
        remarks: A line for each copy that was kept, and for each stale output.
    """

    paths: tuple[Path, ...]
    summary: ScoreSummary | None
    remarks: tuple[str, ...] = ()


def variant_of(arrangement: Arrangement, pages: Collection[int] | None = None) -> str:
    """A short name for what was asked of a score; empty for all of it as it is printed."""
    if not (arrangement or pages):
        return ""
    return hashlib.sha256(as_json([arrangement, sorted(pages or ())])).hexdigest()[:16]


def already_saved(task: Task, arrangement: Arrangement, variant: str) -> Saved | None:
    """The outputs, if this very input was read whole, or if they are older than records."""
    if task.folder is None:
        return None
    record, paths, summary = load_record(task.place), list[Path](), None
    ours = [
        e for e in record.entries if e.whole and (e.command, e.variant) == (task.command, variant)
    ]
    matching = {e.inputs for e in {e.inputs: e for e in ours}.values() if e.is_of(task.input.paths)}
    entries = {entry.format: entry for entry in ours if entry.inputs in matching}
    for format, plain in zip(task.formats, task.plain_paths(), strict=True):
        entry = entries.get(format)
        if entry and (not task.named or arrangement or plain.name in entry.files):
            summary = entry.summary
        elif arrangement or task.unsure or record.knows(plain.name) or not _has_bytes(plain):
            return None
        else:
            paths.append(plain)
    wanted = {*task.formats, *(["midi"] if arrangement.practice else [])}
    for entry in (entry for entry in entries.values() if entry.format in wanted):
        paths += [task.place.with_name(name) for name in entry.files]
    return Saved(tuple(dict.fromkeys(paths)), summary) if all(map(_has_bytes, paths)) else None


def _has_bytes(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


@contextmanager
def _finishing() -> Iterator[None]:
    """Hold back one Ctrl-C, so that outputs and their record agree. A second one stops at once."""
    former, held = signal.getsignal(signal.SIGINT), list[int]()
    if not callable(former) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(number: int, _: object) -> None:
        held.append(number)
        signal.signal(signal.SIGINT, former)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, former)
        if held:
            signal.raise_signal(signal.SIGINT)


@_finishing()
def save(
    task: Task,
    rendering: Rendering,
    arrangement: Arrangement,
    inputs: tuple[Fingerprint, ...],
    stdout: BinaryIO | None = None,
    pages: Collection[int] | None = None,
) -> Saved:
    """`inputs` are the fingerprints of the task's files, taken before they were read."""
    outputs, summary = rendering.outputs, rendering.summary
    if task.folder is None:
        _write_stream([output.data for output in outputs], stdout or sys.stdout.buffer)
        return Saved((), summary)
    paths = task.paths_of(outputs, arrangement)
    for path in paths:
        try:
            task.guard.check(path)
        except ConfigError as error:  # the other scores of the run go on
            raise InputError(error.cause, error.remedy) from error
    files: dict[str, dict[str, str]] = {}
    for path, output in zip(paths, outputs, strict=True):
        files.setdefault(output.format, {})[path.name] = hashlib.sha256(output.data).hexdigest()
    source, variant = source_of(task.input.name, task.place.parent), variant_of(arrangement, pages)
    stored = replace(summary, tracebacks=())
    new = [
        Entry(task.command, source, inputs, variant, format, written, False, stored)
        for format, written in files.items()
    ]
    older, names = load_record(task.place).entries, {path.name for path in paths}
    # Recorded as unfinished first: after a crash, an output without a record would count as done.
    spoiled = [e if names.isdisjoint(e.files) else replace(e, whole=False) for e in older]
    _record(task, paths, [*spoiled, *new])
    remarks = []
    for path, output in zip(paths, outputs, strict=True):
        why = _why_to_keep(path, files[output.format][path.name], older, new[0], task.named)
        copy = copy_path(path, task.suffixes.get(output.format, path.suffix)) if why else None
        write_whole(path, output.data, keep_as=copy)
        remarks += [f"{path}: {why}, so it is kept as {copy}"] if why else []
    rest = [replace(e, files={n: h for n, h in e.files.items() if n not in names}) for e in spoiled]
    remarks += _stale(task, rest, new)
    finished = (replace(entry, whole=not summary.failures) for entry in new)
    remarks += _record(task, paths, [*(entry for entry in rest if entry.files), *finished])
    return Saved(tuple(paths), summary, tuple(remarks))


def _write_stream(outputs: Sequence[bytes], stdout: BinaryIO) -> None:
    if len(outputs) > 1:
        raise too_much_for_a_stream()
    if stdout.isatty() and b"\0" in outputs[0]:
        raise ConfigError("this format is no text, and -o - is a terminal", "Pipe or redirect it.")
    try:
        stdout.write(outputs[0])
        stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"standard output cannot be written ({error.strerror})"
        raise InputError(cause, "Redirect it to a place that has room.") from error


def _record(task: Task, paths: Sequence[Path], entries: Sequence[Entry]) -> list[str]:
    """A record that cannot be written is no reason to lose a score, but is remarked on."""
    if not all(os.path.isfile(path) or not os.path.exists(path) for path in paths):
        return []  # a pipe or a device holds nothing to remember
    try:
        save_record(task.place, Record(tuple(entries)))
    except InputError as error:
        return [f"{error.cause}, so --skip-existing cannot tell whether this score is whole"]
    return []


def _why_to_keep(path: Path, new: str, older: Sequence[Entry], ours: Entry, named: bool) -> str:
    """Why the file at an output's path must not be lost; empty if it may."""
    present = sha256_of(path) if _has_bytes(path) else new
    if present == new:
        return ""
    if _holds_corrections(path):
        return "holds corrections"
    writers = [entry for entry in older if entry.files.get(path.name) == present]
    if not writers:
        recorded = any(path.name in entry.files for entry in older)
        return "was changed after it was written" if recorded else "may have been corrected"
    contents = [fingerprint.sha256 for fingerprint in ours.inputs]
    for entry in writers:
        if named or entry.source == ours.source or [f.sha256 for f in entry.inputs] == contents:
            return ""
    return f"was made of {os.path.normpath(path.parent / writers[-1].source)}"


def _holds_corrections(path: Path) -> bool:
    with suppress(OSError):
        return path.suffix.lower() == ".json" and bool(_HOLDS_CORRECTIONS.search(path.read_bytes()))
    return False


def copy_path(path: Path, suffix: str) -> Path:
    """A free name for a copy: `song.kept.musicxml`, then `song.kept-2.musicxml`."""
    stems = numbered(path.with_name(f"{path.name.removesuffix(suffix)}.kept"))
    return next(copy for stem in stems if not os.path.lexists(copy := Path(f"{stem}{suffix}")))


def _stale(task: Task, older: Sequence[Entry], new: Sequence[Entry]) -> list[str]:
    """An earlier reading may have found more pieces than this one."""
    again = {(entry.source, entry.variant, entry.format) for entry in new}
    paths = (
        task.place.with_name(name)
        for entry in older
        if (entry.source, entry.variant, entry.format) in again and not entry.whole
        for name in entry.files
    )
    return [f"{path}: is left from an earlier run" for path in paths if os.path.exists(path)]
