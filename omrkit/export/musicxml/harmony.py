"""Write chord symbols with their diagrams, and figured bass."""

from __future__ import annotations

from omrkit.export.musicxml.values import yes
from omrkit.files.markup import Element, add
from omrkit.music.harmony import KINDS, suffix
from omrkit.score import ChordDiagram, ChordSymbol, FiguredBass


def _note_name(harmony: Element, tag: str, name: str) -> None:
    element = add(harmony, tag)
    add(element, f"{tag}-step", name[:1] or "C", text=None if name else "")
    if name[1:]:
        add(element, f"{tag}-alter", name.count("#") - name.count("b"))


def write_harmony(measure: Element, symbol: ChordSymbol) -> Element:
    harmony = add(measure, "harmony", id=symbol.id or None)
    if symbol.kind == "none" and not symbol.root:
        add(harmony, "function")  # MuseScore 3 prints a root that is marked as hidden: "CN.C."
    else:
        _note_name(harmony, "root", symbol.root)
    add(harmony, "kind", symbol.kind if symbol.kind in KINDS else "other", text=suffix(symbol))
    if symbol.bass:
        _note_name(harmony, "bass", symbol.bass)
    for degree in symbol.degrees:
        element = add(harmony, "degree", print_object="no")  # the kind's text spells it
        add(element, "degree-value", degree.value)
        add(element, "degree-alter", degree.alter)
        add(element, "degree-type", degree.action)
    if symbol.diagram and any(fret is not None for fret in symbol.diagram.frets):
        _frame(add(harmony, "frame"), symbol.diagram)
    return harmony


def _frame(frame: Element, diagram: ChordDiagram) -> None:
    add(frame, "frame-strings", len(diagram.frets))
    add(frame, "frame-frets", diagram.fret_count)
    if diagram.first_fret > 1:
        add(frame, "first-fret", diagram.first_fret)
    fingers = dict(enumerate(diagram.fingers))
    for index, fret in enumerate(diagram.frets):
        string = len(diagram.frets) - index
        ends = {
            at: kind
            for at, lowest, highest in diagram.barres
            for kind, own in (("start", lowest), ("stop", highest))
            if own == string
        }
        # A barre's end may lie under a finger on a higher fret.
        for at in sorted({*ends, *([] if fret is None else [fret])}):
            note = add(frame, "frame-note")
            add(note, "string", string)
            add(note, "fret", at)
            if at == fret and fingers.get(index):
                add(note, "fingering", fingers[index])
            if at in ends:
                add(note, "barre", type=ends[at])


def write_figures(measure: Element, stack: FiguredBass | None, duration: int | None) -> None:
    """One stack, or a blank that holds the place of one. `duration` is in divisions."""
    element = add(measure, "figured-bass", parentheses=yes(stack and stack.bracketed))
    if stack and stack.id:
        element.set("id", stack.id)
    for figure in stack.figures if stack else ():
        figure_element = add(element, "figure")
        texts = {"prefix": figure.prefix, "figure-number": figure.number, "suffix": figure.suffix}
        for tag, text in texts.items():
            if text:
                add(figure_element, tag, text)
        if figure.extended:
            add(figure_element, "extend", type="start" if len(figure_element) else "continue")
    if not len(element):
        add(element, "figure")
    if duration:
        add(element, "duration", duration)
