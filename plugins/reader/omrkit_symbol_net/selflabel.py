"""Make model-labelled training pages of unlabelled scans, from the bars that add up.

    python -m omrkit_symbol_net.selflabel SCANS -o DIR [--weights FILE]

A note's labels come from the score, so they include what the assembler corrected. What is in
doubt is marked as unlabelled, and costs the net nothing either way.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import click
import cv2
import numpy as np

from omrkit.errors import OmrkitError
from omrkit.page import Pixels
from omrkit.pipeline import Pipeline
from omrkit.result import PageReading, Result
from omrkit.score import Chord, Note
from omrkit.sdk.files import input_files, load_page
from omrkit.sdk.labelled import LabelledPage
from omrkit.sdk.runtime import progress_bar
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.vocabulary import EXTRAS, FAMILIES, SURE

_SCALE = 2  # pages are stored at twice the size that the net reads, as synthetic ones are
_SURE_VALUE = 0.85  # the chance above which a class or an attribute does
_HEADS = {
    Fraction(8): "noteheadDoubleWhole",
    Fraction(4): "noteheadWhole",
    Fraction(2): "noteheadHalf",
}
_LINES = (*FAMILIES["line"], *EXTRAS["stroke"])
_Uses = list[tuple[Chord, Note]]


def _picture(page: PageReading) -> Pixels:
    """The prepared page, drawn again from its source."""
    image = load_page(Path(page.source.path), page.source.number).image
    grid, step = np.array(page.to_source.grid, np.float32), round(page.to_source.step * _SCALE)
    shrink = min(1.0, step / float(np.linalg.norm(grid[0, 1] - grid[0, 0])))
    small = cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    where = cv2.resize(grid * shrink - 0.5, None, fx=step, fy=step)[step // 2 :, step // 2 :]
    return np.asarray(
        cv2.remap(small, where[..., 0], where[..., 1], cv2.INTER_LINEAR, borderValue=(255,))
    )


def _sure_values(symbol: Symbol) -> dict[str, str]:
    best = {name: symbol.best(name) or "" for name in symbol.attributes if name != "label"}
    return {name: value for name, value in best.items() if symbol.chance(name, value) > _SURE_VALUE}


def _in_context(symbol: Symbol, uses: _Uses) -> tuple[str, dict[str, str]]:
    """A head's class and attributes as the score has them."""
    values = _sure_values(symbol) | {"stem_up": "none", "stem_down": "none"}
    for chord, _ in uses:
        if chord.stem:
            values[f"stem_{chord.stem}"] = str(chord.value.denominator.bit_length() - 1)
    chords = [chord for chord, _ in uses]
    values["dots"] = str(max(chord.dots for chord in chords))
    if any(chord.grace for chord in chords):  # no meter vouches for a grace note's value
        return symbol.label, _sure_values(symbol) | {"small": "yes"}
    if uses[0][1].accidental == (values.get("accidental", "") == "none"):
        values.pop("accidental", None)
    return _HEADS.get(max(chord.value for chord in chords), "noteheadBlack"), values


def _labels(result: Result, index: int) -> Iterator[tuple[Symbol, dict[str, str] | None]]:
    """Each symbol that may be real, with its attributes, or None where it is in doubt."""
    uses: dict[int, _Uses] = {}
    doubted: set[int] = set()
    for bar in result.score.bars:
        for chord in bar.chords:
            for note in chord.notes:
                if note.place and note.place.page == index:
                    uses.setdefault(note.place.symbol, []).append((chord, note))
                    mended = all("value" in doubt for doubt in bar.doubts)
                    doubted |= set() if mended else {note.place.symbol}
    for number, symbol in enumerate(result.pages[index].graph.symbols):
        if number in uses and number not in doubted:
            label, values = _in_context(symbol, uses[number])
            yield replace(symbol, label=label), values
        elif symbol.label in _LINES:
            yield symbol, {} if symbol.label == "stem" else None
        elif symbol.confidence > SURE and symbol.chance("label", symbol.label) > _SURE_VALUE:
            kept = {
                k: v for k, v in _sure_values(symbol).items() if not k.startswith(("stem", "dots"))
            }
            yield symbol, kept
        else:
            yield symbol, None


def label_page(result: Result, index: int) -> LabelledPage:
    """One page of a result as training data."""
    page = result.pages[index]

    def enlarged(box: Box, margin: float = 0) -> Box:
        left, top, right, bottom = (
            box.left - margin,
            box.top - margin,
            box.right + margin,
            box.bottom + margin,
        )
        return Box(left * _SCALE, top * _SCALE, right * _SCALE, bottom * _SCALE)

    symbols: list[Symbol] = []
    unlabelled, numbers = [], {}
    for number, (symbol, values) in enumerate(_labels(result, index)):
        if values is not None:
            numbers[number] = len(symbols)
            certain = {name: {value: 1.0} for name, value in values.items()}
            symbols.append(Symbol(symbol.label, enlarged(symbol.box), 1.0, certain))
        elif symbol.label not in _LINES:
            unlabelled.append(enlarged(symbol.box, 2))
    edges = tuple(
        (numbers[head], numbers[stem])
        for head, stem in page.graph.edges
        if head in numbers and page.graph.symbols[stem].label == "stem"
    )
    space = float(np.median([staff.space for staff in page.layout.staves])) * _SCALE
    graph = NotationGraph(tuple(symbols), edges)
    return LabelledPage(_picture(page), space, graph, worn=True, unlabelled=tuple(unlabelled))


@click.command(help=__doc__)
@click.argument("scans", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path))
@click.option("--weights", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--threads", type=click.IntRange(1))
def main(scans: tuple[Path, ...], output: Path, weights: Path | None, threads: int | None) -> None:
    options = {"weights": weights, "threads": threads}
    reader = Pipeline(overrides={"detect": [{"use": "symbol-net", "threshold": 0.08, **options}]})
    files = [file for given in scans for file in input_files(given)]
    with progress_bar("Labelling", len(files)) as advance:
        for file in files:
            try:
                result = reader.read(file)
                for index, page in enumerate(result.pages):
                    label_page(result, index).save(output / f"{file.stem}-{page.source.number}")
                click.echo(f"{file}: {result.summary()}")
            except OmrkitError as error:
                click.echo(error, err=True)
            advance()


if __name__ == "__main__":
    main()
