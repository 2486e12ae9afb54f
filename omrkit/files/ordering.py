"""The order of pages that are named by number: page2 comes before page10."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any


def natural_order(path: Path) -> list[list[tuple[str, int, str]]]:
    """A sort key that takes runs of digits as numbers."""
    runs = (re.findall(r"([^0-9]*)(0*)([0-9]*)", part.casefold()) for part in path.parts)
    return [
        [(text, len(digits) if zeros or digits else -1, digits) for text, zeros, digits in part]
        for part in runs
    ]


def _folded(name: str) -> str:
    letters = unicodedata.normalize("NFD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


# How shells sort what a pattern matches: by code, or as locales do, which mind no case and which
# pass over punctuation or put it first.
_ALPHABETS: tuple[Callable[[str], Any], ...] = (
    str,
    lambda name: ([sign for sign in _folded(name) if sign.isalnum()], name),
    lambda name: ([(sign.isalnum(), sign) for sign in _folded(name)], name),
)


def _alphabetical(paths: Sequence[Path]) -> bool:
    pairs = list(itertools.pairwise(map(str, paths)))
    return any(all(key(one) < key(other) for one, other in pairs) for key in _ALPHABETS)


def in_page_order(paths: Sequence[Path]) -> list[Path]:
    """Arguments with the shell's alphabetical order made natural. Any other order stays.

    Where only some came from a pattern, as in `title.jpg page*.jpg`, only those are sorted.
    """
    runs = [list(paths)]
    if not _alphabetical(paths):
        alike = itertools.groupby(paths, lambda path: re.sub(r"[0-9]+[a-z]?", "0", str(path)))
        runs = [list(run) for _, run in alike]
    ordered = (_by_number(run) if _alphabetical(run) else run for run in runs)
    return [path for run in ordered for path in run]


def _by_number(paths: Sequence[Path]) -> list[Path]:
    """Only numbers reorder: names that differ in their words keep the order of those words."""

    def words(path: Path) -> str:
        return re.split(r"[0-9]", str(path), maxsplit=1)[0]

    runs = itertools.groupby(paths, words)
    return [path for _, run in runs for path in sorted(run, key=natural_order)]
