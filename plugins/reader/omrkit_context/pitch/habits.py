"""What accidentals mean in old prints, and how to tell such a print by its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omrkit.music.spelling import key_alter
from omrkit.score import STEPS

_FIFTHS = "FCGDAEB"
_FLATTEST = -4  # in fifths from the key's fourth degree: the flat second
_SHARPEST = 11  # and the sharp sixth
_STRAY_NATURALS = 0.04  # the share of its accidentals that an editor or a misreading may add
_FEWEST_SIGNS = 8  # accidentals, without which a lack of naturals says little
_NO_BLACK_KEY = {("F", -1), ("C", -1), ("B", 1), ("E", 1)}
_RESTATED = 0.8  # the share of a bar's later notes that repeat its accidental, if each needs one
_FEWEST_RESTATED = 5  # such notes


class Habits(NamedTuple):
    """How a piece uses its accidentals.

    Attributes:
        no_naturals: It cancels a flat with a sharp, and a sharp with a flat.
        single_notes: An accidental holds for its note and that one's repetitions, not for the bar.
    """

    no_naturals: bool = False
    single_notes: bool = False


class Written(NamedTuple):
    """A note as it stands on the page: `printed` is its accidental's alteration, if it has one."""

    step: int
    key: int
    printed: int | None
    tied: bool


def remoteness(step: int, alter: int, key: int) -> int:
    """By how many fifths a note lies beyond the chromatic notes that are usual in a key."""
    fifths = _FIFTHS.index(STEPS[step % 7]) + 7 * alter - key
    return max(_FLATTEST - fifths, fifths - _SHARPEST, 0)


def means_natural(step: int, alter: int, key: int, in_force: int) -> bool:
    """Whether a sharp or flat cancels or warns, in a print without naturals."""
    if abs(alter) != 1:
        return False
    return -alter in (in_force, key_alter(key, step)) or remoteness(step, alter, key) > 0


def _lacks_naturals(notes: Sequence[Written]) -> bool:
    signs = [note for note in notes if note.printed is not None]
    if sum(note.printed == 0 for note in signs) > _STRAY_NATURALS * len(signs):
        return False
    used = {(STEPS[note.step % 7], note.printed) for note in signs}
    against_key = any(n.printed and n.printed == -key_alter(n.key, n.step) for n in signs)
    # A flat warns not to sharpen an F that is often sharp, and a sharp not to flatten a B.
    warns = any(
        (letter, -alter) in used for letter, alter in _NO_BLACK_KEY if (letter, alter) in used
    )
    return against_key or (warns and len(signs) >= _FEWEST_SIGNS)


def _recurrences(bar: Sequence[Written]) -> Iterator[tuple[int, int | None]]:
    """For each note that returns to an altered step, that alteration and its own accidental."""
    altered: dict[int, int] = {}
    for index, note in enumerate(bar):
        if note.step in altered and not note.tied and bar[index - 1].step != note.step:
            yield altered[note.step], note.printed
        if note.printed == key_alter(note.key, note.step):
            altered.pop(note.step, None)
        elif note.printed is not None:
            altered[note.step] = note.printed


def habits_of(bars: Sequence[Sequence[Written]]) -> Habits:
    """A piece's habits, given the notes of each voice of each bar."""
    again = [pair for bar in bars for pair in _recurrences(bar)]
    restated = sum(alter == printed for alter, printed in again)
    # A print that cancels an accidental within the bar expects it to hold.
    cancels = any(printed not in (alter, None) for alter, printed in again)
    single = restated >= max(_FEWEST_RESTATED, _RESTATED * len(again)) and not cancels
    return Habits(_lacks_naturals([note for bar in bars for note in bar]), single)
