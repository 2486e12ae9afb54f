"""Put right the heads that Verovio misplaces or cannot draw: drums', slashes and shape notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from lxml import etree

from omrkit.files.markup import Element
from omrkit.music.signatures import position_of
from omrkit.score import Score

_ID = "{http://www.w3.org/XML/1998/namespace}id"
_SVG = "{http://www.w3.org/2000/svg}"
_XLINK = "{http://www.w3.org/1999/xlink}href"
_HOLLOW = 2  # quarters, from which a head is
# By MusicXML's name, the attributes in MEI of each head that Verovio does not take over.
_SHAPES = {
    "triangle": {"head.shape": "isotriangle"},
    "inverted triangle": {"head.shape": "isotriangle", "head.rotation": "180"},
    "square": {"head.shape": "rectangle"},
    "do": {"head.shape": "isotriangle"},
    "re": {"head.shape": "semicircle"},
    "mi": {"head.shape": "diamond"},
    "fa": {"head.shape": "rtriangle"},
    "la": {"head.shape": "rectangle"},
    "ti": {"head.shape": "piewedge"},
}
# The outline of each shape that Verovio's fonts lack, and that of its hole. A staff space is 250
# units, and y grows downwards.
_OUTLINES = {
    "isotriangle": ("M0 125L157 -125L314 125Z", "M70 88L157 -52L244 88Z"),
    "rectangle": ("M0 -120H314V120H0Z", "M32 -70H282V70H32Z"),
    "semicircle": ("M0 -120H314C314 205 0 205 0 -120Z", "M42 -72H272C245 135 69 135 42 -72Z"),
    "rtriangle": ("M0 125H314V-125Z", "M100 88H282V-56Z"),
    "piewedge": (
        "M0 -50C80 -150 234 -150 314 -50L157 125Z",
        "M55 -48C115 -100 199 -100 259 -48L157 68Z",
    ),
}
# Verovio's stem stops at an oval's edge. This carries it on to a corner, by shape, turn and stem.
_STEM_ENDS = {
    ("isotriangle", False, "up"): "M294 -60H314V125H294Z",
    ("isotriangle", True, "down"): "M294 -60H314V125H294Z",
    ("semicircle", False, "down"): "M0 -120H20V60H0Z",
    ("piewedge", False, "down"): "M0 -50H20V60H0Z",
}
_TURNED = "rotate(180 157 0)"


def head_attributes(score: Score) -> dict[str, dict[str, str]]:
    """By a note's id, the attributes that its element in Verovio's MEI is to be given."""
    lines = {staff: part.staff_type(staff).lines for part in score.parts for staff in part.staves}
    found = {}
    for index, bar in enumerate(score.bars):
        for chord, note in ((c, n) for c in bar.chords for n in c.notes):
            attributes = dict(_SHAPES.get(note.head, {}))
            if attributes:
                attributes["head.fill"] = "void" if chord.value >= _HOLLOW else "solid"
            if note.head == "fa" and chord.stem == "down":  # its upright side is on the stem
                attributes["head.rotation"] = "180"
            if note.unpitched:
                position = position_of(score, index, chord, note)
                attributes["loc"] = str(position + lines[chord.staff] - 1)
            if attributes:
                found[note.id] = attributes
    return found


def set_attributes(mei: Element, attributes: Mapping[str, Mapping[str, str]]) -> None:
    """Give each note the attributes that are listed for its id."""
    for note in mei.iterfind(".//{*}note"):
        for name, value in attributes.get(note.get(_ID, ""), {}).items():
            note.set(name, value)


def undrawn_heads(mei: Element) -> dict[str, Element]:
    """By their ids, the notes that Verovio draws with an oval in place of their shape."""
    notes = mei.iterfind(".//{*}note[@head.shape]")
    return {note.get(_ID, ""): note for note in notes if note.get("head.shape") in _OUTLINES}


def _glyphs(svg: Element, notes: Mapping[str, Element]) -> Iterator[tuple[Element, Element]]:
    for group in svg.iter(f"{_SVG}g"):
        if (note := notes.get(group.get("id", ""))) is not None:
            glyph = group.find(f"{_SVG}g[@class='notehead']/{_SVG}use")
            yield from [] if glyph is None else [(glyph, note)]


def draw_heads(svg: Element, notes: Mapping[str, Element]) -> None:
    """Give these notes their shapes in Verovio's drawing."""
    drawn, definitions = set[str](), svg.find(f"{_SVG}defs")
    for glyph, note in list(_glyphs(svg, notes)):
        shape, hollow = note.get("head.shape", ""), note.get("head.fill") == "void"
        turned = note.get("head.rotation") == "180"
        stem = next(filter(None, (e.get("stem.dir") for e in (note, *note.iterancestors()))), "")
        name = f"head-{shape}-{stem}{'-hollow' * hollow}{'-turned' * turned}"
        glyph.set(_XLINK if _XLINK in glyph.attrib else "href", f"#{name}")
        if name not in drawn and definitions is not None:
            drawn.add(name)
            outline = "".join(_OUTLINES[shape][: 1 + hollow])
            group = etree.SubElement(definitions, f"{_SVG}g", id=name)
            for shown in filter(None, (outline, _STEM_ENDS.get((shape, turned, stem)))):
                etree.SubElement(group, f"{_SVG}path", {"d": shown, "fill-rule": "evenodd"})
            if turned:
                group.set("transform", _TURNED)
