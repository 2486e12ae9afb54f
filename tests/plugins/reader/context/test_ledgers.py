import pytest

from omrkit.layout import Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.ledgers import with_ledger_positions

STEPS = [6, 7, 8, 9, 10, 12, -6, -7, -8, -10, -11]


def page_with(heights, **attributes):
    heads = (
        Symbol("noteheadBlack", Box(x, y - 5, x + 12, y + 5), 1, attributes)
        for n, height in enumerate(heights)
        for x, y in [(30 * n, 200 - 5 * height)]
    )
    layout = Layout((System((Staff(((0, 200), (600, 200)), 10),)),))
    return PageReading(
        Source("a.png", 1, 600, 400), SourceMap(), layout, NotationGraph(tuple(heads))
    )


def spaced(stretch):
    return [(4 + (abs(step) - 4) * stretch) * step / abs(step) for step in STEPS]


@pytest.mark.parametrize("stretch", [1.1, 1.15, 1.2])
def test_heads_on_widely_spaced_ledger_lines_get_their_own_steps(stretch):
    *outside, inside = with_ledger_positions(page_with([*spaced(stretch), 3])).graph.symbols
    assert [int(head.best("position")) for head in outside] == STEPS
    assert inside.best("position") is None


@pytest.mark.parametrize(
    "page",
    [page_with(STEPS), page_with(spaced(1.2)[:4]), page_with(spaced(1.2), position={"6": 1})],
    ids=["evenly spaced", "too few to tell", "with the detector's own positions"],
)
def test_other_pages_stay_as_they_are(page):
    assert with_ledger_positions(page) is page
