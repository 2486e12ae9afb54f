"""Take one player's part out of a score."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.errors import ConfigError, nearest
from omrkit.music.instruments import Candidate, candidates
from omrkit.music.jumps import TARGETS, jump_named, marked
from omrkit.music.notation import JUMPS
from omrkit.music.part_names import folded
from omrkit.music.terms import is_for_all
from omrkit.score import Bar, Chord, Credit, Direction, Part, Score
from omrkit.score.staves import on_staves

SURE_NAME = 0.86  # a name's score; what is misread or cut short has less
_SHORTEST_LONG_REST = 2  # bars


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", folded(name))


def _covers(wanted: Candidate, part: Part) -> bool:
    """Whether a part is of an instrument, and of the number and key that are asked for."""
    found = candidates(part.name)
    return any(
        meant.instrument == wanted.instrument
        and meant.score == found[0].score
        and set(wanted.numbers) <= set(meant.numbers)
        and (not wanted.key or wanted.transpositions[0].fifths == meant.transpositions[0].fifths)
        for meant in found
    )


def parts_named(parts: Sequence[Part], name: str) -> list[int]:
    """The indices of the parts that a name, a short name, an instrument or a number means."""
    wanted = _letters(name)
    for names in ([part.name for part in parts], [part.short_name for part in parts]):
        if wanted and (
            found := [n for n, part_name in enumerate(names) if _letters(part_name) == wanted]
        ):
            return found
    if name.strip().isdecimal():
        return [n for n in range(len(parts)) if str(n + 1) == name.strip()]
    for candidate in candidates(name):
        found = [n for n, part in enumerate(parts) if _covers(candidate, part)]
        if found and candidate.score >= SURE_NAME:
            return found
    return []


def no_such_part(name: str, parts: Iterable[Part]) -> ConfigError:
    """The error for a name that means none of these parts."""
    names = {part.name or str(number) for number, part in enumerate(parts, 1)}
    remedy = nearest(name, names)
    if any(candidate.instrument.family == "voice" for candidate in candidates(name)[:1]):
        remedy += " --voices parts a choir on two staves into its voices."
    return ConfigError(f"no part is called '{name}'", remedy)


def _for_all(bar: Bar, staves: Sequence[int]) -> Iterator[Direction]:
    """What other staves print for everyone, unless these staves have it too."""
    holders = [holder for holder in marked(bar) if holder.staff in staves]
    had = {_letters(words.text) for holder in holders for words in holder.words}
    had |= {mark for holder in holders for mark in holder.marks}
    timed = {holder.onset for holder in holders if isinstance(holder, Direction) and holder.tempo}
    for holder in sorted(marked(bar), key=lambda holder: holder.staff):
        if holder.staff in staves:
            continue
        words = [w for w in holder.words if is_for_all(w.text) and _letters(w.text) not in had]
        marks = tuple(mark for mark in holder.marks if mark in JUMPS and mark not in had)
        tempo = holder.tempo if isinstance(holder, Direction) else None
        tempo = None if holder.onset in timed else tempo
        if words or marks or tempo:
            had |= {*marks, *(_letters(word.text) for word in words)}
            timed |= {holder.onset} if tempo else set()
            above = tuple(replace(word, above=True) for word in words)
            yield Direction(
                staff=staves[0], onset=holder.onset, words=above, marks=marks, tempo=tempo
            )


def _resting(bar: Bar, held: bool) -> Bar:
    """A silent bar with one rest on each staff, and a fermata if the others are `held`."""
    if any(c.marks or c.words or c.harmony or c.lines or c.spans for c in bar.chords):
        if not any(set(c.marks) - set(JUMPS) or c.lines or c.spans for c in bar.chords):
            signs = (
                Direction(staff=c.staff, onset=c.onset, marks=c.marks, words=c.words,
                          harmony=c.harmony, chord_symbol=c.chord_symbol)
                for c in bar.chords
                if c.marks or c.words or c.harmony
            )  # fmt: skip
            bar = replace(bar, directions=(*bar.directions, *signs))
        else:
            return bar
    rest = Chord(onset=Fraction(0), value=bar.length, whole_bar=True, marks=("fermata",) * held)
    rests = (replace(rest, staff=staff, voice=4 * staff + 1) for staff in range(len(bar.keys)))
    return replace(bar, chords=tuple(rests))


def with_fermatas(chords: Iterable[Chord], holds: Iterable[Chord]) -> tuple[Chord, ...]:
    """The chords, with a fermata on each that ends where one of `holds` has one."""
    ends = {hold.end for hold in holds if "fermata" in hold.marks and not hold.grace}
    chords = tuple(chords)
    ends -= {chord.end for chord in chords if "fermata" in chord.marks}
    return tuple(
        replace(c, marks=(*c.marks, "fermata")) if c.end in ends and not c.grace else c
        for c in chords
    )


def without_layout(bar: Bar) -> Bar:
    """A bar that is free to fall on any line, with all its staves shown."""
    return replace(bar, new_system=False, new_page=False, staff_boxes=(), hidden=())


def _bar_of(bar: Bar, staves: Sequence[int]) -> Bar:
    extracted = on_staves(
        replace(bar, directions=(*bar.directions, *_for_all(bar, staves))), staves
    )
    extracted = replace(without_layout(extracted), long_rest=0)
    if any(chord.notes for chord in extracted.chords):
        others = [chord for chord in bar.chords if chord.staff not in staves]
        if any("fermata" in chord.marks for chord in extracted.chords):
            return extracted
        return replace(extracted, chords=with_fermatas(extracted.chords, others))
    return _resting(extracted, any("fermata" in chord.marks for chord in bar.chords))


def _stands_alone(bar: Bar) -> bool:
    """Whether a bar has to be seen, since something happens in it."""
    return (
        bar.length != bar.meter.length
        or bool(bar.repeated)
        or any(not chord.whole_bar or chord.marks or chord.lines for chord in bar.chords)
        or any(change.onset for change in bar.clefs)
        or any(d.harmony or d.lines or (d.onset and not _closes(d)) for d in bar.directions)
    )


def _closes(direction: Direction) -> bool:
    """Whether it acts at its bar's end, as "Fine" does."""
    jumps = (jump_named(words.text) for words in direction.words)
    return any(jump and jump.kind not in TARGETS for jump in jumps)


