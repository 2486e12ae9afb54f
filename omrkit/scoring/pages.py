"""Metrics of what was found on the page: boxes, edges and pixels."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from omrkit.evaluation import Finding, Metric, Mistake, Notation, Table
from omrkit.metrics.boxes import area_under_curve, match, mean_over_classes
from omrkit.metrics.graphs import edge_counts
from omrkit.metrics.pixels import pixel_counts, scores_of
from omrkit.metrics.ratios import f1
from omrkit.symbols import NotationGraph, Symbol

_LOOSE, _TIGHT = 0.5, 0.75  # IoU
_LIKELY = 0.5  # the confidence from which a symbol counts as claimed, for F1 and for errors
_ESSENTIAL = {
    label: label
    for label in (
        "noteheadBlack", "noteheadHalf", "stem", "beam", "legerLine", "augmentationDot", "slur",
        "rest8th", "accidentalNatural", "accidentalFlat", "accidentalSharp", "barlineSingle",
        "gClef", "fClef", "dynamicLetterP", "dynamicLetterM", "dynamicLetterF", "keySignature",
        "flag8thUp", "flag8thDown",
    )
} | {"noteheadWhole": "noteheadHalf"}  # fmt: skip
Counts = Sequence[dict[str, Any]]


def _sums(counts: Sequence[Sequence[int]]) -> list[int]:
    return [sum(column) for column in zip(*counts, strict=True)]


def _errors(
    wanted: Sequence[Symbol], found: Sequence[Symbol]
) -> tuple[Counter[str], list[Mistake]]:
    right = match(wanted, found, _LOOSE)
    taken = set(right.values())
    missed = [symbol for index, symbol in enumerate(wanted) if index not in taken]
    wrong = [symbol for index, symbol in enumerate(found) if index not in right]
    swapped = match(missed, wrong, _LOOSE, by_class=False)
    confusions = Counter(f"{missed[i].label} read as {wrong[j].label}" for j, i in swapped.items())
    confusions.update(f"{s.label} invented" for j, s in enumerate(wrong) if j not in swapped)
    explained = set(swapped.values())
    missed = [symbol for index, symbol in enumerate(missed) if index not in explained]
    confusions.update(f"{symbol.label} missed" for symbol in missed)
    return confusions, [Mistake(0, s.box) for s in wrong] + [
        Mistake(0, s.box, True) for s in missed
    ]


class Boxes(Metric):
    def measure(self, truth: Notation, reading: Notation) -> Finding:
        wanted, found = truth.symbols or (), reading.symbols or ()
        loose, tight = match(wanted, found, _LOOSE), match(wanted, found, _TIGHT)
        rows: dict[str, list[list[float]]] = defaultdict(lambda: [[], [], []])
        for index, symbol in enumerate(found):
            entry = (float(symbol.confidence), int(index in loose), int(index in tight))
            for column, value in zip(rows[symbol.label], entry, strict=True):
                column.append(value)
        claimed = [symbol for symbol in found if symbol.confidence >= _LIKELY]
        heads = [[s for s in side if s.label.startswith("notehead")] for side in (wanted, claimed)]
        counts = {
            "totals": dict(Counter(symbol.label for symbol in wanted)),
            "found": dict(rows),
            "heads": [len(match(heads[0], heads[1], _LOOSE, by_class=False)), *map(len, heads)],
        }
        confusions, mistakes = _errors(wanted, claimed)
        return Finding(counts=counts, confusions=dict(confusions), mistakes=tuple(mistakes))

    def _precisions(
        self, counts: Counts
    ) -> tuple[Counter[str], dict[str, float], dict[str, float]]:
        totals = sum((Counter(piece["totals"]) for piece in counts), Counter[str]())
        loose, tight = {}, {}
        for label, total in totals.items():
            rows = [piece["found"][label] for piece in counts if label in piece["found"]]
            sure, *hits = (list(itertools.chain(*(row[n] for row in rows))) for n in range(3))
            loose[label], tight[label] = (area_under_curve(sure, hit, total) for hit in hits)
        return totals, loose, tight

    def pool(self, counts: Counts) -> dict[str, float]:
        totals, loose, tight = self._precisions(counts)
        return {
            "map_50": mean_over_classes(loose, None),
            "map_75": mean_over_classes(tight, None),
            "weighted_map_50": mean_over_classes(loose, totals),
            "notehead_f1": f1(*_sums([piece["heads"] for piece in counts])),
        }

    def tables(self, counts: Counts) -> list[Table]:
        totals, loose, tight = self._precisions(counts)
        rows = tuple((name, n, loose[name], tight[name]) for name, n in totals.most_common())
        return [Table("Symbols by class", ("class", "in the truth", "AP@0.5", "AP@0.75"), rows)]


class Essential(Boxes):
    """The 20 classes on which detectors of handwriting are compared."""

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        def essential(notation: Notation) -> Notation:
            essential = (s for s in notation.symbols or () if s.label in _ESSENTIAL)
            return Notation(symbols=tuple(replace(s, label=_ESSENTIAL[s.label]) for s in essential))

        return Finding(counts=super().measure(essential(truth), essential(reading)).counts)

    def pool(self, counts: Counts) -> dict[str, float]:
        return {"essential_map_50": super().pool(counts)["map_50"]}

    def tables(self, counts: Counts) -> list[Table]:
        return [replace(table, title="Essential symbols") for table in super().tables(counts)]


class Edges(Metric):
    def measure(self, truth: Notation, reading: Notation) -> Finding:
        symbols = reading.symbols or ()
        judged = tuple(
            (start, end)
            for start, end in reading.edges or ()
            if truth.linked is None or symbols[end].label in truth.linked
        )
        wanted = NotationGraph(truth.symbols or (), truth.edges or ())
        return Finding(counts=list(edge_counts(wanted, NotationGraph(symbols, judged), _LOOSE)))

    def pool(self, counts: Sequence[list[int]]) -> dict[str, float]:
        return {"edge_f1": f1(*_sums(counts))}


class StaffPixels(Metric):
    def measure(self, truth: Notation, reading: Notation) -> Finding | None:
        if truth.ink is None or truth.staff_ink is None or reading.ink is None:
            return None
        # A failed page has no ink at all, and gets no credit for the lines that went with it.
        removed = (truth.ink | truth.staff_ink) & ~reading.ink & np.any(reading.ink)
        counts = {
            "kept": pixel_counts(truth.ink, reading.ink),
            "staff": pixel_counts(truth.staff_ink, removed),
        }
        return Finding(counts=counts)

    def pool(self, counts: Counts) -> dict[str, float]:
        kept, staff = (scores_of(*_sums([c[name] for c in counts])) for name in ("kept", "staff"))
        names = ("f1", "precision", "recall")
        return {"kept_jaccard": kept["jaccard"]} | {f"staff_{name}": staff[name] for name in names}


class HeadPixels(Metric):
    def measure(self, truth: Notation, reading: Notation) -> Finding | None:
        heads = [s for s in reading.symbols or () if s.label.startswith("notehead")]
        if truth.head_ink is None or truth.ink is None or truth.staff_ink is None:
            return None
        if reading.symbols is not None and not any(head.outline for head in heads):
            return None
        within = np.zeros(truth.head_ink.shape, np.uint8)
        for head in heads:
            polygon = np.rint(np.array(head.outline or head.box.corners) - 0.5)
            cv2.fillPoly(within, [polygon.astype(np.int32)], (1,))
        found = (within > 0) & (truth.ink | truth.staff_ink)
        return Finding(counts=pixel_counts(truth.head_ink, found))

    def pool(self, counts: Sequence[list[int]]) -> dict[str, float]:
        return {"notehead_pixel_f1": f1(*_sums(counts))}
