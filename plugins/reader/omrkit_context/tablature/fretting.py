"""Give the notes of a tablature that stands alone their strings, frets and pitches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from omrkit.music.signatures import ALTER_NAMES
from omrkit.music.spelling import key_alter, middle_step
from omrkit.music.tunings import spelled
from omrkit.score import STEPS, Chord, Clef, Doubt, Note, Pitch
from omrkit.vocabulary import LIKELY
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.bars import Span
from omrkit_context.tablature.columns import string_at
from omrkit_context.tablature.doubling import heads_of
from omrkit_context.tablature.heads import GUESSED
from omrkit_context.tablature.tuning import Tuning

GUESSED_RHYTHM = "the tablature has no stems, so its rhythm is a guess"
_SURE_FRET = 0.8  # the chance from which a fret is not doubted
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)


def likeliest_key(keys: Iterable[int]) -> int:
    """The sharps, or minus the flats, of the scale that holds most of some MIDI keys."""
    counts = Counter(key % 12 for key in keys)
    by_plainness = sorted(range(-6, 7), key=abs)
    return max(by_plainness, key=lambda n: sum(counts[(7 * n + s) % 12] for s in _MAJOR_SCALE))


def fret_of(head: Sign) -> int:
    """As it was read. A dead note, and one that a person added, are on the open string."""
    text = head.symbol.best("fret") or ""
    return int(text) if text.isdecimal() else 0


def _corrected(head: Sign, read: Pitch, sharps: int) -> Pitch:
    """A person moves and alters a fret's note as if it stood under a treble clef."""
    moved, altered = head.corrections("position"), head.corrections("accidental")
    if moved:
        step = middle_step(Clef()) + int(moved[-1].correction.value or 0)
        read = Pitch(STEPS[step % 7], step // 7, key_alter(sharps, step))
    if altered:
        read = replace(read, alter=ALTER_NAMES.get(str(altered[-1].correction.value), 0))
    return read


class Fretter:
    """Frets the chords of one staff, bar after bar."""

    def __init__(self, tuning: Tuning, sharps: int) -> None:
        self._tuning, self._sharps = tuning, sharps
        self._last: dict[int, tuple[Note, ...]] = {}  # by voice

    def fretted(
        self, span: Span, staff: StaffSigns, chords: Sequence[Chord]
    ) -> tuple[list[Chord], list[Doubt]]:
        """A bar's chords, and the doubts about those of this staff."""
        heads, done, doubts = heads_of(span, staff), list(chords), list[Doubt]()
        for index, chord in enumerate(chords):
            if chord.staff != staff.number:
                continue
            pairs = [(note, heads[note.place.symbol]) for note in chord.notes if note.place]
            before = self._last.get(chord.voice, ())
            notes = [self._note(note, head, staff, before) for note, head in pairs]
            if any(head.symbol.best("fret") == "tied" for _, head in pairs):
                place = notes[0].place
                notes = [replace(n, tie_start=False, tie_stop=True, place=place) for n in before]
                doubts += [Doubt("a stem of the tablature has no fret", place)] * (not before)
            elif _places(notes) == _places(before) and 2 * sum(n.tie_stop for n in notes) >= len(
                notes
            ):
                # Inner ties are hard to see among the lines, and some styles print none.
                notes = [
                    replace(n, tie_stop=not any(h.said for _, h in pairs) or n.tie_stop)
                    for n in notes
                ]
            notes.sort(key=lambda note: note.pitch.midi)
            done[index] = replace(chord, notes=tuple(notes), ottava=0)
            if not chord.grace:
                self._last[chord.voice] = tuple(notes)
            doubts += [
                Doubt("a fret is hard to make out", n.place) for n, h in pairs if _is_unsure(h)
            ]
        silent = all(chord.staff != staff.number for chord in chords) and not span.shortened
        if silent and any(GUESSED not in head.symbol.attributes for head in staff.families["head"]):
            doubts.append(Doubt("the tablature has neither a fret nor a rest"))
        if any(GUESSED in head.symbol.attributes for head in heads.values()):
            doubts.append(Doubt(GUESSED_RHYTHM))
        return done, doubts

    def _note(self, note: Note, head: Sign, staff: StaffSigns, before: Sequence[Note]) -> Note:
        string = string_at(staff.staff, head.symbol.box.x, head.symbol.box.y)
        read = spelled(self._tuning.key(string, fret_of(head)), self._sharps)
        pitch, dead = _corrected(head, read, self._sharps), head.symbol.best("fret") == "x"
        if pitch.midi < self._tuning.key(string, 0):
            string = self._tuning.string_for(pitch.midi)
        fret = max(pitch.midi - self._tuning.key(string, 0), 0)
        tied = note.tie_stop and any((n.string, n.fret) == (string, fret) for n in before)
        signs = [str(said.correction.value) for said in head.corrections("accidental")]
        return Note(
            pitch, bool(signs) and signs[-1] in ALTER_NAMES, tie_stop=tied and not dead,
            place=note.place, string=string, fret=fret,
            head=note.head if head.corrections("head") else "x" * dead,
            bracketed=note.bracketed and not tied,
        )  # fmt: skip


def _places(notes: Sequence[Note]) -> set[tuple[int | None, int | None]]:
    return {(note.string, note.fret) for note in notes}


def _is_unsure(head: Sign) -> bool:
    chance = max(head.symbol.attributes.get("fret", {}).values(), default=1.0)
    return min(chance, head.confidence + _SURE_FRET - LIKELY) < _SURE_FRET and not head.said


def with_tie_starts(bars: Sequence[list[Chord]], staff: int) -> None:
    """Start a tie on each note of a staff that the next chord of its voice is tied to."""
    tied: dict[int, set[int | None]] = {}
    for chords in reversed(bars):
        for index in reversed(range(len(chords))):
            if (chord := chords[index]).staff == staff and not chord.grace:
                strings = tied.get(chord.voice, set())
                notes = tuple(replace(n, tie_start=n.string in strings) for n in chord.notes)
                chords[index] = replace(chord, notes=notes)
                tied[chord.voice] = {note.string for note in notes if note.tie_stop}
