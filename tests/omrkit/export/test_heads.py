from dataclasses import replace

from lxml import etree

from omrkit.export.heads import draw_heads, head_attributes, set_attributes, undrawn_heads
from omrkit.export.libraries import verovio_toolkit
from omrkit.export.musicxml import plain
from omrkit.music.completing import completed
from tests.plugins.reader.context.heads import read


def engraved(result):
    score = completed(result.score)
    toolkit = verovio_toolkit(plain(replace(result, score=score)).decode())
    mei = etree.fromstring(toolkit.getMEI().encode())
    set_attributes(mei, head_attributes(score))
    toolkit.loadData(etree.tostring(mei, encoding="unicode"))
    draw_heads(svg := etree.fromstring(toolkit.renderToSVG(1).encode()), undrawn_heads(mei))
    return list(mei.iterfind(".//{*}note")), svg


def test_drums_and_slashes_stand_on_the_lines_where_they_were_read():
    notes, _ = engraved(read("X 2/4 q1 q-1 |", lines=2))
    assert [note.get("loc") for note in notes] == ["2", "0"]
    notes, _ = engraved(read("F 2/4 d0slash |"))
    assert [note.get("loc") for note in notes] == ["4"]


def test_shape_notes_are_drawn_with_their_shapes():
    _, svg = engraved(read("G 4/4 d1triangle q2re q4fa:v |"))
    glyphs = svg.iterfind(".//{*}g[@class='notehead']/{*}use")
    names = [glyph.get("{http://www.w3.org/1999/xlink}href")[1:] for glyph in glyphs]
    assert names == [
        "head-isotriangle-up-hollow",
        "head-semicircle-up",
        "head-rtriangle-down-turned",
    ]
    assert all(svg.find(f".//{{*}}g[@id='{name}']/{{*}}path") is not None for name in names)
