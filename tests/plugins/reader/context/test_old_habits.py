from dataclasses import replace

import pytest

from omrkit.symbols import NotationGraph
from omrkit_context.assembler import ContextAssembler
from tests.plugins.reader.context.heads import chords, pitches, read

SHARPS = "#4 q4 q5 #1 q1 q2 | " * 4


def test_without_naturals_a_sharp_cancels_the_key_s_flat():
    assert pitches(read("G Kb0 4/4 q0 #0 q0 q1 q0 | q0 #1 q1 d2 |")) == "Bb4 B4 C5 B4 Bb4 C#5 D5"


def test_without_naturals_a_flat_cancels_a_sharp_or_warns_of_none():
    assert pitches(read("G K#4 4/4 b4 q4 #1 q1 b1 q1 b0 q0 |")) == "F5 C#5 C5 Bb4"
    assert pitches(read(f"G 4/4 {SHARPS} b4 d4 b0 d0 |")).endswith("F5 Bb4")


def test_a_print_with_naturals_means_its_sharps_and_flats():
    assert pitches(read("G Kb0 4/4 #0 q0 #1 q1 n0 q0 n1 q1 |")) == "B#4 C#5 B4 C5"


def test_remote_flats_alone_make_no_old_print():
    assert pitches(read("G 4/4 b1 q1 b0 q0 b-2 q-2 b-3 q-3 |")) == "Cb5 Bb4 Gb4 Fb4"


def test_where_each_note_has_its_accidental_one_without_has_none():
    restated = "#4 q4 q5 #4 q4 q5 | " * 5
    assert pitches(read(f"G 4/4 {restated} #4 q4 q4 q5 q4 |")).endswith("F#5 F#5 G5 F5")


def test_a_print_that_cancels_within_the_bar_lets_accidentals_hold():
    restated = "#4 q4 q5 #4 q4 q5 | " * 9
    music = f"G 4/4 {restated} #4 q4 q5 n4 q4 q3 | #4 q4 q4 q5 q4 |"
    assert pitches(read(music)).endswith("F#5 F#5 G5 F#5")


def test_two_flats_side_by_side_are_a_double_flat():
    assert pitches(read("G 4/4 bb0 d0 n0 q0 b0 q0 |")) == "Bbb4 B4 Bb4"


def test_a_dot_that_stands_where_its_time_begins_lengthens_the_head_before_it():
    result = read("G 4/4 o0 | d1 .1 q2 | q1 .1 e2 d0 | o0 |")
    assert [chord.duration for chord in chords(result)] == [4, 3, 1, 1.5, 0.5, 2, 4]
    assert not any(bar.doubts for bar in result.score.bars)


def test_a_far_speck_is_no_dot_in_a_full_bar():
    result = read("G 4/4 o0 | d1 .1 d2 | o0 |")
    assert [chord.duration for chord in chords(result)] == [4, 2, 2, 4]


@pytest.mark.parametrize(
    ("signature", "key"),
    [("K#4 K#-3", 1), ("K#-3 K#1 K#4", 2), ("Kb3 Kb0 Kb-4", -2), ("K#-3 K#1 K#-2 K#4 K#5", 3)],
)
def test_a_signature_may_double_its_signs_and_set_them_in_any_octave(signature, key):
    assert read(f"G {signature} 4/4 o0 |").score.bars[0].keys == (key,)


def test_a_remote_sharp_counts_though_it_was_not_seen_from_its_head():
    (page,) = read("G Kb0 Kb3 Kb-1 Kb2 4/4 n0 d0 #2 d2 |").pages
    symbols = tuple(
        replace(s, attributes={**s.attributes, "accidental": {"none": 1.0}})
        for s in page.graph.symbols
    )
    score = ContextAssembler().assemble([replace(page, graph=NotationGraph(symbols))]).score
    assert [str(note.pitch) for note in score.notes()] == ["B4", "D#5"]
