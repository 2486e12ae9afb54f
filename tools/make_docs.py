"""Make the generated parts of docs/: the command reference, the sample page and its picture.

Run `python tools/make_docs.py` after changing a command, and add `--pictures` to redraw those too.
"""

from __future__ import annotations

import random
import sys
from dataclasses import replace
from pathlib import Path

import click
import cv2
import numpy as np

import omrkit
from omrkit.cli import main
from omrkit.export.musicxml import plain
from omrkit.result import Result

DOCS = Path(__file__).parents[1] / "docs"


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
    (DOCS / "commands.md").write_text(command_reference())
    if "--pictures" in sys.argv:
        draw_pictures()
