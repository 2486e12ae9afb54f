"""The bar that a sign of form belongs to: a segno's begins at it, and a Fine's ends at it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from omrkit.music.jumps import jump_named
from omrkit.music.notation import JUMPS
from omrkit.score import Mark
from omrkit.symbols import Box
from omrkit.vocabulary import CONVINCING
from omrkit_context.markings.placed import StaffChords
from omrkit_context.markings.rows import Phrase
from omrkit_context.markings.timeline import END, START, Timeline
from omrkit_context.signs import SystemSigns

_TIMES = re.compile(
    r"(?i)\W*(?:play |repeat )?(?:([2-9]) ?(?:[x\xd7]|times|mal|fois|volte)|[x\xd7] ?([2-9]))\W*"
)
# In staff spaces.
_PLAIN_BARLINE = 9.0  # so much nearer to the words must one be than a double bar
_BEFORE_WORDS = 2.5  # within which a double bar before them is still theirs
_IN_THE_WORDS = 2.0  # between a sign and words such as "D.S. al", which only name it
_AT_A_BARLINE = 3.0  # before which a sign is over it


def times_named(text: str) -> int | None:
    """How often words such as "3x" or "play 4 times" have a repeat played."""
    return int(match[1] or match[2]) if (match := _TIMES.fullmatch(text)) else None


def closes(text: str) -> bool:
    """Whether words act at the end of a bar."""
    jump = jump_named(text)
    return bool(jump and jump.kind != "coda") or bool(times_named(text))


def closed_bar(timeline: Timeline, system: SystemSigns, box: Box) -> tuple[float, int]:
    """The bar at whose end some words stand, and how badly they fit there, in staff spaces."""
    left, right, options = box.left / system.space, box.right / system.space, []
    for index in timeline.bars[system]:
        span = timeline.spans[index]
        if span.right > left + (-_BEFORE_WORDS if span.ends_section else 1):
            off = abs(span.right - right)
            if span.ends_section:
                options.append((off * (not left - _BEFORE_WORDS < span.right < right), index))
            else:
                options.append((off + _PLAIN_BARLINE, index))
            if span.right > right:
                break
    return min(options, default=(_PLAIN_BARLINE, timeline.bars[system][-1]))


def signs_of_form(
    timeline: Timeline, staff: StaffChords, said: Sequence[Phrase]
) -> Iterator[tuple[int, float, Mark]]:
    """Each segno and coda sign with its bar and its column there.

    `said` are the page's words that call for a jump.
    """
    system, space = staff.system, staff.system.space
    for sign in staff.signs.families["sign"]:
        if sign.label not in JUMPS or sign.confidence <= CONVINCING:
            continue
        box, mark = sign.symbol.box, Mark(sign.label, place=system.place(sign))
        beside = [
            words
            for words in said
            if max(words.box.left - box.right, box.left - words.box.right) < _IN_THE_WORDS * space
            and words.box.top < box.bottom and box.top < words.box.bottom
        ]  # fmt: skip
        if beside:
            jump = jump_named(beside[0].text)
            if jump and jump.kind == "to coda":
                yield closed_bar(timeline, system, beside[0].box)[1], END, mark
            continue
        index = timeline.bar_at(system, box.x)
        span = timeline.spans[index]
        later = [c for c in timeline.chords(staff, index) if c.x > box.x - space and c.item.onset]
        late = sign.x > min(span.right - _AT_A_BARLINE, (span.music + span.right) / 2)
        if not late or later:
            yield index, box.x, mark
        elif index == timeline.bars[system][-1] and (
            sign.label == "coda" or index + 1 == len(timeline.spans)
        ):
            yield index, END, mark
        else:
            yield index + 1, START, mark
