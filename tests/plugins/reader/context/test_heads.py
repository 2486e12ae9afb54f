from dataclasses import replace
from fractions import Fraction

import pytest

from omrkit.music.completing import completed
from omrkit.music.performance import perform
from omrkit.symbols import NotationGraph
from omrkit_context.assembler import ContextAssembler
from tests.plugins.reader.context.heads import chords, pitches, read


def heads(result):
    return " ".join(note.head or "-" for note in result.score.notes())


def test_an_x_on_a_pitched_staff_keeps_its_pitch():
    result = read("G K#4 2/4 q4x q1 |")
    assert (pitches(result), heads(result)) == ("F#5 C5", "x -")
    assert len(perform(completed(result.score)).sounds) == 2


def test_slashes_take_time_and_are_silent():
    result = read("G Kb0 4/4 q1 q0slash:v d0slash:v |")
    assert [chord.duration for chord in chords(result)] == [1, 1, 2]
    assert [sound.key for sound in perform(completed(result.score)).sounds] == [72]


@pytest.mark.parametrize(
    ("meter", "count", "beat"),
    [("4/4", 4, 1), ("3/4", 3, 1), ("6/8", 2, "3/2"), ("9/8", 3, "3/2"), ("2/2", 2, 2)],
)
def test_a_slash_without_a_stem_is_a_beat(meter, count, beat):
    result = read(f"G {meter}" + f" {'q0slash:- ' * count} |" * 4)
    assert {(c.duration, c.stemless) for c in chords(result)} == {(Fraction(beat), True)}
    assert not any(bar.doubts for bar in result.score.bars)


def test_chant_has_no_stems():
    result = read("G q-2:- q-1:- q0:- q0:- o1 | q1:- q0:- q-1:- o-2 |")
    assert [chord.duration for chord in chords(result)] == [1, 1, 1, 1, 4, 1, 1, 1, 4]
    assert [chord.stemless for chord in chords(result)[:5]] == [True] * 4 + [False]


def test_one_head_that_lost_its_stem_is_no_chant():
    assert not any(chord.stemless for chord in chords(read("G 4/4 q-2 q-1:- q0 q0 |")))


def test_a_breve_with_a_stem_is_a_longa():
    assert [chord.value for chord in chords(read("G 4/2 B0 | B1 | B-2:v |"))] == [8, 8, 16]


def test_the_seven_shapes_follow_the_key():
    scale = "q-2triangle q-1re q0diamond q1fa | q2 q3square q4ti q5triangle |"
    result = read(f"G K#4 4/4 {scale}")
    assert heads(result) == "do re mi fa so la ti do"
    assert not any(bar.doubts for bar in result.score.bars)


def test_the_four_shapes_follow_the_key():
    result = read("G Kb0 4/4 q-3fa q-2 q-1square q0fa | q1 q2square q3diamond q4fa |")
    assert heads(result) == "fa so la fa so la mi fa"


def test_a_shape_that_contradicts_its_line_is_a_doubt():
    result = read("G 4/4 q1triangle q2re q3diamond q4fa | q5 q6square q1ti q1triangle |")
    assert result.score.bars[1].doubts == ("the shape of C5 is that of another degree",)


def test_harmonics_are_no_shape_notes():
    assert heads(read("G 4/4 q3diamond q3diamond q3diamond q2 |")) == "diamond diamond diamond -"


@pytest.mark.parametrize(
    ("clef", "middle"),
    [
        ("G1", "D5"), ("G2", "B4"), ("F3", "F3"), ("F4", "D3"), ("F5", "B2"), ("C1", "G4"),
        ("C2", "E4"), ("C3", "C4"), ("C4", "A3"), ("C5", "F3"),
    ],
)  # fmt: skip
def test_every_clef_on_every_line(clef, middle):
    assert pitches(read(f"{clef} 4/4 o0 |")) == middle


def test_like_notes_under_a_curve_are_struck_again_if_both_have_dots():
    result = read("G 4/4 q1:~ q1 q1:~. q1:. |")
    assert [note.tie_start for note in result.score.notes()] == [True, False, False, False]


def test_half_notes_with_beams_alternate():
    result = read("G 4/4 d-3:= d1:= d-2:= d2:= |")
    assert {(c.value, c.duration, c.marks) for c in chords(result)} == {
        (2, 1, ("tremoloFingered2",))
    }


def test_one_unsure_shape_among_ovals_is_a_blot():
    (page,) = read("G 4/4 q1 q2square q3 q4 |").pages
    unsure = {"shape": {"square": 0.7, "normal": 0.3}}
    symbols = tuple(
        replace(s, attributes={**s.attributes, **unsure}) if s.best("shape") == "square" else s
        for s in page.graph.symbols
    )
    score = ContextAssembler().assemble([replace(page, graph=NotationGraph(symbols))]).score
    assert [note.head for note in score.notes()] == [""] * 4
