"""Each pipeline's worst pages, with its errors drawn on them."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from omrkit.bench.results import CLEAN, Outcome, Results
from omrkit.bench.runner import Records, Runner
from omrkit.engine import drawing
from omrkit.errors import OmrkitError
from omrkit.files.pages import load_page

_PIECES = 3  # the worst pieces that a report shows


class Exhibit(NamedTuple):
    """A picture for the report, as a data URL."""

    caption: str
    picture: str


def _exhibits(
    outcome: Outcome, results: Results, runner: Runner, records: Records
) -> Iterator[Exhibit]:
    figure = next(iter(outcome.figures), "")
    sign = -1 if figure in results.lower_is_better else 1
    ranked = sorted(
        (p for p in outcome.pieces if figure in p.figures), key=lambda p: sign * p.figures[figure]
    )
    findings = {record.name: record.findings for record in records[outcome.pipeline, (CLEAN, 0)]}
    for piece in ranked[:_PIECES]:
        mistakes = [m for finding in findings[piece.name].values() for m in finding.mistakes]
        page = max(
            Counter(m.page for m in mistakes).items(), key=lambda item: item[1], default=(0, 0)
        )[0]
        # A file that could not be read has no picture; the list of failures names it.
        with suppress(OmrkitError), tempfile.TemporaryDirectory() as scratch:
            source = load_page(runner.example(piece.name, Path(scratch)).path, page + 1)
            picture = drawing.canvas(source.image)
            for mistake in mistakes:
                if mistake.page == page:
                    colour = drawing.BLUE if mistake.missed else drawing.RED
                    drawing.outline(picture, mistake.box, colour, bold=3)
            caption = f"{piece.name}, page {page + 1}: {figure} {piece.figures[figure]:.3f}"
            yield Exhibit(caption, drawing.data_url(picture))


def worst_pages(results: Results, runner: Runner, records: Records) -> dict[str, list[Exhibit]]:
    return {o.pipeline: list(_exhibits(o, results, runner, records)) for o in results.clean}
