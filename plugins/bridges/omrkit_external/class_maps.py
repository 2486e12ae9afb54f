"""Read another program's class names, and a table from those to omrkit's."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omrkit.errors import ConfigError
from omrkit.sdk.detection import is_understood
from omrkit.sdk.files import parse_toml, read_text
from omrkit.sdk.runtime import nearest
from omrkit.vocabulary import CLASSES
from omrkit_external.box_files import coco_classes, read_json, text_lines

DROPPED = ("", "none")
_NAMES_REMEDY = "Give one name to a line, a YOLO data.yaml, or COCO's annotations."
_MAP_REMEDY = 'Give lines such as their_name = "noteheadBlack", or that table as JSON.'


def _yaml(path: Path) -> Any:
    try:
        yaml = importlib.import_module("yaml")
    except ImportError as error:
        remedy = "Install it with: pip install pyyaml. Or give the names one to a line."
        raise ConfigError(f"{path}: reading YAML needs PyYAML", remedy) from error
    try:
        return yaml.load(read_text(path), yaml.BaseLoader)  # which builds only text and lists
    except (yaml.YAMLError, RecursionError) as error:
        raise ConfigError(f"{path}: is not YAML", _NAMES_REMEDY) from error


def read_names(path: Path) -> tuple[dict[str, str], list[Any]]:
    """The name of each class's number, and the list of images if the file is COCO's."""
    suffix, images = path.suffix.lower(), list[Any]()
    if suffix not in (".json", ".yaml", ".yml"):
        lines = list(text_lines(path))
        # Whether an empty line between two names counts is anyone's guess.
        if lines and lines[-1][0] - lines[0][0] >= len(lines):
            raise ConfigError(
                f"{path}: has empty lines or comments among its names", "Remove them."
            )
        return {str(index): name for index, (_, name) in enumerate(lines)}, images
    names = read_json(path) if suffix == ".json" else _yaml(path)
    try:
        if isinstance(names, dict) and "categories" in names:
            return coco_classes(names), list(names.get("images", ()))
        names = names.get("names", names) if isinstance(names, dict) else names
        pairs = enumerate(names) if isinstance(names, list) else names.items()
        return {str(int(number)): name.strip() for number, name in pairs}, images
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise ConfigError(f"{path}: holds no list of class names", _NAMES_REMEDY) from error


def _table(path: Path) -> Any:
    if path.suffix.lower() == ".json":
        return read_json(path)
    return parse_toml(read_text(path, ConfigError), path)


def read_class_map(given: Path | Mapping[Any, str]) -> dict[str, str]:
    """A table from a file or a config, whose every target omrkit reads or drops."""
    table, where = (_table(given), given) if isinstance(given, Path) else (given, "class_map")
    if not isinstance(table, Mapping) or not all(isinstance(v, str) for v in table.values()):
        raise ConfigError(f"{where}: is no table of names", _MAP_REMEDY)
    class_map = {str(theirs).strip(): ours.strip() for theirs, ours in table.items()}
    for theirs, ours in class_map.items():
        if ours not in DROPPED and not is_understood(ours):
            guess = nearest(ours, CLASSES).partition(" Valid:")[0]
            cause = f"{where}: '{theirs}' is mapped to '{ours}', which is no class of omrkit"
            raise ConfigError(cause, f'{guess} Write "none" to drop it.')
    return class_map
