"""Read barlines, with their repeats and endings."""

from __future__ import annotations

import re
from typing import Any

from omrkit.files.xml import Element
from omrkit.importing.musicxml.bars import Draft
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.values import inverse, text
from omrkit.music.musicxml_names import BAR_STYLES

_STYLES = inverse(BAR_STYLES)


def _turns(label: str) -> list[int]:
    """The numbers in "1, 2" or "1.-3."."""
    ranges = re.findall(r"(\d{1,2})(?:\.?\s*[-\u2013]\s*(\d{1,2}))?", label)
    return [n for first, last in ranges for n in range(int(first), int(last or first) + 1) if n]


class BarlineReader:
    """Follows one part."""

    def __init__(self, losses: Losses) -> None:
        self._losses, self._closes = losses, False
        self._ending: dict[str, Any] = {}

    def read(self, element: Element, bar: Draft, before: Draft | None) -> None:
        location, style = element.get("location", "right"), _STYLES.get(text(element, "bar-style"))
        if location == "middle":
            self._losses.add("a barline within a bar was left out", element)
            return
        repeat = element.find("repeat")
        if repeat is not None and repeat.get("direction") == "forward":
            bar.fields["repeat_start"] = True
        elif repeat is not None:
            bar.fields["repeat_end"] = self._closes = True
            if (times := repeat.get("times", "")).isdecimal():
                bar.fields["repeat_times"] = int(times)
        elif style and (ended := bar if location == "right" else before):
            ended.fields.setdefault("barline", style)
        for ending in element.iterfind("ending"):
            if ending.get("type") == "start":
                self._begin(ending)
            else:
                self._closes = True

    def _begin(self, ending: Element) -> None:
        turns, label = _turns(ending.get("number", "")) or _turns(text(ending)), text(ending)
        if not turns:
            self._losses.add("an ending without a number was left out", ending)
        usual = label == ", ".join(map(str, turns)) + "."
        words = {"later_voltas": tuple(turns[1:]), "volta_text": "" if usual else label}
        self._ending = {"volta": turns[0], **words} if turns else {}

    def end(self, bar: Draft) -> None:
        """Give a bar the ending that it is in."""
        if "volta" not in bar.fields:
            bar.fields |= self._ending
        if self._closes:
            self._ending, self._closes = {}, False