def _continues(before: Bar, bar: Bar) -> bool:
    """Whether one rest may run on from a silent bar into the next."""
    ends = (
        before.barline not in ("single", "open")
        or before.repeat_end
        or any(jump.kind not in TARGETS for jump in before.jumps)
    )
    begins = (
        bar.rehearsal or bar.tempo or bar.repeat_start or bar.piece or bar.clefs
        or bar.transpositions or bar.directions or any(j.kind in TARGETS for j in bar.jumps)
    )  # fmt: skip
    same = (before.keys, before.meter, before.endings) == (bar.keys, bar.meter, bar.endings)
    closed = any(map(_closes, (*before.directions, *bar.directions)))
    return same and not (ends or begins or closed or _stands_alone(before) or _stands_alone(bar))


def with_long_rests(bars: Sequence[Bar]) -> tuple[Bar, ...]:
    """The bars, with each run of silent ones in which nothing happens marked as one rest."""
    joined, start = list(bars), 0
    for index in range(1, len(bars) + 1):
        if index == len(bars) or not _continues(bars[index - 1], bars[index]):
            if index - start >= _SHORTEST_LONG_REST:
                joined[start] = replace(bars[start], long_rest=index - start)
            start = index
    return tuple(joined)


def extracted(score: Score, index: int) -> Score:
    """One part of a piece as its player needs it, without the breaks of the score's lines."""
    part = score.parts[index]
    types = tuple(replace(staff_type, scale=1.0) for staff_type in part.staff_types)
    return replace(
        score,
        parts=(replace(part, staves=tuple(range(len(part.staves))), staff_types=types),),
        bars=with_long_rests([_bar_of(bar, part.staves) for bar in score.bars]),
        original="",
        groups=(),
    )


def as_sheet(part: Score) -> Score:
    """A part with its name in its heading, and the sizes of page and staff left to the engraver."""
    label = Credit("other", part.parts[0].name)
    bars = (
        replace(bar, piece=replace(bar.piece, page_size=None, staff_size=None))
        if bar.piece
        else bar
        for bar in part.bars
    )
    credits = (*part.credits, label) if label.text and label not in part.credits else part.credits
    return replace(part, bars=tuple(bars), credits=credits, page_size=None, staff_size=None)
