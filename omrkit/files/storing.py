"""Dataclasses as JSON that names its format and version, and back."""

from __future__ import annotations

import dataclasses
import io
import json
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic.json_schema import GenerateJsonSchema

from omrkit.errors import InputError
from omrkit.files.text import read_text

T = TypeVar("T")


@cache
def _fields(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


def _plain(value: object) -> object:
    if type(value) is MappingProxyType:  # by far the commonest, and quick to tell
        return value.copy()
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value):
        return {name: getattr(value, name) for name in _fields(cast(Any, type(value)))}
    if hasattr(value, "tolist"):  # a stage may well hand over numpy's numbers
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored")


def as_json(value: object, indent: int | None = None) -> bytes:
    separators = (",", ": " if indent else ":")
    return json.dumps(
        value, check_circular=False, default=_plain, indent=indent, separators=separators
    ).encode()


def _write_piecemeal(value: object, file: io.BytesIO) -> None:
    """As `as_json`, but a page or a bar at a time: that holds all the text three times over."""
    if dataclasses.is_dataclass(value):
        value = _plain(value)
    if isinstance(value, dict) and value and all(isinstance(name, str) for name in value):
        for index, (name, field) in enumerate(value.items()):
            file.write((b"," if index else b"{") + as_json(name) + b":")
            _write_piecemeal(field, file)
        file.write(b"}")
    elif isinstance(value, tuple) and value:
        for index, item in enumerate(value):
            file.write((b"," if index else b"[") + as_json(item))
        file.write(b"]")
    else:
        file.write(as_json(value))


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def from_json(kind: type[T], value: object) -> T:
    """Parsed JSON as the dataclass that it was."""
    built: T = _adapter(kind).validate_python(value)  # type: ignore[arg-type]
    return built


class _SchemaGenerator(GenerateJsonSchema):
    """Moves each line of a docstring's `Attributes:` to its field, and spells out fractions."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def generate(self, schema: Any, mode: Any = "validation") -> dict[str, Any]:
        whole = super().generate(schema, mode)
        for record in (whole, *whole.get("$defs", {}).values()):
            summary, _, lines = record.get("description", "").partition("\n\nAttributes:")
            record["description"], fields = summary, record.get("properties", {})
            for name, words in re.findall(r"(?m)^ {4}(\w+): (.*(?:\n {8}.*)*)", lines):
                fields.get(name, {})["description"] = " ".join(words.split())
            for field in fields.values():
                if any(option.get("format") == "fraction" for option in field.get("anyOf", ())):
                    del field["anyOf"]
                    field |= {"type": "string", "pattern": r"^-?\d+(/\d+)?$"}
        return whole


@dataclasses.dataclass(frozen=True)
class Format:
    """A stored format. `writer` is the command that writes it."""

    name: str
    version: int
    writer: str

    def dump(self, value: object, indent: int | None = None) -> bytes:
        head = {"format": self.name, "format_version": self.version}
        fields = _plain(value)
        assert isinstance(fields, dict)
        if indent:
            return as_json(head | fields, indent)
        file = io.BytesIO()
        _write_piecemeal(head | fields, file)
        return file.getvalue()

    def schema(self, kind: Any) -> dict[str, Any]:
        """The JSON Schema of the files, made from the dataclasses that they hold."""
        schema = _adapter(kind).json_schema(schema_generator=_SchemaGenerator)
        head = {
            "format": {"const": self.name},
            "format_version": {"type": "integer", "minimum": 1, "maximum": self.version},
        }
        schema["properties"] = head | schema["properties"]
        schema["required"] = [*head, *schema.get("required", ())]
        return {"$schema": _SchemaGenerator.schema_dialect, **schema}

    def load(self, path: Path, kind: type[T]) -> T:
        return self.parse(read_text(path), path, kind)[0]

    def parse(self, text: str, path: object, kind: type[T]) -> tuple[T, int]:
        """What a file's text holds, and the version in which it was stored."""
        remedy = f"Name a file that '{self.writer}' wrote."
        try:
            document = json.loads(text)
            if document.pop("format") != self.name:
                raise KeyError("format")
            if (version := document.pop("format_version")) > self.version:
                cause = f"{path}: has format version {version}, from a later release"
                raise InputError(cause, "Upgrade omrkit.")
            return from_json(kind, document), version
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))
            raise InputError(f"{path}: is damaged at {where} ({first['msg']})", remedy) from error
        except (
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            RecursionError,
            ArithmeticError,
        ) as error:
            raise InputError(f"{path}: is cut short, or is no {self.name} file", remedy) from error
