"""Small pieces of music for tests: written in Humdrum kern, engraved by our own synth."""

import itertools
import os
import random
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import cv2
import pytest

from omrkit.evaluation import Notation
from omrkit.page import Page, Source, SourceMap
from omrkit.result import PageReading, Result
from omrkit.scoring.scores import Markings
from omrkit.symbols import NotationGraph
from omrkit.synth.engrave import STAFF_SPACE, engrave
from omrkit.synth.pages import LabelledPage
from omrkit_context.assembler import ContextAssembler
from omrkit_geometry.systems import StaffTracer

G, F = "*clefG2", "*clefF4"


def kern(*rows):
    """Rows from the top of a kern file. Spines are parted by "|", lowest staff first."""
    rows = [[cell.strip() for cell in row.split("|")] for row in rows]
    lines, width = [["**kern"] * len(rows[0])], len(rows[0])
    for row in rows:
        if len(row) == 1:  # a barline or a signature stands for all spines
            row = row * width
        width = len(row) + row.count("*^") - row.count("*v") // 2
        lines.append([cell.replace("¦", "|") for cell in row])
    return "\n".join("\t".join(line) for line in [*lines, ["*-"] * width]) + "\n"


def melody(text, clef=G, key="", meter="4/4"):
    """One staff. Words are kern tokens; "+" joins the notes of a chord."""
    words = [word.replace("+", " ").replace("|", "¦") for word in text.split()]
    return kern(clef, f"*k[{key}]", f"*M{meter}", *words)


def piano(*rows, key="", meter="4/4"):
    return kern("*part1|*part1", "*staff2|*staff1", f"{F}|{G}", f"*k[{key}]", f"*M{meter}", *rows)


MINUET = piano(
    "2G 2B|4dd", ".|8gL", ".|8aJ", "4A|8bL", ".|8ccJ", "=",
    "2.B|4dd", ".|4g", ".|4g", "=",
    "2.c|4ee", ".|8ccL", ".|8ddJ", ".|8eeL", ".|8ff#J", "=",
    "2B|4.gg", ".|8g", "4r|4g", "==",
    key="f#", meter="3/4",
)  # fmt: skip
MINUET_NOTES = [
    "G3+B3:2@0 D5:1@0 G4:1/2@1 A4:1/2@3/2 A3:1@2 B4:1/2@2 C5:1/2@5/2",
    "B3:3@0 D5:1@0 G4:1@1 G4:1@2",
    "C4:3@0 E5:1@0 C5:1/2@1 D5:1/2@3/2 E5:1/2@2 F#5:1/2@5/2",
    "B3:2@0 G5:3/2@0 G4:1/2@3/2 r:1@2 G4:1@2",
]


@cache
def engraved(music, font="Leipzig"):
    """Each page's picture and true symbols."""
    return [page[:2] for page in engrave(music, random.Random(0), font=font, plain=True)]


def labelled_page(music, font="Leipzig"):
    image, graph, _, staffless = next(engrave(music, random.Random(0), font=font, plain=True))
    return LabelledPage(image, STAFF_SPACE, graph, staffless=staffless)


def picture(music, font="Leipzig"):
    return engraved(music, font)[0][0]


def write_picture(path, image):
    path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())
    return path


def page_of(image, staff_space=None):
    return Page(image, Source("test.png", 1, image.shape[1], image.shape[0]), staff_space)


def true_readings(*pieces):
    """The pages of some pieces with their true symbols, as a perfect detector would give them."""
    readings = []
    for image, graph in (page for music in pieces for page in engraved(music)):
        page = page_of(image, STAFF_SPACE)
        readings.append(
            PageReading(page.source, SourceMap(), StaffTracer().find_layout(page), graph)
        )
    return readings


def assembled(*pieces):
    return ContextAssembler().assemble(true_readings(*pieces)).score


def misread(music, change):
    """The score when `change` has been at the list of true symbols."""
    (page,) = true_readings(music)
    symbols = tuple(change(sorted(page.graph.symbols, key=lambda symbol: symbol.box.x)))
    return ContextAssembler().assemble([replace(page, graph=NotationGraph(symbols))]).score


def true_result(music):
    (page,) = true_readings(music)
    assembly = ContextAssembler().assemble([page])
    reading = PageReading(page.source, page.to_source, page.layout, assembly.graphs[0])
    return Result(assembly.score, (reading,))


def written(score):
    """Each bar as words PITCH:DURATION@ONSET, in order of time and from the bass up."""

    def order(chord):
        return (
            chord.onset,
            not chord.grace,
            -chord.staff,
            [n.pitch.midi for n in chord.notes] * (not chord.grace),
            chord.duration,
        )

    def word(chord):
        pitches = "+".join(f"{note.pitch}{'~' * note.tie_start}" for note in chord.notes)
        return f"{pitches or 'r'}:{chord.duration}@{chord.onset}"

    return [" ".join(map(word, sorted(bar.chords, key=order))) for bar in score.bars]


def figures(truth, score):
    """The F1 of each kind of marking."""
    return Markings().pool(
        [Markings().measure(Notation(score=truth), Notation(score=score)).counts]
    )


def typeset(score, folder):
    """A PDF with a text layer, by MuseScore 3."""
    if not (shutil.which("mscore3") or os.environ.get("CI")):
        pytest.skip("MuseScore 3 is not installed")
    path = Result(score).save(folder / "a.musicxml")
    subprocess.run(
        ["prlimit", f"--as={4 * 2**30}", "mscore3", "-o", path.with_suffix(".pdf"), path],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)},
        capture_output=True, timeout=120, check=True,
    )  # fmt: skip
    return path.with_suffix(".pdf")


def changed(score, changes):
    """A score with new fields for some chords, by their numbers."""
    numbers = itertools.count()
    bars = (
        replace(bar, chords=tuple(replace(c, **changes.get(next(numbers), {})) for c in bar.chords))
        for bar in score.bars
    )
    return replace(score, bars=tuple(bars))


def of(score, field):
    return [getattr(chord, field) for bar in score.bars for chord in bar.chords]


def heads(symbols):
    return sorted((s.box for s in symbols if s.label.startswith("notehead")), key=lambda b: b.x)
