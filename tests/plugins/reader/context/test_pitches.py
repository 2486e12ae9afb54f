from dataclasses import replace

import pytest

from omrkit.score import Clef
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.synth.engrave import STAFF_SPACE
from omrkit_context.assembler import ContextAssembler
from omrkit_markings.curves import Curves
from tests.music import assembled, melody, misread, page_of, piano, picture, true_readings, written


def pitches(score):
    return " ".join(str(note.pitch) for note in score.notes())


@pytest.mark.parametrize(
    ("sign", "clef", "notes", "expected"),
    [
        ("*clefG2", Clef("G", 2), "2c 2ccc", "C4 C6"),
        ("*clefF4", Clef("F", 4), "2CC 2e", "C2 E4"),
        ("*clefC3", Clef("C", 3), "2c 2F", "C4 F3"),
        ("*clefC4", Clef("C", 4), "2c 2D", "C4 D3"),
        ("*clefC1", Clef("C", 1), "2c 2cc", "C4 C5"),
        ("*clefGv2", Clef("G", 2, -1), "2c 2E", "C4 E3"),
    ],
)
def test_clefs(sign, clef, notes, expected):
    score = assembled(melody(f"{notes} ==", clef=sign))
    assert score.bars[0].clefs[0].clef == clef
    assert pitches(score) == expected


def test_clef_changes_within_a_bar():
    score = assembled(melody("4g 4a *clefF4 4G 4A = 1C =="))
    assert pitches(score) == "G4 A4 G3 A3 C3"
    assert [(change.onset, change.clef.sign) for change in score.bars[0].clefs] == [
        (0, "G"),
        (2, "F"),
    ]
    assert not score.bars[1].clefs


def test_keys_and_their_changes():
    score = assembled(melody("2f# 2cc# =|| *k[b-e-a-] 2b- 2f =|| *k[] 2b 2e ==", key="f#c#"))
    assert [bar.keys for bar in score.bars] == [(2,), (-3,), (0,)]
    assert pitches(score) == "F#4 C#5 Bb4 F4 B4 E4"


def test_an_accidental_lasts_through_its_bar_in_its_octave():
    score = assembled(melody("4f# 4ff 4f# 4fn = 4f## 4b-- 4b-- 4g = 1f =="))
    assert pitches(score) == "F#4 F5 F#4 F4 F##4 Bbb4 Bbb4 G4 F4"


def test_a_tie_carries_its_accidental_over_the_barline_and_no_further():
    score = assembled(melody("2g [2f# = 2f#] 2f =="))
    assert written(score) == ["G4:2@0 F#4~:2@2", "F#4:2@0 F4:2@2"]


def test_chords_with_seconds():
    score = assembled(melody("4c+4d+4g 4cc+4dd+4ff# 2e+2f+2g = 1a+1b =="))
    assert written(score) == ["C4+D4+G4:1@0 C5+D5+F#5:1@1 E4+F4+G4:2@2", "A4+B4:4@0"]


def test_an_8va_line_raises_its_own_staff_only():
    score = assembled(
        piano("1C|4cc", "*|*8va", ".|4ccc", ".|4ddd", ".|4eee", "*|*X8va", "=", "1C|1cc", "==")
    )
    assert written(score) == ["C3:4@0 C5:1@0 C6:1@1 D6:1@2 E6:1@3", "C3:4@0 C5:4@0"]


def test_a_missed_first_clef_is_taken_from_the_next_system():
    first, second = true_readings(*[melody("2c 2E =", clef="*clefGv2")] * 2)
    symbols = tuple(symbol for symbol in first.graph.symbols if "Clef" not in symbol.label)
    pages = [replace(first, graph=NotationGraph(symbols)), second]
    assert pitches(ContextAssembler().assemble(pages).score) == "C4 E3 C4 E3"


def test_a_second_is_one_chord_even_if_the_detector_saw_no_head_displaced():
    (page,) = true_readings(melody("4f+4g 4cc+4dd 2e =="))
    symbols = tuple(
        replace(symbol, attributes={**symbol.attributes, "displaced": {"no": 1.0}})
        for symbol in page.graph.symbols
    )
    score = ContextAssembler().assemble([replace(page, graph=NotationGraph(symbols))]).score
    assert written(score) == ["F4+G4:1@0 C5+D5:1@1 E4:2@2"]


