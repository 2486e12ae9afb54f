"""Compare two masks pixel by pixel."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from omrkit.metrics.ratios import f1, share


def pixel_counts(reference: ArrayLike, estimate: ArrayLike) -> tuple[int, int, int]:
    """The pixels that are set in both, in the reference, and in the estimate."""
    wanted, found = np.asarray(reference, bool), np.asarray(estimate, bool)
    if wanted.shape != found.shape:
        raise ValueError(f"the masks differ in shape: {wanted.shape} and {found.shape}")
    return int((wanted & found).sum()), int(wanted.sum()), int(found.sum())


def scores_of(both: int, wanted: int, found: int) -> dict[str, float]:
    return {
        "precision": share(both, found),
        "recall": share(both, wanted),
        "f1": f1(both, wanted, found),
        "jaccard": share(both, wanted + found - both),
    }


def pixel_scores(reference: ArrayLike, estimate: ArrayLike) -> dict[str, float]:
    """The precision, recall, f1 and jaccard of the pixels that are set."""
    return scores_of(*pixel_counts(reference, estimate))
