"""Metrics of what was found on the page: boxes, edges, pixels and staves."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import cv2
import numpy as np

from omrkit.evaluation import Finding, Metric, Mistake, Notation, Table
from omrkit.layout import Layout
from omrkit.metrics.boxes import area_under_curve, in_crowd, match, mean_over_classes
from omrkit.metrics.graphs import edge_counts
from omrkit.metrics.layouts import KINDS, layout_counts
from omrkit.metrics.pixels import pixel_counts, scores_of
from omrkit.metrics.ratios import f1
from omrkit.music.class_names import whole_signs
from omrkit.music.notation import DYNAMICS
from omrkit.scoring.notes import confusions_of
from omrkit.symbols import NotationGraph, Symbol

_LOOSE = 0.5  # IoU, as PASCAL VOC asks
_TIGHT = 0.75  # IoU, as COCO's strict figure asks
_IGNORED, _WRONG, _RIGHT = range(-1, 2)  # what became of a detection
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


def _errors(truth: Notation, found: Sequence[Symbol]) -> list[Mistake]:
    wanted = truth.symbols or ()
    right = match(wanted, found, _LOOSE)
    taken = set(right.values())
    missed = [symbol for index, symbol in enumerate(wanted) if index not in taken]
    wrong = [s for n, s in enumerate(found) if _verdict(n, s, right, truth, _LOOSE) == _WRONG]
    swapped = match(missed, wrong, _LOOSE, by_class=False)
    true_labels = {j: missed[i].label for j, i in swapped.items()}
    explained = set(swapped.values())
    judged = (
        (j, s)
        for j, s in enumerate(wrong)
        if j in swapped or s.label in (truth.classes or [s.label])
    )
    return [
        *(Mistake(0, s.box, False, s.label, true_labels.get(j, "")) for j, s in judged),
        *(Mistake(0, s.box, True, "", s.label) for i, s in enumerate(missed) if i not in explained),
    ]


def _verdict(index: int, symbol: Symbol, right: dict[int, int], truth: Notation, iou: float) -> int:
    return _RIGHT if index in right else _IGNORED if in_crowd(symbol, truth.crowds, iou) else _WRONG


def _found(truth: Notation, reading: Notation) -> Sequence[Symbol]:
    """A detector that boxes the parts of a sign gets the whole, unless the truth has such parts."""
    in_parts = any(symbol.label.startswith("dynamicLetter") for symbol in truth.symbols or ())
    in_wholes = any(symbol.label in DYNAMICS for symbol in truth.symbols or ())
    return whole_signs(reading.symbols or (), dynamics=in_wholes or not in_parts)


def _precision(rows: Sequence[list[list[float]]], column: int, total: int) -> float:
    sure, hits = (np.array(list(itertools.chain(*(row[n] for row in rows)))) for n in (0, column))
    return area_under_curve(sure[hits != _IGNORED], hits[hits != _IGNORED], total)


class Boxes(Metric):
    explanations: ClassVar[Mapping[str, str]] = {
        "map_50": "Average precision of the symbols' boxes, as a mean over the truth's classes. A "
        "box is right if it overlaps the true one by half of their union.",
        "map_75": "As map_50, but a box must overlap the true one by three quarters.",
        "weighted_map_50": "As map_50, but each class counts by how often the truth has it.",
        "notehead_f1": "F1 of the noteheads' boxes, whatever their class.",
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        wanted, found = truth.symbols or (), _found(truth, reading)
        matches = {iou: match(wanted, found, iou) for iou in (_LOOSE, _TIGHT)}
        rows: dict[str, list[list[float]]] = defaultdict(lambda: [[], [], []])
        claimed = []
        for index, symbol in enumerate(found):
            verdicts = [_verdict(index, symbol, right, truth, n) for n, right in matches.items()]
            entry = (float(symbol.confidence), *verdicts)
            for column, value in zip(rows[symbol.label], entry, strict=True):
                column.append(value)
            if symbol.confidence >= _LIKELY and verdicts[0] != _IGNORED:
                claimed.append(symbol)
        heads = [[s for s in side if s.label.startswith("notehead")] for side in (wanted, claimed)]
        counts = {
            "totals": dict(Counter(symbol.label for symbol in wanted)),
            "found": dict(rows),
            "heads": [len(match(heads[0], heads[1], _LOOSE, by_class=False)), *map(len, heads)],
        }
        mistakes = tuple(_errors(truth, claimed))
        return Finding(counts=counts, confusions=confusions_of(mistakes), mistakes=mistakes)

    def _precisions(
        self, counts: Counts
    ) -> tuple[Counter[str], dict[str, float], dict[str, float]]:
        totals = sum((Counter(piece["totals"]) for piece in counts), Counter[str]())
        loose, tight = {}, {}
        for label, total in totals.items():
            rows = [piece["found"][label] for piece in counts if label in piece["found"]]
            loose[label], tight[label] = (_precision(rows, column, total) for column in (1, 2))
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

    explanations: ClassVar[Mapping[str, str]] = {
        "essential_map_50": "As map_50, on MUSCIMA++'s 20 essential classes."
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        def essential(symbols: Sequence[Symbol] | None) -> tuple[Symbol, ...]:
            kept = (symbol for symbol in symbols or () if symbol.label in _ESSENTIAL)
            return tuple(replace(symbol, label=_ESSENTIAL[symbol.label]) for symbol in kept)

        wanted = Notation(symbols=essential(truth.symbols), crowds=essential(truth.crowds))
        found = Notation(symbols=essential(reading.symbols))
        return Finding(counts=super().measure(wanted, found).counts)

    def pool(self, counts: Counts) -> dict[str, float]:
        return {"essential_map_50": super().pool(counts)["map_50"]}

    def tables(self, counts: Counts) -> list[Table]:
        return [replace(table, title="Essential symbols") for table in super().tables(counts)]


class Edges(Metric):
    explanations: ClassVar[Mapping[str, str]] = {
        "edge_f1": "F1 of the links between symbols, as from a notehead to its stem."
    }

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
    explanations: ClassVar[Mapping[str, str]] = {
        "kept_jaccard": "The ink that was rightly kept, as a share of all that was or should be.",
        "staff_f1": "F1 of the pixels of staff lines that were removed.",
        "staff_precision": "The share of the removed pixels that belong to staff lines.",
        "staff_recall": "The share of the staff lines' pixels that were removed.",
        "staff_jaccard": "The pixels that were rightly removed, as a share of all that were or "
        "should be.",
    }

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
        names = ("f1", "precision", "recall", "jaccard")
        return {"kept_jaccard": kept["jaccard"]} | {f"staff_{name}": staff[name] for name in names}


class HeadPixels(Metric):
    explanations: ClassVar[Mapping[str, str]] = {
        "notehead_pixel_f1": "F1 of the noteheads' pixels, where only the page's ink counts.",
        "notehead_area_f1": "F1 of the noteheads' pixels, where all that lies within an outline "
        "counts as claimed, paper too.",
    }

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
        return Finding(counts=[*pixel_counts(truth.head_ink, found), int(within.sum())])

    def pool(self, counts: Sequence[list[int]]) -> dict[str, float]:
        both, wanted, inked, claimed = _sums(counts)
        return {
            "notehead_pixel_f1": f1(both, wanted, inked),
            "notehead_area_f1": f1(both, wanted, claimed),
        }


class Layouts(Metric):
    explanations: ClassVar[Mapping[str, str]] = {
        "staves_f1": "F1 of the staves whose middle line and length are right.",
        "systems_f1": "F1 of the systems that have exactly the right staves.",
        "barlines_f1": "F1 of the barlines that the layout stage found, once for each staff.",
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        return Finding(counts=layout_counts(truth.layout or Layout(), reading.layout or Layout()))

    def pool(self, counts: Counts) -> dict[str, float]:
        return {f"{kind}_f1": f1(*_sums([piece[kind] for piece in counts])) for kind in KINDS}
