"""What the rhythm model says of a bar: its questions, and the classes that answer each."""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate

from omrkit.score import Meter
from omrkit_context.rhythm.events import PLAINS, QUARTER
from omrkit_context.rhythm.features import MOST_DOTS

TIMED, GRACE, FALSE = range(3)  # a role
CONTINUED, STOPS, LAST = range(3)  # a voice after a chord: it stops early, or with the bar
LESS, SAME, MORE = range(3)  # one time against another
VALUES = tuple((plain, dots) for plain in PLAINS for dots in range(MOST_DOTS + 1))
# The share of its written time that a chord takes. One more class holds all other tuplets.
SHARES = (Fraction(1), Fraction(2, 3), Fraction(3, 2), Fraction(3, 4))
BEATS = 12  # quarters that are told apart; the last stands for all later ones
PHASES = 24  # of a quarter, which are told apart. One more class holds all between them.
USUAL_METERS = (
    Meter(4, 4), Meter(3, 4), Meter(2, 4), Meter(6, 8), Meter(3, 8), Meter(2, 2), Meter(9, 8),
    Meter(12, 8), Meter(3, 2), Meter(6, 4), Meter(5, 4), Meter(4, 2), Meter(4, 8), Meter(5, 8),
    Meter(7, 8), Meter(7, 4), Meter(9, 4), Meter(2, 8), Meter(9, 16), Meter(6, 16), Meter(12, 16),
    Meter(3, 1),
)  # fmt: skip


def is_compound(meter: Meter) -> bool:
    """Whether its beats are dotted."""
    return meter.beats % 3 == 0 and (meter.beats > 3 or meter.unit >= 8) and not meter.terms


# Meters that notes alone can tell apart. One more class holds all others.
METERS = tuple(dict.fromkeys((meter.length, is_compound(meter)) for meter in USUAL_METERS))


def _slices(**sizes: int) -> dict[str, slice]:
    ends = accumulate(sizes.values())
    return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}


# Of each chord. `reach` is its end against the meter's.
OF_A_CHORD = _slices(
    role=3, value=len(VALUES), share=len(SHARES) + 1, beat=BEATS, phase=PHASES + 1, reach=3, fate=3
)
# Of the bar. `fill` is its length against the meter's.
OF_A_BAR = _slices(fill=3, meter=len(METERS) + 1)


def compared(one: float, other: float) -> int:
    return SAME + (one > other) - (one < other)


def share_class(actual: int, normal: int) -> int:
    share = Fraction(normal, actual)
    return SHARES.index(share) if share in SHARES else len(SHARES)


def beat_class(onset: int) -> int:
    return min(onset // QUARTER, BEATS - 1)


def phase_class(onset: int) -> int:
    phase, between = divmod(onset % QUARTER, QUARTER // PHASES)
    return PHASES if between else phase


def meter_class(length: Fraction, compound: bool) -> int:
    return METERS.index((length, compound)) if (length, compound) in METERS else len(METERS)
