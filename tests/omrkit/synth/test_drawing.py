"""The labeller, on drawings made by hand: a staff space is 10, and the middle line is at 100."""

import pytest

from omrkit.symbols import Box
from omrkit.synth.drawing import Drawing, Head, Sign, Staff, Stem, labelled

STAFF = Staff("violin", 0, 500, 100, 10)


def head(x, position, chord="a", label="noteheadBlack", size=10, **more):
    y = 100 - 5 * position
    return Head(label, Box(x - 6, y - 5, x + 6, y + 5), y, size, "violin", chord, **more)


def stem_up(x, chord, beams=0, flagged=False):
    return Stem(Box(x + 5, 60, x + 6, 100), True, chord, beams, flagged)


def values(drawing, label, attribute):
    return [s.best(attribute) for s in labelled(drawing).symbols if s.label == label]


def test_stems_count_their_beams_and_know_their_place_under_the_longest():
    drawing = Drawing([STAFF], [head(x, 0, str(x)) for x in (50, 100, 150, 200)])
    drawing.stems = [stem_up(50, "50", 1), stem_up(100, "100", 2), stem_up(150, "150", 2)]
    drawing.stems.append(stem_up(200, "200", 1, flagged=True))
    drawing.add_stroke("beam", Box(105, 68, 156, 73).corners)
    drawing.add_stroke("beam", Box(55, 60, 156, 65).corners)
    assert values(drawing, "noteheadBlack", "stem_up") == ["1", "2", "2", "1"]
    assert values(drawing, "noteheadBlack", "beam_up") == ["begin", "continue", "end", "none"]
    assert labelled(drawing).edges == ((0, 4), (1, 5), (2, 6), (3, 7))


def test_the_upper_head_of_a_second_is_displaced_and_keeps_its_accidental():
    drawing = Drawing([STAFF], [head(50, 0), head(61, 1), head(90, 1, "b")], [stem_up(50, "a")])
    drawing.signs = [
        Sign("accidentalSharp", Box(30, 82, 40, 108), 95),
        Sign("accidentalFlat", Box(15, 82, 23, 105), 100, in_key=True),
    ]
    assert values(drawing, "noteheadBlack", "displaced") == ["no", "yes", "no"]
    assert values(drawing, "noteheadBlack", "accidental") == ["none", "accidentalSharp", "none"]
    assert values(drawing, "accidentalFlat", "in_key") == ["yes"]


@pytest.mark.parametrize("second", [[head(50, 0, "b", dots=1)], []], ids=["printed", "hidden"])
def test_two_voices_share_one_head(second):
    stems = [stem_up(50, "a"), Stem(Box(44, 100, 45, 135), False, "b", 1, True)]
    graph = labelled(Drawing([STAFF], [head(50, 0), *second], stems))
    (shared,) = [symbol for symbol in graph.symbols if symbol.label == "noteheadBlack"]
    assert (shared.best("stem_up"), shared.best("stem_down")) == ("0", "1")
    assert shared.best("dots") == str(len(second))


def test_ledger_lines_lead_a_high_note_to_its_own_system():
    above = STAFF._replace(middle=0)
    ledgers = [Box(40, y, 60, y) for y in (70, 60, 50, 40)]
    drawing = Drawing([above, STAFF], [head(50, 12)], ledgers=ledgers)
    assert values(drawing, "noteheadBlack", "position") == ["12"]


def test_a_head_is_small_only_against_its_own_staff():
    drawing = Drawing([STAFF._replace(space=7)], [head(50, 0, size=7), head(90, 0, size=5)])
    assert values(drawing, "noteheadBlack", "small") == ["no", "yes"]


def test_strokes_and_dots_make_barlines_but_the_line_that_opens_a_system_is_none():
    strokes = [(0, 1), (100, 1), (200, 1), (205, 1), (300, 5), (309, 1), (490, 1), (495, 5)]
    drawing = Drawing([STAFF], barlines=[Box(x, 80, x + width, 200) for x, width in strokes])
    drawing.signs = [Sign("repeatDot", Box(314, y, 318, y + 4)) for y in (93, 103)]
    barlines = [symbol for symbol in labelled(drawing).symbols if symbol.label != "repeatDot"]
    labels = ["barlineSingle", "barlineDouble", "repeatLeft", "barlineFinal"]
    assert [symbol.label for symbol in barlines] == labels
    assert {(symbol.box.top, symbol.box.bottom) for symbol in barlines} == {(80, 120)}
