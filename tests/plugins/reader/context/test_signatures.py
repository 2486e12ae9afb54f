"""Keys, clefs and meters that are printed once, twice, early or not at all."""

from dataclasses import replace

import pytest

from omrkit.score import Meter
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from tests.music import assembled, kern, misread, piano
from tests.plugins.reader.context.lines import bars, page
from tests.plugins.reader.context.sketches import Line, Sketch, score_of


def keys(*lines):
    return [bar.keys[0] for bar in bars(*lines)]


@pytest.mark.parametrize("clef", ["", "G"])
def test_a_fake_books_key_holds_on_lines_that_do_not_print_it(clef):
    assert keys("G bbb 4/4 o | o |", f"{clef} o | o |", f"{clef} o |.") == [-3] * 5


def test_one_accidental_changes_the_key_at_a_line_break():
    assert keys("G # 4/4 o | o | n", "G o | o | b", "G b o |.") == [1, 1, 0, 0, -1]


def test_one_natural_changes_the_key_in_mid_line():
    assert keys("G # 4/4 o | n o | o |.") == [1, 0, 0]


def test_an_incipit_does_not_double_the_key():
    assert keys("F ## G ## 4/4 o | o |", "G ## o |.") == [2, 2, 2]


def test_signatures_before_a_repeat_sign_are_the_next_bars():
    read = bars("G b 4/4 o | o ## 2/4 |: d | d :|")
    assert [(bar.keys[0], bar.meter.beats) for bar in read] == [(-1, 4), (-1, 4), (2, 2), (2, 2)]


def test_an_additive_meter_keeps_its_terms():
    (bar, _) = bars("G 2+2+3/4 d d q q q | d d d q |.")
    assert bar.meter == Meter(7, 4, terms=((2, 4), (2, 4), (3, 4)))


def test_twelve_is_no_sum():
    assert bars("G 12/8 o d | o d |.")[0].meter == Meter(12, 8)


@pytest.mark.parametrize(
    ("lines", "lengths"),
    [
        (["G q q d q q d d q", "G d q q q d o |."], [11, 11]),
        (["G q q d q | q q d d q q q | d q | q q q q d d d d |."], [5, 9, 3, 12]),
    ],
)
def test_music_without_a_meter_gets_none(lines, lengths):
    read = bars(*lines)
    assert [bar.length for bar in read] == lengths
    assert all(bar.meter.free and not bar.doubts for bar in read)


def test_even_bars_have_a_meter_though_none_is_printed():
    read = bars("G q | d q | q q q | q d | d |.")
    assert {(bar.meter, bar.meter_shown) for bar in read} == {(Meter(3, 4), False)}


def test_a_bars_number_is_no_tuplet():
    read = bars("G 4/4 o | t2 q q q q | t3 q q q q |.")
    assert not any(chord.tuplet for bar in read for chord in bar.chords)
    assert not any(bar.doubts for bar in read)


def test_a_barline_under_a_beam_needs_only_the_other_staff():
    music = piano("2C|4cc", ".|8ddL", ".|8eeJ", "=", "2D|2ff", "==", meter="2/4")

    def beamed_across(symbols):
        line = min((s for s in symbols if s.label == "barlineSingle"), key=lambda s: s.box.top)
        beam = Box(line.box.x - 20, line.box.top, line.box.x + 20, line.box.top + 10)
        return [*(s for s in symbols if s is not line), Symbol("beam", beam)]

    assert len(misread(music, beamed_across).bars) == 2


def test_a_staff_may_change_between_the_plain_clef_and_the_one_with_an_8():
    music = kern("*clefGv2", "*M4/4", "1g", "=", "*clefG2", "1g", "=", "*clefGv2", "1g", "==")
    assert [str(bar.chords[0].notes[0].pitch) for bar in assembled(music).bars] == ["G4"] * 3


@pytest.mark.parametrize(
    ("lower", "hook", "pitches"),
    [
        ("G", "up", ["C3", "A5"]), ("G", "down", ["C4", "A6"]), ("F", None, ["C3", "C4"]),
    ],
)  # fmt: skip
def test_an_octave_line_between_systems_shifts_the_one_that_it_is_for(lower, hook, pitches):
    reading = page("G 4/4 o-6 |", f"{lower} 4/4 o6 |.")
    hooked = {"hook": {hook: 1.0}} if hook else {}
    line = Symbol("ottavaLine", Box(190, 277, 260, 283), 1, hooked)
    graph = NotationGraph((*reading.graph.symbols, Symbol("ottava", Box(170, 272, 188, 288)), line))
    read = ContextAssembler().assemble([replace(reading, graph=graph)]).score.bars
    assert [str(bar.chords[0].notes[0].pitch) for bar in read] == pitches


def test_hidden_parts_change_key_with_the_others_but_horns_keep_none():
    def tutti(key):
        horn, violin = Line("Horn in F"), Line("Violin", key=key)
        return Line("Flute", key=key), Line("Clarinet in Bb", key=key + 2), horn, violin

    sketch = Sketch().system(*tutti(-1), meter=True)
    sketch.system(Line("Fl.", key=-1), Line("Vln.", key=-1), end="barlineDouble")
    sketch.system(Line("Fl.", key=2), Line("Vln.", key=2)).system(*tutti(2))
    assert [bar.keys for bar in score_of(sketch).bars] == [(-1, 1, 0, -1)] * 4 + [(2, 4, 0, 2)] * 4


def test_a_new_piece_has_its_own_key():
    sketch = Sketch().title("Morning").system(Line(key=1), meter=True, end="barlineFinal")
    sketch.y += 60
    sketch.title("Evening").system(Line(), meter=True, end="barlineFinal")
    assert [bar.keys for bar in score_of(sketch).bars] == [(1,), (1,), (0,), (0,)]
