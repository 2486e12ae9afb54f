"""Take this machine's folders out of text that is meant to be published."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

_ROOT = r"(?:~|\.\.|[A-Za-z]:)?[/\\]"
_FOLDERS = re.compile(rf"(?<![^\s'\"(=]){_ROOT}(?:[^\s/\\'\"]+[/\\])*(?=[^\s/\\])")
# In a pipeline's name, a path is the whole name or the value of a sweep, and may hold spaces.
_IN_NAME = re.compile(rf"(?:^|(?<==)){_ROOT}.*?(?= [\w.-]+=|$)")
_SEPARATOR = re.compile(r"[/\\]")


def without_folders(text: str, known: Iterable[str] = ()) -> str:
    """With each path cut to its last name. A folder with spaces must be among the `known`."""
    for folder in sorted({f.rstrip("/\\") for f in known} - {"", "."}, key=len, reverse=True):
        text = re.sub(rf"(?<![^\s'\"(=]){re.escape(folder)}[/\\]", "", text)
    return _FOLDERS.sub("", text)


def config_without_folders(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: config_without_folders(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [config_without_folders(inner) for inner in value]
    if isinstance(value, str) and re.match(_ROOT, value):
        return _SEPARATOR.split(value.rstrip("/\\"))[-1]
    return without_folders(value) if isinstance(value, str) else value


def short_names(names: Sequence[str]) -> list[str]:
    """Pipelines' names, with no more of their paths than tells them apart."""

    def cut(name: str, kept: int) -> str:
        return _IN_NAME.sub(lambda path: "/".join(_SEPARATOR.split(path[0])[-kept:]), name)

    deepest = max(len(_SEPARATOR.split(name)) for name in names)
    tries = ([cut(name, kept) for name in names] for kept in range(1, deepest + 1))
    return next((short for short in tries if len(set(short)) == len(set(names))), list(names))


def folders_of(dataset: str) -> list[str]:
    """Those that a message about a dataset's pieces is likely to name."""
    given = (dataset, os.path.dirname(dataset), os.getcwd(), os.path.expanduser("~"))
    return [*given[:2], *map(os.path.abspath, given)]
