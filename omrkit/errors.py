"""Errors that a user can act on. Each says what went wrong and what to do about it."""

from __future__ import annotations

import difflib
import traceback
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

__all__ = ["ConfigError", "InputError", "NoMusicError", "OmrkitError", "StageError"]


class OmrkitError(Exception):
    """A cause and its remedy, on one line, with the command line's exit code."""

    exit_code = 1
    _traceback = ""  # of the fault behind it, where that happened in another process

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


class TimeLimitError(InputError):
    """Work that was stopped, because it took longer than it may."""


class ArrangementError(OmrkitError):
    """A score that lacks a part which was asked for. The other scores of a run may have it."""

    exit_code = 2


class ConfigError(OmrkitError):
    """A wrong name or value in a config or on the command line."""

    exit_code = 2


def explained(error: Exception, name: object) -> OmrkitError:
    """Any exception as an error of ours, so that one score's fault does not end a long run."""
    if isinstance(error, OmrkitError):
        return error
    cause = f"{name}: omrkit failed on it ({type(error).__name__}: {error})"
    wrapped = StageError(cause, "Report it with the traceback that --debug shows.")
    wrapped.__cause__ = error
    return wrapped


def traceback_of(error: BaseException) -> str:
    """The traceback of the foreign exception that lies behind one of ours, if there is one."""
    behind: BaseException | None = error
    while isinstance(behind, OmrkitError):
        if behind._traceback:
            return behind._traceback
        behind = behind.__cause__
    return "".join(traceback.format_exception(behind)).rstrip() if behind else ""


@dataclass(frozen=True)
class Failure:
    """An error as data, to be stored or sent to another process.

    Attributes:
        kind: The name of its class.
        cause: What went wrong.
        remedy: What to do about it.
        traceback: Of the fault behind it; empty if there is none.
    """

    kind: str
    cause: str
    remedy: str = ""
    traceback: str = ""

    @classmethod
    def of(cls, error: OmrkitError) -> Failure:
        ours = next(kind for kind in type(error).__mro__ if kind.__module__ == __name__)
        return cls(ours.__name__, error.cause, error.remedy, traceback_of(error))

    def error(self) -> OmrkitError:
        kinds = (InputError, NoMusicError, TimeLimitError, ArrangementError, ConfigError)
        kind = next((kind for kind in kinds if kind.__name__ == self.kind), StageError)
        error = kind(self.cause, self.remedy)
        error._traceback = self.traceback
        if self.traceback and isinstance(error, StageError):
            error.add_note(self.traceback)
        return error


def nearest(name: str, choices: Iterable[str]) -> str:
    """A remedy for a wrong name: the nearest valid one, and all of them."""
    valid = sorted(choices)
    if not valid:
        return "There are none."
    plain = unicodedata.normalize("NFKC", name).casefold()
    guess = max(valid, key=lambda one: difflib.SequenceMatcher(None, one.casefold(), plain).ratio())
    return f"Did you mean '{guess}'? Valid: {', '.join(valid)}."
