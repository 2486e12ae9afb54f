"""What passes between `omrkit read` and its workers."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass


def pack(data: bytes) -> str:
    """Bytes as small JSON text. A page waits for the rest of its score in this form."""
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpack(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


@dataclass(frozen=True)
class Plan:
    """A score's pages.

    Attributes:
        pages: Those that are left to read, each as its file and its number there.
        outcomes: Those of a program that has read the whole file at once, packed.
    """

    pages: tuple[tuple[str, int], ...]
    outcomes: tuple[str, ...]


@dataclass(frozen=True)
class ScoreSummary:
    """What is said of a score that was read.

    Attributes:
        line: Its counts, in words.
        warnings: A line for each thing that was left out.
        failures: A line for each page that could not be read.
        tracebacks: For each of those the traceback behind it, which may be empty.
        pages: How many were read.
        skipped_pages: How many have no staves.
        pieces: How many pieces or movements it has.
        bars: How many there are.
        bars_to_check: How many are doubted.
        notes: How many there are.
    """

    line: str
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    tracebacks: tuple[str, ...] = ()
    pages: int = 0
    skipped_pages: int = 0
    pieces: int = 0
    bars: int = 0
    bars_to_check: int = 0
    notes: int = 0
