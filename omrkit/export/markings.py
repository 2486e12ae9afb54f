"""Write a chord symbol from its text."""

from __future__ import annotations

from omrkit.export.musicxml.harmony import write_harmony
from omrkit.files.markup import Element
from omrkit.music.harmony import parse


def harmony(measure: Element, text: str) -> None:
    if symbol := parse(text):
        write_harmony(measure, symbol)
