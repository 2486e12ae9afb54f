"""Compare the edges of two notation graphs."""

from __future__ import annotations

from omrkit.metrics.boxes import match
from omrkit.metrics.ratios import f1
from omrkit.symbols import NotationGraph


def edge_counts(
    reference: NotationGraph, estimate: NotationGraph, iou: float
) -> tuple[int, int, int]:
    """The edges that both have, the reference's, and the estimate's."""
    twins, wanted = match(reference.symbols, estimate.symbols, iou), set(reference.edges)
    found = set(estimate.edges)
    return sum((twins.get(a), twins.get(b)) in wanted for a, b in found), len(wanted), len(found)


def edge_f1(reference: NotationGraph, estimate: NotationGraph, iou: float = 0.5) -> float:
    """F1 of directed edges. An edge is right if both its ends match in class and box."""
    return f1(*edge_counts(reference, estimate, iou))
