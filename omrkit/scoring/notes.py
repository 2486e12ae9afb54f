"""Metrics of the notes that were read, and of the bars that were doubted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import ClassVar

from omrkit.evaluation import Finding, Metric, Mistake, Notation, Table
from omrkit.metrics.notes import Head, align, counted_notes
from omrkit.metrics.ratios import f1, share
from omrkit.music.intervals import step_of
from omrkit.score import Score
from omrkit.scoring.note_mistakes import Describer

EMPTY = Score((), ())
Counts = Sequence[Mapping[str, int]]
# Leftover notes are paired by these in turn, to say what kind of error each is.
_LIKENESS: tuple[Callable[[Head], Hashable], ...] = (
    lambda head: (head, head.staff),
    lambda head: head,
    lambda head: (head.name, head.onset),
    lambda head: (head.name, head.duration),
    lambda head: (head.onset, head.duration, head.pitch.step),
    lambda head: (head.onset, head.duration),
    lambda head: head.name,
)


def summed(counts: Counts) -> Counter[str]:
    """The counts of several pieces added up."""
    total: Counter[str] = Counter()
    for piece in counts:
        total.update(piece)
    return total


def confusions_of(mistakes: Sequence[Mistake]) -> dict[str, int]:
    """How often one class or token was taken for another, missed or invented."""

    def kind(true: str, read: str) -> str:
        if true and read:
            return f"{true} read as {read}"
        return f"{true} missed" if true else f"{read} invented"

    return dict(Counter(kind(mistake.true, mistake.read) for mistake in mistakes))


def _paired(wanted: list[Head], found: list[Head]) -> Iterator[tuple[Head | None, Head | None]]:
    wanted, found = list(wanted), list(found)
    for key in _LIKENESS:
        waiting, wanted = wanted, []
        for head in waiting:
            index = next((i for i, other in enumerate(found) if key(other) == key(head)), None)
            if index is None:
                wanted.append(head)
            else:
                yield head, found.pop(index)
    yield from ((head, None) for head in wanted)
    yield from ((None, head) for head in found)


def _length(head: Head) -> str:
    return str(head.duration / 4) if head.duration else "grace"


def _confusion(true: Head | None, read: Head | None) -> str:
    if true is None or read is None:
        return "note invented" if read else "note missed"
    if true == read:
        return "wrong transposition" if true.staff[0] == read.staff[0] else "on the wrong staff"
    if true.name == read.name:
        same = true.duration == read.duration
        return "wrong onset" if same else f"{_length(true)} read as {_length(read)}"
    if true.pitch == read.pitch:
        return "wrong kind of note"
    steps = abs(step_of(read.pitch) - step_of(true.pitch))
    kinds = {0: "wrong accidental", 1: "pitch off by a step", 2: "pitch off by a third"}
    return kinds.get(steps, "pitch off by more" if steps % 7 else "wrong octave")


class Notes(Metric):
    explanations: ClassVar[Mapping[str, str]] = {
        "note_f1": "How many notes have the right pitch, duration and onset in their bar, as F1: "
        "missed and invented notes both lower it.",
        "perfect_bars": "The share of the truth's bars in which every note is right.",
        "pitch_f1": "As note_f1, but only the pitch must be right.",
        "value_f1": "As note_f1, but only the pitch and the duration must be right.",
    } | dict.fromkeys(
        ("staff_f1", "staff_note_f1"),
        "As note_f1, but a note must also be on the right staff, with the right transposition.",
    )

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        alignment = align(truth.score or EMPTY, reading.score or EMPTY)
        counts, confusions = Counter(alignment.counts), Counter[str]()
        mistakes, lesser = list[Mistake](), list[Mistake]()
        describer = Describer(truth.score or EMPTY, reading.score or EMPTY)
        for true, read, bars in ((*pair, b) for b in alignment.pairs for pair in _paired(*b)):
            if true:
                counts.update({f"of {_length(true)}": 1, f"right {_length(true)}": true == read})
            if not (true and read) or (true, true.staff) != (read, read.staff):
                confusions[_confusion(true, read)] += 1
                # A note that is only on the wrong staff costs the headline nothing.
                (lesser if true == read else mistakes).append(describer.mistake(true, read, *bars))
        counts["staff pixels"] = truth.staff_ink is not None
        plain_counts = {name: int(count) for name, count in counts.items()}
        return Finding(
            counts=plain_counts, confusions=dict(confusions), mistakes=(*mistakes, *lesser)
        )

    def pool(self, counts: Counts) -> dict[str, float]:
        def total(name: str) -> int:
            return sum(piece[name] for piece in counts)

        sizes = total("reference"), total("estimate")
        figures = {
            "note_f1": f1(total("note"), *sizes),
            "perfect_bars": share(total("perfect"), total("bars")),
            "pitch_f1": f1(total("pitch"), *sizes),
            "value_f1": f1(total("value"), *sizes),
        }
        if all("staff" in piece for piece in counts):  # a resumed run may have older counts
            # Where the truth has the pixels of staff lines, "staff_f1" is the figure for those.
            name = "staff_note_f1" if total("staff pixels") else "staff_f1"
            figures[name] = f1(total("staff"), *sizes)
        return figures

    def tables(self, counts: Counts) -> list[Table]:
        total = summed(counts)
        rows = tuple(
            (name[3:], count, share(total[f"right {name[3:]}"], count))
            for name, count in total.most_common()
            if name.startswith("of ")
        )
        return [Table("Notes by duration", ("duration", "in the truth", "recall"), rows)]


class Doubts(Metric):
    """A true bar that was not read at all counts as wrong and unmarked."""

    explanations: ClassVar[Mapping[str, str]] = {
        "doubt_recall": "The share of the wrong bars that are marked as bars to check.",
        "doubt_precision": "The share of the bars to check that are wrong.",
    }

    def measure(self, truth: Notation, reading: Notation) -> Finding:
        score, counts = reading.score or EMPTY, Counter(wrong=0, marked=0, both=0)
        bars = (pair for pair in zip(score.bars, counted_notes(score), strict=True) if pair[1])
        for true, read in align(truth.score or EMPTY, score).pairs:
            wrong, left = Counter(true) != Counter(read), len(read)
            counts["wrong"] += not read
            while left:
                bar, notes = next(bars)
                left, marked = left - notes, bool(bar.doubts)
                counts.update(wrong=int(wrong), marked=int(marked), both=int(wrong and marked))
        return Finding(counts=dict(counts))

    def pool(self, counts: Counts) -> dict[str, float]:
        total = summed(counts)
        return {
            "doubt_recall": share(total["both"], total["wrong"]),
            "doubt_precision": share(total["both"], total["marked"]),
        }
