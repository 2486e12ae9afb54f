"""Rows of words that are chord symbols or verses."""

from dataclasses import replace

import pytest

import omrkit
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from tests.music import (
    assembled,
    changed,
    heads,
    melody,
    misread,
    of,
    piano,
    true_readings,
    typeset,
)

TUNE = melody("4b 4b 4b 4b = 4b 4b 4b 4b ==")


def read(*rows):
    """Each row is its drop from the heads in pixels, and its words with their places in notes."""

    def worded(symbols):
        xs, y = [box.x for box in heads(symbols)], heads(symbols)[0].y
        words = (
            Symbol("text", Box(x - wide, y + drop, x + wide, y + drop + 24), 1, {"text": {own: 1}})
            for drop, row in rows
            for at, own in row.items()
            for x, wide in [(xs[int(at)] + at % 1 * (xs[1] - xs[0]), 4 * len(own))]
        )
        return [*symbols, *words]

    return misread(TUNE, worded)


def test_a_lone_chord_symbol_is_one_where_the_staff_has_others():
    score = read((-90, {0: "F♯m", 2: "B♭7"}), (-125, {5: "C"}))
    assert of(score, "harmony") == ["F#m", "", "Bb7", "", "", "C", "", ""]


def test_chord_symbols_that_touch_are_parted():
    assert list(filter(None, of(read((-90, {0: "G", 3.5: "BbdimC#m7"})), "harmony"))) == [
        "G", "Bbdim", "C#m7",
    ]  # fmt: skip


def test_a_tempo_is_no_chord():
    score = read((-90, {0: "G", 1: "D7", 2: "G"}), (-125, {5: "A", 5.45: "tempo"}))
    assert "A" not in of(score, "harmony")
    assert [own.text for words in of(score, "words") for own in words] == ["A tempo"]


def test_a_row_of_dashes_is_nothing():
    score = read((-90, {0: "-", 2: "-"}))
    assert not any(of(score, "harmony") + of(score, "words"))


VERSE = dict(enumerate(["la", "not", "te", "vien", "per", "me", "so", "lo"]))


def test_two_syllables_on_one_note_are_both_kept():
    score = read((70, VERSE | {2.25: "e"}))
    assert [own[0].text for own in of(score, "lyrics")][1:4] == ["not", "te e", "vien"]


def test_a_word_over_a_verse_is_no_verse():
    score = read((50, {3: "sadly"}), (135, VERSE))
    assert [(own.text, own.verse) for (own,) in of(score, "lyrics")] == [
        (syllable, 1) for syllable in VERSE.values()
    ]


@pytest.mark.parametrize("without", ["ocr", "layer"])
def test_chord_symbols_keep_their_accidentals(without, tmp_path):
    chords = {0: "F#m", 2: "Bb", 4: "C#7", 6: "Ebmaj7"}
    score = changed(assembled(TUNE), {n: {"harmony": own} for n, own in chords.items()})
    result = omrkit.read(typeset(score, tmp_path), overrides={f"detect.text.{without}": False})
    assert of(result.score, "harmony") == of(score, "harmony")


def test_a_name_before_an_indented_system_is_no_direction():
    (page,) = true_readings(piano(*["4C|4c", "4D|4d", "4E|4e", "4F|4f", "="] * 12))
    first, *later = page.layout.systems
    left, y = first.staves[0].left, (first.staves[0].box.y + first.staves[1].box.y) / 2
    later = [
        replace(
            system,
            staves=tuple(
                replace(s, middle=((left - 90, s.box.y), *s.middle)) for s in system.staves
            ),
        )
        for system in later
    ]
    name = Symbol("text", Box(left - 85, y - 10, left - 25, y + 10), 1, {"text": {"Organ": 1}})
    layout = replace(page.layout, systems=(first, *later))
    page = replace(page, layout=layout, graph=NotationGraph((*page.graph.symbols, name)))
    score = ContextAssembler().assemble([page]).score
    assert later and score.parts[0].name == "Organ" and not any(of(score, "words"))
