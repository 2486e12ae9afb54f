"""Read TOML that people wrote, and say what is wrong with it."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from typing import Any

from omrkit.errors import ConfigError

DEEPEST = 30  # tables and lists within each other; thousands would exhaust Python's stack
_LONGEST_NUMBER = 256  # bits; Python refuses to print much longer ones
_LOOKALIKES = "\u00a0\u202f\u3000\u2018\u2019\u201c\u201d\u201e"  # of spaces and quotation marks


def parse_toml(text: str, name: object) -> dict[str, Any]:
    """A document, or a ConfigError that starts with its `name`."""
    try:
        return _parsed(text, name)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{name}: is not TOML ({error})", _remedy(text, error)) from error


def parse_value(text: str, name: object) -> Any:
    """One value in TOML, or else the plain text."""
    try:
        return _parsed(f"value = {text}", name)["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def too_deep(name: object) -> ConfigError:
    return ConfigError(f"{name}: is nested more than {DEEPEST} deep", "Write it more plainly.")


def _too_long(name: object) -> ConfigError:
    return ConfigError(f"{name}: holds a number with too many digits", "Correct that number.")


def _parsed(text: str, name: object) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise too_deep(name) from None
    except ValueError:
        raise _too_long(name) from None
    _check_size(document, name)
    return document


def _check_size(value: object, name: object, depth: int = 0) -> None:
    if depth > DEEPEST:
        raise too_deep(name)
    if isinstance(value, int) and value.bit_length() > _LONGEST_NUMBER:
        raise _too_long(name)
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_size(inner, name, depth + 1)


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    """What word processors, web pages and Windows put into a line is hard to see."""
    number = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if stray := next((sign for sign in line if sign in _LOOKALIKES), None):
        return f"Replace the {unicodedata.name(stray).lower()} in that line by a plain one."
    if "\\" in line:
        return "Put a path with backslashes in single quotes."
    return "Correct that line."
