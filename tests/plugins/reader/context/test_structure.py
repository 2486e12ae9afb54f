from dataclasses import replace

import numpy as np

from omrkit.layout import Layout, Staff, System
from omrkit.score import Part
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from tests.music import (
    MINUET,
    MINUET_NOTES,
    F,
    G,
    assembled,
    kern,
    melody,
    misread,
    piano,
    true_readings,
    true_result,
    written,
)

SONG = kern(
    "*part2|*part2|*part1", "*staff3|*staff2|*staff1", f"{F}|{G}|{G}", "*M4/4",
    "1C|1e|1cc", "=", "1D|1f|1dd", "==",
) + "!!!system-decoration: s1,{(s2,s3)}\n"  # fmt: skip


def staves(score):
    return [part.staves for part in score.parts]


def test_a_brace_makes_a_piano():
    assert assembled(MINUET).parts == (Part("Piano", (0, 1)),)


def test_voice_with_piano():
    assert staves(assembled(SONG)) == [(0,), (1, 2)]


def test_a_quartet_has_four_parts():
    score = assembled(
        kern(f"{F}|*clefC3|{G}|{G}", "*M2/4", "2C|2G|2e|2cc", "=", "2D|2A|2f|2dd", "==")
    )
    assert staves(score) == [(0,), (1,), (2,), (3,)]
    assert written(score)[1] == "D3:2@0 A3:2@0 F4:2@0 D5:2@0"


def test_a_page_that_hides_the_voice_keeps_the_same_parts():
    score = assembled(piano("1G|1b", "=", "1A|1cc", "="), SONG)
    assert staves(score) == [(0,), (1, 2)]
    assert [sorted(chord.staff for chord in bar.chords) for bar in score.bars] == [
        [1, 2], [1, 2], [0, 1, 2], [0, 1, 2],
    ]  # fmt: skip
    assert [bar.new_page for bar in score.bars] == [True, False, True, False]


def test_repeats_and_voltas():
    score = assembled(
        melody(
            "*>[I,A,A1,A,A2,B] *>I 1g =2!|: *>A 1a =3 *>A1 2b 2b =4:|! *>A2 2cc 2cc =5 *>B 1dd =="
        )
    )
    assert [bar.repeat_start for bar in score.bars] == [False, True, False, False, False]
    assert [bar.repeat_end for bar in score.bars] == [False, False, True, False, False]
    assert [bar.volta for bar in score.bars] == [None, None, 1, 2, None]
    assert score.bars[-1].barline == "final"


def test_marks_go_to_their_chords():
    score = assembled(melody("4g' 4a^ 4bt 4cc; =="))
    assert [chord.marks for chord in score.bars[0].chords] == [
        ("articStaccato",), ("articAccent",), ("ornamentTrill",), ("fermata",),
    ]  # fmt: skip


def test_each_note_points_at_its_head_and_the_head_at_its_signs():
    result = true_result(melody("4.f# 8g 8aL 8bJ 4r =="))
    graph = result.pages[0].graph
    heads = [note.place.symbol for note in result.score.notes()]
    assert [graph.symbols[head].box for head in heads] == [
        n.place.box for n in result.score.notes()
    ]
    assert [
        sorted(graph.symbols[b].label for a, b in graph.edges if a == head) for head in heads
    ] == [
        ["accidentalSharp", "augmentationDot", "stem"],
        ["flag8thUp", "stem"],
        ["beam", "stem"],
        ["beam", "stem"],
    ]


def test_an_ossia_adds_no_bars():
    (page,) = true_readings(MINUET)
    ossia = System((Staff(((300, 20), (500, 20)), 12),))
    head = Symbol("noteheadWhole", Box(380, 14, 400, 26))
    graph = NotationGraph((*page.graph.symbols, head))
    page = replace(page, layout=Layout((ossia, *page.layout.systems)), graph=graph)
    assert written(ContextAssembler().assemble([page]).score) == MINUET_NOTES


def test_a_fold_across_a_bar_is_no_barline():
    def folded(symbols):
        line = next(s.box for s in symbols if s.label == "barlineSingle")
        x = np.mean([s.box.x for s in symbols if s.label == "noteheadBlack"][5:7])
        return [*symbols, Symbol("barlineSingle", Box(x - 1, line.top, x + 1, line.bottom))]

    music = melody("4g 4a 4b 4cc = " * 3 + "1g ==")
    assert written(misread(music, folded)) == written(assembled(music))
