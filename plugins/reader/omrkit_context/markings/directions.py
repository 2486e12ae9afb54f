"""Words that are no lyrics: directions, metronome marks and chord symbols."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence, Set

from omrkit.music.jumps import jump_named
from omrkit.score import Direction, Mark, Words
from omrkit_context.markings.accompaniment import Printed
from omrkit_context.markings.harmonies import chords_of, is_chord_row
from omrkit_context.markings.jumps import closed_bar, closes, signs_of_form, times_named
from omrkit_context.markings.placed import StaffChords
from omrkit_context.markings.rows import Phrase, Row, phrases
from omrkit_context.markings.tempos import Metronome, split_metronome
from omrkit_context.markings.terms import INITIALS, mended
from omrkit_context.markings.terms import is_term as is_term
from omrkit_context.markings.timeline import END, START, Timeline
from omrkit_context.rhythm.voices import Voiced

# In staff spaces from a staff's edge.
REACH = 5.5  # of any words over the first staff, beyond which lies the heading
_REACH_BELOW = 4.5  # of those under the last, beyond which lies the imprint
_REACH_OF_TERMS = 9.0  # of known terms, and of any words between two staves
_REACH_OF_TEMPOS = 11.0  # of metronome marks and jumps, which stand outside all else
_HEIGHT_WEIGHT = 2.0  # how much more a jump's distance from a staff counts than from a barline
_NO_WORDS = re.compile(r"[\W\d_]*(?:[pfmsrz]+|tr|\w|Ped|va|vb)?[\W\d_]*")
_DOUBLED = re.compile(r"[aà]\.? ?[2-4]\.?")  # both players of a staff play its notes
_DYNAMIC = re.compile(r"^(?:[pf]+|m[pf]|sfz?)\.? | (?:[pf]+|m[pf]|sfz?)$")


def _gap(staff: StaffChords | None, y: float) -> float:
    if not staff:
        return float("inf")
    return abs(staff.staff.box.y - y) / staff.system.space - 2


def _owner(row: Row, term: bool) -> StaffChords | None:
    """Between two staves of a system the upper one, unless the words are much nearer the other."""
    below, above = _gap(row.upper, row.y), _gap(row.lower, row.y)
    if row.upper and row.lower:
        together = row.upper.system is row.lower.system
        staff = row.upper if below < above + (1.0 if together else -1.0) else row.lower
        return staff if min(below, above) < _REACH_OF_TERMS else None
    if row.upper:
        return row.upper if below < (_REACH_OF_TERMS if term else _REACH_BELOW) else None
    if term and row.lower:  # high notes push a tempo up
        tops = [row.lower.staff.box.top, *(chord.whole.top for chord in row.lower.chords)]
        above -= (tops[0] - min(tops)) / row.lower.system.space
    return row.lower if above < (_REACH_OF_TERMS if term else REACH) else None


def _opens(row: Row, left: float) -> bool:
    """Whether words start over a page's or a piece's first meter, as a tempo in any language."""
    if not row.lower or (row.upper and not row.lower.system.begins_piece):
        return False
    if row.upper and row.upper.system is row.lower.system:
        return False
    space, start = row.lower.system.space, row.lower.staff.left
    music = row.lower.chords[0].x if row.lower.chords else start + _REACH_OF_TEMPOS * space
    return start + 3 * space < left < music + 2 * space


def _credits(phrase: Phrase, staff: StaffChords) -> bool:
    """Over the first staff's far end stands the composer."""
    far = phrase.box.left > staff.staff.right - staff.staff.box.width / 3
    return far and staff.system.begins_piece


