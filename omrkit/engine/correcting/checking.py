"""Check a score against its corrections, so that none is passed over in silence."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from omrkit.corrections import KINDS, Correction, CorrectionError
from omrkit.engine.correcting.locating import Locator, Spot
from omrkit.engine.correcting.superseding import CLEARING, same_spot
from omrkit.music.notation import HALVED, VOICES_A_STAFF
from omrkit.music.signatures import ALTER_NAMES, parse_clef, parse_meter, position_of
from omrkit.result import PageReading, Result
from omrkit.score import Bar, Chord, Note, Score

Fault = Literal["points at nothing", "cannot be obeyed"]
_AT_A_BARLINE = 0.3  # of a staff's height, by which a point may miss the barline that it means
_WHOLE = 4  # quarters
# Later corrections of the structure rightly change what these said, so they are checked when new.
_STRUCTURE = ("clef", "key", "staff-key", "meter", "barline", "repeat", "instrument", "drum")
_REMEDIES: dict[Fault, str] = {
    "points at nothing": "Point at a head or a rest of the reading, or add it first.",
    "cannot be obeyed": "It contradicts another, or the assembler takes none. Undo the other.",
}


def checked(
    score: Score, live: Sequence[tuple[Correction, Correction]], before: Result, name: str
) -> Score:
    """The score with no doubts in its checked bars.

    A correction that it does not obey is an error. Only one that was not obeyed `before` either,
    as when the pages have been read anew, becomes a doubt.
    """
    stored, judge = set(before.corrections), _Judge(score, before.pages)
    last = next((given for given, _ in reversed(live) if given.kind in _STRUCTURE), None)
    live = [
        (given, fact)
        for given, fact in live
        if given.kind not in _STRUCTURE or (given is last and given not in stored)
    ]
    bars = [replace(bar, doubts=()) if bar.checked else bar for bar in score.bars]
    for given, fault in judge.faults(live):
        indices = judge.find.bars(given.at)[0]
        if given not in stored or (
            given not in dict(_Judge(before.score, before.pages).faults(live))
            and any(other not in stored for other, _ in live)
        ):
            where = f"bar {score.bar_numbers()[indices[0]]}" if indices else "no bar"
            cause = f"{name}, {where}: the correction '{given.kind}' {fault}"
            raise CorrectionError(cause, _REMEDIES[fault])
        index, doubt = next(iter(indices), 0), f"a correction of its {given.kind} {fault}"
        bars[index] = replace(bars[index], doubts=(*bars[index].doubts, doubt))
    return replace(score, bars=tuple(bars))


def _has_value(chord: Chord, value: object) -> bool:
    wanted = Fraction(str(value))
    return wanted >= _WHOLE if chord.whole_bar else chord.value == wanted


def _tuplet(chord: Chord) -> str:
    return "none" if chord.tuplet in (None, HALVED) else ":".join(map(str, chord.tuplet or ()))


_OF_CHORDS: dict[str, Callable[[Chord, object], bool]] = {
    "value": _has_value,
    "dots": lambda chord, value: chord.dots == value,
    "tuplet": lambda chord, value: chord.grace or _tuplet(chord) == value,
    "grace": lambda chord, value: chord.grace == value,
    "voice": lambda chord, value: (chord.voice - 1) % VOICES_A_STAFF + 1 == value,
}
_OF_HEADS: dict[str, Callable[[Note], object]] = {
    "head": lambda note: note.head or "normal",
    "ghost": lambda note: note.bracketed,
}


class _Judge:
    def __init__(self, score: Score, pages: Sequence[PageReading]) -> None:
        self._score, self._pages, self.find = score, pages, Locator(score.bars)

    def faults(
        self, live: Sequence[tuple[Correction, Correction]]
    ) -> Iterator[tuple[Correction, Fault]]:
        """From the newest correction back, since that overrules any older one of its kind."""
        settled: set[tuple[object, ...]] = set()
        clearings: list[Correction] = []
        for given, fact in reversed(live):
            if fact.kind in CLEARING:
                page = self._pages[fact.at.page]
                overruled = any(same_spot(later.at, fact.at, page) for later in clearings)
                clearings.append(fact)
                if overruled:
                    continue
            if fault := self._fault(fact, settled):
                yield given, fault

    def _fault(self, fact: Correction, settled: set[tuple[object, ...]]) -> Fault | None:
        points_at = KINDS[fact.kind].points_at
        if fact.kind == "delete":
            return None if self._gone(fact) else "cannot be obeyed"
        if points_at in ("staff", "bar") and fact.kind not in CLEARING:
            indices, staff = self.find.bars(fact.at)
            if not indices:
                return "points at nothing"
            return None if self._holds_in(indices, staff, fact) else "cannot be obeyed"
        if not (spot := self.find.head(fact.at)):
            return "cannot be obeyed" if fact.kind in CLEARING else "points at nothing"
        chord = self._score.bars[spot.bar].chords[spot.chord]
        if points_at == "note" and spot.note is None:
            return "points at nothing"
        if fact.to and not self.find.head(fact.to):
            return "points at nothing"
        if fact.kind in CLEARING and bool(chord.notes) != (fact.kind == "note"):
            return "cannot be obeyed"
        kind = "value" if fact.kind in CLEARING else fact.kind
        subject: object = spot[:2]
        if points_at == "note":  # two voices that share a head share its line and its accidental
            subject = spot if kind == "tie" else chord.notes[spot.note or 0].place
        if (kind, subject) in settled:
            return None
        settled.add((kind, subject))
        return None if self._holds_at(spot, kind, fact.value) else "cannot be obeyed"

    def _gone(self, fact: Correction) -> bool:
        for spot, box in self.find.heads(fact.at):
            stem = self._score.bars[spot.bar].chords[spot.chord].stem
            head = replace(fact.at, x=box.x, y=box.y, stem=stem)
            if same_spot(head, fact.at, self._pages[fact.at.page]):
                return False
        return True

    def _holds_at(self, spot: Spot, kind: str, value: object) -> bool:
        chord = self._score.bars[spot.bar].chords[spot.chord]
        if kind in _OF_CHORDS or spot.note is None:
            return kind not in _OF_CHORDS or _OF_CHORDS[kind](chord, value)
        note = chord.notes[spot.note]
        if kind == "position":
            return position_of(self._score, spot.bar, chord, note) == value
        if kind == "accidental":
            return (note.pitch.alter if note.accidental else None) == ALTER_NAMES.get(str(value))
        if kind in _OF_HEADS:
            return _OF_HEADS[kind](note) == value
        if kind == "drum":  # a later one may have been said of a note like it
            return note.drum is not None
        return kind != "tie" or note.tie_start == value

    def _holds_in(self, indices: Sequence[int], staff: int, fact: Correction) -> bool:
        bars, value = self._score.bars, fact.value
        first, last = bars[indices[0]], bars[indices[-1]]
        match fact.kind:
            case "key" | "staff-key":
                return first.keys[staff] == value
            case "meter":
                return first.meter == parse_meter(str(value))
            case "repeat":
                wanted = (value in ("start", "both"), value in ("end", "both"))
                return (first.repeat_start, last.repeat_end) == wanted
            case "clef":
                clefs = [c.clef for bar in bars for c in bar.clefs if c.staff == staff]
                return parse_clef(str(value)) in clefs
            case "barline":
                near = bars[max(indices[0] - 1, 0) : indices[-1] + 1]
                return any(_ends_at(bar, staff, fact) for bar in near) == (value != "none")
            case "instrument":
                heads = (bar.piece for bar in reversed(bars[: indices[0] + 1]) if bar.piece)
                parts = next((head.parts for head in heads), ()) or self._score.parts
                return any(p.name == value and staff in p.staves for p in parts) or not value
        return True


def _ends_at(bar: Bar, staff: int, fact: Correction) -> bool:
    box = bar.staff_boxes[staff] if bar.staff_boxes else None
    if not box or bar.barline == "open" or abs(box.y - fact.at.y) > box.height:
        return False
    return abs(box.right - fact.at.x) < _AT_A_BARLINE * box.height
