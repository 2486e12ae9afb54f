"""Read and check a user's drum map, which says what drum each place and head means."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from omrkit.errors import ConfigError
from omrkit.music.drums import DRUM_NAMES, LEGENDS, Stroke
from omrkit.sdk.files import parse_toml, read_text
from omrkit.sdk.runtime import nearest
from omrkit.vocabulary import ATTRIBUTES

_FORMAT_VERSION = 1
_STROKE = re.compile(r"(?P<place>[A-G][2-7])(?: +(?P<head>.+?))??(?P<open> +open)?")
_KEYS = {name.casefold(): key for key, name in DRUM_NAMES.items()}
_LAST_KEY = 127  # MIDI's


@dataclass(frozen=True)
class DrumMap:
    """What a user says of the drums. All else keeps its usual meaning.

    Attributes:
        legend: The one of `LEGENDS` that drum sets follow; None to tell it from their notes.
        kit: The drums of all parts but those that are named as one instrument.
        parts: The drums of single parts, by their names.
    """

    legend: str | None = None
    kit: Mapping[Stroke, int] = field(default_factory=dict)
    parts: Mapping[str, Mapping[Stroke, int]] = field(default_factory=dict)


def _stroke(text: str, where: str) -> Stroke:
    if not (found := _STROKE.fullmatch(text.strip())):
        remedy = 'Name the line or space as under a treble clef, then any head: "C5" or "G5 x".'
        raise ConfigError(f"{where}: '{text}' is no place on a staff", remedy)
    head = found["head"] or "normal"
    if head not in ATTRIBUTES["shape"]:
        raise ConfigError(f"{where}: there is no head '{head}'", nearest(head, ATTRIBUTES["shape"]))
    return Stroke(found["place"], "" if head == "normal" else head, bool(found["open"]))


def _drum(value: object, where: str) -> int:
    if isinstance(value, str):
        if (key := _KEYS.get(value.strip().casefold())) is None:
            raise ConfigError(f"{where}: there is no drum '{value}'", nearest(value, _KEYS))
        return key
    if type(value) is not int or not 0 <= value <= _LAST_KEY:
        remedy = f'Give a name such as "snare", or a MIDI key from 0 to {_LAST_KEY}.'
        raise ConfigError(f"{where}: {value!r} is no drum", remedy)
    return value


def _strokes(table: Mapping[str, object], where: str) -> dict[Stroke, int]:
    return {_stroke(key, where): _drum(drum, f"{where}, '{key}'") for key, drum in table.items()}


def load_drum_map(given: Path | str | Mapping[str, object] | None) -> DrumMap:
    """The map in a TOML file or in a table like that file's; a ConfigError if it is malformed."""
    if given is None or isinstance(given, Mapping):
        where, table = "assemble.drums", dict(given or {})
    else:
        where = str(given)
        table = parse_toml(read_text(Path(given), ConfigError), where)
    if (version := table.pop("format_version", _FORMAT_VERSION)) != _FORMAT_VERSION:
        remedy = f"This release reads format_version = {_FORMAT_VERSION}: upgrade omrkit."
        raise ConfigError(f"{where}: has format_version {version!r}", remedy)
    legend = str(table.pop("legend")) if "legend" in table else None
    if legend is not None and legend not in LEGENDS:
        raise ConfigError(f"{where}: there is no legend '{legend}'", nearest(legend, LEGENDS))
    parts = {
        name: _strokes(drums, f"{where}, [{name}]")
        for name, drums in table.items()
        if isinstance(drums, Mapping)
    }
    kit = {key: drum for key, drum in table.items() if key not in parts}
    return DrumMap(legend, _strokes(kit, where), parts)
