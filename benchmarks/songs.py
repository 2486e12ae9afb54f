"""Engrave some bars of scores with MuseScore 3 or LilyPond, as a folder with truth.

    python benchmarks/songs.py SCORE... --engraver lilypond -o songs
    omrkit bench songs -m markings -o out

The default net learned from pages of both, so give scores that it has not seen. MuseScore's truth
is its own export, so it has the beams and breaks that were printed. LilyPond's is the score as
given. Its converter drops or moves some markings and now and then a bar, so its pages are for
judging notes.
"""

from __future__ import annotations

import copy
import json
import random
import subprocess
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import click
from lxml import etree

from omrkit.errors import InputError
from omrkit.export.musicxml.harmony import write_harmony
from omrkit.files.markup import Element, add, serialised
from omrkit.files.writing import write_whole
from omrkit.files.xml import open_musicxml
from omrkit.music import harmony
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.programs import run_program

_ROOTS = ("C", "D", "E", "F", "G", "A", "B", "Bb", "Eb", "Ab", "F#", "C#")
_KINDS = ("", "", "", "m", "m", "7", "7", "m7", "maj7", "dim", "6", "sus4", "9")
_BASSES = ("",) * 12 + ("/G", "/E", "/Bb")


def _shorten(score: Element) -> list[int]:
    """Print a player's part with long rests and bar repeats. Returns the bars that are repeated."""
    add(score.findall("Score/Style")[0], "createMultiMeasureRests", 1)
    bars, repeated = score.findall("Score/Staff/Measure"), []
    spelled = [etree.tostring(bar) for bar in bars]
    for index, bar in enumerate(bars):
        plain = bar.xpath("count(*) = 1 and .//Note and not(.//Spanner | .//Lyrics | .//Tuplet)")
        if plain and index and spelled[index] == spelled[index - 1]:
            bar.clear()
            add(add(add(bar, "voice"), "RepeatMeasure"), "durationType", "measure")
            repeated.append(index)
    return repeated


def _write_out(truth: Element, repeated: Sequence[int]) -> None:
    """MuseScore 3 exports a bar repeat as a rest."""
    bars = truth.findall("part/measure")
    for index in repeated:
        etree.strip_elements(bars[index], "note", "forward", "attributes")
        bars[index].extend(map(copy.deepcopy, bars[index - 1].iterchildren("note", "backup")))
    for index, bar in enumerate(bars):
        if (starts := index in repeated) != (index - 1 in repeated):
            style = add(add(bar, "attributes"), "measure-style")
            add(style, "measure-repeat", type="start" if starts else "stop")


def _unround(truth: Element) -> None:
    """MuseScore 3 rounds the durations in a tuplet of 7, 9 or 11, which moves what follows."""
    for part in truth.iter("part"):
        quarter = int(part.findtext("measure/attributes/divisions") or 1)
        for bar in part.iter("measure"):
            rounded, exact = Fraction(0), {Fraction(0): Fraction(0)}
            for duration in bar.iterfind("*/duration"):
                element = next(duration.iterancestors())
                way, length = -1 if element.tag == "backup" else 1, Fraction(duration.text or 0)
                start, rounded = rounded, rounded + way * length * (element.find("chord") is None)
                if actual := element.findtext("time-modification/actual-notes"):
                    normal = int(element.findtext("time-modification/normal-notes") or 1)
                    written = Fraction(length * int(actual), normal * quarter)
                    length = Fraction(round(16 * written) * quarter * normal, 16 * int(actual))
                elif element.tag != "note" and rounded in exact:
                    length = abs(exact[rounded] - exact[start])
                if rounded != start:
                    exact[rounded] = exact[start] + way * length
                duration.text = f"{float(length):.10g}"


def _musescore(music: Path, pdf: Path, part: bool) -> bytes:
    imported, job, truth = (music.with_suffix(suffix) for suffix in (".mscx", ".json", ".xml"))
    run_program("musescore", "-o", imported, music)
    repeated = _shorten(score := etree.parse(imported).getroot()) if part else []
    if part:
        imported.write_bytes(serialised(score))
    job.write_text(json.dumps([{"in": str(imported), "out": str(out)} for out in (pdf, truth)]))
    run_program("musescore", "-j", job)
    _write_out(root := open_musicxml(truth), repeated)
    _unround(root)
    return serialised(root)


