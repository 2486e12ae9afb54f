"""Figures from counts. With nothing to count, a figure is 0."""

from __future__ import annotations


def share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def f1(matched: float, reference: float, estimate: float) -> float:
    return share(2 * matched, reference + estimate)
