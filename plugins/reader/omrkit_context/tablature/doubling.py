"""Match a bar's frets with the notes of the staff above, so that each checks the other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from omrkit.music.notation import VOICES_A_STAFF
from omrkit.music.tunings import spelled
from omrkit.score import Chord, Doubt, Note, Pitch, Place
from omrkit.vocabulary import LIKELY
from omrkit_context.signs import Sign, StaffSigns, SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.tablature.columns import SAME_COLUMN, Fret, columns_of
from omrkit_context.tablature.tuning import Sample, Tuning

_SURE_FRET = 0.9  # the chance from which a fret may mend a note
_POSSIBLE_FRET = 0.02  # and from which a note may choose another reading of a fret
_SURE_LINE = 0.9  # the chance from which a note's line or space is not mended
_NEXT_STEP = 2  # semitones to the next line or space, at most


@dataclass
class Column:
    """Frets, and the indices of the chords that stand over them."""

    frets: list[Fret]
    chords: list[int] = field(default_factory=list)


def heads_of(span: Span, staff: StaffSigns) -> dict[int, Sign]:
    """A bar's heads on one staff, by the index of their symbols."""
    return {sign.index: sign for sign in staff.between("head", span.left, span.right)}


def fret_place(system: SystemSigns, fret: Fret) -> Place:
    return replace(system.place(fret.symbol.box), symbol=fret.place)


def aligned(
    span: Span, upper: StaffSigns, frets: Sequence[Fret], chords: Sequence[Chord]
) -> list[Column]:
    """The columns of frets in a bar, each with the chords that are nearest to it."""
    space, heads = span.system.space, heads_of(span, upper)
    inside = [fret for fret in frets if span.left <= fret.x / space < span.right]
    columns = list(map(Column, columns_of(inside, space)))
    for index, chord in enumerate(chords):
        xs = [heads[n.place.symbol].x for n in chord.notes if n.place and n.place.symbol in heads]
        if xs and columns and chord.staff == upper.number:
            apart = [abs(column.frets[0].x / space - fmean(xs)) for column in columns]
            if min(apart) < 2 * SAME_COLUMN:
                column = columns[apart.index(min(apart))]
                # A voice that stepped aside stands further off than one of a later onset may.
                along = any(chords[other].onset == chord.onset for other in column.chords)
                column.chords += [index] * (min(apart) < SAME_COLUMN or along)
    return columns


def samples_of(columns: Sequence[Column], chords: Sequence[Chord]) -> Iterator[Sample]:
    for column in columns:
        keys = {note.pitch.midi for index in column.chords for note in chords[index].notes}
        for fret in column.frets:
            if keys and fret.number is not None and fret.symbol.confidence >= LIKELY:
                yield Sample(fret.string, fret.number, keys)


def _is_sure(fret: Fret) -> bool:
    chance = fret.symbol.chance("fret", str(fret.number))
    return fret.number is not None and min(chance, fret.symbol.confidence) >= _SURE_FRET


def _mended(note: Note, head: Sign | None, key: int, sharps: int) -> Pitch | None:
    """A sure fret's pitch, if a missed accidental or an unsure line explains the difference."""
    if not head or head.said or note.tie_stop:
        return None
    miss = key - note.pitch.midi
    if abs(miss) == 1 and abs(note.pitch.alter + miss) <= 1:
        return replace(note.pitch, alter=note.pitch.alter + miss)
    unsure = head.symbol.chance("position", str(head.position)) < _SURE_LINE
    return spelled(key, sharps) if unsure and abs(miss) <= _NEXT_STEP else None


