"""Engrave the first bars of scores with MuseScore 3, as a folder with truth for `omrkit bench`.

    python benchmarks/songs.py SCORE... -o songs
    omrkit bench songs -m markings -o out

No shipped net learned from a page of MuseScore's.
"""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

import click
from lxml import etree

from omrkit.files import write_whole
from omrkit.importing.document import open_musicxml
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.worker import MEMORY_LIMIT

_TIME_LIMIT = 120  # seconds a score


@click.command()
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--bars", default=20, help="Bars from each score.")
def main(scores: tuple[Path, ...], output: Path, bars: int) -> None:
    """Engrave MusicXML scores as PDFs."""
    for path in scores:
        root, truth = open_musicxml(path), output / f"{path.stem}.truth.musicxml"
        keep_bars(root, 0, bars)
        write_whole(truth, etree.tostring(root, xml_declaration=True, encoding="UTF-8"))
        pdf = output / f"{path.stem}.pdf"
        subprocess.run(
            ["prlimit", f"--as={MEMORY_LIMIT}", "mscore3", "-o", str(pdf), str(truth)],
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
            capture_output=True,
            timeout=_TIME_LIMIT,
            check=True,
        )


if __name__ == "__main__":
    main()
