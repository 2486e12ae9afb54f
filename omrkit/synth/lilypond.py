"""Engrave scores with LilyPond, as pictures with labels.

Its converter, musicxml2ly, loses some notation. That is passed through it in disguise, and put
back in the LilyPond source.
"""

from __future__ import annotations

import copy
import random
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path

from lxml import etree

from omrkit.files.markup import Element, add, serialised
from omrkit.synth.drawing import labelled
from omrkit.synth.engrave import Engraving
from omrkit.synth.excerpt import count_staves, page_excerpts, shift_unpitched
from omrkit.synth.lilypond_style import house_style
from omrkit.synth.lilypond_svg import read_page
from omrkit.synth.programs import run_program

_MISSING_SHAPES = ("cross",)  # LilyPond has no such head
_STAND_INS = {"triangle": "do", "inverted triangle": "triangle"}  # its triangle points down
_MOST_STROKES = 3  # of a tremolo, that the vocabulary counts
_TREMOLO_MARK = 100  # notes of a tuplet that stands for a tremolo, since no real one has so many
_SMALL_MARK = "#FF0000"  # the colour that stands for a small head
# The converter copies a score's words into the source, where these would let them run as code.
_CODE = re.compile(r'["\\#$%{}]')
_REPAIRS = (
    (r"\\stemNeutral", r"\\once \\omit Stem \\once \\omit Flag"),  # it stands for no stem
    (r"\\stem(Up|Down)", r"\\once \\stem\1"),
    (r"(\\parenthesize\s+)((?:\\once (?:\\stem\w+|\\omit \w+)\s+)+)", r"\2\1"),  # not the stem's
    (r"NoteHead\.color\s*=\s*#\(rgb-color[^)]*\)", "NoteHead.font-size = #-3"),
    (r"\\tweak\s+color\s*#\(rgb-color[^)]*\)", r"\\tweak font-size #-3"),
    (r"\\times\s+10([123])/20[246]", r"\\alternating \1"),
    (r"\b(?:Drum|Rhythmic)(Staff|Voice)\b", r"\1"),  # these ignore the place of a head
    (r"(?<=[\d.]):5(?=[\s/])", ""),  # a major chord, which would print as a bare fifth
    (r"(?<=[\d.]):m5(?=[\s/])", ":m"),  # a minor chord, likewise
    (":dim5m7", ":m7.5-"),  # a half-diminished chord, which would lose its minor third
    (r"\\pointAndClickOff|#\(set-global-staff-size[^)]*\)", ""),
)


def drop_unprintable(root: Element) -> None:
    """Change what LilyPond cannot print into what it will, so that the score stays the truth."""
    etree.strip_elements(root, "other-dynamics")  # their words would have to be names of variables
    for head in root.iter("notehead"):
        if head.text in _MISSING_SHAPES:
            head.text = "normal"
    for buzz in root.iterfind(".//tremolo[@type='unmeasured']"):
        buzz.set("type", "single")
        buzz.text = "2"


def engrave_with_lilypond(
    scores: Sequence[tuple[Element, random.Random]], folder: Path, pages: int | None = None
) -> list[Iterator[Engraving]]:
    """The pages of each MusicXML score. They are drawn from files in `folder`, when asked for.

    From a page on whose bars no longer add up, labels are exact, but `bars` is 0, for unknown.
    """
    labels = (files("omrkit.synth") / "lilypond_labels.ily").read_text()
    sources: list[dict[Path, int]] = []
    for number, (root, rng) in enumerate(scores):
        head = house_style(rng, count_staves(root)) + labels
        sources.append({})
        for page, excerpt in enumerate(page_excerpts(root, pages)):
            source = folder / f"score{number}-{page}.ly"
            source.write_text(head + _converted(excerpt, source), encoding="utf-8")
            sources[-1][source] = len(excerpt.findall("part[1]/measure"))
    names = [source.name for score in sources for source in score]
    log = run_program(
        "lilypond", "--svg", "-dno-point-and-click", *names, folder=folder, scores=len(names)
    )
    return [_pages(score, log) for score in sources]


def _converted(root: Element, source: Path) -> str:
    music = source.with_suffix(".musicxml")
    music.write_bytes(serialised(_disguised(root)))
    options = ("--no-page-layout", "--no-articulation-directions", "--no-rest-positions")
    run_program("musicxml2ly", *options, "--output", source, music)
    text = source.read_text(encoding="utf-8")
    for pattern, replacement in _REPAIRS:
        text = re.sub(pattern, replacement, text)
    return text


def _disguised(root: Element) -> Element:
    root = copy.deepcopy(root)
    etree.strip_attributes(root, "color", "font-size", "font-family")
    etree.strip_elements(root, "print", "defaults", "credit", "identification", "sound")
    for element in root.iter():
        element.text = element.text and _CODE.sub(" ", element.text)
        for name, value in element.items():
            element.set(name, _CODE.sub(" ", str(value)))
    # LilyPond's percussion clef has middle C in the middle, and MusicXML has E4 on the lowest line.
    shift_unpitched(root, {lines: -1 - lines for lines in range(1, 6)})
    for shape in root.iter("notehead"):
        shape.text = _STAND_INS.get(shape.text or "", shape.text)
    for note in root.iterfind(".//note/type[@size='cue']/.."):
        if note.find("grace") is None and note.find("rest") is None:
            head = note.find("notehead")
            (add(note, "notehead", "normal") if head is None else head).set("color", _SMALL_MARK)
    for tremolo in root.findall(".//note/notations/ornaments/tremolo"):
        if (end := tremolo.get("type")) in ("start", "stop"):
            _as_tuplet(tremolo, end)
    return root


def _as_tuplet(tremolo: Element, end: str) -> None:
    """Two chords that alternate become a tuplet that halves them, numbered by their strokes."""
    ornaments, notations, note, *_ = tremolo.iterancestors()
    strokes = max(1, min(int(tremolo.text or 1), _MOST_STROKES))
    ornaments.remove(tremolo)
    etree.strip_elements(note, "time-modification", "tuplet", "beam")
    modification = add(note, "time-modification")
    add(modification, "actual-notes", 2 * (_TREMOLO_MARK + strokes))
    add(modification, "normal-notes", _TREMOLO_MARK + strokes)
    add(notations, "tuplet", type=end)


def _pages(sources: dict[Path, int], log: str) -> Iterator[Engraving]:
    if not sources:
        raise ValueError("LilyPond finds no music in it")
    whole = True
    for source, bars in sources.items():
        image, staffless, drawing = read_page(source.with_suffix(".svg"))
        whole &= not re.search(rf"^{re.escape(source.name)}:.*barcheck failed", log, re.MULTILINE)
        yield Engraving(image, labelled(drawing), bars if whole else 0, staffless)
