"""The mAP of `stn` on a folder from `omrkit synth`, when it is given the true heads.

python benchmarks/accidentals.py worn
"""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.layout import Layout
from omrkit.metrics import average_precision
from omrkit.page import Page, Source
from omrkit.sdk.labelled import labelled_pages
from omrkit.vocabulary import FAMILIES
from omrkit_stn.detector import StnDetector

CLASSES = FAMILIES["accidental"][:3]  # the paper's: sharp, flat and natural


@click.command()
@click.argument("pages", type=click.Path(exists=True, path_type=Path))
@click.option("--weights", type=click.Path(exists=True, path_type=Path))
def main(pages: Path, weights: Path | None) -> None:
    """Key signatures stand before no head, and are left out."""
    detector, wanted, found = StnDetector(weights, threshold=0.05), [], []
    for leaf in labelled_pages([pages]):
        page = leaf.load()
        source, symbols = Source(leaf.name, 1, *page.image.shape[::-1]), page.graph.symbols
        heads = tuple(symbol for symbol in symbols if symbol.label in FAMILIES["head"])
        found.append(detector.detect(Page(page.image, source, page.staff_space), Layout(), heads))
        wanted.append([s for s in symbols if s.label in CLASSES and s.best("in_key") != "yes"])
    for iou in (0.5, 0.75):
        figures = average_precision(wanted, found, iou)
        each = ", ".join(f"{label} {figure:.3f}" for label, figure in figures.items())
        click.echo(f"mAP at {iou}: {sum(figures.values()) / len(figures):.4f} ({each})")
    click.echo(f"{sum(map(len, wanted))} accidentals")


if __name__ == "__main__":
    main()