class Doubler:
    """Gives the notes of one staff their frets, bar after bar."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._held: dict[int, Note] = {}  # by its pitch as read: the fret of the last such note

    def doubled(
        self,
        span: Span,
        upper: StaffSigns,
        frets: Sequence[Fret],
        chords: Sequence[Chord],
        sharps: int,
    ) -> tuple[list[Chord], list[Doubt]]:
        """A bar's chords, mended, and then those of the tablature; and where the two disagree."""
        self._system, self._heads, self._sharps = span.system, heads_of(span, upper), sharps
        self._notes = {n: list(c.notes) for n, c in enumerate(chords) if c.staff == upper.number}
        self._fretted: dict[tuple[int, int], Note] = {}
        self._doubts: list[Doubt] = []
        for column in aligned(span, upper, frets, chords):
            self._match(column)
        written, copies = list(chords), []
        for index, notes in self._notes.items():
            under = [self._under(index, n, bool(frets)) for n in range(len(notes))]
            written[index] = chord = replace(chords[index], notes=tuple(sorted(notes, key=_height)))
            copies.append(_copy(chord, sorted(under, key=_height)))
        return written + copies, self._doubts

    def _take(self, at: tuple[int, int], fret: Fret, number: int) -> None:
        note, place = self._notes[at[0]][at[1]], fret_place(self._system, fret)
        dead = fret.symbol.best("fret") == "x"
        self._fretted[at] = replace(
            note, string=fret.string, fret=number, place=place, head="x" * dead
        )

    def _match(self, column: Column) -> None:
        notes = {(c, n): note for c in column.chords for n, note in enumerate(self._notes[c])}
        frets = [fret for fret in column.frets if fret.symbol.best("fret") != "tied"]
        readings = [
            (chance, fret, int(text))
            for fret in frets
            for text, chance in fret.symbol.attributes.get("fret", {}).items()
            if text.isdecimal() and chance >= _POSSIBLE_FRET
        ]
        for _, fret, number in sorted(readings, key=lambda reading: -reading[0]):
            key = self._tuning.key(fret.string, number)
            same = [at for at, note in notes.items() if note.pitch.midi == key]
            if same and fret in frets:
                frets.remove(fret)
                # Two voices may share a fret, and two strings a head.
                free = [at for at in same if at not in self._fretted]
                for at in {at[0]: at for at in reversed(free)}.values():
                    self._take(at, fret, number)
        for fret in sorted(frets, key=lambda fret: fret.number is None):
            if fret.symbol.confidence >= LIKELY:
                free_notes = {at: n for at, n in notes.items() if at not in self._fretted}
                self._settle(fret, free_notes, column.chords)

    def _settle(
        self, fret: Fret, free: Mapping[tuple[int, int], Note], chords: Sequence[int]
    ) -> None:
        """A fret that has no note of its pitch."""
        key, place = self._tuning.key(fret.string, fret.number or 0), fret_place(self._system, fret)
        at = min(free, key=lambda at: abs(free[at].pitch.midi - key), default=None)
        pitch = spelled(key, self._sharps)
        if at is None:
            # A muted chord, and a note that rings on, may have one head on the staff for all.
            if (fret.number is None and chords) or fret.symbol.chance("bracketed", "yes") > LIKELY:
                return
            name = "a dead note" if fret.number is None else pitch
            self._doubts.append(Doubt(f"the tablature has {name}, which the staff lacks", place))
            touched = any(head.said for head in self._heads.values())
            if len(chords) == 1 and _is_sure(fret) and not touched:
                self._notes[chords[0]].append(Note(pitch, place=place))
                self._take((chords[0], len(self._notes[chords[0]]) - 1), fret, fret.number or 0)
            return
        note = free[at]
        head = self._heads.get(note.place.symbol) if note.place else None
        if fret.number is None:
            self._take(at, fret, max(note.pitch.midi - key, 0))
        elif _is_sure(fret) and (mended := _mended(note, head, key, self._sharps)):
            self._notes[at[0]][at[1]] = replace(note, pitch=mended)
            self._take(at, fret, fret.number)
            self._held[note.pitch.midi] = self._fretted[at]
            self._doubts.append(
                Doubt(f"{note.pitch} became {mended}, as in the tablature", note.place)
            )
        else:
            wanted = fret.number + note.pitch.midi - key
            if wanted >= 0:
                self._take(at, fret, wanted)
            if not (head and head.said):
                reason = f"the staff has {note.pitch} where the tablature has {pitch}"
                self._doubts.append(Doubt(reason, note.place))

    def _under(self, chord: int, index: int, shown: bool) -> Note:
        """A note as the tablature has it. One that has no fret gets the lowest that is free."""
        note = self._notes[chord][index]
        held = self._held.get(note.pitch.midi) if note.tie_stop else None
        if held:
            self._notes[chord][index] = replace(note, pitch=held.pitch)
        if not (fretted := self._fretted.get((chord, index))):
            taken = {other.string for at, other in self._fretted.items() if at[0] == chord}
            string = self._tuning.string_for(note.pitch.midi, taken)
            fret = max(note.pitch.midi - self._tuning.key(string, 0), 0)
            fretted = replace(note, string=string, fret=fret, place=None)
            if held:
                fretted = replace(fretted, pitch=held.pitch, string=held.string, fret=held.fret)
            head = self._heads.get(note.place.symbol) if note.place else None
            if shown and not (note.tie_stop or note.cue or (head and head.said)):
                self._doubts.append(Doubt(f"{note.pitch} is not in the tablature", note.place))
            self._fretted[chord, index] = fretted
        self._held[note.pitch.midi] = fretted
        return replace(fretted, accidental=False, fingering="")


def _height(note: Note) -> int:
    return note.pitch.midi


def _copy(chord: Chord, notes: Sequence[Note]) -> Chord:
    """A chord's rhythm on the staff below, without what hangs on it."""
    return Chord(
        onset=chord.onset, value=chord.value, notes=tuple(notes), dots=chord.dots,
        tuplet=chord.tuplet, staff=chord.staff + 1, voice=chord.voice + VOICES_A_STAFF,
        grace=chord.grace, whole_bar=chord.whole_bar, beam=chord.beam,
        place=next((note.place for note in notes if note.place), None),
    )  # fmt: skip
