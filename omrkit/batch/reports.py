"""The report of a run: a row for each input, as CSV or JSON."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Literal

from omrkit.errors import ConfigError
from omrkit.files.storing import Format

Status = Literal["read", "partial", "failed", "skipped", "ignored", "pending"]
_FORMAT = Format("omrkit-report", 1, "omrkit read --report")
# A spreadsheet would run these as formulas, or turn them into numbers, dates and truth values.
_NOT_TEXT = re.compile(
    r"\s*[=+\-@'\uff1d\uff0b\uff0d\uff20]|[\t\r]|[\d\W]*\d[\d\We]*$|(true|false)$", re.I
)


@dataclass(frozen=True)
class Row:
    """What became of an input. The counts are None where no score was made.

    Attributes:
        input: Its path.
        status: "read": whole. "partial": written, but a page failed. "failed": nothing was
            written. "skipped": an earlier run has read it. "ignored": it is no score. "pending":
            the run has not come to it.
        cause: Why it was not read whole.
        pages: Those that were read.
        failed_pages: Those that could not be.
        skipped_pages: Those without staves.
        pieces: Its pieces or movements.
        bars: All of them.
        bars_to_check: Those that are doubted.
        notes: All of them.
        outputs: The paths that were written.
        warnings: What was left out, or kept as a copy.
    """

    input: str
    status: Status
    cause: str = ""
    pages: int | None = None
    failed_pages: int | None = None
    skipped_pages: int | None = None
    pieces: int | None = None
    bars: int | None = None
    bars_to_check: int | None = None
    notes: int | None = None
    outputs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Report:
    """The rows, in the order of the inputs."""

    rows: tuple[Row, ...]


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise ConfigError(f"--report {path}: is neither CSV nor JSON", "End it in .csv or .json.")


def report_bytes(rows: Sequence[Row], path: Path) -> bytes:
    """In the format that the path's suffix names."""
    if path.suffix.lower() == ".json":
        return _FORMAT.dump(Report(tuple(rows)), indent=1) + b"\n"
    table = csv.writer(text := io.StringIO())
    table.writerow([*(field.name for field in fields(Row)), "format_version"])
    table.writerows([*map(_cell, asdict(row).values()), _FORMAT.version] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def is_report(start: bytes) -> bool:
    """Whether a file that starts so is a report of ours."""
    return start.startswith(b"input,status,cause,") or f'"{_FORMAT.name}"'.encode() in start


def load_report(path: Path) -> Report:
    """A report in JSON, of this release or an earlier one."""
    return _FORMAT.load(path, Report)


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        value = " | ".join(value)
    return f"'{value}" if isinstance(value, str) and _NOT_TEXT.match(value) else value
