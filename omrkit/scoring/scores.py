"""Metrics of the notation that was read: markings and tokens."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from omrkit.evaluation import Finding, Metric, Mistake, Notation
from omrkit.metrics.markings import KINDS, markings_of, pair_of_bars
from omrkit.metrics.notes import align
from omrkit.metrics.ratios import f1
from omrkit.metrics.sequences import edits
from omrkit.music.semantic import tokens_of
from omrkit.score import Score
from omrkit.scoring.encodings import our_musicxml
from omrkit.scoring.notes import EMPTY, Counts, confusions_of, summed


def _unheaded(score: Score) -> Score:
    """MusicXML has a later piece's heading as words, but it is no direction."""
    bars = (
        replace(bar, piece=replace(bar.piece, title="", composer="", credits=()))
        if bar.piece
        else bar
        for bar in score.bars
    )
    return replace(score, bars=tuple(bars))


class Markings(Metric):
    """A kind that the truth lacks gets no figure."""

    explanations: ClassVar[Mapping[str, str]] = {
        f"{kind}_f1": f"F1 of the markings of the kind '{kind}' and their places." for kind in KINDS
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        scores = truth.score or EMPTY, reading.score or EMPTY
        pairs = align(*scores).pairs
        wanted, found = (
            markings_of(
                our_musicxml(_unheaded(score)), pair_of_bars(score, [pair[side] for pair in pairs])
            )
            for side, score in enumerate(scores)
        )
        sides = {"true": wanted, "read": found, "both": wanted & found}
        names = (f"{side} {key[0]}" for side, tally in sides.items() for key in tally.elements())
        return Finding(counts=dict(Counter(names)))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {
            f"{kind}_f1": f1(*(total[f"{side} {kind}"] for side in ("both", "true", "read")))
            for kind in KINDS
            if total[f"true {kind}"]
        }


class Tokens(Metric):
    lower_is_better = True
    explanations: ClassVar[Mapping[str, str]] = {
        "symbol_error_rate": "The PrIMuS tokens to edit, for each of the truth's."
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        changes = edits(truth.tokens or (), reading.tokens or tokens_of(reading.score or EMPTY))
        counts = {"edits": len(changes), "tokens": len(truth.tokens or ())}
        mistakes = tuple(Mistake(0, None, not now, now or "", was or "") for was, now in changes)
        return Finding(counts=counts, confusions=confusions_of(mistakes), mistakes=mistakes)

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {"symbol_error_rate": total["edits"] / max(total["tokens"], 1)}
