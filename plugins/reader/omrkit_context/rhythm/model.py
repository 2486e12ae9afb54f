"""Ask the rhythm model about a bar, and turn its answers into costs for the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from omrkit.sdk.weights import OnnxModel
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.features import Table

STAGE = "context"
SHIPPED = Path(__file__).parent.with_name("rhythm.onnx")
# For each question: the weight of its answer, and how often a sure answer is wrong. Answers that
# are wrong together, as the onsets of one voice are, weigh less.
TRUST = {
    "role": (1.0, 2e-5),
    "value": (1.0, 1e-4),
    "share": (1.0, 1e-3),
    "beat": (0.7, 3e-3),
    "phase": (0.3, 1e-2),
    "reach": (0.8, 1e-3),
    "fate": (0.5, 1e-3),
    "link": (0.8, 1e-3),
    "order": (0.6, 1e-3),
    "fill": (1.0, 1e-2),
    "meter": (1.0, 1e-2),
}


@dataclass(frozen=True)
class Costs:
    """The cost of each answer, beyond that of the likeliest.

    `chords` and `bar` have the questions of `outputs`. `order[i, j]` is of j's onset against i's,
    and `link[i, j]` of i following j in a voice, or following none if j is i.
    """

    chords: dict[str, Table]
    bar: dict[str, list[float]]
    order: Table
    link: Table

    def of(self, rows: list[int]) -> Costs:
        """Those of some chords alone."""
        pairs = np.ix_(rows, rows)
        chords = {name: costs[rows] for name, costs in self.chords.items()}
        return Costs(chords, self.bar, self.order[pairs], self.link[pairs])


def load_model(weights: Path | None = None) -> OnnxModel:
    """The shipped model is opened once. It has one thread, since a bar is too small to share."""
    return OnnxModel(Path(weights), STAGE, threads=1) if weights else _shipped()


@cache
def _shipped() -> OnnxModel:
    return load_model(SHIPPED)


def _costs(question: str, logarithms: Table) -> Table:
    weight, floor = TRUST[question]
    costs = -weight * np.log(np.exp(logarithms) + floor)
    least: Table = costs.min(-1, keepdims=True)
    return np.asarray(costs - least, np.float32)


def costs_of(tables: Sequence[Table], model: OnnxModel) -> list[Costs]:
    """Each table has its surroundings, its setting and a row. Several cost little more than one."""
    columns = model.about["columns"]
    padded = np.zeros((len(tables), max(map(len, tables)), columns), np.float32)
    for rows, table in zip(padded, tables, strict=True):
        rows[: len(table)] = table[:, :columns]
    chords, bars, orders, links = model(padded)
    of_chords = {name: _costs(name, chords[..., at]) for name, at in outputs.OF_A_CHORD.items()}
    of_bars = {name: _costs(name, bars[:, at]).tolist() for name, at in outputs.OF_A_BAR.items()}
    return [
        Costs(
            {name: costs[index] for name, costs in of_chords.items()},
            {name: costs[index] for name, costs in of_bars.items()},
            order,
            link,
        )
        for index, (order, link) in enumerate(
            zip(_costs("order", orders), _costs("link", links), strict=True)
        )
    ]
