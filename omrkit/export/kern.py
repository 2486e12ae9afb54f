"""Write a score as Humdrum **kern, by converter21."""

from __future__ import annotations

import io
import re
from collections import Counter

from omrkit.export.libraries import as_musicxml, written_by
from omrkit.files.humdrum import kern_notes
from omrkit.files.markup import serialised
from omrkit.music.completing import completed
from omrkit.music.concert import transpositions
from omrkit.result import Result
from omrkit.runtime.notices import notify
from omrkit.score import Score

_SEGMENT = "!!!!SEGMENT:"
_DECORATION = "!!!system-decoration:"
_SEMITONES = 12


def transcoded(pieces: list[str]) -> list[str]:
    """Each piece's MusicXML as kern. This runs in a process of its own."""
    import converter21
    import music21

    converter21.register()
    texts = []
    for text in pieces:
        writer = converter21.humdrum.HumdrumWriter(
            music21.converter.parseData(text, format="musicxml")
        )
        writer.makeNotation = False  # our beams, accidentals and tuplets are the page's
        writer.write(buffer := io.StringIO())
        texts.append(buffer.getvalue())
    return texts


def _sounding(piece: Score) -> Counter[int]:
    """How often each pitch class sounds."""
    return Counter(
        (note.pitch.midi + shift.semitones) % _SEMITONES
        for part in piece.parts
        for bar, shift in zip(piece.bars, transpositions(piece, part), strict=True)
        for chord in bar.chords
        if chord.staff in part.staves
        for note in chord.notes
        if not note.unpitched
    )


def _decorated(line: str, piece: Score) -> str:
    """converter21 lists only the staves that a sign joins, and readers then refuse the list."""
    if not line.startswith(_DECORATION):
        return line
    listed = [int(number) for number in re.findall(r"s(\d+)", line)]
    signs = line.removeprefix(_DECORATION).strip()
    for staff in range(1, sum(len(part.staves) for part in piece.parts) + 1):
        if staff not in listed:
            later = re.search(
                rf"[\[{{(<]*s{min((n for n in listed if n > staff), default=0)}\b", signs
            )
            at = later.start() if later else len(signs)
            signs = f"{signs[:at]}(s{staff}){signs[at:]}"
    return f"{_DECORATION} {signs}"


def export(result: Result) -> bytes:
    """One segment for each piece."""
    pieces = completed(result.score).pieces()
    sources = [serialised(as_musicxml(piece)).decode() for piece in pieces]
    texts = written_by(f"{__name__}:transcoded", result, "kern", pieces=sources)
    lines: list[str] = []
    for number, (piece, text) in enumerate(zip(pieces, texts, strict=True), 1):
        if len(pieces) > 1:
            lines.append(f"{_SEGMENT} {number:02}.krn")
        written = Counter(midi % _SEMITONES for midi in kern_notes(text))
        microtones = sum(bool(note.pitch.cents) for note in piece.notes())  # kern has none
        if wrong := max((_sounding(piece) - written).total(), microtones):
            notify(warning := f"the kern lacks or misspells {wrong} of the notes")
            lines.append(f"!!!RWG: {warning}")
        lines += [_decorated(line, piece) for line in text.splitlines() if line != _SEGMENT]
    return "".join(f"{line}\n" for line in lines).encode()
