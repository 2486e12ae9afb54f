"""Each piece's staves of tablature: their tunings, their notes, and their parts."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from omrkit.music.instruments import candidates
from omrkit.music.tunings import spelled
from omrkit.result import PageReading
from omrkit.score import (
    Bar,
    Chord,
    Clef,
    ClefChange,
    Doubt,
    Part,
    Score,
    StaffType,
    TranspositionChange,
)
from omrkit.symbols import Point
from omrkit_context.markings.rows import lines_of
from omrkit_context.signs import StaffSigns, SystemSigns, located
from omrkit_context.structure.bars import Span, by_piece
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.parts import Ensemble
from omrkit_context.structure.players import Player
from omrkit_context.tablature.columns import Fret, on_staff, string_at, without_deleted
from omrkit_context.tablature.doubling import Doubler, aligned, samples_of
from omrkit_context.tablature.fretting import (
    GUESSED_RHYTHM,
    Fretter,
    fret_of,
    likeliest_key,
    with_tie_starts,
)
from omrkit_context.tablature.tuning import Tuning, checked_tuning, printed_tuning

_CLEF = Clef("TAB", 5)
_FLAT_KEY = -4  # in which strings that are tuned down are spelled


@dataclass(frozen=True)
class _Tablature:
    """One staff of the score in one piece.

    Attributes:
        piece: The index of its piece.
        bars: The indices of that piece's bars.
        number: Its index among the score's staves.
        player: Its part.
        tuning: What its frets mean.
        frets: For each of its printed staves, the frets that double the staff above.
    """

    piece: int
    bars: range
    number: int
    player: Player
    tuning: Tuning
    frets: Mapping[StaffSigns, list[Fret]]

    @property
    def doubles(self) -> bool:
        return len(self.player.staves) > 1


def _shown(span: Span, number: int) -> StaffSigns | None:
    return next((staff for staff in span.system.staves if staff.number == number), None)


def _words(player: Player, system: SystemSigns, captions: Captions, heading: Captions) -> list[str]:
    """The lines that may tell its tuning: its name, those by its first staff, and the heading."""
    numbers = {look.number for look in player.staves}
    rows = [row for row, staff in enumerate(system.staves) if staff.number in numbers]
    places = [*(captions.over[row] for row in rows), heading.over[0]]
    if len(rows) == len(system.staves):
        places += [captions.margin, captions.under]
    return [player.name] * player.named + [
        line.text for words in places for line in lines_of(words)
    ]


def _letters(printed: Sequence[tuple[SystemSigns, StaffSigns]]) -> dict[int, str]:
    """For each string, the letter that mostly stands before it."""
    seen = Counter(
        (letter.string, letter.symbol.best("text") or "")
        for system, staff in printed
        for letter in on_staff(system.reading, staff.staff, "tabTuning")
    )
    return {string: text for (string, text), _ in reversed(seen.most_common())}


def _with_doubts(bar: Bar, doubts: Sequence[Doubt]) -> Bar:
    reasons = dict.fromkeys((*bar.doubts, *(doubt.reason for doubt in doubts)))
    return replace(bar, doubts=tuple(reasons), doubt_details=(*bar.doubt_details, *doubts))


def guessed_rhythms(bars: Sequence[Bar], pages: Sequence[PageReading]) -> Iterator[str]:
    """A warning, if any bar's rhythm comes from its spacing alone."""
    if place := next((bar.place for bar in bars if GUESSED_RHYTHM in bar.doubts), None):
        source = pages[place.page].source
        yield f"{Path(source.path).name}, page {source.number}: {GUESSED_RHYTHM}. Check every bar."


