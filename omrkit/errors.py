"""Errors that a user can act on. Each says what went wrong and what to do about it."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable

__all__ = ["ConfigError", "InputError", "NoMusicError", "OmrkitError", "StageError"]


class OmrkitError(Exception):
    """A cause and its remedy, on one line, with the command line's exit code."""

    exit_code = 1

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return " ".join(f"{self.cause.rstrip('.')}. {self.remedy}".splitlines()).strip()


class InputError(OmrkitError):
    """A file that cannot be read or written."""


class NoMusicError(InputError):
    """A page or a file without staves or notes. A stage raises it to have a page skipped."""


class StageError(OmrkitError):
    """A stage that failed, or returned the wrong thing."""


class ConfigError(OmrkitError):
    """A wrong name or value in a config or on the command line."""

    exit_code = 2


def nearest(name: str, choices: Iterable[str]) -> str:
    """A remedy for a wrong name: the nearest valid one, and all of them."""
    valid = sorted(choices)
    if not valid:
        return "There are none."
    plain = unicodedata.normalize("NFKC", name).casefold()
    guess = max(valid, key=lambda own: difflib.SequenceMatcher(None, own.casefold(), plain).ratio())
    return f"Did you mean '{guess}'? Valid: {', '.join(valid)}."
