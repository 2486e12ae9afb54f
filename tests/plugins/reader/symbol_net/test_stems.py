"""Stems that are longer than the net can see, drawn by the tests."""

import numpy as np
import pytest

from omrkit.symbols import Box
from omrkit_symbol_net.found import Found
from omrkit_symbol_net.stems import with_stems

GUESS = {"stem_up": {"1": 0.4, "2": 0.3, "3": 0.3}, "beam_up": {"begin": 0.5, "end": 0.5}}


def head(y, odds):
    return Found("noteheadBlack", Box(38, y - 5, 51, y + 5), 1, odds | {"stem_down": {"none": 1}})


def read(ink, others, reaches):
    """The value of a head whose stem rises by 13 staff spaces, and the row of that stem's tip."""
    ink[20:150, 50] = 1
    first, *rest = with_stems([head(150, GUESS), *others], {0: [8, 0]} | reaches, ink)
    (stem,) = (own for own in rest if own.label == "stem")
    values = (first.attributes[name] for name in GUESS)
    return *(max(odds, key=odds.get) for odds in values), stem.box.top


@pytest.mark.parametrize("beams", [1, 2, 3])
def test_its_beams_are_counted_at_its_tip(beams):
    ink = np.zeros((200, 120), np.float32)
    for top in range(20, 20 + 8 * beams, 8):
        ink[top : top + 5, 50:100] = 1
    beam = Found("beam", Box(50, 20, 100, 17 + 8 * beams), 1)
    assert read(ink, [beam], {}) == (str(beams), "begin", 20)


def test_it_takes_the_flag_at_its_tip():
    flag = Found("flag16thUp", Box(51, 20, 61, 55), 1)
    assert read(np.zeros((200, 120), np.float32), [flag], {})[0] == "2"


def test_it_takes_the_value_of_a_head_near_its_tip():
    near = head(55, {"stem_up": {"0": 1.0}, "beam_up": {"none": 1.0}})
    assert read(np.zeros((200, 120), np.float32), [near], {1: [3.5, 0]}) == ("0", "none", 20)


@pytest.mark.parametrize(("drawn", "value"), [(False, "none"), (True, "1")])
def test_a_hollow_head_gets_the_beamed_stem_that_the_net_missed(drawn, value):
    ink = np.zeros((200, 120), np.float32)
    ink[100:105, 50:100], ink[100:150, 50] = 1, drawn
    odds = {"stem_up": {"none": 1}, "stem_down": {"0": 1}}
    half = Found("noteheadHalf", Box(38, 145, 51, 155), 1, odds)
    first, *_ = with_stems([half, Found("beam", Box(50, 100, 100, 105), 1)], {0: [0, 3.5]}, ink)
    assert max(first.attributes["stem_up"].items(), key=lambda own: own[1])[0] == value


@pytest.mark.parametrize("column", [38, 50])
def test_a_stem_that_points_down_is_on_the_side_where_its_ink_is(column):
    ink = np.zeros((200, 120), np.float32)
    ink[100:135, column] = 1
    odds = {"stem_up": {"none": 1}, "stem_down": {"0": 1}}
    quarter = Found("noteheadBlack", Box(38, 95, 51, 105), 1, odds)
    _, stem = with_stems([quarter], {0: [0, 3.5]}, ink)
    assert abs(stem.box.x - column) < 1
