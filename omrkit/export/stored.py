"""The whole result as versioned JSON, and back."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from omrkit.errors import InputError
from omrkit.result import Result

__all__ = ["load"]

FORMAT, VERSION = "omrkit-result", 1


def _plain(value: object) -> object:
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "item"):  # a stage may well hand over numpy's numbers
        return value.item()
    raise TypeError(f"{type(value).__name__} cannot be stored")


def export(result: Result) -> bytes:
    """The result as a .json file."""
    document = {"format": FORMAT, "format_version": VERSION, "result": result}
    return json.dumps(document, default=_plain, separators=(",", ":")).encode()


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved as JSON, by this release or an earlier one."""
    remedy = "Name a file that 'omrkit read -f json' wrote."
    try:
        document = json.loads(Path(path).read_bytes())
        if document["format"] != FORMAT:
            raise KeyError("format")
        if document["format_version"] > VERSION:
            cause = f"{path}: has format version {document['format_version']}, from a later release"
            raise InputError(cause, "Upgrade omrkit.")
        return TypeAdapter(Result).validate_python(document["result"])
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}", "Check the path.") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: is damaged at {where} ({first['msg']})", remedy) from error
    except (ValueError, KeyError, TypeError, RecursionError, ZeroDivisionError) as error:
        raise InputError(f"{path}: is cut short, or is no omrkit result", remedy) from error
