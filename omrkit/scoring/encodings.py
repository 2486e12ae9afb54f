"""Edit distances between the encodings of two scores: OMR-NED, TEDn, and error rates of kern."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from omrkit.evaluation import Finding, Metric, Notation, Table
from omrkit.export import kern
from omrkit.export.musicxml import plain
from omrkit.files.encodings import format_of
from omrkit.metrics.kern import kern_counts
from omrkit.metrics.omr_ned import Edits, published_edits, unfingered_edits
from omrkit.metrics.ratios import share
from omrkit.metrics.tedn import tedn_counts
from omrkit.result import Result
from omrkit.runtime.extras import require
from omrkit.score import Score
from omrkit.scoring.notes import Counts, summed

_CATEGORY = "edits of "


def our_musicxml(score: Score | None) -> str:
    return plain(Result(score)).decode() if score and score.bars else ""


def _original(score: Score | None, *formats: str) -> str:
    """The text of the file that a score came from, if that has one of the formats."""
    return score.original if score and format_of(score.original) in formats else ""


class OmrNed(Metric):
    lower_is_better = True
    explanations: ClassVar[Mapping[str, str]] = {
        "omr_ned": "The symbols to insert or delete, as a share of those in both scores. Both pass "
        "through omrkit's score, and fingerings are left out."
    }

    def __init__(self) -> None:
        require("OMR-NED", "eval", "musicdiff")
        (self._figure,) = self.explanations

    def _edits(self, truth: Score | None, reading: Score | None) -> Edits:
        return unfingered_edits(our_musicxml(truth), our_musicxml(reading))

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        distance, size, categories = self._edits(truth.score, reading.score)
        by_category = {_CATEGORY + name: count for name, count in categories.items()}
        return Finding(counts={"distance": distance, "size": size, **by_category})

    def pool(self, counts: Counts) -> dict[str, float]:
        return {self._figure: share(*(sum(c[key] for c in counts) for key in ("distance", "size")))}

    def tables(self, counts: Counts) -> list[Table]:
        total = summed(counts)
        rows = tuple(
            (name.removeprefix(_CATEGORY), n, share(n, total["distance"]), share(n, total["size"]))
            for name, n in total.most_common()
            if name.startswith(_CATEGORY)
        )
        columns = ("category", "edits", "share of edits", self._figure)
        return [Table(f"{self._figure} by category", columns, rows)]


class PublishedOmrNed(OmrNed):
    explanations: ClassVar[Mapping[str, str]] = {
        "omr_ned_published": "The symbols to insert or delete, as a share of those in both scores, "
        "as musicdiff counts them in the files themselves, with fingerings."
    }

    def _edits(self, truth: Score | None, reading: Score | None) -> Edits:
        formats = ("musicxml", "kern", "mei", "abc")
        return published_edits(
            *(_original(s, *formats) or our_musicxml(s) for s in (truth, reading))
        )


class Tedn(Metric):
    lower_is_better = True
    explanations: ClassVar[Mapping[str, str]] = {
        "tedn": "The cost of editing the MusicXML into the truth's, as a share of the cost of "
        "writing the truth from nothing."
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        texts = (_original(s, "musicxml") or our_musicxml(s) for s in (truth.score, reading.score))
        cost, whole = tedn_counts(*texts)
        return Finding(counts={"cost": cost, "whole": whole})

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {"tedn": total["cost"] / max(total["whole"], 1)}


class Kern(Metric):
    """A reading in another format is written as kern first."""

    lower_is_better = True
    _UNITS: ClassVar = {"kern_ser": "symbol", "kern_cer": "character", "kern_ler": "line"}
    explanations: ClassVar[Mapping[str, str]] = {
        figure: f"The {unit}s to insert, delete or change in the kern, for each of the truth's."
        for figure, unit in _UNITS.items()
    }

    def __init__(self) -> None:
        require("the metric 'kern'", "formats", "converter21")

    def objection(self, truth: Notation) -> str | None:
        return None if _original(truth.score, "kern") else "needs a truth in kern"

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        found = _original(reading.score, "kern")
        if not found and reading.score and reading.score.bars:
            found = kern.export(Result(reading.score)).decode()
        counts: dict[str, int] = {}
        for unit, (edits, length) in kern_counts(_original(truth.score, "kern"), found).items():
            counts |= {f"{unit} edits": edits, f"{unit}s": length}
        return Finding(counts=counts)

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {
            figure: total[f"{unit} edits"] / max(total[f"{unit}s"], 1)
            for figure, unit in self._UNITS.items()
        }