class Directions:
    """Hangs the words of rows on their chords, or where there is none on the timeline.

    Attributes:
        words: Each chord's.
        chord_symbols: The words that are chord symbols. They are not placed yet.
        signs: Each chord's segno or coda.
        tempos: The metronome mark of a bar, by its index.
        times: How often the repeat that ends with a bar is played.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        staves: Sequence[StaffChords],
        timeline: Timeline,
        accompanied: Set[int] = frozenset(),
    ) -> None:
        """`accompanied` are the numbers of the staves that are known to have chord symbols."""
        self.words = defaultdict[Voiced, list[Words]](list)
        self.chord_symbols: list[Printed] = []
        self.signs = defaultdict[Voiced, list[Mark]](list)
        self.tempos: dict[int, Metronome] = {}
        self.times: dict[int, int] = {}
        self._timeline, self._jumps = timeline, defaultdict[int, list[Phrase]](list)
        near = {row: row.lower for row in rows if _gap(row.lower, row.y) < _REACH_OF_TERMS}
        accompanied = accompanied | {
            staff.number for row, staff in near.items() if staff and is_chord_row(row)
        }
        for row in rows:
            others = row.words
            if (staff := near.get(row)) and staff.number in accompanied:
                chords, others = chords_of(row.words)
                self.chord_symbols += (Printed(word.text, word.box, staff) for word in chords)
            for phrase in phrases(list(mended(_without_bar_number(others, row)))):
                if closes(phrase.text):
                    self._add_closing(phrase, row)
                else:
                    self._add_words(phrase, row)
        for staff in staves:
            for bar, x, mark in signs_of_form(timeline, staff, self._jumps[staff.system.page]):
                self._add_sign(mark, staff, bar, x)

    def _add_words(self, phrase: Phrase, row: Row) -> None:
        mark, text = split_metronome(phrase.text)
        term = bool(mark) or any(map(is_term, text.split())) or _opens(row, phrase.box.left)
        # A metronome mark or a Coda stands over its staff, however near the system before.
        over = (mark or jump_named(text)) and _gap(row.lower, row.y) < _REACH_OF_TEMPOS
        if not (staff := row.lower if over else _owner(row, term)):
            return
        if not term and staff is row.lower and not row.upper and _credits(phrase, staff):
            return
        x, place = phrase.box.left + staff.system.space, staff.system.place(phrase.box)
        bar = self._timeline.bar_at(staff.system, x + staff.system.space)
        chord = None
        if self._timeline.chords(staff, bar):
            # The nearest may be over the barline, but not that of a rest in mid-bar.
            rests = all(other.item.whole_bar for other in self._timeline.chords(staff, bar))
            chords = self._timeline.chords(staff, bar) if rests else staff.chords
            chord = min(chords, key=lambda s: (s.item.grace, abs(s.x - x), s.item.voice))
        if mark:
            self.tempos.setdefault(chord.bar if chord else bar, mark._replace(place=place))
        short = INITIALS.fullmatch(text) or _DOUBLED.fullmatch(text)
        if short or not all(map(_NO_WORDS.fullmatch, text.split())):
            words = Words(_DYNAMIC.sub("", text), staff is row.lower, place=place)
            if chord:
                self.words[chord.item].append(words)
            else:
                self._timeline.add(bar, START, Direction(staff=staff.number, words=(words,)))

    def _add_closing(self, phrase: Phrase, row: Row) -> None:
        """Between two systems, words such as Fine are of the one with a double bar there."""
        options = [
            (misfit + _HEIGHT_WEIGHT * gap, bar, staff)
            for staff in (row.upper, row.lower)
            if staff and (gap := _gap(staff, row.y)) < _REACH_OF_TEMPOS
            for misfit, bar in [closed_bar(self._timeline, staff.system, phrase.box)]
        ]
        if not options:
            return
        _, bar, staff = min(options, key=lambda option: option[0])
        self._jumps[staff.system.page].append(phrase)
        if (times := times_named(phrase.text)) and self._timeline.spans[bar].ends_repeat:
            self.times[bar] = times
        words = Words(phrase.text, staff is row.lower, place=staff.system.place(phrase.box))
        x = phrase.box.left + staff.system.space
        chords = self._timeline.chords(staff, bar)
        if chord := min(chords, key=lambda s: (s.item.grace, abs(s.x - x)), default=None):
            self.words[chord.item].append(words)
        else:
            self._timeline.add(bar, END, Direction(staff=staff.number, words=(words,)))

    def _add_sign(self, mark: Mark, staff: StaffChords, bar: int, x: float) -> None:
        if x != END and (chords := self._timeline.chords(staff, bar)):
            after = [chord for chord in chords if chord.x > x - staff.system.space] or chords
            self.signs[min(after, key=lambda s: (s.item.grace, s.x)).item].append(mark)
        else:
            direction = Direction(staff=staff.number, marks=(mark.name,), mark_details=(mark,))
            self._timeline.add(bar, END if x == END else START, direction)


def _without_bar_number(words: Sequence[Phrase], row: Row) -> Sequence[Phrase]:
    """A system's number may stand close before a tempo."""
    if not (words and row.lower and words[0].text.isdecimal()):
        return words
    return words[words[0].box.x < row.lower.staff.left + REACH * row.lower.system.space :]
