"""Cut a run of bars out of a MusicXML document."""

from __future__ import annotations

import copy
import random
from collections.abc import Iterator, Mapping
from itertools import takewhile

from lxml import etree

from omrkit.score.chords import STEPS
from omrkit.synth.svg import Element

_STAFF_BARS_A_PAGE = 90  # a little more than most pages hold


def cut_excerpt(root: Element, pages: int, rng: random.Random) -> None:
    """Keep about so many pages' worth of bars, from a random start, and sometimes only a piano."""
    parts = root.findall("part")
    pianos = [part for part in parts if part.findtext("measure/attributes/staves") == "2"]
    if pianos and rng.random() < 0.6:
        for part in parts:
            if part is not pianos[0]:
                root.remove(part)
        for entry in root.findall("part-list/*"):
            if entry.get("id") != pianos[0].get("id"):
                next(entry.iterancestors()).remove(entry)
        parts = pianos[:1]
    if not parts:
        return
    length = pages * _STAFF_BARS_A_PAGE // (len(parts) + len(pianos))
    keep_bars(root, rng.randint(0, max(0, len(parts[0].findall("measure")) - length)), length)


def count_staves(root: Element) -> int:
    return sum(int(part.findtext("measure/attributes/staves") or 1) for part in root.iter("part"))


def page_excerpts(root: Element, pages: int | None) -> Iterator[Element]:
    """The score in runs of bars that each fill about a page, from its start."""
    length = max(1, _STAFF_BARS_A_PAGE // max(1, count_staves(root)))
    for start in range(0, len(root.findall("part[1]/measure")), length)[:pages]:
        excerpt = copy.deepcopy(root)
        keep_bars(excerpt, start, length)
        yield excerpt


def shift_unpitched(root: Element, steps_by_lines: Mapping[int, int]) -> None:
    """Move drum notes up by so many steps, for a program that counts from another line."""
    for part in root.iterfind("part"):
        lines = part.findtext("measure/attributes/staff-details/staff-lines") or 5
        for step in part.iterfind("measure/note/unpitched/display-step"):
            if (octave := step.getnext()) is not None and step.text:
                height = STEPS.index(step.text.strip()) + 7 * int(octave.text or 4)
                height += steps_by_lines.get(int(lines), 0)
                step.text, octave.text = STEPS[height % 7], str(height // 7)


def keep_bars(root: Element, start: int, length: int) -> None:
    """Remove all other bars. The first that stays restates the clefs and signatures."""
    for part in root.findall("part"):
        bars = part.findall("measure")
        if 0 < start < len(bars):
            # Of two signatures in one place, Verovio draws the first, and a reader takes the last.
            before_notes = list(takewhile(lambda item: item.tag != "note", bars[start]))
            opening = [item for item in before_notes if item.tag == "attributes"]
            earlier = [item for bar in bars[:start] for item in bar.iterfind("attributes")]
            bars[start].insert(0, _in_force(earlier + opening))
            for item in opening:
                bars[start].remove(item)
        for bar in bars[:start] + bars[start + length :]:
            part.remove(bar)


def _in_force(stated: list[Element]) -> Element:
    latest = {
        (item.tag, item.get("number", "1")): item for attributes in stated for item in attributes
    }
    attributes = etree.Element("attributes")
    for tag in ("divisions", "key", "time", "staves", "clef", "staff-details", "transpose"):
        attributes.extend(item for (name, _), item in latest.items() if name == tag)
    return attributes
