"""Compare RapidOCR's recogniser with Tesseract on lyrics. Both get the same rows of letters.

    python benchmarks/ocr_engines.py songs --language deu

`songs` is a folder from songs.py, whose text layer is passed over. Tesseract is told the language.
"""

from __future__ import annotations

import time
from pathlib import Path
from unittest.mock import patch

import click

import omrkit
from omrkit.evaluation import Notation
from omrkit.importing import load_musicxml
from omrkit.page import Pixels
from omrkit.scoring.scores import Markings
from omrkit_markings.ocr import Letters, Recogniser
from omrkit_markings.tesseract import tesseract_letters


def _tesseract(language: str) -> type[Recogniser]:
    class Tesseract(Recogniser):
        def letters(self, strip: Pixels) -> Letters:
            # Its confidence is on another scale, so every word counts.
            return [(letter, x, 1.0) for letter, x, _ in tesseract_letters([language], strip)]

    return Tesseract


@click.command()
@click.argument("songs", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--language", default="eng", help="Tesseract's name for it.")
def main(songs: Path, language: str) -> None:
    """Print each engine's F1 of syllables, and the seconds that a song takes."""
    files, metric = sorted(songs.glob("*.pdf")), Markings()
    for name, engine in (("RapidOCR", Recogniser), ("Tesseract", _tesseract(language))):
        with patch("omrkit_markings.text.Recogniser", engine):
            pipeline = omrkit.Pipeline("default", {"detect.text.layer": False})
            start = time.perf_counter()
            scores = [pipeline.read(path).score for path in files]
            seconds = (time.perf_counter() - start) / len(files)
        truths = (load_musicxml(path.with_suffix(".truth.musicxml")) for path in files)
        counts = [
            metric.measure(Notation(score=truth), Notation(score=score)).counts
            for truth, score in zip(truths, scores, strict=True)
        ]
        click.echo(f"{name}\t{metric.pool(counts)['lyric_f1']:.3f}\t{seconds:.1f} s")


if __name__ == "__main__":
    main()
