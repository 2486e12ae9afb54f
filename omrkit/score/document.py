"""The whole score, and its pieces."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from omrkit.score.bars import Bar, Clef, ClefChange, TranspositionChange
from omrkit.score.chords import Note
from omrkit.score.parts import Credit, PageSize, Part, PartGroup, Piece
from omrkit.score.staves import on_staves


@dataclass(frozen=True, slots=True)
class Score:
    """The parts, and the bars that they share.

    Attributes:
        parts: From the top down.
        bars: As they are counted: a rest of many bars is written out.
        title: The file's; a piece may have its own.
        original: The MusicXML that it was imported from; of a score that is evaluated, its file's
            text in any format. Only metrics read this.
        composer: As printed.
        warnings: What was not read, or could not be held.
        credits: The other lines of its heading and footer.
        groups: The brackets and braces that join parts.
        page_size: The source's, if it is known.
        staff_size: Millimetres from a staff's top line to its bottom line, if that is known.
        staff_gap: Staff spaces between the staves of a system; None to follow the bars' boxes.
        system_gap: The least between two systems, likewise.
    """

    parts: tuple[Part, ...]
    bars: tuple[Bar, ...]
    title: str = ""
    original: str = field(default="", repr=False, compare=False)
    composer: str = ""
    warnings: tuple[str, ...] = ()
    credits: tuple[Credit, ...] = ()
    groups: tuple[PartGroup, ...] = ()
    page_size: PageSize | None = None
    staff_size: float | None = None
    staff_gap: float | None = field(default=None, compare=False)
    system_gap: float | None = field(default=None, compare=False)

    def notes(self) -> Iterator[Note]:
        """Every note, bar by bar."""
        return (note for bar in self.bars for chord in bar.chords for note in chord.notes)

    @property
    def piece_starts(self) -> tuple[int, ...]:
        """The index of each piece's first bar."""
        return tuple(index for index, bar in enumerate(self.bars) if bar.piece or not index)

    def pieces(self) -> tuple[Score, ...]:
        """Each piece or movement as a score of its own, with only the parts that play in it."""
        if not any(bar.piece for bar in self.bars):
            return (self,)
        edges = itertools.pairwise((*self.piece_starts, len(self.bars)))
        return tuple(self._piece(start, stop) for start, stop in edges)

    def bar_numbers(self) -> tuple[str, ...]:
        """Each bar's number. Each piece counts from 1, and a pickup is bar 0."""
        numbers, count = [], 0
        for index, bar in enumerate(self.bars):
            if bar.piece or not index:
                count = 0 if bar.length < bar.meter.length and not bar.meter.free else 1
            numbers.append(bar.number or str(count))
            if numbers[-1].isdecimal():  # a label such as "X1" is not counted
                count = int(numbers[-1]) + 1
        return tuple(numbers)

    def _piece(self, start: int, stop: int) -> Score:
        head = self.bars[start].piece or Piece()
        parts = head.parts or self.parts
        staves = [staff for part in parts for staff in part.staves]
        bars = (_standing_alone(self.bars[start], self.bars[:start]), *self.bars[start + 1 : stop])
        return Score(
            parts=tuple(replace(p, staves=tuple(map(staves.index, p.staves))) for p in parts),
            bars=tuple(on_staves(bar, staves) for bar in bars),
            title=head.title or self.title,
            composer=head.composer
            or ("" if start and (head.title or head.credits) else self.composer),
            warnings=self.warnings,
            credits=head.credits or (() if start else self.credits),
            groups=head.groups if head.parts else self.groups,
            page_size=head.page_size or self.page_size,
            staff_size=head.staff_size or self.staff_size,
            staff_gap=self.staff_gap,
            system_gap=self.system_gap,
        )


def _standing_alone(bar: Bar, before: Sequence[Bar]) -> Bar:
    """A piece's first bar, with the clefs and transpositions that it took over."""
    clefs: dict[int, Clef] = {}
    transpositions: dict[int, TranspositionChange] = {}
    for earlier in before:
        clefs |= {c.staff: c.clef for c in sorted(earlier.clefs, key=lambda c: c.onset)}
        transpositions |= {change.staff: change for change in earlier.transpositions}
    if bar.piece and bar.piece.parts:  # its own parts say how they transpose
        transpositions = {}
    transpositions |= {change.staff: change for change in bar.transpositions}
    stated = {change.staff for change in bar.clefs if not change.onset}
    kept = (ClefChange(s, Fraction(0), clef) for s, clef in clefs.items() if s not in stated)
    return replace(
        bar,
        piece=None,
        new_system=True,
        new_page=True,
        clefs=(*kept, *bar.clefs),
        transpositions=tuple(transpositions.values()),
    )
