"""Average precision of symbol boxes, by COCO's rules but with no cap on detections."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from omrkit.metrics.ratios import share
from omrkit.symbols import Box, Symbol, box_iou

Pages = Sequence[Sequence[Symbol]]
_RECALLS = np.linspace(0, 1, 101)


def match(
    reference: Sequence[Symbol], estimate: Sequence[Symbol], iou: float, *, by_class: bool = True
) -> dict[int, int]:
    """Estimates' indices to references'. The surest estimate takes the free box that fits best."""
    if not 0 < iou <= 1:
        raise ValueError("iou must be above 0 and at most 1")
    groups: dict[str, list[int]] = defaultdict(list)
    for index, symbol in enumerate(reference):
        groups[symbol.label * by_class].append(index)
    sides = {
        label: np.array([reference[i].box.sides for i in members], float)
        for label, members in groups.items()
    }
    free = {label: np.ones(len(members), bool) for label, members in groups.items()}
    matches = {}
    for index in sorted(range(len(estimate)), key=lambda i: -estimate[i].confidence):
        if (label := estimate[index].label * by_class) in groups:
            overlaps = box_iou(np.array(estimate[index].box.sides), sides[label]) * free[label]
            if overlaps[best := int(overlaps.argmax())] >= iou:
                matches[index], free[label][best] = groups[label][best], False
    return matches


def in_crowd(symbol: Symbol, crowds: Sequence[Symbol], iou: float) -> bool:
    """Whether this share of a symbol lies in a region of its class that is labelled as a whole."""
    box = symbol.box

    def shared(crowd: Box) -> float:
        across = min(box.right, crowd.right) - max(box.left, crowd.left)
        return max(across, 0) * max(min(box.bottom, crowd.bottom) - max(box.top, crowd.top), 0)

    regions = (crowd.box for crowd in crowds if crowd.label == symbol.label)
    return any(shared(region) >= iou * box.width * box.height > 0 for region in regions)


def area_under_curve(confidences: ArrayLike, hits: ArrayLike, total: int) -> float:
    """The best precision at or beyond each of 101 recalls, averaged."""
    found = np.cumsum(np.asarray(hits, int)[np.argsort(-np.asarray(confidences), kind="stable")])
    precision = np.maximum.accumulate((found / np.arange(1, len(found) + 1))[::-1])[::-1]
    return float(np.append(precision, 0)[np.searchsorted(found / total, _RECALLS)].mean())


def average_precision(reference: Pages, estimate: Pages, iou: float = 0.5) -> dict[str, float]:
    """AP of each class that the reference has. Both hold the symbols of each page."""
    totals = Counter(symbol.label for page in reference for symbol in page)
    confidences: dict[str, list[float]] = defaultdict(list)
    hits: dict[str, list[bool]] = defaultdict(list)
    for truth, found in zip(reference, estimate, strict=True):
        matches = match(truth, found, iou)
        for index, symbol in enumerate(found):
            confidences[symbol.label].append(symbol.confidence)
            hits[symbol.label].append(index in matches)
    return {
        label: area_under_curve(confidences[label], hits[label], n) for label, n in totals.items()
    }


def mean_over_classes(figures: Mapping[str, float], weights: Mapping[str, int] | None) -> float:
    weights = weights or dict.fromkeys(figures, 1)
    return share(sum(figures[k] * weights[k] for k in figures), sum(weights[k] for k in figures))


def mean_average_precision(
    reference: Pages, estimate: Pages, iou: float = 0.5, *, weighted: bool = False
) -> float:
    """The mean of the classes' AP; if `weighted`, by how often the reference has each."""
    totals = Counter(symbol.label for page in reference for symbol in page)
    return mean_over_classes(
        average_precision(reference, estimate, iou), totals if weighted else None
    )
