"""Read chord symbols with their diagrams, and figured bass."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.values import flag, has, identifier, pitch, text, whole
from omrkit.music.harmony import KINDS, NO_CHORD, parse, printed, printed_degree
from omrkit.score import ChordDiagram, ChordSymbol, Degree, Figure, FiguredBass

_MOST_STRINGS = 24


def _note_name(harmony: Element, tag: str) -> str:
    element = harmony.find(tag)
    if element is None or has(element, f"{tag}-step[@text='']"):
        return ""
    note = pitch(element, f"{tag}-")
    return note.step + "#" * note.alter + "b" * -note.alter


def _degree(element: Element) -> Degree:
    action = text(element, "degree-type")
    known = cast(Any, action if action in ("alter", "subtract") else "add")
    return Degree(max(1, whole(element, "degree-value")), whole(element, "degree-alter"), known)


def read_harmony(element: Element, losses: Losses) -> ChordSymbol | None:
    if (kind := element.find("kind")) is None or not (has(element, "root") or text(kind) == "none"):
        losses.add("a chord symbol without a root was left out", element)
        return None
    if len(element.findall("root")) > 1:
        losses.add("of chord symbols stacked on each other, only the first was kept", element)
    if whole(element, "inversion") and not has(element, "bass"):
        losses.add("a chord symbol's inversion was left out", element)
    name, label = text(kind) if text(kind) in KINDS else "other", kind.get("text")
    root, bass = ("" if name == "none" else _note_name(element, tag) for tag in ("root", "bass"))
    degrees = {_degree(e): flag(e, "print-object") is not False for e in element.iterfind("degree")}
    symbol = ChordSymbol("", root, name, tuple(degrees), bass)
    if label is None or (not label and name not in ("major", "other")):
        words = printed(symbol)
    else:
        spelled = meant.degrees if (meant := parse(root + label)) else ()
        more = [printed_degree(d) for d, shown in degrees.items() if shown and d not in spelled]
        words = root + label + f"({','.join(more)})" * bool(more) + "/" * bool(bass) + bass
    if name == "other" and label:
        symbol = parse(words) or symbol
    frame = element.find("frame")
    diagram = None if frame is None else _diagram(frame)
    return replace(symbol, text=words or NO_CHORD, diagram=diagram, id=identifier(element))


def _diagram(frame: Element) -> ChordDiagram:
    strings = range(min(whole(frame, "frame-strings", 6), _MOST_STRINGS), 0, -1)
    frets: dict[int, int] = {}
    fingers: dict[int, str] = {}
    barres: dict[int, list[int]] = {}
    for note in frame.iterfind("frame-note"):
        string, fret = whole(note, "string"), max(0, whole(note, "fret"))
        frets[string] = max(fret, frets.get(string, 0))
        if finger := text(note, "fingering"):
            fingers[string] = finger
        if has(note, "barre"):
            barres.setdefault(fret, []).append(string)
    return ChordDiagram(
        tuple(frets.get(string) for string in strings),
        tuple(fingers.get(string, "") for string in strings) if fingers else (),
        max(1, whole(frame, "first-fret", 1)),
        max(1, whole(frame, "frame-frets", 4)),
        tuple((fret, max(ends), min(ends)) for fret, ends in barres.items()),
    )


def read_figures(element: Element) -> FiguredBass | None:
    """None for a blank, which only holds a place."""
    figures = tuple(
        Figure(
            text(figure, "figure-number"),
            text(figure, "prefix"),
            text(figure, "suffix"),
            extended=has(figure, "extend") and not has(figure, "extend[@type='stop']"),
        )
        for figure in element.iterfind("figure")
    )
    if all(figure == Figure() for figure in figures):
        return None
    return FiguredBass(figures, bool(flag(element, "parentheses")), id=identifier(element))
