"""Read the list of parts, with their instruments and the groups that join them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml.values import amount, has, optional, text, whole
from omrkit.music.musicxml_names import HARD_RIGHT
from omrkit.score import Part, PartGroup

_MOST_STAVES = 16  # of one part
_MIDI_NUMBERS = range(1, 129)
_SYMBOLS = ("bracket", "brace", "line", "square", "none")


def staff_count(part: Element) -> int:
    stated = (whole(element, ".", 1) for element in part.iter("staves", "staff"))
    return max(1, min(max(stated, default=1), _MOST_STAVES))


def _name(entry: Element, tag: str) -> str:
    """What is printed, where a file spells that out, with its flats and sharps."""
    signs = {"flat": "♭", "sharp": "♯", "natural": "♮"}
    pieces = (
        piece.text or "" if piece.tag == "display-text" else signs.get(text(piece), "")
        for piece in entry.iterfind(f"{tag}-display/*")
    )
    return "".join(pieces).strip() or text(entry, tag)


def read_part(entry: Element | None, staves: Sequence[int]) -> Part:
    if entry is None:
        return Part("", tuple(staves))
    program = optional(entry, "midi-instrument/midi-program")
    volume, pan = (
        float(amount(entry, path) / full) if has(entry, path) else None
        for path, full in (("midi-instrument/volume", 100), ("midi-instrument/pan", HARD_RIGHT))
    )
    return Part(
        _name(entry, "part-name"),
        tuple(staves),
        program if program and program in _MIDI_NUMBERS else 1,
        short_name=_name(entry, "part-abbreviation"),
        volume=volume and min(max(volume, 0), 1),
        pan=pan and min(max(pan, -1), 1),
    )


def read_drums(entry: Element | None) -> dict[str | None, int]:
    """The General MIDI key of each unpitched instrument, by its id. None has a part's only one."""
    midis = [] if entry is None else entry.findall("midi-instrument")
    keys = {midi.get("id"): optional(midi, "midi-unpitched") for midi in midis}
    drums = {name: key - 1 for name, key in keys.items() if key and key in _MIDI_NUMBERS}
    return drums | dict.fromkeys([None], *drums.values()) if len(drums) == len(keys) == 1 else drums


def read_groups(root: Element, ids: Sequence[str | None]) -> tuple[PartGroup, ...]:
    """`ids` are those of the parts, from the top down."""
    groups: list[PartGroup] = []
    opened: dict[str, int] = {}
    count = 0
    for element in root.iterfind("part-list/*"):
        name = element.get("number", "1")
        if element.tag == "score-part":
            count += element.get("id") in ids
            for index in opened.values():
                groups[index] = replace(groups[index], last=count - 1)
        elif element.get("type") == "stop":
            opened.pop(name, None)
        else:
            symbol, opened[name] = text(element, "group-symbol"), len(groups)
            sign = cast(Any, symbol if symbol in _SYMBOLS else "none")
            through = text(element, "group-barline") == "yes"
            full, short = _name(element, "group-name"), _name(element, "group-abbreviation")
            groups.append(PartGroup(count, count - 1, sign, full, through, short))
    return tuple(group for group in groups if group.first <= group.last < len(ids))
