"""The whole result as versioned JSON, and back."""

from __future__ import annotations

import os
from pathlib import Path

from omrkit.files.storing import Format
from omrkit.result import Result

# Versions 2 and 3 only added fields, and those have defaults.
_FORMAT = Format("omrkit-result", 3, "omrkit read -f json")


def export(result: Result) -> bytes:
    """The result as a .json file."""
    return _FORMAT.dump(result)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved as JSON, by this release or an earlier one."""
    return _FORMAT.load(Path(path), Result)
