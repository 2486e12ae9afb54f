"""How much a figure owes to the choice of pieces: the percentile bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrkit.scoring.panel import Panel

FEWEST_PIECES = 5  # with fewer, even a pipeline that wins on every one may have been lucky
ROUNDS = 1000  # of the bootstrap, where no metric says how many
Draws = dict[str, NDArray[np.float64]]


def resampled(
    counts: Sequence[Any], pool: Callable[[Sequence[Any]], dict[str, float]], times: int
) -> Draws:
    """Each figure over pieces drawn with replacement.

    The draws depend only on the number of pieces, so those of two pipelines are paired.
    """
    rng = np.random.default_rng(0)
    rounds = [
        pool([counts[index] for index in rng.integers(len(counts), size=len(counts))])
        for _ in range(times)
    ]
    return {name: np.array([one.get(name, np.nan) for one in rounds]) for name in pool(counts)}


def draws_of(panel: Panel, counts: Mapping[str, Sequence[Any]]) -> Draws:
    """Of all the figures, from each metric's counts of the pieces."""
    draws = Draws()
    for name, measured in counts.items():
        draws |= resampled(measured, panel.metrics[name].pool, panel.specs[name].resamples)
    return draws


def interval(draws: NDArray[np.float64]) -> tuple[float, float]:
    """The middle 95%."""
    low, high = np.nanquantile(draws, (0.025, 0.975))
    return float(low), float(high)


def beyond_noise(differences: NDArray[np.float64], pieces: int) -> bool | None:
    """Whether the interval of paired differences leaves out zero; None with too few pieces."""
    low, high = interval(differences)
    return None if pieces < FEWEST_PIECES else not low <= 0 <= high
