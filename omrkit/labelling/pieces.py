"""Label the pages of one scan, and say how far its encoding reached."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omrkit.errors import InputError
from omrkit.labelling.alignment import AlignedBars, aligned_bars
from omrkit.labelling.labels import NoteJudge, Verdicts, has_same_values
from omrkit.labelling.signs import SignJudge
from omrkit.metrics.ratios import share
from omrkit.result import PageReading, Result
from omrkit.score import Score
from omrkit.symbols import Box, Symbol
from omrkit.synth.pages import LabelledPage
from omrkit.synth.scans import Label, detected_label, labelled_scan
from omrkit.vocabulary import FAMILY_OF

# Of the notes of the shorter of scan and encoding. Other pieces share a bar only by chance.
_LEAST_ALIGNED = 0.2
_LEDGER_REACH = 5  # staff spaces over and under a bar within which its notes may stand


@dataclass(frozen=True)
class Labelled:
    """A scan's pages by their numbers, and the counts of its alignment.

    Attributes:
        pages: Those on which any bar was aligned.
        notes: How many were read.
        aligned: How many of those the encoding has too.
        encoded: How many the encoding has.
        mended: How many labels the encoding changed.
    """

    pages: dict[int, LabelledPage]
    notes: int
    aligned: int
    encoded: int
    mended: int

    def summary(self) -> str:
        return (
            f"{share(self.aligned, self.notes):.0%} of its {self.notes} notes aligned, and "
            f"{share(self.aligned, self.encoded):.0%} of the encoding's; {self.mended} labels "
            f"mended; {len(self.pages)} page{'s' * (len(self.pages) != 1)}"
        )


def verdicts_of(result: Result, truth: Score, aligned: Sequence[AlignedBars]) -> Verdicts:
    heads = NoteJudge(result)
    signs = SignJudge(result, truth, heads.verdicts)
    for bars in aligned:
        heads.take(bars, trusted := has_same_values(bars))
        signs.take(bars, trusted)
    return heads.verdicts


def label(result: Result, truth: Score, name: str, encoding: str) -> Labelled:
    aligned = aligned_bars(truth, result.score)
    notes, encoded = (sum(1 for _ in score.notes()) for score in (result.score, truth))
    count = sum(len(bars.pairs) for bars in aligned)
    if not count or count < _LEAST_ALIGNED * min(notes, encoded):
        cause = f"{name}: only {count} of its {notes} notes align with {encoding}"
        raise InputError(cause, "Check that both hold the same piece, in the same key.")
    verdicts = verdicts_of(result, truth, aligned)
    pages = {
        page.source.number: _page(result, index, verdicts)
        for index, page in enumerate(result.pages)
        if any(where[0] == index for where in verdicts.labels)
    }
    return Labelled(pages, notes, count, encoded, verdicts.mended)


def _page(result: Result, index: int, verdicts: Verdicts) -> LabelledPage:
    page = result.pages[index]
    supplied = [(box, label) for number, box, label in verdicts.supplied if number == index]
    symbols = (*page.graph.symbols, *(Symbol(label.name, box) for box, label in supplied))
    labels = [*_labels(page, index, verdicts), *(label for _, label in supplied)]
    unknown = [box for number, box in verdicts.unknown if number == index]
    whole = replace(page, graph=replace(page.graph, symbols=symbols))
    return labelled_scan(whole, labels, [*unknown, *_unknown(result, index, verdicts)])


def _labels(page: PageReading, index: int, verdicts: Verdicts) -> Iterator[Label | None]:
    """No encoding vouches for the other signs, so those keep their own class if they are sure."""
    for number, symbol in enumerate(page.graph.symbols):
        vouched = FAMILY_OF.get(symbol.label) in ("head", "rest")
        yield verdicts.labels.get((index, number), None if vouched else detected_label(symbol))


def _unknown(result: Result, index: int, verdicts: Verdicts) -> Iterator[Box]:
    """The bars in which a note may stand that has no label, in the prepared page's pixels."""
    page = result.pages[index]
    reach = _LEDGER_REACH * max(staff.space for staff in page.layout.staves)
    for number, bar in enumerate(result.score.bars):
        if bar.place and bar.place.page == index and number not in verdicts.whole_bars:
            box = Box.around(page.to_source.inverse(np.array(bar.place.box.corners)).tolist())
            yield Box(box.left, box.top - reach, box.right, box.bottom + reach)
