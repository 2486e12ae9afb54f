"""Read a <note> as a chord of one note, or as a rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.values import (
    flag,
    has,
    identifier,
    inverse,
    optional,
    pitch,
    text,
    whole,
)
from omrkit.music.musicxml_names import ACCIDENTALS, HEADS
from omrkit.music.notation import DOTTED_VALUES, NOTE_TYPES, snapped
from omrkit.score import Chord, Note

_VALUES = inverse(NOTE_TYPES)
_MOST_DOTS = 4
_LARGEST_TUPLET = 32  # beyond which a value and a duration that disagree are not taken for one
_TRIPLET = (3, 2)
_BEAMS = ("begin", "continue", "end")
_CENTS = inverse(ACCIDENTALS) | {"sharp-sharp": 200, "natural-sharp": 100, "natural-flat": -100}


def read_note(element: Element, drums: Mapping[str | None, int], losses: Losses) -> Note | None:
    """None for a rest."""
    sound = next(element.iterchildren("pitch", "unpitched"), None)
    if sound is None:
        return None
    unpitched, sign = sound.tag == "unpitched", element.find("accidental")
    spelled = pitch(sound, "display-", "B") if unpitched else pitch(sound)
    if sign is not None and _CENTS.get(text(sign)) != 100 * spelled.alter + spelled.cents:
        losses.add("an accidental was replaced by the usual one for its pitch", sign)
    shape = text(element, "notehead")
    if shape not in (*HEADS, "", "normal"):
        losses.add(f"the notehead '{shape}' was replaced by the usual one", element)
    ties = {tie.get("type") for tie in element.iter("tie", "tied")}
    if "let-ring" in ties:
        losses.add("a tie that lets a note ring was left out", element)
    instrument = next((instrument.get("id") for instrument in element.iterfind("instrument")), None)
    return Note(
        spelled,
        sign is not None,
        bool(ties & {"start", "continue"}),
        bool(ties & {"stop", "continue"}),
        fingering="\n".join(filter(None, map(text, element.iter("fingering")))),
        cue=(has(element, "cue") or has(element, "type[@size='cue']"))
        and not has(element, "grace"),
        head=shape if shape in HEADS else "",
        bracketed=has(element, "notehead[@parentheses='yes']"),
        unpitched=unpitched,
        drum=drums.get(instrument) if unpitched else None,
        string=optional(element, "notations/technical/string") or None,
        fret=optional(element, "notations/technical/fret"),
        id=identifier(element),
        cautionary=sign is not None and bool(flag(sign, "parentheses") or flag(sign, "bracket")),
    )


def read_chord(element: Element, note: Note | None, duration: Fraction, tick: Fraction) -> Chord:
    """Without its onset, staff and voice. `tick` is the file's unit of time."""
    actual, normal = (
        whole(element, f"time-modification/{n}-notes", 1) for n in ("actual", "normal")
    )
    kind, stem, rest = text(element, "type"), text(element, "stem"), element.find("rest")
    levels = {beam.get("number", "1"): text(beam) for beam in element.iterfind("beam")}
    beams = tuple(levels[level] for level in sorted(levels))
    placed = rest is not None and bool(text(rest, "display-step"))
    chord = Chord(
        onset=Fraction(0),
        value=_VALUES.get(kind, Fraction(1, 2)),
        notes=(note,) if note else (),
        dots=min(len(element.findall("dot")), _MOST_DOTS),
        tuplet=(actual, normal) if actual != normal and min(actual, normal) > 0 else None,
        grace=duration <= 0,
        stem=cast(Any, stem) if note and stem in ("up", "down") else None,
        beam=cast(Any, levels["1"]) if levels.get("1") in _BEAMS else None,
        slashed=has(element, "grace[@slash='yes']"),
        stemless=bool(note) and stem == "none",
        beams=beams if all(b in _BEAMS or b.endswith("ward hook") for b in beams) else (),
        rest_at=pitch(rest, "display-") if rest is not None and placed else None,
        id="" if note else identifier(element),
    )
    if chord.grace:
        return chord
    error = abs(chord.duration - duration)
    rounded = snapped(chord.duration) == snapped(duration) or (chord.tuplet and error < tick)
    if kind in _VALUES and rounded and not has(element, "rest[@measure='yes']"):
        return chord
    if rest is not None and (flag(rest, "measure") or kind in ("", "whole", "breve")):
        return replace(chord, value=snapped(duration), dots=0, tuplet=None, whole_bar=True)
    return lasting(chord, snapped(duration) or duration, written=kind in _VALUES)


def lasting(chord: Chord, duration: Fraction, written: bool = False) -> Chord:
    """Where the `written` value and the duration disagree, the duration is what counts."""
    plain = replace(chord, tuplet=None, whole_bar=False)
    for tuplet in (chord.tuplet, None, *[_TRIPLET] * (not written)):
        actual, normal = tuplet or (1, 1)
        if found := DOTTED_VALUES.get(duration * actual / normal):
            return replace(plain, value=found[0], dots=found[1], tuplet=tuplet)
    ratio = plain.duration / duration
    if written and max(ratio.numerator, ratio.denominator) <= _LARGEST_TUPLET:
        return replace(plain, tuplet=(ratio.numerator, ratio.denominator))
    return replace(plain, value=duration, dots=0)
