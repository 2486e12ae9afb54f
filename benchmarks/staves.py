"""Engrave single staves with their semantic tokens, as a PrIMuS folder for `omrkit bench`.

    python benchmarks/staves.py SCORE... -o staves
    omrkit bench staves --split clean -p crnn -o clean     # or --split camera

The tokens come from the MusicXML, not from the labels that a net learns from. The distorted twin is
printed badly, photographed on a curved page, and scaled down to 12 pixels a staff space.
"""

from __future__ import annotations

import copy
import random
from collections.abc import Iterator
from pathlib import Path

import click
import cv2
import numpy as np
from lxml import etree

from omrkit.files.writing import write_whole
from omrkit.files.xml import Element, open_musicxml
from omrkit.importing import load_musicxml
from omrkit.music.semantic import tokens_of
from omrkit.synth.engrave import STAFF_SPACE, engrave
from omrkit.synth.excerpt import keep_bars
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import worn

_BARS = 3  # in one staff
_FEWEST_NOTES = 8  # a staff with fewer says little
_DISTORTED_SPACE = 12  # pixels of a staff space in the distorted pictures
# What the encoding cannot say, or what one staff cut from a score does not show.
_UNFIT = (
    "//chord|//backup|//forward|//staves|//octave-shift|//clef-octave-change|//*[@print-object]"
    "|//bar-style[.='none']|(//note)[last()]/tie[@type='start']"
)


def _melodies(score: Element, rng: random.Random) -> Iterator[Element]:
    """Runs of a few bars of one part, in which one voice plays."""
    for _ in range(20):
        root = copy.deepcopy(score)
        part = rng.choice(root.findall("part"))
        for parent, tag in ((root, "part"), (root.findall("part-list")[0], "*")):
            for other in parent.findall(tag):
                if other.get("id") != part.get("id"):
                    parent.remove(other)
        keep_bars(root, rng.randrange(max(1, len(part) - _BARS)), _BARS)
        etree.strip_elements(root, "print", "credit", "part-abbreviation", "work", "movement-title")
        if len(root.findall(".//pitch")) >= _FEWEST_NOTES and not root.xpath(_UNFIT):
            yield root


@click.command()
@click.argument("scores", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--each", default=3, help="Staves from each score.")
def main(scores: tuple[Path, ...], output: Path, each: int) -> None:
    """Engrave staves of MusicXML scores."""
    for number, path in enumerate(scores):
        rng, noise = random.Random(number), np.random.default_rng(number)
        for count, root in zip(range(each), _melodies(open_musicxml(path), rng), strict=False):
            stem, music = output / f"{number}-{count}", etree.tostring(root, encoding="unicode")
            write_whole(stem.with_suffix(".musicxml"), music.encode())
            tokens = tokens_of(load_musicxml(stem.with_suffix(".musicxml")))
            stem.with_suffix(".musicxml").unlink()
            image, graph, _, _ = next(engrave(music, rng))
            page = worn(
                worn(LabelledPage(image, STAFF_SPACE, graph), "print", noise), "photo", noise
            )
            scale = _DISTORTED_SPACE / STAFF_SPACE
            small = cv2.resize(page.image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            write_whole(stem.with_suffix(".png"), cv2.imencode(".png", image)[1].tobytes())
            write_whole(Path(f"{stem}_distorted.jpg"), cv2.imencode(".jpg", small)[1].tobytes())
            write_whole(stem.with_suffix(".semantic"), "\t".join(tokens).encode())


if __name__ == "__main__":
    main()
