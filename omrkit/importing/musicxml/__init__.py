"""Read any program's MusicXML as a score. What the score cannot hold gives a warning."""

from __future__ import annotations

from dataclasses import replace

from lxml import etree

from omrkit.errors import InputError
from omrkit.files.xml import Element, musicxml_root
from omrkit.importing.musicxml.bars import Drafts, finished_bars
from omrkit.importing.musicxml.heading import read_heading, read_pieces
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.measures import PartReader
from omrkit.importing.musicxml.part_list import read_groups
from omrkit.music.completing import completed
from omrkit.score import Part, Score


def read(data: bytes, name: object) -> Score:
    """The score in a plain or compressed file's bytes. `name` is the file's, for errors."""
    root = musicxml_root(data, name)
    try:
        score = read_score(root)
    except (ValueError, ArithmeticError) as error:
        cause = f"{name}: holds a value that MusicXML does not allow ({error})"
        raise InputError(cause, "Export it again.") from error
    return replace(score, original=etree.tostring(root, encoding="unicode"))


def read_score(root: Element) -> Score:
    """The score of a partwise document."""
    losses = Losses(root)
    heading = read_heading(root)
    drafts = Drafts(read_pieces(root, losses))
    entries = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    elements = root.findall("part")
    parts: list[Part] = []
    for index, element in enumerate(elements):
        entry = entries.get(element.get("id"))
        if entry is None and len(entries) == len(elements):
            entry = list(entries.values())[index]
        first_staff = parts[-1].staves[-1] + 1 if parts else 0
        parts.append(PartReader(element, entry, first_staff, drafts, losses).read())
    score = replace(
        heading,
        parts=tuple(parts),
        bars=finished_bars(drafts, parts),
        groups=read_groups(root, [element.get("id") for element in elements]),
        warnings=losses.warnings(),
    )
    return completed(score, tuplets_shown=False)
