"""Which accidental is printed before a head."""

from __future__ import annotations

from collections import defaultdict

from omrkit.music.signatures import ALTER_NAMES
from omrkit.music.spelling import ALTERS, key_alter
from omrkit_context.pitch.habits import remoteness
from omrkit_context.signs import LIKELY, Sign, StaffSigns

_REACH = 6.5  # staff spaces before its head, in a chord with many
_OWN_COLUMN = 1.0  # staff spaces before a head within which another is of its own chord
_NO_SIGN_SEEN = 0.7  # the weight of there being no accidental's symbol before a head
_SEEN_FROM_THE_HEAD = 0.9  # the weight of what the detector says at the head
_MAY_BE_LEVEL = 0.25  # the chance, from the sign and from the head, that joins them a step apart
_SIDE_BY_SIDE = 0.45  # staff spaces between the two flats of a double flat
_RARER = 0.5  # the weight that a note loses with each fifth that it lies beyond its key's reach
_RAREST = 0.2  # the least that it keeps, since a piece may modulate anywhere
_DOUBLED = {"accidentalFlat": "accidentalDoubleFlat", "accidentalSharp": "accidentalDoubleSharp"}


def _in_key(sign: Sign, step: int, key: int) -> bool:
    """A chord's stack of accidentals looks like a signature too, but differs from the key."""
    if sign.symbol.chance("in_key", "yes") < LIKELY:
        return False
    return ALTERS[sign.label] == key_alter(key, step)


def _is_level(sign: Sign, head: Sign) -> bool:
    """Whether a sign marks a head's line or space. A worn one may seem a step off."""
    if abs(sign.position - head.position) != 1 or "accidental" not in head.symbol.attributes:
        return sign.position == head.position
    seen = head.symbol.chance("accidental", sign.label)
    return min(seen, sign.symbol.chance("position", str(head.position))) > _MAY_BE_LEVEL


def signs_before(head: Sign, position: int, staff: StaffSigns, step: int, key: int) -> list[Sign]:
    """The accidentals before a head at its height, unless an earlier head has them."""
    signs = [
        sign
        for sign in staff.between("accidental", head.left - _REACH, head.left)
        if (sign.position == position or _is_level(sign, head)) and not _in_key(sign, step, key)
    ]
    if not signs:
        return []
    between = staff.between("head", signs[-1].x, head.left - _OWN_COLUMN, LIKELY)
    taken = (other.position == head.position or _is_level(signs[-1], other) for other in between)
    return [] if any(taken) else signs


def _is_doubled(signs: list[Sign], head: Sign, staff: StaffSigns) -> bool:
    """Many plates set a double flat as two flats. Two heads in unison may have one each."""
    if len(signs) < 2 or not signs[-2].label == signs[-1].label in _DOUBLED:
        return False
    first, second = signs[-2:]
    column = staff.between("head", second.x, head.right + _OWN_COLUMN, LIKELY)
    others = [other for other in column if other is not head]
    return (
        min(first.confidence, second.confidence) > LIKELY
        and abs(second.left - first.right) < _SIDE_BY_SIDE
        and first.position == second.position
        and all(other.position != head.position for other in others)
    )


def printed_alter(
    head: Sign, signs: list[Sign], staff: StaffSigns, step: int, key: int
) -> int | None:
    """Two witnesses: the accidental's own symbol, and what the detector saw from the head.

    Where they waver between two signs, the note that is nearer to its key is the likelier.
    """
    if said := head.corrections("accidental"):
        return ALTER_NAMES.get(str(said[-1].correction.value))
    if _is_doubled(signs, head, staff):
        return ALTERS[_DOUBLED[signs[-1].label]]
    odds: dict[str, float] = defaultdict(
        float, {"none": 1 - signs[-1].confidence if signs else _NO_SIGN_SEEN}
    )
    for label, chance in signs[-1].labels().items() if signs else ():
        odds[label] += chance * signs[-1].confidence
    for label, chance in head.symbol.attributes.get("accidental", {}).items():
        odds[label] += _SEEN_FROM_THE_HEAD * chance

    def weight(label: str) -> float:
        fifths = remoteness(step, ALTERS[label], key) if ALTERS[label] else 0
        return odds[label] * max(_RARER**fifths, _RAREST)

    if max(odds, key=odds.__getitem__) not in ALTERS:
        return None
    return ALTERS[max((label for label in odds if label in ALTERS), key=weight)]
