"""What passes between `omrkit read` and its workers."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from omrkit.result import Result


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
    """What is said of a score that was read: its counts, what was left out, and what failed."""

    line: str
    warnings: list[str]
    failures: list[str]

    @classmethod
    def of(cls, result: Result) -> ScoreSummary:
        skipped = [f"{s.path}, page {s.number}: no staves, so skipped" for s in result.skipped]
        return cls(result.summary(), [*skipped, *result.score.warnings], list(result.failures))
