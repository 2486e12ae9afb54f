"""Dynamics that are told apart by their letters."""

import pytest
from lxml import etree

import omrkit
from omrkit.export.musicxml import plain
from omrkit.symbols import Box, Symbol
from omrkit_markings import text
from omrkit_markings.words import Word
from tests.judges import assert_valid
from tests.music import melody, page_of, picture, true_readings, write_picture

SPELLINGS = ["sf", "fz", "sfz", "rf", "rfz"]


@pytest.mark.parametrize("font", ["Leipzig", "Bravura", "Leland"])
def test_a_picture_gives_each_accent_as_it_is_spelled(font, tmp_path):
    bars = "".join(
        f'<measure><staff n="1"><layer><note pname="b" oct="4" dur="1"/></layer></staff>'
        f'<dynam staff="1" tstamp="1">{letters}</dynam></measure>'
        for letters in SPELLINGS
    )
    music = f"""<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0"><music><body>
    <mdiv><score><scoreDef meter.count="4" meter.unit="4"><staffGrp>
    <staffDef n="1" lines="5" clef.shape="G" clef.line="2"/></staffGrp></scoreDef>
    <section>{bars}</section></score></mdiv></body></music></mei>"""
    data = plain(omrkit.read(write_picture(tmp_path / "a.png", picture(music, font))))
    assert_valid(data)
    assert [mark.tag for mark in etree.fromstring(data).iterfind(".//dynamics/*")] == SPELLINGS


@pytest.mark.parametrize(
    ("printed", "labels"),
    [
        ("\ue523\ue522", ["dynamicRinforzando1"]),
        ("\ue53b", ["dynamicSforzatoFF"]),
        ("fz", ["dynamicForzando", "text"]),
        ("p", ["dynamicForte", "text"]),
    ],
)
def test_a_text_layer_corrects_the_detector(printed, labels, monkeypatch):
    music, box = melody("2g 2a =="), Box(200, 20, 240, 50)
    monkeypatch.setattr(text, "layer_words", lambda *_: [Word(printed, box)])
    page, seen = page_of(picture(music), 20), (Symbol("dynamicForte", box),)
    symbols = text.Text(ocr=False).detect(page, true_readings(music)[0].layout, seen)
    assert sorted(symbol.label for symbol in symbols) == labels
