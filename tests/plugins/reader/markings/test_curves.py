"""Slurs, ties and wedges, drawn by the tests."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from omrkit.layout import Layout
from omrkit.music.playing import sounds_of, timed
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_markings.curves import Curves
from tests.music import heads, melody, misread, of, page_of, true_readings, written


def found(*strokes):
    paper = np.full((100, 300), 255, np.uint8)
    cv2.polylines(paper, [np.int32(own) * 8 for own in strokes], False, 0, 1, cv2.LINE_AA, 3)
    return Curves().detect(page_of(paper, 10), Layout(), ())


def arc(left, right, y, rise):
    xs = np.linspace(left, right, 9)
    return np.column_stack([xs, y - rise * (1 - np.linspace(-1, 1, 9) ** 2)])


def curve(points):
    outline = tuple(map(tuple, points.tolist()))
    return Symbol("slur", Box.around(outline), outline=outline)


def test_a_slur_with_a_gap_is_one():
    points = arc(50, 114, 60, 16)
    (slur,) = found(points[:5], points[5:])
    assert (slur.label, slur.box.width) == ("slur", pytest.approx(64, abs=4))


def test_two_slurs_in_a_row_stay_two():
    assert [s.label for s in found(arc(50, 90, 60, 8), arc(98, 138, 60, 8))] == ["slur"] * 2


@pytest.mark.parametrize(
    ("width", "label"), [(24, "articAccent"), (50, "dynamicDiminuendoHairpin")]
)
def test_a_short_wedge_is_an_accent(width, label):
    assert [s.label for s in found([(50, 44), (50 + width, 50), (50, 56)])] == [label]


@pytest.mark.parametrize(("dot", "read"), [(False, "C5~:2@0 C5:2@2"), (True, "C5:2@0 C5:2@2")])
def test_a_curve_between_like_heads_is_a_tie_unless_the_first_is_detached(dot, read):
    def bowed(symbols):
        first, second = heads(symbols)
        staccato = Symbol(
            "articStaccato", Box(first.x - 4, first.y - 24, first.x + 4, first.y - 16)
        )
        return [*symbols, curve(arc(first.x, second.x, first.y - 28, 12)), *[staccato] * dot]

    score = misread(melody("2cc 2cc =="), bowed)
    assert (written(score), bool(score.bars[0].chords[0].lines)) == ([read], dot)


def test_slurs_over_and_under_the_same_chords_are_both_kept():
    def bowed(symbols):
        first, second = heads(symbols)
        sides = ((first.y - 30, 12), (first.y + 70, -12))
        return [*symbols, *(curve(arc(first.x, second.x, *side)) for side in sides)]

    (first, _) = misread(melody("2cc 2dd =="), bowed).bars[0].chords
    assert sorted(line.above for line in first.lines) == [False, True]


def test_a_slur_runs_through_a_whole_system():
    (page,) = true_readings(melody("4dd 4cc 4ee 4b = " * 16 + "1dd =="))
    top, middle, low, *_ = (staff.box for staff in page.layout.staves)
    first, last = (
        [head for head in heads(page.graph.symbols) if abs(head.y - box.y) < box.height][2]
        for box in (top, low)
    )
    pieces = (
        curve(arc(left, right, box.top - 15, 20))
        for left, right, box in (
            (first.x, top.right, top), (middle.left + 50, middle.right, middle),
            (low.left + 50, last.x, low),
        )
    )  # fmt: skip
    page = replace(page, graph=NotationGraph((*page.graph.symbols, *pieces)))
    bars = ContextAssembler().assemble([page]).score.bars
    ends = [(n, line.start) for n, bar in enumerate(bars) for c in bar.chords for line in c.lines]
    assert ends == [(0, True), ([n for n, bar in enumerate(bars) if bar.new_system][2], False)]


@pytest.mark.parametrize(("stem", "labels"), [(False, ["tremoloFingered2"]), (True, [])])
def test_thick_strokes_are_a_tremolo_unless_a_stem_holds_them(stem, labels):
    paper = np.full((100, 300), 255, np.uint8)
    paper[30:35, 100:140] = paper[38:43, 100:140] = 0
    paper[10:65, 99] = 0 if stem else 255
    assert [s.label for s in Curves().detect(page_of(paper, 10), Layout(), ())] == labels


def test_a_slur_that_grazes_a_line_is_no_tremolo():
    paper = np.full((100, 300), 255, np.uint8)
    paper[50:52] = 0
    cv2.ellipse(paper, (150, 90), (90, 42), 0, 215, 325, 0, 2)
    labels = [s.label for s in Curves().detect(page_of(paper, 10), Layout(), ())]
    assert "tremoloFingered1" not in labels


def test_a_trace_that_jumps_to_the_next_slur_is_cut():
    arcs = found(arc(50, 90, 40, -6), arc(93, 200, 40, 0) + [0, 1] * arc(93, 200, 0, -30))
    assert sorted(round(s.box.width, -1) for s in arcs if s.label == "slur") == [40, 110]


@pytest.mark.parametrize("grace", [False, True])
def test_a_tiny_slur_counts_only_at_a_grace_note(grace):
    paper = np.full((100, 300), 255, np.uint8)
    cv2.polylines(paper, [np.int32(arc(50, 58, 60, -2) * 8)], False, 0, 1, cv2.LINE_AA, 3)
    head = Symbol("noteheadBlack", Box(45, 46, 54, 53), 1, {"small": {"yes": float(grace)}})
    assert len(Curves().detect(page_of(paper, 10), Layout(), (head,))) == 1 + grace


def test_a_slur_over_a_tie_is_kept():
    def bowed(symbols):
        first, second = heads(symbols)
        return [*symbols, *(curve(arc(first.x, second.x, first.y - up, 12)) for up in (12, 26))]

    score = misread(melody("2cc 2cc =="), bowed)
    assert (written(score), len(score.bars[0].chords[0].lines)) == (["C5~:2@0 C5:2@2"], 1)


def test_a_broken_chord_is_tied_into_its_chord_and_sounds_on():
    def bowed(symbols):
        first, second, *chord = heads(symbols)
        pairs = ((own, min(chord, key=lambda h: abs(h.y - own.y))) for own in (first, second))
        return [*symbols, *(curve(arc(a.right, b.left, a.y + 9, -8)) for a, b in pairs)]

    score = misread(melody("4f 4cc 2f+2cc =="), bowed)
    assert (written(score), any(of(score, "lines"))) == (["F4~:1@0 C5~:1@1 F4+C5:2@2"], False)
    sounds = sounds_of(timed(score.bars), score.parts[0])
    assert [(sound.start, sound.end) for sound in sounds] == [(0, 4), (1, 4)]


def test_a_grace_notes_slur_is_no_tie():
    def fooled(symbols):
        last = heads(symbols)[-1]
        seen = {"tie_stop": {"yes": 1}}
        return [
            replace(s, attributes={**s.attributes, **seen}) if s.box == last else s for s in symbols
        ]

    assert not any(note.tie_start for note in misread(melody("2cc 8qdd 2cc =="), fooled).notes())


@pytest.mark.parametrize(("opening", "hairpins"), [(8, 1), (0, 2)])
def test_a_hairpin_goes_on_over_a_line_break_if_it_comes_open(opening, hairpins):
    (page,) = true_readings(melody("4dd 4cc 4ee 4b = " * 12 + "1dd =="))
    top, low, *_ = (staff.box for staff in page.layout.staves)

    def wedge(left, right, y, first, last):
        outline = ((left, y - first), (right, y - last), (right, y + last), (left, y + first))
        return Symbol("dynamicCrescendoHairpin", Box.around(outline), outline=outline)

    pieces = (
        wedge(top.right - 200, top.right - 5, top.bottom + 30, 0, 8),
        wedge(low.left + 50, low.left + 300, low.bottom + 30, opening, 12),
    )
    page = replace(page, graph=NotationGraph((*page.graph.symbols, *pieces)))
    lines = of(ContextAssembler().assemble([page]).score, "lines")
    assert [line.start for own in lines for line in own] == [True, False] * hairpins
