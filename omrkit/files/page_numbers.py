"""Which pages to read, as people write it: 3, or "1-3,7", or "4-"."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from omrkit.errors import ConfigError, InputError
from omrkit.files.archives import zip_around
from omrkit.files.pages import page_count

Pages = int | str | Container[int] | Iterable[int]
_LAST_PAGE = 100_000  # what an open range such as 3- runs to


def parse_pages(text: str) -> set[int]:
    numbers: set[int] = set()
    for part in text.replace("\N{EN DASH}", "-").split(","):
        match = re.fullmatch(r"\s*([0-9]{1,5})\s*(?:(-)\s*([0-9]{0,5})\s*)?", part)
        first = int(match[1]) if match else 0
        last = int(match[3] or _LAST_PAGE) if match and match[2] else first
        if not 1 <= first <= last:
            raise ConfigError(f"'{part}' is no page or range", "Count from 1: 1-3,7 or 4-.")
        numbers.update(range(first, last + 1))
    return numbers


def wanted_pages(pages: Pages | None) -> Container[int] | None:
    """Any way to name pages, as something that a page's number can be looked up in."""
    given: Any = pages
    if isinstance(given, str | Integral):
        return parse_pages(str(given))
    if given is None or isinstance(given, Container):
        return given
    if isinstance(given, Iterable):
        return set(given)
    raise ConfigError(f"pages={pages!r} names no pages", 'Give 1, "1-3,7" or a set of numbers.')


def chosen_pages(
    paths: Sequence[Path], wanted: Container[int] | None, name: object
) -> list[tuple[Path, int]]:
    """Each page's file and its number there. `wanted` counts through all the files."""
    pages = []
    for path in paths:
        try:
            count = page_count(path)
        except InputError:
            if len(paths) == 1 or not zip_around(path):
                raise
            count = 1  # a zip is one file to its user, and this is a damaged page of it
        pages += [(path, number) for number in range(1, count + 1)]
    chosen = [page for n, page in enumerate(pages, 1) if wanted is None or n in wanted]
    if not chosen:
        cause = f"{name}: has none of the pages asked for"
        raise InputError(cause, f"Choose pages from 1 to {len(pages)}.")
    return chosen
