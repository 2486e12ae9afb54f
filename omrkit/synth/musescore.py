"""Engrave scores with MuseScore 3, as pictures with labels.

MuseScore imports a score, which then gets a house style, and a colour of its own for each note,
rest and stem. The colours survive into the SVG, and tell which drawing is which.
"""

from __future__ import annotations

import copy
import itertools
import json
import random
from collections.abc import Iterator, Sequence
from pathlib import Path

from lxml import etree

from omrkit.files.markup import Element, add, serialised
from omrkit.synth.drawing import labelled
from omrkit.synth.engrave import Engraving
from omrkit.synth.excerpt import shift_unpitched
from omrkit.synth.musescore_style import set_house_style
from omrkit.synth.musescore_svg import Written, read_page
from omrkit.synth.programs import run_program

_BEAMS = {"eighth": 1, "16th": 2, "32nd": 3, "64th": 4, "128th": 5, "256th": 6}
# In MusicXML the lowest line is E4. MuseScore 3 puts it so many steps too low, by a staff's lines.
_DISPLAY_SHIFTS = {2: 6, 3: 2, 4: 2}
_STROKES = {"8": 1, "16": 2, "32": 3, "64": 3}


def engrave_with_musescore(
    scores: Sequence[tuple[Element, random.Random]], folder: Path, font: str | None = None
) -> list[Iterator[Engraving]]:
    """The pages of each MusicXML score. They are drawn from files in `folder`, when asked for."""
    stems = [folder / f"score{number}" for number in range(len(scores))]
    for stem, (root, _) in zip(stems, scores, strict=True):
        stem.with_suffix(".musicxml").write_bytes(serialised(_importable(root)))
    _convert(stems, ".musicxml", [".mscx"])
    written = []
    for stem, (root, rng) in zip(stems, scores, strict=True):
        document = etree.parse(stem.with_suffix(".mscx")).getroot()
        score = document.findall("Score")[0]
        set_house_style(score, rng, font)
        _mend(score, buzzes=root.find(".//tremolo[@type='unmeasured']") is not None)
        written.append(_colour(score))
        stem.with_suffix(".mscx").write_bytes(etree.tostring(document, encoding="UTF-8"))
    _convert(stems, ".mscx", [".svg", ".pdf"])
    return list(map(_pages, stems, written))


def _convert(stems: list[Path], source: str, targets: list[str]) -> None:
    """One start of the program does them all, since starting costs as much as a page."""
    job = stems[0].with_name("job.json")
    orders = [{"in": f"{stem}{source}", "out": [f"{stem}{t}" for t in targets]} for stem in stems]
    job.write_text(json.dumps(orders))
    run_program(
        "musescore", "--force", "--no-midi", "--no-synthesizer", "--job", job, scores=len(stems)
    )


def _importable(root: Element) -> Element:
    root = copy.deepcopy(root)
    # Offsets that suited another layout would print signs over each other.
    etree.strip_attributes(root, "default-x", "default-y", "relative-x", "relative-y", "color")
    etree.strip_elements(root, "print", "defaults", "credit")
    for pedal in root.iter("pedal"):  # without a line, MuseScore 3 prints it over the notes
        pedal.set("line", "yes")
    for buzz in root.iterfind(".//tremolo[@type='unmeasured']"):  # it imports none: see `_mend`
        buzz.set("type", "single")
        buzz.text = "4"
    shift_unpitched(root, _DISPLAY_SHIFTS)
    return root


def _mend(score: Element, buzzes: bool) -> None:
    """Put right what the import lost, or made up."""
    etree.strip_elements(score, "lineDistance")
    for subtype in score.iterfind(".//Tremolo/subtype"):
        if buzzes and subtype.text == "r64":
            subtype.text = "buzzroll"


def _colour(score: Element) -> list[Written]:
    """Colour whatever the SVG does not explain. The colour of entry N is the number N."""
    table = [Written()]

    def paint(element: Element, written: Written) -> None:
        for old in element.findall("color"):
            element.remove(old)
        red, green, blue = len(table).to_bytes(3)
        element.insert(0, add(element, "color", r=red, g=green, b=blue, a=255))
        table.append(written)

    for number, staff in enumerate(score.iterfind("Part/Staff")):
        paint(staff, Written(staff=str(number)))
    chords = itertools.count()
    for number, staff in enumerate(score.iterfind("Staff")):
        for bar, measure in enumerate(staff.iterfind("Measure")):
            for event in measure.iter("Chord", "Rest"):
                written = Written(
                    staff=str(number + int(event.findtext("staffMove") or 0)),
                    bar=bar,
                    chord=str(next(chords)),
                    dots=int(event.findtext("dots") or 0),
                    beams=_BEAMS.get(event.findtext("durationType") or "", 0),
                )
                if event.tag == "Rest":
                    paint(event, written)
                    continue
                for note in event.iterfind("Note"):
                    paint(note, _with_ties(written, note))
                stem = event.find("Stem")
                paint(add(event, "Stem") if stem is None else stem, written)
                for tremolo in event.iterfind("Tremolo"):
                    paint(tremolo, written._replace(label=_tremolo(tremolo.findtext("subtype"))))
    return table


def _with_ties(written: Written, note: Element) -> Written:
    return written._replace(
        tie_start=note.find("Spanner[@type='Tie']/next") is not None,
        tie_stop=note.find("Spanner[@type='Tie']/prev") is not None,
        bracketed=any("Parenthesis" in (name.text or "") for name in note.iterfind("Symbol/name")),
    )


def _tremolo(subtype: str | None) -> str:
    if not subtype or subtype[1:] not in _STROKES:
        return "buzzRoll"
    return f"tremolo{'Fingered' * (subtype[0] == 'c')}{_STROKES[subtype[1:]]}"


def _pages(stem: Path, table: list[Written]) -> Iterator[Engraving]:
    drawings, done = sorted(stem.parent.glob(f"{stem.name}-*.svg")), 0  # numbers are padded
    if not drawings:
        raise ValueError("MuseScore finds no music in it")
    for index, svg in enumerate(drawings):
        page = read_page(svg, stem.with_suffix(".pdf"), index, table)
        if page.drawing.staves:  # a tall system leaves its title alone on the first page
            yield Engraving(
                page.image, labelled(page.drawing), page.last_bar + 1 - done, page.staffless
            )
            done = page.last_bar + 1
