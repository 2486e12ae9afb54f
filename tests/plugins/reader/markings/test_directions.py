"""Words over the staves: how they are found, and which are directions."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_markings import layer, text
from omrkit_markings.words import Word, clusters
from tests.music import melody, page_of, picture, true_readings

TUNE = melody("4g 4a 4b 4cc = " * 12 + "1g ==")


def directions(share, *texts, confidence=1):
    """The words that are read from some that stand over the first staff, so far along it."""
    (page,) = true_readings(TUNE)
    staff = page.layout.staves[0].box
    left, top = staff.left + share * staff.width, staff.top - 70
    words = (
        Symbol("text", Box(x, top, x + 60, top + 30), confidence, {"text": {own: 1}})
        for n, own in enumerate(texts)
        for x in [left + 66 * n]
    )
    page = replace(page, graph=NotationGraph((*page.graph.symbols, *words)))
    bars = ContextAssembler().assemble([page]).score.bars
    return [words.text for bar in bars for chord in bar.chords for words in chord.words]


@pytest.mark.parametrize(
    ("seen", "read"),
    [
        (("trop", "po"), "troppo"), (("légato",), "legato"), (("più", "mosso"), "più mosso"),
        (("Largo", "doloroso"), "Largo doloroso"), (("D.", "C."), "D.C."), (("m.g.",), "m.g."),
    ],
)  # fmt: skip
def test_a_direction_is_mended_and_kept(seen, read):
    assert directions(0.4, *seen) == [read]


def test_a_composers_initial_is_no_forte():
    assert directions(0.8, "F.", "Nomen") == []


def test_initials_with_their_stops_weigh_as_much_as_a_word():
    letters = [(0, 0, 14, 16), (16, 13, 19, 16), (26, 0, 40, 16), (42, 13, 45, 16)]
    assert clusters(np.array(letters, np.float32), 10) == [(Box(0, 0, 45, 16), 3)]


def test_words_that_are_printed_over_each_other_stay_whole(monkeypatch):
    (page,) = true_readings(TUNE)
    glyphs = [("d", 0, 1), ("\ue520", 14, 2), ("o", 20, 1), ("\ue520", 34, 2), ("l", 40, 1)]
    letters = [layer._Letter(own, Box(x, 0, x + 20, 30), font, False) for own, x, font in glyphs]
    monkeypatch.setattr(layer, "_letters", lambda *_: letters)
    monkeypatch.setattr(layer, "text_layer", lambda _: nullcontext((None, None)))
    words = layer.layer_words(page_of(picture(TUNE), 20), page.layout)
    assert [word.text for word in words] == ["dol", "\ue520\ue520"]


@pytest.mark.parametrize(("width", "read"), [(18, "flow"), (25, "Øow")])
def test_a_ligature_under_another_letters_name_is_told_by_its_width(monkeypatch, width, read):
    (page,) = true_readings(TUNE)
    glyphs = [("Ø", 30 - width, 30), ("o", 30, 45), ("w", 45, 65)]
    letters = [layer._Letter(own, Box(x, 0, end, 30), 1, False) for own, x, end in glyphs]
    monkeypatch.setattr(layer, "_letters", lambda *_: letters)
    monkeypatch.setattr(layer, "text_layer", lambda _: nullcontext((None, None)))
    words = layer.layer_words(page_of(picture(TUNE), 20), page.layout)
    assert [word.text for word in words] == [read]


def test_a_layers_eleven_may_be_a_tuplets(monkeypatch):
    (page,) = true_readings(TUNE)
    monkeypatch.setattr(text, "layer_words", lambda *_: [Word("11", Box(200, 20, 230, 45))])
    symbols = text.Text(ocr=False).detect(page_of(picture(TUNE), 20), page.layout, ())
    assert [symbol.label for symbol in symbols] == ["tuplet1", "tuplet1", "text"]


def test_a_metronome_mark_and_a_segno_belong_to_the_staff_under_them():
    (page,) = true_readings(TUNE)
    upper, lower = (staff.box for staff in page.layout.staves[:2])
    y = 0.6 * upper.bottom + 0.4 * lower.top
    marks = (
        Symbol("text", Box(300, y - 15, 400, y + 15), 1, {"text": {"♩ = 60": 1}}),
        Symbol("segno", Box(200, y - 20, 230, y + 20)),
    )
    page = replace(page, graph=NotationGraph((*page.graph.symbols, *marks)))
    bars = ContextAssembler().assemble([page]).score.bars
    second = [n for n, bar in enumerate(bars) if bar.new_system][1]
    assert [n >= second for n, bar in enumerate(bars) if bar.tempo] == [True]
    assert [n >= second for n, bar in enumerate(bars) for c in bar.chords if c.marks] == [True]


@pytest.mark.parametrize(
    ("seen", "read"),
    [
        (("ecresc.",), "decresc."), (("crese.",), "cresc."), (("aTempo",), "a Tempo"),
        (("rit", "n."), "riten."), (("l.", "h."), "l.h."), (("a", "2"), "a 2"),
        (("douce",), "douce"), (("cresc.", "e", "rit."), "cresc. e rit."),
    ],
)  # fmt: skip
def test_the_slips_of_ocr_in_terms_are_mended(seen, read):
    assert directions(0.4, *seen, confidence=0.9) == [read]


def test_a_text_layer_is_taken_at_its_word():
    assert directions(0.4, "crese.") == ["crese."]
