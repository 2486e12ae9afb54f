"""What tells one staff of a score from another: its name, clef, key, range and brackets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from omrkit.symbols import Box
from omrkit_context.markings.directions import is_term
from omrkit_context.markings.rows import Phrase
from omrkit_context.signs import LIKELY, StaffSigns, SystemSigns
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.joins import Joins
from omrkit_context.structure.names import Name, name_cost
from omrkit_context.tablature.columns import on_staff

Array = NDArray[np.float64]

_OPENING = 6.0  # staff spaces from a staff's start within which its clef stands
_SIGNATURE = 14.0  # likewise for its key
_VERSE_REACH = 8.0  # staff spaces under a staff within which its first verse stands
_FEWEST_SYLLABLES = 4  # fewer words under a staff are a direction
_SMALL = 0.87  # of the system's usual staff space
_MIDDLE_STEPS = {"G": 6, "F": -6, "alto": 0, "tenor": -2, "soprano": 4}  # over middle C
_KEYS = 15
_MOST_LINES = 8
_PERCUSSION_CLEF = "unpitchedPercussionClef1"

# Each trait's values, and what it costs if two staves never agree in it.
_TRAITS = {
    "clef": (len(_MIDDLE_STEPS), 4.0),
    "key": (_KEYS, 0.0),
    "key offset": (_KEYS, 0.0),
    "brace over": (2, 1.5),
    "brace under": (2, 1.5),
    "sung": (2, 1.5),
    "small": (2, 2.0),
    # 0 if it is pitched, else its lines: those of percussion, and after them those of tablature.
    "kind": (2 * _MOST_LINES + 1, 12.0),
    "doubles": (2, 0.0),
}
_OTHER_KEY = 3.0  # a cost: neither the same signature, nor the same distance from the system's
_USUAL_SPREAD = 3.0  # steps by which a staff's mean pitch moves from system to system
_MOST_RANGE_COST = 2.0
_STARTS = dict(
    zip(_TRAITS, np.cumsum([0, *(n for n, _ in _TRAITS.values())]).tolist(), strict=False)
)
_WIDTH = sum(size for size, _ in _TRAITS.values())


@dataclass(eq=False)
class Look:
    """A staff of one system, or the sum of the staves that are taken for the same one.

    Attributes:
        staves: Those that it sums up.
        traits: How often each value of each trait was seen.
        heights: The sum of their mean pitches in steps over middle C, and how many have notes.
        names: How often each name was seen.
        joined: Whether a bracket, and whether barlines, join it to the staff above.
        told: The name that a person gave it.
    """

    staves: list[StaffSigns] = field(default_factory=list)
    traits: Array = field(default_factory=lambda: np.zeros(_WIDTH))
    heights: Array = field(default_factory=lambda: np.zeros(2))
    names: Counter[Name] = field(default_factory=Counter)
    joined: tuple[bool, bool] = (False, False)
    told: str = ""

    def add(self, other: Look) -> None:
        if not self.staves:
            self.joined = other.joined
        self.staves += other.staves
        self.traits += other.traits
        self.heights += other.heights
        self.names.update(other.names)

    def remove(self, other: Look) -> None:
        for staff in other.staves:
            self.staves.remove(staff)
        self.traits -= other.traits
        self.heights -= other.heights
        self.names -= other.names

    def share(self, trait: str) -> float:
        """How often a trait of two values, such as "sung", holds."""
        no, yes = self.traits[_STARTS[trait] :][:2]
        return float(yes / max(no + yes, 1))

    @property
    def number(self) -> int:
        """Its index among the whole score's staves, once they are numbered."""
        return self.staves[0].number

    @property
    def clef_share(self) -> float:
        """The share of its staves that open with a G, F or C clef."""
        return float(self.traits[: len(_MIDDLE_STEPS)].sum() / len(self.staves))

    @property
    def _kind(self) -> int:
        return int(self.traits[_STARTS["kind"] :][: _TRAITS["kind"][0]].argmax())

    @property
    def pitched(self) -> bool:
        """Whether it is neither percussion nor tablature."""
        return not self._kind

    @property
    def strings(self) -> int:
        """How many it has, if it is a tablature; else 0."""
        return max(self._kind - _MOST_LINES, 0)

    @property
    def clef(self) -> str:
        """The sign of its usual clef; empty if none was seen."""
        counts = self.traits[: len(_MIDDLE_STEPS)]
        return "GFCCC"[int(counts.argmax())] if counts.any() else ""


