"""Give the printed bars their signs of form, and write out what the page shortens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from omrkit.music.jumps import jump_named, printed_jumps
from omrkit.score import Bar, Chord, Direction, Doubt, Jump, Part
from omrkit_context.structure.abbreviations import Shortened, shortened, written_out
from omrkit_context.structure.bars import Span, by_piece
from omrkit_context.structure.endings import with_endings
from omrkit_context.structure.numbers import checked
from omrkit_context.structure.overhead import doubted

_BACK = ("da capo", "dal segno")
_SIGN_OF = {"segno": "segno", "coda": "coda", "to coda": "coda"}
_AL_FINE = re.compile(r"(?i)\bal fine")
_AL_CODA = re.compile(r"(?i)\b(al|alla|poi( la)?) coda")


def with_form(bars: Sequence[Bar], spans: list[Span], parts: Sequence[Part]) -> tuple[Bar, ...]:
    """The bars that are counted, for those that are printed, one for each span."""
    counted: list[Bar] = []
    start = 0
    for piece in by_piece(spans):
        plan = shortened(piece)
        printed = list(map(_undoubted, bars[start : start + len(piece)], piece, plan))
        printed, plan = checked(with_endings(printed, piece), piece, plan)
        counted += _with_jumps(written_out(printed, plan, parts))
        start += len(piece)
    return tuple(counted)


def _undoubted(bar: Bar, span: Span, short: Shortened) -> Bar:
    """A bar that is all shorthand has no rhythm of its own to doubt."""
    if not (short.rest or short.repeats) or span.holds("head"):
        return bar
    kept = tuple(doubt for doubt in bar.doubt_details if doubt.place and doubt.place.symbol < 0)
    return replace(bar, doubts=tuple(doubt.reason for doubt in kept), doubt_details=kept)


def _holders(bar: Bar) -> tuple[Chord | Direction, ...]:
    return (*bar.chords, *bar.directions)


def _placed(jump: Jump, bars: Sequence[Bar]) -> Jump:
    """A jump with the place of its sign, which is in its bar or at the start of the next."""
    signs = (
        mark.place
        for bar in bars
        for holder in _holders(bar)
        for mark in holder.mark_details
        if mark.name == _SIGN_OF.get(jump.kind)
    )
    return replace(jump, place=jump.place or next(signs, None))


def _lacking(bar: Bar, before: Set[str], after: Set[str]) -> Iterator[str]:
    """What a bar's jump back needs, and was not found."""
    said = " ".join(w.text for holder in _holders(bar) for w in holder.words)
    if any(jump.kind == "dal segno" for jump in bar.jumps) and "segno" not in before:
        yield "segno"
    if _AL_FINE.search(said) and "fine" not in before:
        yield "Fine"
    if _AL_CODA.search(said) and not ("to coda" in before and "coda" in after | before):
        yield "way to the coda"


def _with_jumps(bars: list[Bar]) -> list[Bar]:
    """One piece's bars. Signs that no D.C. or D.S. calls on do nothing."""
    said = (words.text for bar in bars for holder in _holders(bar) for words in holder.words)
    if not any(map(jump_named, said)):
        return bars
    jumps = printed_jumps(bars)
    backs = [
        n for n, bar_jumps in enumerate(jumps) if any(jump.kind in _BACK for jump in bar_jumps)
    ]
    for index, own in enumerate(jumps):
        if own and backs and (index <= backs[-1] or any(jump.kind == "coda" for jump in own)):
            placed = (_placed(jump, bars[index : index + 2]) for jump in own)
            bars[index] = replace(bars[index], jumps=tuple(placed))
        elif own and any(jump.kind == "to coda" and jump.place for jump in own):
            doubt = Doubt("no D.C. or D.S. was found for its jump to the coda", own[0].place)
            bars[index] = doubted(bars[index], doubt)
    for index in backs:
        before = {jump.kind for other in jumps[:index] for jump in other}
        after = {jump.kind for other in jumps[index + 1 :] for jump in other}
        if "to coda" in before and "coda" not in after and index + 1 < len(bars):
            # A coda that has no sign of its own follows the jump.
            bars[index + 1] = replace(bars[index + 1], jumps=(Jump("coda"), *bars[index + 1].jumps))
            after.add("coda")
        place = next(jump.place for jump in jumps[index] if jump.kind in _BACK)
        for name in _lacking(bars[index], before, after):
            bars[index] = doubted(bars[index], Doubt(f"no {name} was found for its jump", place))
    return bars
