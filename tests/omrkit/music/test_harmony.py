import pytest

from omrkit.music.harmony import KINDS, chord_symbol, parse, printed, with_root
from omrkit.score import ChordSymbol, Degree
from tests.documents import chord

MEANINGS = {
    "C": ("C", "major", ""),
    "F♯m/C♯": ("F#", "minor", "C#"),
    "Bbmaj7": ("Bb", "major-seventh", ""),
    "EbΔ": ("Eb", "major-seventh", ""),
    "Ami7": ("A", "minor-seventh", ""),
    "Am7(b5)": ("A", "half-diminished", ""),
    "Cm(maj7)": ("C", "major-minor", ""),
    "G7+": ("G", "augmented-seventh", ""),
    "(D°7)": ("D", "diminished-seventh", ""),
    "N.C.": ("", "none", ""),
    "C7b9": ("C", "dominant", "", Degree(9, -1)),
    "C9#5/E": ("C", "dominant-ninth", "E", Degree(5, 1, "alter")),
    "D7sus4": ("D", "suspended-fourth", "", Degree(7)),
    "E6/9": ("E", "major-sixth", "", Degree(9)),
    "Cmadd9": ("C", "minor", "", Degree(9)),
    "C(b5)": ("C", "major", "", Degree(5, -1, "alter")),
    "G7omit3": ("G", "dominant", "", Degree(3, 0, "subtract")),
}


def meaning(symbol):
    return symbol.root, symbol.kind, symbol.bass, *symbol.degrees


@pytest.mark.parametrize("text", MEANINGS)
def test_a_symbol_is_understood_and_printed_to_the_same_effect(text):
    assert meaning(parse(text)) == meaning(parse(printed(parse(text)))) == MEANINGS[text]


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"other", "none"}))
def test_every_kind_is_printed_so_that_it_is_read_again(kind):
    assert parse(printed(ChordSymbol("", "Bb", kind))).kind == kind


@pytest.mark.parametrize("text", ["", "Dolce", "Bass", "Fine", "Allegro", "H7", "A tempo", "C/"])
def test_words_are_no_symbols(text):
    assert parse(text) is None


def test_another_root_keeps_the_style():
    assert with_root(parse("Bb13(b9)/Ab"), "C", "Bb").text == "C13(b9)/Bb"
    assert with_root(parse("(G7)"), "A").text == "(A7)"


def test_the_text_outweighs_a_stale_meaning():
    assert chord_symbol(chord("C4", harmony="G7", chord_symbol=parse("Am"))).root == "G"
    assert chord_symbol(chord("C4", harmony="", chord_symbol=parse("Am"))) is None
    assert meaning(chord_symbol(chord("C4", harmony="Dwhat"))) == ("D", "other", "")
