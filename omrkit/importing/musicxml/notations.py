"""Read what is attached to a note: slurs, tuplet brackets, articulations, ornaments and lyrics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml import values
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.values import above, flag, has, identifier, inverse, number, text
from omrkit.music.drums import OPEN_MARK
from omrkit.music.musicxml_names import (
    ARPEGGIOS,
    FERMATAS,
    LOUDNESS,
    NOTATIONS,
    ORNAMENT_ACCIDENTALS,
    STROKES,
)
from omrkit.music.notation import ALTERNATIONS, BUZZ_ROLL
from omrkit.score import LineEnd, Lyric, Mark, SpanEnd, Words

Attached = Mark | LineEnd | SpanEnd | Words | Lyric
_MARKS = {tag: mark for mark, (_, tag) in NOTATIONS.items()}
_DYNAMICS, _ARPEGGIOS = inverse(LOUDNESS), inverse(ARPEGGIOS)
_FERMATAS, _ACCIDENTALS = inverse(FERMATAS), inverse(ORNAMENT_ACCIDENTALS)
_STROKES, _ALTERNATIONS = inverse(STROKES), inverse(ALTERNATIONS)
_SPANS = {
    "wavy-line": "trill", "glissando": "glissando", "slide": "slide", "hammer-on": "hammer-on",
    "pull-off": "pull-off",
}  # fmt: skip
_GROUPS = ("articulations", "ornaments", "technical")
_ON_THE_HEAD = ("tied", "fingering", "string", "fret", "footnote", "level")
_ELISION = "‿"


def read_dynamics(element: Element, side: bool | None, name: str) -> Iterator[Mark | Words]:
    for sign in element.iterchildren("*"):
        letters = text(sign) if sign.tag == "other-dynamics" else sign.tag
        if letters in _DYNAMICS:
            yield Mark(_DYNAMICS[letters], side, id=name)
        elif letters:
            yield Words(letters, bool(side), id=name)


def _tuplet(element: Element, nested: bool) -> SpanEnd:
    if element.get("type") != "start":
        return SpanEnd("tuplet", False, number(element), id=identifier(element))
    actual, normal = (
        values.optional(element, f"tuplet-{tag}/tuplet-number") for tag in ("actual", "normal")
    )
    note = next(element.iterancestors("note"))
    counts = [values.optional(note, f"time-modification/{t}-notes") for t in ("actual", "normal")]
    words = str(actual) if actual and actual != counts[0] and not nested else None
    if (shown := element.get("show-number")) in ("none", "both"):
        words = "" if shown == "none" else f"{actual or counts[0]}:{normal or counts[1]}"
    ratio = (actual or 3, normal or 2) if nested else None
    drawn, name = flag(element, "bracket"), identifier(element)
    return SpanEnd("tuplet", True, number(element), above(element), words, drawn, ratio, id=name)


def _mark(element: Element) -> str | None:
    if element.tag == "fermata":
        return _FERMATAS.get(text(element), "fermata")
    if element.tag == "arpeggiate":
        return _ARPEGGIOS.get(element.get("direction"), "arpeggiato")
    if element.tag == "accidental-mark":
        ornamental = next(element.iterancestors("ornaments"), None) is not None
        return _ACCIDENTALS.get(text(element)) if ornamental else None
    if element.tag == "tremolo" and element.get("type") == "unmeasured":
        return BUZZ_ROLL
    if element.tag == "tremolo":
        between = element.get("type") in ("start", "stop")
        return (_ALTERNATIONS if between else _STROKES).get(values.whole(element, ".", 3))
    if element.tag == "open-string" and has(next(element.iterancestors("note")), "unpitched"):
        return OPEN_MARK
    return _MARKS.get(element.tag)


def read_notations(note: Element, tuplets: set[int], losses: Losses) -> Iterator[Attached]:
    """`tuplets` holds the numbers of the brackets that are open in the note's voice."""
    for child in note.iterfind("notations/*"):
        for element in child.iterchildren("*") if child.tag in _GROUPS else (child,):
            kind, name = element.get("type"), identifier(element)
            if element.tag == "tuplet":
                yield _tuplet(element, nested=bool(tuplets - {number(element)}))
                (tuplets.add if kind == "start" else tuplets.discard)(number(element))
            elif element.tag == "dynamics":
                yield from read_dynamics(element, above(element), name)
            elif element.tag in _ON_THE_HEAD or kind == "continue":
                continue
            elif element.tag == "slur":
                yield LineEnd("slur", kind == "start", number(element), above(element), id=name)
            elif element.tag in _SPANS:
                line, label = cast(Any, _SPANS[element.tag]), text(element) or None
                yield SpanEnd(line, kind == "start", number(element), above(element), label)
            elif mark := _mark(element):
                upright = {"upright": True, "inverted": False}.get(kind or "")
                yield Mark(mark, upright if element.tag == "fermata" else above(element), id=name)
            else:
                losses.left_out(element)


def read_lyrics(note: Element, verses: dict[str, int]) -> Iterator[Lyric]:
    """`verses` gives a number to each verse of the part that is known by a name."""
    for element in note.iterfind("lyric[text]"):
        pieces = (
            piece.text or ("" if piece.tag == "text" else _ELISION)
            for piece in element.iterchildren("text", "elision")
        )
        if not (words := "".join(pieces)).strip():
            continue
        label = element.get("number") or element.get("name") or "1"
        if label not in verses:
            numbered = label.isdecimal() and int(label) > 0
            verses[label] = int(label) if numbered else max(verses.values(), default=0) + 1
        places = [text(place) for place in element.iterfind("syllabic")] or [""]
        joined = places[0] in ("middle", "end"), places[-1] in ("begin", "middle")
        syllabic = cast(Any, (("single", "begin"), ("end", "middle"))[joined[0]][joined[1]])
        held = has(element, "extend") and not has(element, "extend[@type='stop']")
        yield Lyric(words, verses[label], syllabic, held, id=identifier(element))
