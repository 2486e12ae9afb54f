"""Make model-labelled training pages of unlabelled scans, from the bars that add up.

    python -m omrkit_symbol_net.selflabel SCANS -o DIR [--weights FILE]

A note's labels come from the score, so they include what the assembler corrected. What is in
doubt is marked as unlabelled, and costs the net nothing either way.
"""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.errors import OmrkitError
from omrkit.pipeline import Pipeline
from omrkit.result import Result
from omrkit.score import Chord, Note
from omrkit.sdk.files import input_files
from omrkit.sdk.labelled import Label, LabelledPage, detected_label, head_label, labelled_scan
from omrkit.sdk.runtime import progress_bar
from omrkit.symbols import Symbol

_Uses = list[tuple[Chord, Note]]


def _in_context(head: Symbol, uses: _Uses) -> Label:
    """A head's class and attributes as the score has them."""
    label = head_label(head, [(chord.stem, chord) for chord, _ in uses])
    if uses[0][1].accidental == (label.values.get("accidental", "") == "none"):
        label.values.pop("accidental", None)  # the assembler overruled it
    return label


def label_page(result: Result, index: int) -> LabelledPage:
    """One page of a result as training data."""
    uses: dict[int, _Uses] = {}
    doubted: set[int] = set()
    for bar in result.score.bars:
        mended = all("value" in doubt for doubt in bar.doubts)
        for chord in bar.chords:
            for note in chord.notes:
                if note.place and note.place.page == index:
                    uses.setdefault(note.place.symbol, []).append((chord, note))
                    doubted |= set() if mended else {note.place.symbol}
    page, vouched = result.pages[index], uses.keys() - doubted
    labels = [
        _in_context(symbol, uses[number]) if number in vouched else detected_label(symbol)
        for number, symbol in enumerate(page.graph.symbols)
    ]
    return labelled_scan(page, labels)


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
