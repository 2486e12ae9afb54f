"""Engrave the first bars of scores with MuseScore 3 or LilyPond, as a folder with truth.

    python benchmarks/songs.py SCORE... --engraver lilypond -o songs
    omrkit bench songs -m markings -o out

No shipped net learned from a page of either. LilyPond's converter drops or moves some markings and
now and then a bar, so its pages are for judging notes, and a score that it garbles is left out.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
from pathlib import Path

import click
from lxml import etree

from omrkit.files import write_whole
from omrkit.importing.document import open_musicxml
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.worker import MEMORY_LIMIT

_TIME_LIMIT = 120  # seconds a program


def _run(*command: object) -> bytes:
    return subprocess.run(
        ["prlimit", f"--as={MEMORY_LIMIT}", *map(str, command)],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        timeout=_TIME_LIMIT,
        check=True,
    ).stderr


def _musescore(music: Path, pdf: Path) -> None:
    _run("mscore3", "-o", pdf, music)


def _lilypond(music: Path, pdf: Path) -> None:
    source = pdf.with_suffix(".ly")
    _run("musicxml2ly", "--no-page-layout", "-o", source, music)
    if b"barcheck failed" in _run("lilypond", "-dno-point-and-click", "-o", pdf.parent, source):
        raise ValueError("its bars no longer add up")


_ENGRAVERS = {"musescore": _musescore, "lilypond": _lilypond}


@click.command()
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--bars", default=20, help="Bars from each score.")
@click.option("--engraver", default="musescore", type=click.Choice(list(_ENGRAVERS)))
def main(scores: tuple[Path, ...], output: Path, bars: int, engraver: str) -> None:
    """Engrave MusicXML scores as PDFs."""
    for path in scores:
        root = open_musicxml(path)
        keep_bars(root, 0, bars)
        # Offsets that suited another layout would print signs over each other.
        etree.strip_attributes(root, "default-x", "default-y", "relative-x", "relative-y")
        truth = etree.tostring(root, xml_declaration=True, encoding="UTF-8")
        with tempfile.TemporaryDirectory() as folder:
            music, pdf = Path(folder, "song.musicxml"), Path(folder, "song.pdf")
            music.write_bytes(truth)
            try:
                _ENGRAVERS[engraver](music, pdf)
            except (subprocess.SubprocessError, ValueError) as error:
                click.echo(f"{path}: left out ({error})", err=True)
                continue
            write_whole(output / f"{path.stem}.pdf", pdf.read_bytes())
        write_whole(output / f"{path.stem}.truth.musicxml", truth)


if __name__ == "__main__":
    main()
