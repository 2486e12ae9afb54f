"""Articulations, ornaments and breath marks: which chord gets them, and what a text layer adds."""

from dataclasses import replace

import pytest

import omrkit
from omrkit.export.musicxml import plain
from omrkit.result import Result
from omrkit.symbols import Box, Symbol
from omrkit_markings import text
from omrkit_markings.words import Word
from tests.judges import assert_valid
from tests.music import (
    assembled,
    changed,
    heads,
    melody,
    misread,
    of,
    page_of,
    piano,
    picture,
    true_readings,
    typeset,
)

TUNE = melody("4g 4a 4b 4cc = 4dd 4cc 2b ==")


def sign(label, x, y, confidence=1.0):
    return Symbol(label, Box(x - 6, y - 6, x + 6, y + 6), confidence)


def marked(score):
    chords = (chord for bar in score.bars for chord in bar.chords if chord.marks)
    return {str(chord.notes[0].pitch): chord.marks for chord in chords}


def test_a_trill_belongs_to_the_note_under_it_though_the_staff_above_is_nearer():
    def trilled(symbols):
        upper, lower = sorted(heads(symbols), key=lambda box: box.y)
        return [*symbols, sign("ornamentTrill", lower.x, 0.55 * upper.y + 0.45 * lower.y)]

    assert marked(misread(piano("1D|1b", "=="), trilled)) == {"D3": ("ornamentTrill",)}


def test_of_two_voices_each_has_the_dot_beyond_its_stem():
    def dotted(symbols):
        upper, lower = sorted(heads(symbols)[:2], key=lambda box: box.y)
        dots = ((upper.right, upper.y - 85), (lower.left, lower.y + 85))
        return [*symbols, *(sign("articStaccato", *at) for at in dots)]

    score = misread(piano("*|*^", "1r|2cc|2a", ".|2dd|2g", "*|*v|*v", "=="), dotted)
    assert marked(score) == {"C5": ("articStaccato",), "A4": ("articStaccato",)}


def test_a_turn_after_its_note_is_that_notes():
    def turned(symbols):
        first = heads(symbols)[0]
        return [*symbols, sign("ornamentTurn", first.x + 36, first.y - 70)]

    assert marked(misread(melody("2g 2a =="), turned)) == {"G4": ("ornamentTurn",)}


def test_a_text_layer_gives_the_marks_that_the_net_has_no_class_for(tmp_path):
    labels = {1: "breathMarkComma", 2: "ornamentTurnInverted", 4: "articTenuto", 5: "caesura"}
    score = changed(assembled(TUNE), {n: {"marks": (own,)} for n, own in labels.items()})
    assert_valid(plain(Result(score)))
    assert of(omrkit.read(typeset(score, tmp_path)).score, "marks") == of(score, "marks")


@pytest.mark.parametrize(
    ("word", "seen", "kept"),
    [
        (Word("A", Box(0, 0, 0, 0)), "articMarcato", []),
        (Word("ge", Box(0, 0, 0, 0)), "ottava", []),
        (Word("8va", Box(0, 0, 0, 0)), "ottava", ["ottava"]),
        (Word("5", Box(0, 0, 0, 0)), "fingering3", ["fingering5"]),
        (Word("3", Box(0, 0, 0, 0), italic=True), "fingering3", ["tuplet3"]),
    ],
)
def test_a_text_layer_knows_better_than_the_detector(word, seen, kept, monkeypatch):
    (page,) = true_readings(TUNE)
    box = Box(200, 20, 220, 45)
    monkeypatch.setattr(text, "layer_words", lambda *_: [word._replace(box=box)])
    found = text.Text(ocr=False).detect(
        page_of(picture(TUNE), 20), page.layout, (Symbol(seen, box),)
    )
    assert [symbol.label for symbol in found if symbol.label != "text"] == kept


@pytest.mark.parametrize(("sure", "read"), [(0, 0), (6, 7)])
def test_a_faint_digit_is_believed_on_a_fingered_page(sure, read):
    def fingered(symbols):
        digits = [sign("fingering2", box.x, box.y + 40, 0.3) for box in heads(symbols)]
        return [*symbols, *(replace(own, confidence=1) for own in digits[:sure]), digits[-1]]

    assert sum(bool(note.fingering) for note in misread(TUNE, fingered).notes()) == read


@pytest.mark.parametrize("pressed", [False, True])
def test_a_faint_hook_ends_a_pedal_that_is_down(pressed):
    def pedalled(symbols):
        first, *_, last = heads(symbols)
        start = [sign("keyboardPedalPed", first.x, first.y + 90)] * pressed
        return [*symbols, *start, sign("keyboardPedalHookEnd", last.right, first.y + 90, 0.3)]

    assert (("keyboardPedalHookEnd",) in of(misread(TUNE, pedalled), "marks")) == pressed
