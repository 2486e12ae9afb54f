"""Write MEI's header: what the music is, where it was read from, and by what."""

from __future__ import annotations

from pathlib import Path

from omrkit.export.mei.elements import add
from omrkit.files.markup import Element
from omrkit.result import Result
from omrkit.score import Score

_TITLES = {"subtitle": "subordinate", "movement": "movementName"}
_PEOPLE = {"arranger": "arranger", "poet": "lyricist"}


def write_header(root: Element, score: Score, result: Result) -> None:
    description = add(head := add(root, "meiHead"), "fileDesc")
    add(titles := add(description, "titleStmt"), "title", score.title)
    for credit in score.credits:
        if credit.role in _TITLES:
            add(titles, "title", credit.text, type=_TITLES[credit.role])
    if score.composer:
        add(titles, "composer", score.composer)
    for credit in score.credits:
        if credit.role in _PEOPLE:
            add(titles, _PEOPLE[credit.role], credit.text)
    publication = add(description, "pubStmt")
    for credit in score.credits:
        if credit.role == "rights":
            add(add(publication, "availability"), "useRestrict", credit.text)
    if names := dict.fromkeys(Path(page.source.path).name for page in result.pages):
        sources = add(description, "sourceDesc")
        for name in names:
            add(add(add(sources, "source"), "bibl"), "identifier", name)
    programs = add(add(head, "encodingDesc"), "appInfo")
    add(add(programs, "application", version=result.omrkit_version or None), "name", "omrkit")
    add(add(programs, "application"), "name", "Verovio")