def test_bar_numbers_over_the_clefs_make_no_octave_clef():
    (page,) = true_readings(melody("4g 4a 4b 4cc = " * 30 + "1g =="))
    first = page.layout.staves[0].box.bottom
    odds = {"label": {"gClef8va": 0.9, "gClef": 0.1}}
    symbols = tuple(
        replace(s, label="gClef8va", attributes=odds)
        if s.label == "gClef" and s.box.y > first
        else s
        for s in page.graph.symbols
    )
    score = ContextAssembler().assemble([replace(page, graph=NotationGraph(symbols))]).score
    assert len(page.layout.staves) > 2
    assert {str(note.pitch) for note in score.notes()} == {"G4", "A4", "B4", "C5"}


def changed(page, **attributes):
    """The page with these attributes at other values, on each symbol that has them."""
    sure = {name: {value: 1.0} for name, value in attributes.items()}
    symbols = (
        replace(s, attributes={name: sure.get(name, odds) for name, odds in s.attributes.items()})
        for s in page.graph.symbols
    )
    return replace(page, graph=NotationGraph(tuple(symbols)))


def test_a_chords_accidentals_count_though_they_look_like_a_key():
    (page,) = true_readings(melody("1g = 2g 2f#+2a#+2cc# =="))
    score = ContextAssembler().assemble([changed(page, in_key="yes", accidental="none")]).score
    assert written(score)[1] == "G4:2@0 F#4+A#4+C#5:2@2"


def with_curves(page, music):
    found = Curves().detect(page_of(picture(music), STAFF_SPACE), page.layout, page.graph.symbols)
    return ContextAssembler().assemble([replace(page, graph=NotationGraph(tuple(found)))]).score


def test_a_curve_makes_a_tie_of_what_the_heads_only_hint_at():
    music = melody("2g [2ee = 2ee] 2dd = 2dd 2g ==")
    page = changed(*true_readings(music), tie_start="no", tie_stop="no")
    hint = {"tie_start": {"no": 0.9, "yes": 0.1}}
    symbols = (replace(s, attributes={**s.attributes, **hint}) for s in page.graph.symbols)
    page = replace(page, graph=NotationGraph(tuple(symbols)))
    assert "~" not in " ".join(written(ContextAssembler().assemble([page]).score))
    assert written(with_curves(page, music)) == [
        "G4:2@0 E5~:2@2",
        "E5:2@0 D5:2@2",
        "D5:2@0 G4:2@2",
    ]


def test_an_8va_line_that_the_detector_missed_is_followed_from_its_8():
    music = melody("4cc *8va 4ccc 4ddd 4eee = 4fff *X8va 4cc 2cc ==")
    (page,) = true_readings(music)
    symbols = tuple(s for s in page.graph.symbols if s.label != "ottavaLine")
    score = with_curves(replace(page, graph=NotationGraph(symbols)), music)
    assert pitches(score) == "C5 C6 D6 E6 F6 C5 C5"


def test_an_8va_line_between_the_staves_shifts_the_notes_that_it_covers():
    rows = ("4C|1r", "*8va|*", "4g|.", "4a|.", "4b|.", "*X8va|*", "=", "1C|1cc", "==")
    assert written(assembled(piano(*rows)))[0] == "C3:1@0 r:4@0 G4:1@1 A4:1@2 B4:1@3"


def test_an_8va_line_goes_on_through_a_piece_that_looks_like_a_volta():
    def broken(symbols):
        line = next(s for s in symbols if s.label == "ottavaLine")
        box, others = line.box, [s for s in symbols if s is not line]
        cut = box.left + box.width / 4
        return [
            *others,
            Symbol("ottavaLine", Box(box.left, box.top, cut, box.bottom)),
            Symbol("volta", Box(cut - 10, box.top, box.right, box.bottom)),
        ]

    music = melody("4cc *8va 4ccc 4ddd 4eee = 4fff 4ggg *X8va 2cc ==")
    assert written(misread(music, broken)) == written(assembled(music))
