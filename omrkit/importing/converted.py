"""Read MEI, kern and ABC, by way of the MusicXML that converter21 makes of them."""

from __future__ import annotations

import re
from dataclasses import replace

from omrkit.errors import InputError
from omrkit.files.humdrum import kern_notes
from omrkit.files.text import decode
from omrkit.importing import mei, musicxml
from omrkit.music.arranging.joining import joined
from omrkit.music.completing import completed
from omrkit.runtime.isolation import IsolatedError, call_isolated
from omrkit.score import Piece, Score

_SECONDS = 120  # for starting, on a busy machine
_SECONDS_A_CHARACTER = 0.005  # some fifty times what kern, the densest format, needs
_MOST_REMARKS = 10  # of a library's that are passed on
# MEI's ways of repeating notes without stating them, which counting the notes would not notice.
_UNREAD = ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt", "cpMark")
_INCLUDE = re.compile(r"(?m)^(%%|I:)abc-include.*")


def _pieces(function: str, kind: str, name: str, text: str, **more: object) -> list[Score]:
    """The first has the library's remarks among its warnings."""
    seconds = _SECONDS + _SECONDS_A_CHARACTER * len(text)
    remedy = f"Check that it is {kind}, or export it as MusicXML."
    try:
        target = f"omrkit.importing.conversion:{function}"
        pieces, remarks = call_isolated(target, seconds, text=text, **more)
    except IsolatedError as error:
        raise InputError(f"{name}: reading it as {kind} {error}", remedy) from error
    scores = [_tidied(musicxml.read(piece.encode(), name)) for piece in pieces]
    if not (scores := [score for score in scores if any(bar.chords for bar in score.bars)]):
        raise InputError(f"{name}: holds no music that can be read as {kind}", remedy)
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS:] = [f"and {len(remarks) - _MOST_REMARKS} more remarks"]
    return [_warned(scores[0], *remarks), *scores[1:]]


def _book(scores: list[Score]) -> Score:
    """Each score as a piece of one."""
    if len(scores) == 1:
        return scores[0]
    heads = tuple(
        replace(
            score.bars[0],
            piece=Piece(title=score.title, composer=score.composer, credits=score.credits),
            new_page=not number,
        )
        for number, score in enumerate(scores)
    )
    return completed(joined(scores, replace(scores[0], bars=heads), range(len(scores))))


def _tidied(score: Score) -> Score:
    """Without the library's filling: bars that are all numbered 0, and groups that show nothing."""
    groups = (g for g in score.groups if g.symbol != "none" or (g.barlines and g.first < g.last))
    stated = {bar.number for bar in score.bars} - {""}
    if stated == {"0"} or (stated == {"1"} and score.bars[0].number):
        score = replace(score, bars=tuple(replace(bar, number="") for bar in score.bars))
    return replace(score, original="", groups=tuple(groups))


def _warned(score: Score, *warnings: str) -> Score:
    return replace(score, warnings=(*score.warnings, *warnings))


def _counted(score: Score, expected: int) -> Score:
    """The library does not always say what it passes over, so the notes are counted."""
    found = sum(1 for _ in score.notes())
    lost = f"{expected - found} of its {expected} notes were not read"
    return _warned(score, lost) if found < expected else score


def text_of(data: bytes, name: str) -> str:
    """Humdrum and ABC files older than Unicode's use in them are in Latin-1."""
    try:
        return decode(data, name)
    except InputError:
        return decode(data.decode("latin-1").encode(), name)


def read_mei(data: bytes, name: str) -> Score:
    root = mei.parse(data, name)
    mei.simplify(root)
    if (version := root.get("meiversion", ""))[:1] == "6":  # Verovio's name for MEI 5 and more
        root.set("meiversion", version := "5.1")
    text = mei.text_of(root)
    if version[:1] in ("4", "5"):
        pieces = _pieces("through_music21", "MEI", name, text, format="mei")
    else:
        pieces = _pieces("from_old_mei", "MEI", name, text)
    unread = [f"<{tag}> was left out" for tag in _UNREAD if root.find(f".//{{*}}{tag}") is not None]
    return _counted(_warned(_book(list(mei.headed(root, pieces))), *unread), mei.note_count(root))


def read_kern(data: bytes, name: str, mending: bool = False) -> Score:
    text = text_of(data, name)
    score = _book(_pieces("through_music21", "kern", name, text, format="humdrum", mending=mending))
    # A tremolo is encoded as its many notes, and read as one.
    return score if "*tremolo" in text else _counted(score, sum(1 for _ in kern_notes(text)))


def read_abc(data: bytes, name: str) -> Score:
    text, includes = _INCLUDE.subn("%", text_of(data, name))
    if not re.search(r"(?m)^\s*K:", text):
        raise InputError(f"{name}: has no line 'K:', which every ABC tune has", "Name an ABC file.")
    score = _book(_pieces("from_abc", "ABC", name, text))
    return _warned(score, "the files that it includes were not opened") if includes else score
