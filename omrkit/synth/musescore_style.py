"""A random house style for a score in MuseScore 3's own format."""

from __future__ import annotations

import random

from lxml import etree

from omrkit.files.markup import Element, add

FONTS = ("Emmentaler", "Bravura", "Gonville", "MuseJazz")
_TEXT_FONT_OF = {"Emmentaler": "MScore Text", "Gonville": "Gootville Text"}
_FONT_WEIGHTS = (4, 2, 2, 1.5)  # MuseScore's default is by far the commonest in print
_FACES = ("FreeSerif", "FreeSerif", "FreeSerif", "FreeSans", "Edwin", "Academico", "C059")
_JAZZ_FACES = ("MuseJazz Text",) * 4 + ("Petaluma Script", "Finale Jazz Text")
_TEXTS = (
    "title", "subTitle", "composer", "lyricist", "lyricsOdd", "lyricsEven", "tempo", "staff",
    "system", "expression", "rehearsalMark", "volta", "tuplet", "longInstrument", "repeatLeft",
    "shortInstrument", "repeatRight", "chordSymbolA",
)  # fmt: skip
_PLAIN_SHARE = 0.3  # of pages that keep MuseScore's own line widths, as most of its users do
_SPACES_A_STAFF = 11.5  # that a staff of a full score takes, with the gap under it
_MILLIMETRES_AN_INCH = 25.4


def set_house_style(score: Element, rng: random.Random, font: str | None) -> None:
    """Replace the style of a `Score` element."""
    staves = len(score.findall("Staff"))
    chords = score.find(".//Harmony") is not None
    if font is None:
        jazz = chords and rng.random() < 0.45
        font = "MuseJazz" if jazz else rng.choices(FONTS, _FONT_WEIGHTS)[0]
    style = _page(staves, rng) | _lettering(font, rng) | _spacing(rng)
    if rng.random() > _PLAIN_SHARE:
        style |= _line_widths(rng)
    style |= {"hideEmptyStaves": int(staves > 6), "dontHideStavesInFirstSystem": rng.randint(0, 1)}
    holder = score.findall("Style")[0]
    holder[:] = []
    for name, value in style.items():
        add(holder, name, f"{value:.3f}" if isinstance(value, float) else value)
    etree.strip_elements(score, "LayoutBreak")


def _page(staves: int, rng: random.Random) -> dict[str, object]:
    """A page is measured in staff spaces, since its picture always has the same staff space."""
    space = rng.uniform(1.5, 1.9) if staves < 7 else rng.uniform(1.0, 1.4)  # millimetres
    inches = space / _MILLIMETRES_AN_INCH
    wide = rng.uniform(100, 128) if staves < 7 else rng.uniform(120, 150)
    high, margin = max(1.38 * wide, _SPACES_A_STAFF * staves + 30), 4 * inches
    sides = ("Left", "Top", "Bottom")
    return {
        "pageWidth": wide * inches,
        "pageHeight": high * inches,
        "pagePrintableWidth": wide * inches - 2 * margin,
        **{f"page{page}{side}Margin": margin for page in ("Even", "Odd") for side in sides},
        "showFooter": 0,
        "Spatium": space,
    }


def _lettering(font: str, rng: random.Random) -> dict[str, object]:
    face = rng.choice(_JAZZ_FACES if font == "MuseJazz" else _FACES)
    style: dict[str, object] = {
        "musicalSymbolFont": font,
        "musicalTextFont": _TEXT_FONT_OF.get(font, f"{font} Text"),
        **{f"{text}FontFace": face for text in _TEXTS},
        "chordSymbolAFontSize": rng.uniform(10, 16),
        "fretMag": rng.uniform(0.9, 1.5),
    }
    if font == "MuseJazz":
        style |= {"chordSymbolAFontFace": "MuseJazz Text", "chordStyle": "jazz"}
        return style | {"chordDescriptionFile": "chords_jazz.xml"}
    return style | {"chordDescriptionFile": "chords_std.xml"}


def _spacing(rng: random.Random) -> dict[str, object]:
    return {
        "measureSpacing": rng.choice((1.0, 1.2, rng.uniform(1.0, 1.7))),
        "minNoteDistance": rng.uniform(0.15, 0.5),
        "staffDistance": rng.uniform(4.0, 7.5),
        "akkoladeDistance": rng.uniform(4.5, 7.5),
        "minSystemDistance": rng.uniform(5.0, 9.0),
        "maxSystemDistance": rng.uniform(9.0, 13.0),
        "barNoteDistance": rng.uniform(0.7, 1.5),
        "lastSystemFillLimit": rng.choice((0.0, 0.3)),
        "showMeasureNumber": int(rng.random() < 0.7),
    }


def _line_widths(rng: random.Random) -> dict[str, object]:
    beam = rng.choice((0.5, rng.uniform(0.22, 0.42), rng.uniform(0.42, 0.66)))
    return {
        "staffLineWidth": rng.uniform(0.06, 0.16),
        "stemWidth": rng.uniform(0.08, 0.2),
        "barWidth": rng.uniform(0.1, 0.3),
        "doubleBarWidth": rng.uniform(0.1, 0.2),
        "doubleBarDistance": rng.uniform(0.45, 0.75),
        "endBarWidth": rng.uniform(0.48, 0.7),
        "endBarDistance": rng.uniform(0.7, 0.95),
        "repeatBarTips": int(rng.random() < 0.3),
        "ledgerLineWidth": rng.uniform(0.1, 0.24),
        "beamWidth": beam,
        "beamDistance": rng.uniform(0.2, 0.32) / beam if beam > 0.42 else 0.7 / beam - 1,
        "beamNoSlope": int(rng.random() < 0.1),
        "dotMag": rng.uniform(0.9, 1.3),
        "dotNoteDistance": rng.uniform(0.25, 0.7),
        "accidentalNoteDistance": rng.uniform(0.15, 0.4),
        "graceNoteMag": rng.uniform(0.58, 0.75),
        "smallNoteMag": rng.uniform(0.62, 0.8),
        "slurMidWidth": rng.uniform(0.12, 0.28),
    }