def opening_clef(staff: StaffSigns, space: float) -> str:
    """One of G, F, alto, tenor and soprano; empty if none was seen."""
    signs = staff.between("clef", -math.inf, staff.staff.left / space + _OPENING, LIKELY)
    sign = max(signs, key=lambda sign: sign.confidence, default=None)
    if not sign or sign.label == _PERCUSSION_CLEF or staff.staff.lines != 5:
        return ""
    if sign.label[0] != "c":
        return sign.label[0].upper()
    return "tenor" if sign.height > 1 else "soprano" if sign.height < -1 else "alto"


def _key(staff: StaffSigns, space: float) -> int:
    start = staff.staff.left / space
    signs = staff.between("accidental", start, start + _SIGNATURE, LIKELY)
    labels = [sign.label for sign in signs if sign.symbol.chance("in_key", "yes") > LIKELY]
    return max(-7, min(7, labels.count("accidentalSharp") - labels.count("accidentalFlat")))


def _sung(words: Sequence[Phrase], box: Box, space: float) -> bool:
    near = (word.text for word in words if word.box.y < box.bottom + _VERSE_REACH * space)
    syllables = (text for text in near if len(text) > 1 and text[1].isalpha() and not is_term(text))
    return sum(1 for _ in syllables) >= _FEWEST_SYLLABLES


def looks_of(
    system: SystemSigns, captions: Captions, joins: Joins, names: Sequence[Name | None]
) -> list[Look]:
    """The look of each staff of a system."""
    keys = [_key(staff, system.space) for staff in system.staves]
    usual = Counter(reversed(keys)).most_common(1)[0][0]
    looks = []
    for index, (staff, name) in enumerate(zip(system.staves, names, strict=True)):
        look = Look([staff], joined=(index - 1 in joins.bracket, index - 1 in joins.barlines))
        values = {
            "brace over": index - 1 in joins.brace,
            "brace under": index in joins.brace,
            "sung": _sung(captions.below(index), captions.boxes[index], system.space),
            "small": int(staff.staff.space < _SMALL * system.space),
        }
        lines, edge = (
            min(staff.staff.lines, _MOST_LINES),
            staff.staff.left / system.space + _OPENING,
        )
        if staff.staff.tablature:
            values["kind"] = _MOST_LINES + lines
            values["doubles"] = bool(on_staff(system.reading, staff.staff))
        elif clef := opening_clef(staff, system.space):
            values["kind"] = 0
            values["clef"] = list(_MIDDLE_STEPS).index(clef)
            values["key"] = keys[index] + 7
            values["key offset"] = (keys[index] - usual) % 12
            if heads := [s.position for s in staff.families["head"] if s.confidence >= LIKELY]:
                look.heights += (_MIDDLE_STEPS[clef] + fmean(heads), 1)
        elif lines != 5 or staff.between("clef", -math.inf, edge, LIKELY):
            values["kind"] = lines
        look.traits[[_STARTS[trait] + value for trait, value in values.items()]] = 1
        look.names.update([name] if name else [])
        looks.append(look)
    return looks


def names_cost(one: Look, other: Look) -> float:
    """The mean cost of taking each name of one for each name of the other."""
    total = count = 0.0
    for name, times in one.names.items():
        for theirs, often in other.names.items():
            total += times * often * name_cost(name, theirs)
            count += times * often
    return total / count if count else 0.0


def misfits(rows: Sequence[Look], columns: Sequence[Look]) -> Array:
    """For each pair, the cost of taking the two for the same staff of the score."""
    ours, theirs = (np.array([look.traits for look in looks]) for looks in (rows, columns))
    costs, apart = np.zeros((len(rows), len(columns))), {}
    for trait, (size, weight) in _TRAITS.items():
        a, b = (counts[:, _STARTS[trait] :][:, :size] for counts in (ours, theirs))
        a, b = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1) for counts in (a, b))
        # The root makes a value that a staff shows now and then nearly as good as its usual one.
        apart[trait] = np.outer(a.sum(axis=1), b.sum(axis=1)) - np.sqrt(a) @ np.sqrt(b).T
        costs += weight * apart[trait]
    costs += _OTHER_KEY * np.minimum(apart["key"], apart["key offset"])
    (a, known), (b, seen) = (
        np.array([look.heights for look in looks]).T for looks in (rows, columns)
    )
    steps = np.subtract.outer(a / np.maximum(known, 1), b / np.maximum(seen, 1))
    spread = np.minimum((steps / _USUAL_SPREAD) ** 2 / 4, _MOST_RANGE_COST)
    costs += spread * np.outer(known > 0, seen > 0)
    if any(look.names for look in rows):
        costs += [[names_cost(one, other) for other in columns] for one in rows]
    return costs
