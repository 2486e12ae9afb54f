"""When the sustaining pedal is down."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from fractions import Fraction

from omrkit.music.jumps import marked
from omrkit.music.notation import PEDAL_LINES, PEDALS
from omrkit.music.playing import Played
from omrkit.score import Chord

_ACTIONS = PEDALS | PEDAL_LINES
_CATCH = Fraction(1, 16)  # quarters after its chord, so that the pedal holds none of the last one
_LONGEST = 8  # bars; a pedal that is held longer has lost its release, and lifts after its own bar


def pedal_spans(played: Played, staves: Collection[int]) -> list[tuple[Fraction, Fraction]]:
    """From when to when it is down, in played quarters."""
    events: list[tuple[Fraction, bool, int]] = []
    for turn, (time, bar) in enumerate(played):
        for holder in marked(bar):
            for mark in holder.marks if holder.staff in staves else ():
                if action := _ACTIONS.get(mark):
                    # The hook at a line's end follows its chord.
                    late = action == "stop" and mark in PEDAL_LINES
                    at = holder.end if late and isinstance(holder, Chord) else holder.onset
                    events.append((time + at, action != "stop", turn))
    events.sort()
    if played:
        events.append((played[-1][0] + played[-1][1].length, False, len(played) - 1))
    spans = []
    for (start, down, turn), (end, _, last) in itertools.pairwise(events):
        if last - turn > _LONGEST:
            end = played[turn][0] + played[turn][1].length
        if down and start + _CATCH < end:
            spans.append((start + _CATCH, end))
    return spans
