"""Set the corrections from which nothing follows: markings, endings, headings and checks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from omrkit.corrections import KINDS, Correction, CorrectionError
from omrkit.engine.correcting.locating import Locator, Spot
from omrkit.errors import nearest
from omrkit.music import notation
from omrkit.music.drums import CLOSED_HI_HAT, OPEN_HI_HAT, OPEN_MARK, Stroke
from omrkit.score import Chord, LineEnd, Lyric, Piece, Score, Words

_MARKS = {
    *notation.ARTICULATIONS, *notation.ORNAMENTS, *notation.DYNAMICS, *notation.PEDALS,
    *notation.PEDAL_LINES, *notation.TREMOLOS, *notation.JUMPS, "fermata", "arpeggiato",
    notation.BUZZ_ROLL, OPEN_MARK,
}  # fmt: skip
_ROLLS = (*notation.TREMOLOS, notation.BUZZ_ROLL)
_HAIRPINS: dict[object, Literal["crescendo", "diminuendo"]] = {
    "crescendo": "crescendo", "diminuendo": "diminuendo",
}  # fmt: skip
# By whether a hyphen stands before a syllable, and after it.
_SYLLABICS: dict[tuple[bool, bool], Literal["single", "begin", "middle", "end"]] = {
    (False, False): "single", (False, True): "begin", (True, True): "middle", (True, False): "end",
}  # fmt: skip
_MOST_LINES = 16  # at once in a part, which is MusicXML's limit


def amended(score: Score, corrections: Sequence[Correction]) -> Score:
    """Corrections that point at nothing are passed over here, and reported by the check."""
    editor = _Editor(score)
    # Pieces come first, since a title belongs to the piece that its bar ends up in.
    for correction in sorted(corrections, key=lambda correction: correction.kind != "piece"):
        if KINDS[correction.kind].points_at == "bar":
            editor.amend_bar(correction)
        elif KINDS[correction.kind].points_at != "staff":
            editor.amend_chord(correction)
    return replace(editor.score, bars=tuple(editor.bars))


def _hyphenated(lyric: Lyric) -> bool:
    return lyric.syllabic in ("begin", "middle")


class _Editor:
    def __init__(self, score: Score) -> None:
        self.score, self.bars, self._find = score, list(score.bars), Locator(score.bars)

    def _chord(self, spot: Spot) -> Chord:
        return self.bars[spot.bar].chords[spot.chord]

    def _change(self, spot: Spot, **fields: Any) -> None:
        chords = list(self.bars[spot.bar].chords)
        chords[spot.chord] = replace(chords[spot.chord], **fields)
        self.bars[spot.bar] = replace(self.bars[spot.bar], chords=tuple(chords))

    def _time(self, spot: Spot) -> tuple[object, ...]:
        return spot.bar, self._chord(spot).onset, not self._chord(spot).grace, spot.chord

    def _walk(self, start: Spot, way: int) -> Iterator[Spot]:
        """The chords of a part after one of them in time, or with -1 those before it."""
        staff, now = self._chord(start).staff, self._time(start)
        staves = next(part.staves for part in self.score.parts if staff in part.staves)
        for index in range(start.bar, len(self.bars) if way > 0 else -1, way):
            chords = enumerate(self.bars[index].chords)
            spots = (Spot(index, number, None) for number, c in chords if c.staff in staves)
            for spot in sorted(spots, key=self._time)[::way]:
                if self._time(spot) > now if way > 0 else self._time(spot) < now:
                    yield spot

    def amend_chord(self, correction: Correction) -> None:
        kind, text = correction.kind, str(correction.value).strip()
        if kind == "mark" and text not in _MARKS:
            raise CorrectionError(f"there is no mark '{text}'", nearest(text, _MARKS))
        if not (spot := self._find.head(correction.at)):
            return
        chord = self._chord(spot)
        if kind in ("mark", "unmark"):
            groups = (notation.DYNAMICS, _ROLLS) if kind == "mark" else ()
            rivals = next((group for group in groups if text in group), (text,))
            kept = tuple(mark for mark in chord.marks if mark not in rivals)
            self._change(spot, marks=kept + (text,) * (kind == "mark"))
            if text == OPEN_MARK:
                self._open_hi_hat(spot, kind == "mark")
        elif kind == "drum" and spot.note is not None:
            self._strike(chord.staff, Stroke.of(chord.notes[spot.note], chord), int(text))
        elif kind == "words":
            first = chord.words[0] if chord.words else Words("")
            self._change(spot, words=(replace(first, text=text),) * bool(text))
        elif kind == "chord-symbol":
            self._change(spot, harmony=text)
        elif kind == "fingering" and spot.note is not None:
            notes = list(chord.notes)
            notes[spot.note] = replace(notes[spot.note], fingering=text)
            self._change(spot, notes=tuple(notes))
        elif kind == "lyric":
            self._sing(spot, text, correction.verse)
        elif kind in ("slur", "hairpin"):
            self._line(spot, correction)

    def _open_hi_hat(self, spot: Spot, opened: bool) -> None:
        was, now = (CLOSED_HI_HAT, OPEN_HI_HAT)[:: 1 if opened else -1]
        notes = (replace(n, drum=now) if n.drum == was else n for n in self._chord(spot).notes)
        self._change(spot, notes=tuple(notes))

    def _strike(self, staff: int, stroke: Stroke, drum: int) -> None:
        """Give a drum to all notes of a staff that are written alike."""
        for index, bar in enumerate(self.bars):
            for number, chord in enumerate(bar.chords):
                if chord.staff == staff and any(note.unpitched for note in chord.notes):
                    notes = (
                        replace(n, drum=drum)
                        if n.unpitched and Stroke.of(n, chord) == stroke
                        else n
                        for n in chord.notes
                    )
                    self._change(Spot(index, number, None), notes=tuple(notes))

    def _syllable(self, start: Spot, way: int, verse: int) -> tuple[Spot, Lyric] | None:
        staff = self._chord(start).staff
        spots = (spot for spot in self._walk(start, way) if self._chord(spot).staff == staff)
        sung = (
            (s, lyric) for s in spots for lyric in self._chord(s).lyrics if lyric.verse == verse
        )
        return next(sung, None)

    def _set_lyric(self, spot: Spot, verse: int, *lyric: Lyric) -> None:
        others = (other for other in self._chord(spot).lyrics if other.verse != verse)
        self._change(spot, lyrics=tuple(sorted((*others, *lyric), key=lambda sung: sung.verse)))

    def _sing(self, spot: Spot, text: str, verse: int) -> None:
        before = self._syllable(spot, -1, verse)
        within = before is not None and _hyphenated(before[1])
        if word := text.strip("- "):
            syllabic, within = _SYLLABICS[within, text.endswith("-")], text.endswith("-")
            was = next((y for y in self._chord(spot).lyrics if y.verse == verse), Lyric("", verse))
            self._set_lyric(spot, verse, replace(was, text=word, syllabic=syllabic))
        else:
            self._set_lyric(spot, verse)
        if after := self._syllable(spot, 1, verse):
            syllabic = _SYLLABICS[within, _hyphenated(after[1])]
            self._set_lyric(after[0], verse, replace(after[1], syllabic=syllabic))

    def _ends(self, spot: Spot, slur: bool) -> list[LineEnd]:
        return [end for end in self._chord(spot).lines if (end.kind == "slur") == slur]

    def _drop(self, spot: Spot, end: LineEnd) -> None:
        self._change(spot, lines=tuple(e for e in self._chord(spot).lines if e is not end))

    def _line(self, first: Spot, correction: Correction) -> None:
        """It takes the place of any of its kind that started at that chord."""
        slur, last = correction.kind == "slur", self._find.head(correction.to)
        for start in [end for end in self._ends(first, slur) if end.start]:
            self._drop(first, start)
            # A hairpin may lie under a single chord.
            spots = itertools.chain([first] * (not slur), self._walk(first, 1))
            stop = replace(start, start=False)
            stops = ((s, end) for s in spots for end in self._ends(s, slur) if end == stop)
            if found := next(stops, None):
                self._drop(*found)
        if correction.value in (False, "none") or not last:
            return
        later = itertools.takewhile(lambda spot: spot.bar <= last.bar, self._walk(first, 1))
        if all(spot[:2] != last[:2] for spot in itertools.chain([first] * (not slur), later)):
            cause = f"the {correction.kind} does not end on a later chord of its part"
            raise CorrectionError(cause, "Point at its first chord, and then at its last.")
        kind, above = _HAIRPINS.get(correction.value), self._chord(first).stem != "up"
        start = LineEnd(kind or "slur", True, self._free(first, last, slur), slur and above)
        self._change(first, lines=(*self._chord(first).lines, start))
        self._change(last, lines=(*self._chord(last).lines, replace(start, start=False)))

    def _free(self, first: Spot, last: Spot, slur: bool) -> int:
        """A number that no line has in the bars from one chord to another."""
        later = itertools.takewhile(lambda spot: spot.bar <= last.bar, self._walk(first, 1))
        taken = {end.number for spot in (first, *later) for end in self._ends(spot, slur)}
        settled: set[int] = set()
        for spot in self._walk(first, -1):
            for end in sorted(self._ends(spot, slur), key=lambda end: not end.start):
                if spot.bar == first.bar or (end.start and end.number not in settled):
                    taken.add(end.number)
                settled.add(end.number)
        return min(set(range(1, _MOST_LINES + 1)) - taken, default=_MOST_LINES)

    def amend_bar(self, correction: Correction) -> None:
        kind, value = correction.kind, correction.value
        if not (indices := self._find.bars(correction.at)[0]):
            return
        first = indices[0]
        if kind == "checked":
            for index in indices:
                self.bars[index] = replace(self.bars[index], checked=bool(value))
        elif kind == "ending":
            ends = indices + (self._find.bars(correction.to)[0] if correction.to else [])
            numbers = sorted({int(digit) for digit in str(value) if digit.isdigit()})
            for index in range(min(ends), max(ends) + 1):
                self.bars[index] = replace(
                    self.bars[index],
                    volta=next(iter(numbers), None),
                    later_voltas=tuple(numbers[1:]),
                    volta_text="",
                )
        elif kind == "piece" and first:
            piece = (self.bars[first].piece or Piece()) if value else None
            self.bars[first] = replace(self.bars[first], piece=piece)
        elif kind in ("title", "composer"):
            heading: dict[str, Any] = {kind: str(value).strip()}
            start = next((n for n in range(first, -1, -1) if self.bars[n].piece), 0)
            if piece := self.bars[start].piece:
                self.bars[start] = replace(self.bars[start], piece=replace(piece, **heading))
            # The file bears its first piece's name, unless it has one of its own.
            if not start and (not piece or getattr(piece, kind) == getattr(self.score, kind)):
                self.score = replace(self.score, **heading)
