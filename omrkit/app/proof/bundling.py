"""Join the app's modules into one script, so that a page can hold it.

That works because they import by name only, and no two of them have a top-level name in common.
"""

from __future__ import annotations

import re
from pathlib import Path

_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def bundled(entry: Path) -> str:
    """Each module comes after those that it imports."""
    texts: dict[Path, str] = {}

    def visit(module: Path) -> None:
        if module not in texts:
            text = module.read_text("utf-8")
            for name in _IMPORT.findall(text):
                visit((module.parent / name).resolve())
            texts[module] = _EXPORT.sub("", _IMPORT.sub("", text))

    visit(entry.resolve())
    return "\n".join(texts.values())
