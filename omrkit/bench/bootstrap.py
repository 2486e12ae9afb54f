"""How much a figure owes to the choice of pieces: the percentile bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

FEWEST_PIECES = 5  # with fewer, even a pipeline that wins on every one may have been lucky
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


def interval(draws: NDArray[np.float64]) -> tuple[float, float]:
    """The middle 95%."""
    low, high = np.nanquantile(draws, (0.025, 0.975))
    return float(low), float(high)


def beyond_noise(differences: NDArray[np.float64], pieces: int) -> bool | None:
    """Whether the interval of paired differences leaves out zero; None with too few pieces."""
    low, high = interval(differences)
    return None if pieces < FEWEST_PIECES else not low <= 0 <= high
