"""The grammar's edge F1 on MUSCIMA++ when it is given the true symbols.

python benchmarks/true_symbols.py muscima-pp-v2.0.zip
"""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path

import click

from omrkit.datasets.muscima import Muscima
from omrkit.files.pages import load_page
from omrkit.metrics.ratios import f1
from omrkit.page import Page
from omrkit_geometry.measure import staff_space
from omrkit_geometry.systems import StaffTracer
from omrkit_grammar.stages import GrammarAssembler


@click.command()
@click.argument("muscima", type=click.Path(exists=True, path_type=Path))
@click.option("--split", default="test", show_default=True)
@click.option("--rules", type=click.Path(exists=True, path_type=Path), help="Rules of your own.")
def main(muscima: Path, split: str, rules: Path | None) -> None:
    """Print the F1 of the edges to each class, and of all. Staves are traced in the picture."""
    dataset, grammar = Muscima(muscima, split), GrammarAssembler(rules)
    counts = [Counter[str]() for _ in range(3)]
    with tempfile.TemporaryDirectory() as scratch:
        for name in dataset.names():
            example = dataset.example(name, Path(scratch))
            page, symbols = load_page(example.path), example.truth.symbols or ()
            layout = StaffTracer().find_layout(
                Page(page.image, page.source, staff_space(page.image))
            )
            true, found = set(example.truth.edges or ()), set(grammar.graph(layout, symbols).edges)
            for count, edges in zip(counts, (true & found, true, found), strict=True):
                count.update(label for _, end in edges for label in (symbols[end].label, "all"))
    for label, total in counts[1].most_common():
        click.echo(f"{label:28}{total:7}{f1(*(count[label] for count in counts)):8.3f}")


if __name__ == "__main__":
    main()
