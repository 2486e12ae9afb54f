"""Make the generated parts of docs/: the references, the sample page and its picture.

Run `python tools/make_docs.py` after changing a command, a public type or a kind of correction.
Add `--pictures` to redraw those too.
"""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import random
import re
import sys
from dataclasses import replace
from pathlib import Path

import click
import cv2
import numpy as np

import omrkit
from omrkit.cli import main
from omrkit.corrections import KINDS
from omrkit.export.musicxml import plain
from omrkit.result import Result

DOCS = Path(__file__).parents[1] / "docs"
TYPE_MODULES = ("result", "score", "corrections", "page", "layout", "symbols")
_FIELDS_HEADER = "| Name | Type | Meaning |\n|---|---|---|\n"
_KINDS_HEADER = "| Kind | Points at | Says | A value |\n|---|---|---|---|\n"


def command_reference() -> str:
    """The help of every command, as Markdown."""
    sections = [
        "# Commands\n\nThis page is the commands' own help; `tools/make_docs.py` writes it.\n"
    ]
    for name, command in main.commands.items():
        context = click.Context(
            command, info_name=f"omrkit {name}", terminal_width=96, **main.context_settings
        )
        sections.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(sections)


def _described(kind: type) -> tuple[str, dict[str, str]]:
    """A class's docstring without its section of attributes, and those, with its bases'."""
    notes: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        summary, _, section = inspect.cleandoc(base.__doc__ or "").partition("\nAttributes:")
        entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", section, re.MULTILINE)
        notes |= {name: " ".join(text.split()) for name, text in entries}
    return summary.strip(), notes


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def _type_section(kind: type) -> str:
    """A field that its docstring leaves out is a KeyError, so that none goes undocumented."""
    summary, notes = _described(kind)
    fields = sorted(dataclasses.fields(kind), key=lambda field: field.name in ("id", "place"))
    rows = [
        _row(f"`{f.name}`", f"`{' '.join(str(f.type).split())}`", notes[f.name]) for f in fields
    ]
    for name, member in vars(kind).items():
        function = getattr(member, "fget", None) or getattr(member, "__func__", member)
        if inspect.isfunction(function) and not name.startswith("_"):
            signature = inspect.signature(function)
            given = ", ".join(list(signature.parameters)[1:])
            call = name if isinstance(member, property) else f"{name}({given})"
            says = (inspect.getdoc(function) or "").partition("\n")[0]
            rows.append(_row(f"`{call}`", f"`{signature.return_annotation}`", says))
    return f"### {kind.__name__}\n\n{summary}\n\n{_FIELDS_HEADER}{''.join(rows)}"


def type_reference() -> str:
    """The fields, properties and methods of the public data types, as Markdown."""
    sections = [
        "# Types\n\nAll are frozen dataclasses; `dataclasses.replace` makes a changed copy.\n"
        "Times are `Fraction`s of a quarter note. `tools/make_docs.py` writes this page.\n"
    ]
    for name in TYPE_MODULES:
        module = importlib.import_module(f"omrkit.{name}")
        kinds = (getattr(module, public) for public in module.__all__)
        sections.append(f"## omrkit.{name}\n")
        sections += [
            _type_section(k) for k in kinds if isinstance(k, type) and dataclasses.is_dataclass(k)
        ]
    return "\n".join(sections)


def corrections_page() -> str:
    """The page on corrections, with its table of kinds brought up to date."""
    before, _, table = (DOCS / "corrections.md").read_text().partition(_KINDS_HEADER)
    rows = (
        _row(f"`{name}`", kind.points_at, kind.says, f"`{kind.example!r}`")
        for name, kind in KINDS.items()
    )
    return before + _KINDS_HEADER + "".join(rows) + re.sub(r"\A(\|.*\n)*", "", table)


PAGES = {
    "commands.md": command_reference,
    "types.md": type_reference,
    "corrections.md": corrections_page,
}


def draw_pictures() -> None:
    """A worn render of the minuet, and that page beside a clean render of what omrkit reads."""
    from omrkit.synth.engrave import STAFF_SPACE, engrave
    from omrkit.synth.pages import LabelledPage
    from omrkit.synth.wear import worn

    music = (DOCS / "examples" / "minuet.krn").read_text()
    image, graph, *_ = next(engrave(music, random.Random(1), font="Gootville", plain=True))
    photo = worn(LabelledPage(image, STAFF_SPACE, graph), "photo", np.random.default_rng(8)).image
    sample = DOCS / "examples" / "minuet.jpg"
    cv2.imwrite(str(sample), photo, (cv2.IMWRITE_JPEG_QUALITY, 70))
    read = plain(Result(replace(omrkit.read(sample).score, title=""))).decode()
    reading = next(engrave(read, random.Random(1), font="Leland", plain=True)).image
    rows = len(photo) - len(reading)
    reading = np.pad(reading, ((rows // 2, rows - rows // 2), (40, 0)), constant_values=255)
    both = cv2.resize(
        np.hstack([photo, reading]), None, fx=0.42, fy=0.42, interpolation=cv2.INTER_AREA
    )
    cv2.imwrite(str(DOCS / "reading.jpg"), both, (cv2.IMWRITE_JPEG_QUALITY, 85))


if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(make())
    if "--pictures" in sys.argv:
        draw_pictures()
