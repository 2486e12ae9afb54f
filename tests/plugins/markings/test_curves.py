"""Slurs, ties and wedges, drawn by the tests."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from omrkit.layout import Layout
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_markings.curves import Curves
from tests.music import melody, misread, page_of, true_readings, written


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


def heads(symbols):
    return sorted((s.box for s in symbols if s.label.startswith("notehead")), key=lambda b: b.x)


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
