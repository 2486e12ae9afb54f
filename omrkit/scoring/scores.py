"""Metrics of the music that was read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence

from omrkit.evaluation import Finding, Metric, Mistake, Notation, Table
from omrkit.export.musicxml import plain
from omrkit.metrics.markings import KINDS, markings_of, pair_of_bars
from omrkit.metrics.notes import Head, align
from omrkit.metrics.omr_ned import edit_counts
from omrkit.metrics.ratios import f1, share
from omrkit.metrics.sequences import edits
from omrkit.music.semantic import tokens_of
from omrkit.result import Result
from omrkit.runtime.extras import require
from omrkit.score import STEPS, Score

_EMPTY = Score((), ())
Counts = Sequence[Mapping[str, int]]
# Leftover notes are paired by these in turn, to say what kind of error each is.
_LIKENESS: tuple[Callable[[Head], Hashable], ...] = (
    lambda head: head,
    lambda head: (head.pitch, head.onset),
    lambda head: (head.pitch, head.duration),
    lambda head: (head.onset, head.duration, head.pitch.step),
    lambda head: (head.onset, head.duration),
    lambda head: head.pitch,
)


def _total(counts: Counts) -> Counter[str]:
    total: Counter[str] = Counter()
    for piece in counts:
        total.update(piece)
    return total


def _paired(wanted: list[Head], found: list[Head]) -> Iterator[tuple[Head | None, Head | None]]:
    wanted, found = list(wanted), list(found)
    for key in _LIKENESS:
        for head in list(wanted):
            index = next((i for i, other in enumerate(found) if key(other) == key(head)), None)
            if index is not None:
                wanted.remove(head)
                yield head, found.pop(index)
    yield from ((head, None) for head in wanted)
    yield from ((None, head) for head in found)


def _length(head: Head) -> str:
    return str(head.duration / 4) if head.duration else "grace"


def _confusion(true: Head | None, read: Head | None) -> str:
    if true is None or read is None:
        return "note invented" if read else "note missed"
    if true.pitch == read.pitch:
        same = true.duration == read.duration
        return "wrong onset" if same else f"{_length(true)} read as {_length(read)}"
    steps = STEPS.index(read.pitch.step) - STEPS.index(true.pitch.step)
    steps = abs(steps + 7 * (read.pitch.octave - true.pitch.octave))
    kinds = {0: "wrong accidental", 1: "pitch off by a step", 2: "pitch off by a third"}
    return kinds.get(steps, "pitch off by more" if steps % 7 else "wrong octave")


class Notes(Metric):
    def measure(self, truth: Notation, reading: Notation) -> Finding:
        alignment = align(truth.score or _EMPTY, reading.score or _EMPTY)
        counts, confusions, mistakes = Counter(alignment.counts), Counter[str](), []
        for true, read in (pair for bars in alignment.pairs for pair in _paired(*bars)):
            if true:
                counts.update({f"of {_length(true)}": 1, f"right {_length(true)}": true == read})
            if true != read:
                confusions[_confusion(true, read)] += 1
                if read and read.place:
                    mistakes.append(Mistake(read.place.page, read.place.box))
        plain_counts = {name: int(count) for name, count in counts.items()}
        return Finding(counts=plain_counts, confusions=dict(confusions), mistakes=tuple(mistakes))

    def pool(self, counts: Counts) -> dict[str, float]:
        def total(name: str) -> int:
            return sum(piece[name] for piece in counts)

        sizes = total("reference"), total("estimate")
        return {
            "note_f1": f1(total("note"), *sizes),
            "perfect_bars": share(total("perfect"), total("bars")),
            "pitch_f1": f1(total("pitch"), *sizes),
            "value_f1": f1(total("value"), *sizes),
        }

    def tables(self, counts: Counts) -> list[Table]:
        total = _total(counts)
        rows = tuple(
            (name[3:], count, share(total[f"right {name[3:]}"], count))
            for name, count in total.most_common()
            if name.startswith("of ")
        )
        return [Table("Notes by duration", ("duration", "in the truth", "recall"), rows)]


class Doubts(Metric):
    """A true bar that was not read at all counts as wrong and unmarked."""

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        score, counts = reading.score or _EMPTY, Counter(wrong=0, marked=0, both=0)
        bars = ((bar, n) for bar in score.bars if (n := sum(len(c.notes) for c in bar.chords)))
        for true, read in align(truth.score or _EMPTY, score).pairs:
            wrong, left = Counter(true) != Counter(read), len(read)
            counts["wrong"] += not read
            while left:
                bar, notes = next(bars)
                left, marked = left - notes, bool(bar.doubts)
                counts.update(wrong=int(wrong), marked=int(marked), both=int(wrong and marked))
        return Finding(counts=dict(counts))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = _total(counts)
        return {
            "doubt_recall": share(total["both"], total["wrong"]),
            "doubt_precision": share(total["both"], total["marked"]),
        }


def _musicxml(score: Score | None) -> str:
    return (score.original or plain(Result(score)).decode()) if score and score.bars else ""


class OmrNed(Metric):
    lower_is_better = True

    def __init__(self) -> None:
        require("the metric 'omr-ned'", "eval", "musicdiff")

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        distance, size = edit_counts(_musicxml(truth.score), _musicxml(reading.score))
        return Finding(counts={"distance": distance, "size": size})

    def pool(self, counts: Counts) -> dict[str, float]:
        total = _total(counts)
        return {"omr_ned": share(total["distance"], total["size"])}


class Markings(Metric):
    """A kind that the truth lacks gets no figure."""

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        scores = truth.score or _EMPTY, reading.score or _EMPTY
        pairs = align(*scores).pairs
        wanted, found = (
            markings_of(_musicxml(score), pair_of_bars(score, [pair[side] for pair in pairs]))
            for side, score in enumerate(scores)
        )
        sides = {"true": wanted, "read": found, "both": wanted & found}
        names = (f"{side} {key[0]}" for side, own in sides.items() for key in own.elements())
        return Finding(counts=dict(Counter(names)))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = _total(counts)
        return {
            f"{kind}_f1": f1(*(total[f"{side} {kind}"] for side in ("both", "true", "read")))
            for kind in KINDS
            if total[f"true {kind}"]
        }


class Tokens(Metric):
    lower_is_better = True

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        changes = edits(truth.tokens or (), reading.tokens or tokens_of(reading.score or _EMPTY))
        confusions = Counter(
            f"{was} read as {now}" if was and now else f"{was} missed" if was else f"{now} invented"
            for was, now in changes
        )
        counts = {"edits": len(changes), "tokens": len(truth.tokens or ())}
        return Finding(counts=counts, confusions=dict(confusions))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = _total(counts)
        return {"symbol_error_rate": total["edits"] / max(total["tokens"], 1)}