def _lilypond(music: Path, pdf: Path, part: bool) -> bytes:
    source = pdf.with_suffix(".ly")
    run_program("musicxml2ly", "--no-page-layout", "-o", source, music)
    if "barcheck failed" in run_program(
        "lilypond", "-dno-point-and-click", "-o", pdf.parent, source
    ):
        raise ValueError("its bars no longer add up")
    return music.read_bytes()


_ENGRAVERS = {"musescore": _musescore, "lilypond": _lilypond}


def _annotate(root: Element, rng: random.Random) -> None:
    """Chord symbols and cues in the first part, and fingerings in the last: few scores have any."""
    first, last = (root.findall("part")[end] for end in (0, -1))
    etree.strip_elements(root, "harmony", "technical")
    for bar in first.iter("measure"):
        notes = [note for note in bar.findall("note[voice='1'][duration]") if not _stacked(note)]
        for note in notes[:: max(2, len(notes) // rng.choice((1, 2)) + 1)]:
            text = rng.choice(_ROOTS) + rng.choice(_KINDS) + rng.choice(_BASSES)
            if symbol := harmony.parse(text):
                write_harmony(bar, symbol)
            note.addprevious(bar[-1])
        for value in bar.iterfind("note[pitch][duration]/type") if rng.random() < 0.12 else ():
            value.set("size", "cue")
    for note in last.iterfind("measure/note[pitch][duration]"):
        if not _stacked(note) and note.get("print-object") != "no" and rng.random() < 0.2:
            add(add(add(note, "notations"), "technical"), "fingering", rng.randint(1, 5))


def _stacked(note: Element) -> bool:
    return note.find("chord") is not None


def _excerpt(path: Path, skip: int, bars: int, part: int | None, annotated: bool) -> bytes:
    root = open_musicxml(path)
    keep_bars(root, skip, bars)
    # Offsets that suited another layout would print signs over each other.
    etree.strip_attributes(root, "default-x", "default-y", "relative-x", "relative-y")
    for pedal in root.iter("pedal"):  # without a line, MuseScore 3 prints it over the notes
        pedal.set("line", "yes")
    if part:
        etree.strip_elements(root, "print", "part-group")
        for holder, tag in ((root, "part"), (root.findall("part-list")[0], "score-part")):
            for number, other in enumerate(holder.findall(tag), 1):
                if number != part:
                    holder.remove(other)
    if annotated:
        _annotate(root, random.Random(path.stem))
    return serialised(root)


@click.command()
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--bars", default=20, help="Bars from each score.")
@click.option("--skip", default=0, help="Bars to leave out at the start.")
@click.option("--engraver", default="musescore", type=click.Choice(list(_ENGRAVERS)))
@click.option("--part", type=click.IntRange(1), help="Only this one-staff part, as its player's.")
@click.option("--annotate", is_flag=True, help="Add random chord symbols, cues and fingerings.")
def main(
    scores: tuple[Path, ...], output: Path, bars: int, skip: int, engraver: str, part: int | None,
    annotate: bool,
) -> None:  # fmt: skip
    """Engrave MusicXML scores as PDFs."""
    for path in scores:
        with tempfile.TemporaryDirectory() as folder:
            music, pdf = Path(folder, "song.musicxml"), Path(folder, "song.pdf")
            music.write_bytes(_excerpt(path, skip, bars, part, annotate))
            try:
                truth = _ENGRAVERS[engraver](music, pdf, bool(part))
            except (subprocess.SubprocessError, ValueError, InputError) as error:
                click.echo(f"{path}: left out ({error})", err=True)
                continue
            write_whole(output / f"{path.stem}.pdf", pdf.read_bytes())
        write_whole(output / f"{path.stem}.truth.musicxml", truth)


if __name__ == "__main__":
    main()
