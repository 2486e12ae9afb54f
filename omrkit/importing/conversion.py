"""Turn MEI, kern and ABC into MusicXML, by converter21. These run in a process of their own.

Each function returns the MusicXML of each piece, and what the library had to say.
"""

from __future__ import annotations

import io
import re
from contextlib import redirect_stderr
from typing import Any

import converter21
import music21
from converter21.abc import abc2xml

Converted = tuple[list[str], list[str]]
# What the libraries put before a complaint, their commonest one, and those of no use to a reader.
_PREFIX = re.compile(r"^[\w.]+: WARNING: |^-- ")
_UNPROCESSED = re.compile(r"Found an unprocessed <(?:\{.*?\})?(\w+)> element.*")
_CHATTER = ("Could not import", "decoded from", "skipped header", "skipped I-field")


def _remarks(lines: list[str]) -> list[str]:
    plain = (_UNPROCESSED.sub(r"<\1> was left out", _PREFIX.sub("", line)) for line in lines)
    said = (" ".join(line.split()) for line in plain)
    return [line for line in dict.fromkeys(said) if line and not line.startswith(_CHATTER)]


def _musicxml(score: Any) -> str:
    for group in score.getElementsByClass("StaffGroup"):  # its name would be lost with it
        staves = [s for s in group.getSpannedElements() if isinstance(s, music21.stream.PartStaff)]
        for staff in staves if len(staves) == len(group) else ():
            staff.partName = staff.partName or group.name
            staff.partAbbreviation = staff.partAbbreviation or group.abbreviation
    exporter = music21.musicxml.m21ToXml.GeneralObjectExporter(score)
    exporter.makeNotation = False  # beams, accidentals and tuplets stay as they were encoded
    return str(exporter.parse().decode())


def through_music21(text: str, format: str, mending: bool = False) -> Converted:
    converter21.register()
    music21.defaults.title = music21.defaults.author = ""
    with redirect_stderr(io.StringIO()) as said:
        parsed = music21.converter.parseData(text, format=format, acceptSyntaxErrors=mending)
    scores = parsed.scores if isinstance(parsed, music21.stream.Opus) else [parsed]
    mended = sum(getattr(score, "c21_syntax_errors_fixed", 0) for score in scores)
    lines = [f"faults in its syntax were repaired ({mended})"] * bool(mended)
    return [_musicxml(s) for s in scores if s.parts], _remarks(lines + said.getvalue().splitlines())


def from_old_mei(text: str) -> Converted:
    """converter21 reads MEI 4 and 5. Verovio brings an earlier one up to date."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "mdivAll": True, "inputFrom": "mei"})
    if not toolkit.loadData(text):
        raise ValueError("Verovio cannot load it")
    return through_music21(
        re.sub(r'meiversion="[^"]*"', 'meiversion="5.1"', toolkit.getMEI()), "mei"
    )


def from_abc(text: str) -> Converted:
    library: Any = abc2xml  # which has no types
    tunes = library.getXmlDocs(text, num=len(text), rOpt=True, bOpt=True)
    return [library.fixDoctype(tune) for tune in tunes], _remarks(library.info_list)
