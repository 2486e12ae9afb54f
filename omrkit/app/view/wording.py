"""What the page calls bars, notes and corrections."""

from __future__ import annotations

import re
from fractions import Fraction

from omrkit.corrections import Correction
from omrkit.music.drums import DRUM_NAMES
from omrkit.music.spelling import key_alter
from omrkit.score import STEPS, Bar, Chord, Note, Part, Pitch

_VALUES = {
    "16": "longa", "8": "breve", "4": "whole", "2": "half", "1": "quarter", "1/2": "eighth",
    "1/4": "16th", "1/8": "32nd", "1/16": "64th", "1/32": "128th",
}  # fmt: skip
_DOTS = ("", "dotted ", "double-dotted ", "triple-dotted ")
_SIGNS = {-2: "♭♭", -1: "♭", 0: "", 1: "♯", 2: "♯♯"}
_SWITCHES = {
    "tie": ("No tie", "Tied"),
    "grace": ("No grace note", "A grace note"),
    "system": ("Join the system above", "A new system"),
    "piece": ("The same piece", "A new piece"),
    "slur": ("No slur", "A slur"),
}


def bar_name(number: str) -> str:
    return "Pickup" if number == "0" else f"Bar {number}"


def staff_name(part: Part, staff: int, alone: bool) -> str:
    """A part that plays `alone` need not be named."""
    if len(part.staves) == 1:
        return "" if alone else part.name
    index = part.staves.index(staff)
    which = f"{('upper', 'lower')[index]} staff" if len(part.staves) == 2 else f"staff {index + 1}"
    return f"{part.name}, {which}" if part.name and not alone else which


def step_of(pitch: Pitch) -> int:
    """The count of white keys from C0."""
    return 7 * pitch.octave + STEPS.index(pitch.step)


def pitch_name(pitch: Pitch) -> str:
    return f"{pitch.step}{_SIGNS.get(pitch.alter, '')}{pitch.octave}"


def note_name(note: Note | None) -> str:
    """A note's pitch, or its drum."""
    if not note:
        return "rest"
    if note.head == "slash":
        return "slash"
    return DRUM_NAMES.get(note.drum or 0, "").lower() or pitch_name(note.pitch)


def value_name(chord: Chord) -> str:
    if chord.whole_bar:
        return "whole-bar"
    value = f"{_DOTS[min(chord.dots, 3)]}{_VALUES.get(str(chord.value), chord.value)}"
    tuplet = "triplet " if chord.tuplet == (3, 2) else "tuplet " if chord.tuplet else ""
    return f"{'grace ' * chord.grace}{tuplet}{value}"


def beat_name(chord: Chord, bar: Bar) -> str:
    compound = bar.meter.beats in (6, 9, 12) and bar.meter.unit > 4
    beat, rest = divmod(chord.onset, Fraction(12 if compound else 4, bar.meter.unit))
    return f"{'in' if rest else 'on'} beat {beat + 1}"


def event_name(chord: Chord, note: Note | None, bar: Bar) -> str:
    """As in "quarter F♯4 on beat 2"."""
    return f"{value_name(chord)} {note_name(note)} {beat_name(chord, bar)}"


def moved_name(note: Note, steps: int, key: int) -> str:
    """The name that a note would have so many steps higher."""
    octave, step = divmod(step_of(note.pitch) + steps, 7)
    alter = note.pitch.alter if note.accidental else key_alter(key, step)
    return pitch_name(Pitch(STEPS[step], octave, alter))


def alternative_name(correction: Correction) -> str:
    """What a correction does, in a few words for a button."""
    kind, value = correction.kind, correction.value
    if kind in _SWITCHES:
        return _SWITCHES[kind][bool(value)]
    if kind in ("note", "rest"):
        return f"Add {_with_article(_VALUES[str(value)])} {kind}"
    if kind == "value":
        return f"Make it {_with_article(_VALUES[str(value)])}"
    if kind == "dots":
        return f"Make it {_DOTS[int(value or 0)].strip()}" if value else "No dot"
    if kind in ("key", "staff-key"):
        count, sign = abs(int(value or 0)), "sharp" if int(value or 0) > 0 else "flat"
        return f"Key of {count} {sign}{'s' * (count > 1)}" if count else "No key signature"
    if kind == "delete":
        return "Delete it"
    if (kind, value) == ("tuplet", "3:2"):
        return "Make it a triplet"
    name = kind.replace("-", " ")
    return f"No {name}" if value in ("none", "") else f"{name.capitalize()}: {value}"


def about(alternative: str, note: Note | None) -> str:
    """An alternative's name, saying which note or rest it is about."""
    subject = f"the {note_name(note)}"
    named, found = re.subn(r"\bit\b", subject, alternative, count=1)
    return named if found else f"{alternative} ({subject})"


def _with_article(value: str) -> str:
    return f"{'an' if value == 'eighth' else 'a'} {value}"
