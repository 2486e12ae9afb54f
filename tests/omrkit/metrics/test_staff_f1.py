from dataclasses import replace

import numpy as np

from omrkit.evaluation import Notation
from omrkit.metrics import note_f1, staff_f1
from omrkit.score import Clef, Part, TranspositionChange
from omrkit.scoring.notes import Notes
from tests.omrkit.music.sketches import TREBLE, sketch

TRIO = sketch("C5:4 | D5:4", "E4:4 | F4:4", "C4:4 | B3:4")
TAB = Clef("TAB", 5)


def both(reference, estimate):
    return note_f1(reference, estimate), staff_f1(reference, estimate)


def with_heads(score, **changes):
    (bar,) = score.bars
    chords = (replace(c, notes=(replace(c.notes[0], **changes),)) for c in bar.chords)
    return replace(score, bars=(replace(bar, chords=tuple(chords)),))


def test_notes_in_another_instruments_part_are_wrong():
    swapped = sketch("C5:4 | D5:4", "E4:4 | B3:4", "C4:4 | F4:4")
    assert (both(TRIO, TRIO), both(TRIO, swapped)) == ((1, 1), (1, 4 / 6))
    finding = Notes().measure(Notation(score=TRIO), Notation(score=swapped))
    assert finding.confusions == {"on the wrong staff": 2}


def test_a_transposition_counts_from_its_bar_on_and_octaves_aside():
    tune, change = "C5:4 | D5:4", {1: {"transpositions": (TranspositionChange(0, -3),)}}
    assert staff_f1(sketch(tune, shifts=[-2]), sketch(tune, shifts=[-14])) == 1
    assert both(sketch(tune, shifts=[-2]), sketch(tune, shifts=[-2], bars=change)) == (1, 0.5)


def test_a_drum_counts_by_its_place_and_a_slash_as_a_slash():
    one, other = sketch("C5:4"), sketch("C#5:4")
    assert note_f1(with_heads(one, unpitched=True), with_heads(other, unpitched=True)) == 1
    assert note_f1(with_heads(one, unpitched=True), one) == 0
    assert note_f1(with_heads(one, head="slash"), with_heads(sketch("B4:4"), head="slash")) == 1


def test_a_tablature_counts_by_its_sound_unless_it_is_a_double():
    assert note_f1(sketch("F#3:4", clefs=[TAB]), sketch("Gb4:4", clefs=[TAB], shifts=[-12])) == 1
    doubled = sketch("E4:4", "E4:4", "C4:4", clefs=[TREBLE, TAB, TREBLE])
    doubled = replace(doubled, parts=(Part("Guitar", (0, 1)), Part("Voice", (2,))))
    assert both(doubled, sketch("E4:4", "C4:4")) == (1, 1)


def test_the_figure_leaves_its_name_to_the_staff_lines_where_those_are_known():
    for staff_ink, name in ((None, "staff_f1"), (np.ones((1, 1), bool), "staff_note_f1")):
        finding = Notes().measure(Notation(score=TRIO, staff_ink=staff_ink), Notation(score=TRIO))
        figures = Notes().pool([finding.counts])
        assert {own: figures[own] for own in figures if "staff" in own} == {name: 1}
