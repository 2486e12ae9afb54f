"""Metrics of the notation that was read: OMR-NED, markings and tokens."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from omrkit.evaluation import Finding, Metric, Notation
from omrkit.export.musicxml import plain
from omrkit.metrics.markings import KINDS, markings_of, pair_of_bars
from omrkit.metrics.notes import align
from omrkit.metrics.omr_ned import edit_counts
from omrkit.metrics.ratios import f1, share
from omrkit.metrics.sequences import edits
from omrkit.music.semantic import tokens_of
from omrkit.result import Result
from omrkit.runtime.extras import require
from omrkit.score import Score
from omrkit.scoring.notes import EMPTY, Counts, summed


def _musicxml(score: Score | None) -> str:
    return plain(Result(score)).decode() if score and score.bars else ""


def _unheaded(score: Score) -> Score:
    """MusicXML has a later piece's heading as words, but it is no direction."""
    bars = (
        replace(bar, piece=replace(bar.piece, title="", composer="", credits=()))
        if bar.piece
        else bar
        for bar in score.bars
    )
    return replace(score, bars=tuple(bars))


class OmrNed(Metric):
    lower_is_better = True

    def __init__(self) -> None:
        require("the metric 'omr-ned'", "eval", "musicdiff")

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        distance, size = edit_counts(_musicxml(truth.score), _musicxml(reading.score))
        return Finding(counts={"distance": distance, "size": size})

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {"omr_ned": share(total["distance"], total["size"])}


class Markings(Metric):
    """A kind that the truth lacks gets no figure."""

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        scores = truth.score or EMPTY, reading.score or EMPTY
        pairs = align(*scores).pairs
        wanted, found = (
            markings_of(
                _musicxml(_unheaded(score)), pair_of_bars(score, [pair[side] for pair in pairs])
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

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        changes = edits(truth.tokens or (), reading.tokens or tokens_of(reading.score or EMPTY))
        confusions = Counter(
            f"{was} read as {now}" if was and now else f"{was} missed" if was else f"{now} invented"
            for was, now in changes
        )
        counts = {"edits": len(changes), "tokens": len(truth.tokens or ())}
        return Finding(counts=counts, confusions=dict(confusions))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {"symbol_error_rate": total["edits"] / max(total["tokens"], 1)}
