"""Train the rhythm model on encodings, and on readings of their scans."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from omrkit import load
from omrkit.errors import InputError
from omrkit.sdk.aligned import encoded, encodings_of
from omrkit.training import TrainingJob
from omrkit_context.training.examples import Example, TrueBar, examples
from omrkit_context.training.learner import learn
from omrkit_context.training.passages import PrintedBar, printed_bars
from omrkit_context.training.scans import scanned_bars
from omrkit_context.training.sources import typeset_examples, worn_examples

Piece = TypeVar("Piece")
_ENCODINGS = (".mxl", ".musicxml", ".xml", ".mei", ".krn")
_READINGS = "read"  # the folder, beside encodings, that holds the readings of their scans
_HOLD_OUT_ONE_IN = 12  # pieces
_MOST_HELD = 400  # bars; validation only has to rank checkpoints


def _pieces(data: Sequence[Path]) -> Iterator[tuple[Path | None, list[Path]]]:
    """Of each folder, each reading with its encodings, and then each encoding that has none."""
    for path in data:
        paired = set[Path]()
        for reading in sorted(path.glob(f"{_READINGS}/*.json")):
            if encodings := encodings_of(path / reading.name):
                paired.update(encodings)
                yield reading, encodings
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if file.suffix.lower() in _ENCODINGS and file not in paired:
                yield None, [file]


def _split(pieces: list[Piece]) -> tuple[list[Piece], list[Piece]]:
    """Those to learn from, and those to validate on. Of a few, none is held out."""
    kept = [piece for number, piece in enumerate(pieces, 1) if number % _HOLD_OUT_ONE_IN]
    return kept, pieces[_HOLD_OUT_ONE_IN - 1 :: _HOLD_OUT_ONE_IN]


def _examples(
    typeset: Sequence[list[PrintedBar]],
    scanned: Sequence[list[TrueBar]],
    settings: Mapping[str, int],
    rng: random.Random,
) -> Iterator[Example]:
    printed = [bar for piece in typeset for bar in piece]
    for _ in range(settings["layouts"]):
        yield from typeset_examples(printed, rng)
    for bars in scanned:
        yield from examples(bars, rng)
        for _ in range(settings["wears"]):
            yield from worn_examples(bars, rng)


def train(job: TrainingJob) -> Path:
    """Learn from folders of encodings. With read/NAME.json, NAME.mxl is a real page's truth."""
    settings, rng = job.settings(layouts=7, wears=2), random.Random(job.seed)
    typeset, scanned = list[list[PrintedBar]](), list[list[TrueBar]]()
    for reading, encodings in _pieces(job.data):
        try:
            if reading:
                scanned.append(scanned_bars(load(reading), encoded(encodings)))
            else:
                typeset.append(printed_bars(encoded(encodings)))
        except InputError as error:
            job.report(f"passed over: {error}")
    (typeset, held_typeset), (scanned, held_scans) = _split(typeset), _split(scanned)
    kept = list(_examples(typeset, scanned, settings, rng))
    if not kept:
        names = ", ".join(map(str, job.data))
        remedy = "Give a folder of MusicXML, MEI or kern files."
        raise InputError(f"{names}: no encoded music to learn rhythm from", remedy)
    held = list(_examples(held_typeset, held_scans, {"layouts": 1, "wears": 0}, rng)) or kept
    return learn(job, kept, rng.sample(held, min(len(held), _MOST_HELD)))
