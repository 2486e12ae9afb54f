"""Chord symbols and chord diagrams, from the ink to the score."""

from dataclasses import replace

import pytest

from omrkit.corrections import Correction
from omrkit.export.musicxml import plain
from omrkit.result import Result
from omrkit.score import ChordDiagram, Degree
from omrkit.symbols import Box, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_context.markings.diagrams import named
from omrkit_markings import text
from omrkit_markings.chord_net.reading import Spelling
from omrkit_markings.chord_spelling import chords_in
from omrkit_markings.typeset import with_marks
from omrkit_markings.words import Word
from tests.judges import assert_valid, in_music21
from tests.music import assembled, changed, melody, of, typeset
from tests.plugins.reader.markings.sheets import MIDDLE, Sheet, timed


def texts(result):
    return [harmony for _, _, harmony in timed(result, "harmony")]


def test_symbols_are_read_without_ocr_each_on_its_note():
    printed = ("C", "Am^7", "Bbmaj^7", "F#m7b5", "G^7sus4", "D/F#", "N.C.", "E7(#9)")
    result = Sheet().chords(*printed).read()
    assert texts(result) == [symbol.replace("^", "") for symbol in printed]
    assert [time[:2] for time in timed(result, "harmony")] == [
        (n // 2, n % 2 * 2) for n in range(8)
    ]
    last = result.score.bars[3].chords[1].chord_symbol
    assert (last.root, last.kind, last.degrees) == ("E", "dominant", (Degree(9, 1),))


def test_a_drawn_triangle_a_ring_and_a_stack_are_read():
    sheet, y = Sheet().chords("C", "", "D", "", "G7", "", "Am"), MIDDLE - 40
    x = sheet.x(0) + 13
    sheet.line(x, y - 10, x + 12, y - 10, x + 6, y - 21, x, y - 10, width=1.3)
    sheet.dot(sheet.x(1) + 16, y - 15, 4.3, filled=False)
    sheet.text("#11", sheet.x(2) + 27, y - 13, 15).text("b9", sheet.x(2) + 27, y + 1, 15)
    assert texts(sheet.read()) == ["CΔ", "D°", "G7b9#11", "Am"]


def test_harmony_changes_under_a_whole_note():
    result = Sheet("wwww").chords("C", "G7", "Am", "", "F", "Dm").read()
    assert timed(result, "harmony") == [
        (0, 0, "C"), (0, 2, "G7"), (1, 0, "Am"), (2, 0, "F"), (2, 2, "Dm"),
    ]  # fmt: skip


def test_what_the_detector_made_of_a_symbols_letters_is_dropped():
    sheet = Sheet().chords("F", "C7", "Gm", "F")
    sheet.sign("dynamicForte", sheet.x(0), MIDDLE - 48).sign("segno", sheet.x(1), MIDDLE - 48)
    score = sheet.sign("fingering3", sheet.x(1, 2), MIDDLE - 48).read().score
    assert not any(of(score, "marks"))
    assert not any(note.fingering for note in score.notes())


def test_a_note_that_reaches_into_a_symbol_is_kept():
    sheet, x = Sheet().chords("C", "G7", "Cmaj7", "F", y=MIDDLE - 31), Sheet.x(1) + 12
    plain_head = {"position": "6", "stem_up": "none", "stem_down": "0", "dots": "0", "small": "no"}
    sheet.symbols = [s for s in sheet.symbols if s.box.x != sheet.x(1)]
    sheet.dot(x, MIDDLE - 26, 3).line(x - 3, MIDDLE - 26, x - 3, MIDDLE)
    score = sheet.sign("noteheadHalf", x, MIDDLE - 28, 8, 4, **plain_head).read().score
    assert [len(chord.notes) for chord in score.bars[1].chords] == [1, 1]


@pytest.mark.parametrize(
    "printed", [("A", "", "B", "", "", "", "C"), ("A tempo", "", "Fine", "Ah")]
)
def test_rehearsal_letters_and_words_are_no_chords(printed):
    assert texts(Sheet().chords(*printed).read()) == []


def test_a_symbol_that_cannot_be_read_is_doubted():
    bars = Sheet().chords("C", "G7", "Am", "F", "H%", "C").read().score.bars
    assert [bar.doubts for bar in bars] == [(), (), ("text near it was not read",), ()]


def test_the_ink_adds_the_sign_that_a_text_layer_lacks(monkeypatch):
    sheet, y = Sheet().chords("C", "G7", "Bb7"), MIDDLE - 40
    layer = [
        Word(own, Box(x - 6, y - 19, x - 6 + wide, y + 5))
        for own, x, wide in (
            ("C", sheet.x(0), 17),
            ("G7", sheet.x(0, 2), 32),
            ("B7", sheet.x(1), 44),
        )
    ]
    monkeypatch.setattr(text, "layer_words", lambda *_: layer)
    assert texts(sheet.read(layer=True)) == ["C", "G7", "Bb7"]


@pytest.mark.parametrize(
    ("letters", "chords"),
    [("C7Fm/Ab", ["C7", "Fm/Ab"]), ("NC", ["N.C."]), ("D.C.", []), ("Am7(", []), ("Fm97", [])],
)
def test_the_grammar(letters, chords):
    spelling = Spelling(letters, tuple(range(len(letters))), 1.0)
    assert [chord.text for chord in chords_in(spelling)] == chords


@pytest.fixture(scope="module")
def fretted():
    sheet = Sheet().diagram(0, "x32010", fingers="-32-1-").diagram(1, "x13321", 1, "5fr")
    sheet.diagram(2, "xx0212").sign("noteheadBlack", sheet.x(0) - 5, MIDDLE - 87, small="yes")
    return sheet.chords("C", "", "Dm", y=MIDDLE - 125).read()


def test_diagrams_are_read_and_one_without_a_name_is_given_its_own(fretted):
    assert [(s.text, s.diagram) for _, _, s in timed(fretted, "chord_symbol")] == [
        ("C", ChordDiagram((None, 3, 2, 0, 1, 0), ("", "3", "2", "", "1", ""))),
        ("Dm", ChordDiagram((None, 5, 7, 7, 6, 5), (), 5, 4, ((5, 5, 1),))),
        ("D7", ChordDiagram((None, None, 0, 2, 1, 2))),
    ]
    assert sum(1 for _ in fretted.score.notes()) == 8
    assert_valid(plain(fretted))


def test_a_diagram_outlasts_a_correction_of_its_note(fretted):
    at = fretted.anchor(fretted.score.bars[0].chords[0].notes[0])
    mended = fretted.correct([Correction("delete", at)], assembler=ContextAssembler())
    (chord,) = (chord for chord in mended.score.bars[0].chords if chord.notes)
    assert chord.chord_symbol.diagram.frets == (None, 3, 2, 0, 1, 0)


@pytest.mark.parametrize(
    ("frets", "name"),
    [((1, 3, 3, 2, 1, 1), "F"), ((None, 0, 2, 0, 1, 0), "Am7"), ((0, 0, 0, 3), "C"), ((0, 1), "")],
)
def test_a_diagram_is_named_by_its_notes(frets, name):
    assert named(ChordDiagram(frets)) == name


def test_musescore_and_music21_show_no_chord_without_a_root(tmp_path):
    import pypdfium2

    score = changed(assembled(melody("2g 2a ==")), {0: {"harmony": "N.C."}})
    score = replace(score, title="")
    assert in_music21(plain(Result(score))).recurse().getElementsByClass("NoChord")
    printed = pypdfium2.PdfDocument(typeset(score, tmp_path))[0].get_textpage().get_text_range()
    assert "N.C." in printed
    assert "CN.C." not in printed


def test_the_lone_symbol_of_a_last_page_counts_once(monkeypatch):
    (first,) = Sheet().chords("C", "G7").read().pages
    word = Word("F", Box(Sheet.x(0) - 6, MIDDLE - 59, Sheet.x(0) + 9, MIDDLE - 35))
    monkeypatch.setattr(text, "layer_words", lambda *_: [word])
    (last,) = Sheet().chords("F").read(layer=True).pages
    assert texts(Result(ContextAssembler().assemble([first, last]).score)) == ["C", "G7", "F"]


def test_the_key_of_a_part_over_the_first_staff_is_no_chord():
    assert texts(Sheet().chords("C", "G7").text("Eb", 70, MIDDLE - 120).read()) == ["C", "G7"]


def test_a_text_layers_segno_replaces_the_detectors():
    seen = [Symbol("coda", Box(10, 10, 30, 30), 0.7)]
    assert [s.label for s in with_marks(seen, [Word("\ue047", Box(9, 8, 31, 32))])] == ["segno"]
