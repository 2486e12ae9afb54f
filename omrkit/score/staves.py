"""Keep some of a bar's staves, and number them anew."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from omrkit.score.bars import Bar
from omrkit.score.chords import Chord


def on_staves(bar: Bar, staves: Sequence[int]) -> Bar:
    """A bar with only these staves, which become 0, 1, 2 in the order given."""
    new = {staff: index for index, staff in enumerate(staves)}

    def moved(chord: Chord) -> Chord:
        notes = (n if n.staff is None else replace(n, staff=new.get(n.staff)) for n in chord.notes)
        return replace(chord, staff=new[chord.staff], notes=tuple(notes))

    return replace(
        bar,
        keys=tuple(bar.keys[staff] for staff in staves),
        chords=tuple(moved(chord) for chord in bar.chords if chord.staff in new),
        clefs=tuple(replace(c, staff=new[c.staff]) for c in bar.clefs if c.staff in new),
        directions=tuple(replace(d, staff=new[d.staff]) for d in bar.directions if d.staff in new),
        transpositions=tuple(
            replace(t, staff=new[t.staff]) for t in bar.transpositions if t.staff in new
        ),
        repeated=tuple(new[staff] for staff in bar.repeated if staff in new),
        hidden=tuple(new[staff] for staff in bar.hidden if staff in new),
        staff_boxes=tuple(bar.staff_boxes[staff] for staff in staves) if bar.staff_boxes else (),
    )
