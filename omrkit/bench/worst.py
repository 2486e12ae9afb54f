"""Each pipeline's worst pages, with a picture and a description of each error."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import cv2

from omrkit.bench.results import CLEAN, Outcome, Results
from omrkit.bench.runner import Records, Runner
from omrkit.engine import drawing
from omrkit.errors import OmrkitError
from omrkit.evaluation import Mistake
from omrkit.files.pages import load_page
from omrkit.page import Pixels
from omrkit.symbols import Box

_PIECES = 3  # the worst pieces that a report shows
_CLOSE_UPS = 24  # errors of a page that get a picture of their own; the others get words alone
_SURROUNDINGS = 0.035  # of the page's longer side, about an error: some five staff spaces
_CLOSE_UP_WIDTH = 240  # pixels


class Picture(NamedTuple):
    """A data URL, and the part of the page that it shows."""

    url: str
    box: Box


class Error(NamedTuple):
    """The mistakes that lie in one place, as the missed notes of a bar do."""

    mistakes: tuple[Mistake, ...]
    close_up: Picture | None


class Exhibit(NamedTuple):
    """A page for the report."""

    caption: str
    picture: Picture
    errors: tuple[Error, ...]


def _close_up(page: Pixels, box: Box) -> Picture | None:
    reach = _SURROUNDINGS * max(page.shape)
    across = max(box.width / 2 + reach / 4, reach)
    down = max(box.height / 2 + reach / 4, reach * 3 / 4)
    left, top = max(round(box.x - across), 0), max(round(box.y - down), 0)
    part = page[top : max(round(box.y + down), 0), left : max(round(box.x + across), 0)]
    if not part.size:
        return None
    height, width = part.shape[:2]
    size = _CLOSE_UP_WIDTH, max(1, round(height * _CLOSE_UP_WIDTH / width))
    small = cv2.resize(part, size, interpolation=cv2.INTER_AREA).astype(page.dtype)
    return Picture(drawing.data_url(small), Box(left, top, left + width, top + height))


def _errors(page: Pixels, mistakes: Sequence[Mistake]) -> Iterator[Error]:
    places: dict[object, list[Mistake]] = {}
    for index, mistake in enumerate(mistakes):
        places.setdefault(
            (mistake.box, mistake.where) if mistake.box or mistake.where else index, []
        ).append(mistake)
    for index, group in enumerate(places.values()):
        box = group[0].box
        yield Error(tuple(group), _close_up(page, box) if box and index < _CLOSE_UPS else None)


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
        pages = Counter(mistake.page for mistake in mistakes if mistake.box)
        page = max(pages, key=pages.__getitem__, default=0)
        shown = [mistake for mistake in mistakes if mistake.page == page or not mistake.box]
        # A file that could not be read has no picture; the list of failures names it.
        with suppress(OmrkitError), tempfile.TemporaryDirectory() as scratch:
            image = load_page(runner.example(piece.name, Path(scratch)).path, page + 1).image
            whole = Picture(drawing.data_url(drawing.canvas(image)), Box(0, 0, *image.shape[::-1]))
            caption = f"{piece.name}, page {page + 1}: {figure} {piece.figures[figure]:.3f}"
            yield Exhibit(caption, whole, tuple(_errors(image, shown)))


def worst_pages(results: Results, runner: Runner, records: Records) -> dict[str, list[Exhibit]]:
    return {o.pipeline: list(_exhibits(o, results, runner, records)) for o in results.clean}
