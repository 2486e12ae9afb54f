"""Say what was left out of a page, from any depth. It ends up in the score's warnings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_notices = ContextVar[list[str]]("notices")


def notify(line: str) -> None:
    """Tell the user something about the page that is being read. Equal lines are shown once."""
    _notices.get([]).append(line)


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Yield the list that receives the lines of `notify`."""
    lines: list[str] = []
    token = _notices.set(lines)
    try:
        yield lines
    finally:
        _notices.reset(token)