class Tablatures:
    """Reads the tunings once. The frets are read anew whenever the bars have been corrected."""

    def __init__(
        self,
        bars: Sequence[Bar],
        spans: Sequence[Span],
        ensembles: Sequence[Ensemble],
        captions: Mapping[SystemSigns, Captions],
    ) -> None:
        self._spans, self._captions, self._all = spans, captions, list[_Tablature]()
        start = 0
        for index, (piece, ensemble) in enumerate(zip(by_piece(spans), ensembles, strict=True)):
            within, start = range(start, start + len(piece)), start + len(piece)
            for player in (player for player in ensemble.players if player.staves[-1].strings):
                self._all += self._tuned(index, within, player, bars)

    def _tuned(
        self, piece: int, within: range, player: Player, bars: Sequence[Bar]
    ) -> Iterator[_Tablature]:
        look, spans = player.staves[-1], [self._spans[n] for n in within]
        printed = list(
            {s.system: staff for s in spans if (staff := _shown(s, look.number))}.items()
        )
        if not printed:
            return
        first = printed[0][0]
        words = _words(player, first, self._captions[first], self._captions[spans[0].system])
        tuning = printed_tuning(look.strings, words, _letters(printed))
        frets = {staff: on_staff(system.reading, staff.staff) for system, staff in printed}
        samples = [
            sample
            for span, bar in zip(spans, (bars[n] for n in within), strict=True)
            if (tab := _shown(span, look.number)) and (upper := _shown(span, look.number - 1))
            for sample in samples_of(aligned(span, upper, frets[tab], bar.chords), bar.chords)
        ]
        tuning = checked_tuning(tuning, samples) if samples else tuning
        yield _Tablature(piece, within, look.number, player, tuning, frets)

    def fretted(self, bars: Sequence[Bar], corrected: Sequence[PageReading] = ()) -> list[Bar]:
        """The printed bars, with the notes, clefs and keys of their tablatures."""
        bars, deleted = list(bars), defaultdict[int, list[Point]](list)
        for index, page in enumerate(corrected if self._all else ()):
            deletions = [said for said in page.corrections if said.kind == "delete"]
            deleted[index] = [said.point for said in located(page, deletions)]
        for tab in self._all:
            chords, doubts = self._notes(tab, bars, deleted)
            doubts[0] += [Doubt(tab.tuning.doubt)] * bool(tab.tuning.doubt)
            for index, its_chords, its_doubts in zip(tab.bars, chords, doubts, strict=True):
                bar = bars[index]
                clefs = [change for change in bar.clefs if change.staff != tab.number]
                clefs += [ClefChange(tab.number, Fraction(0), _CLEF)] * (index == tab.bars[0])
                keys = list(bar.keys)
                keys[tab.number] = keys[tab.number - 1] if tab.doubles else 0
                bar = replace(bar, chords=tuple(its_chords), clefs=tuple(clefs), keys=tuple(keys))
                bars[index] = _with_doubts(bar, its_doubts)
        return bars

    def _notes(
        self, tab: _Tablature, bars: Sequence[Bar], deleted: Mapping[int, Sequence[Point]]
    ) -> tuple[list[list[Chord]], list[list[Doubt]]]:
        sharps = likeliest_key(
            tab.tuning.key(
                string_at(staff.staff, head.symbol.box.x, head.symbol.box.y), fret_of(head)
            )
            for staff in tab.frets
            for head in staff.families["head"]
        )
        fretter, doubler = Fretter(tab.tuning, sharps), Doubler(tab.tuning)
        read: list[tuple[list[Chord], list[Doubt]]] = []
        for span, bar in ((self._spans[n], bars[n]) for n in tab.bars):
            staff, upper = _shown(span, tab.number), _shown(span, tab.number - 1)
            if tab.doubles and upper:
                others = [chord for chord in bar.chords if chord.staff != tab.number]
                frets = (
                    without_deleted(tab.frets[staff], deleted[span.system.page], upper.staff)
                    if staff
                    else []
                )
                read.append(doubler.doubled(span, upper, frets, others, bar.keys[upper.number]))
            else:
                read.append(
                    fretter.fretted(span, staff, bar.chords) if staff else (list(bar.chords), [])
                )
        chords = [its for its, _ in read]
        with_tie_starts(chords, tab.number)
        return chords, [doubts for _, doubts in read]

    def in_parts(self, score: Score) -> Score:
        """The score with the strings, sounds and transpositions of its fretted parts."""
        if not self._all:
            return score
        bars = list(score.bars)
        starts = [n for n, bar in enumerate(bars) if bar.piece] or [0]
        for piece, index in enumerate(starts):
            bar, tabs = bars[index], [tab for tab in self._all if tab.piece == piece]
            moves = {tab.player.staves[0].number: tab.tuning.transposition for tab in tabs}
            changes = [change for change in bar.transpositions if change.staff not in moves]
            changes += [TranspositionChange(*move) for move in moves.items() if piece]
            head = bar.piece and replace(bar.piece, parts=_strung(bar.piece.parts, tabs))
            bars[index] = replace(bar, piece=head, transpositions=tuple(changes))
        return replace(score, parts=_strung(score.parts, self._all), bars=tuple(bars))


def _is_named(player: Player) -> bool:
    """The letters of a tuning stand where a name would."""
    return player.named and not re.fullmatch(r"([A-G][#b♯♭]? ?){4,}", player.name, re.IGNORECASE)


def _strung(parts: Sequence[Part], tabs: Sequence[_Tablature]) -> tuple[Part, ...]:
    def strung(part: Part) -> Part:
        if not (tab := next((tab for tab in tabs if tab.number in part.staves), None)):
            return part
        tuning, sound = tab.tuning, tab.player.sound
        lowered = sum(spelled(key, 0).alter != 0 for key in tuning.strings) > 2
        strings = tuple(spelled(key, _FLAT_KEY * lowered) for key in tuning.strings)
        kind = StaffType("tablature", len(strings), strings, tuning.capo)
        if not sound or sound.instrument.family != "plucked":
            sound = candidates(tuning.instrument)[0]
        return replace(
            part,
            name=part.name if _is_named(tab.player) else tuning.instrument,
            program=sound.instrument.program,
            transposition=tuning.transposition,
            transposition_steps=None,
            staff_types=tuple(kind if n == tab.number else part.staff_type(n) for n in part.staves),
        )

    return tuple(map(strung, parts))
