import numpy as np
import pytest

from omrkit.bench.standins import Isolation
from omrkit.evaluation import Notation
from omrkit.layout import Layout, Staff, System
from omrkit.page import Page, Source, SourceMap


def test_the_truth_follows_a_page_that_was_scaled():
    ink, lines = np.zeros((2, 80, 80), bool)
    ink[10:60, 40:48], lines[20:22] = True, True
    layout = Layout((System((Staff(((0, 40), (80, 40)), 8),), (60,)),))
    known = Notation(ink=ink, staff_ink=lines & ~ink, layout=layout)
    half = np.where(ink | lines, 0, 255).astype(np.uint8)[::2, ::2]
    page = Page(half, Source("a.png", 1, 80, 80), 4, SourceMap().scale(0.5))
    truth = Isolation.of("detect", known).truth(known, removes_staves=True)
    (system,) = (found := truth.find_layout(page)).systems
    assert (system.staves[0].y_at(9), system.staves[0].space, *system.barlines) == pytest.approx(
        (20, 4, 30)
    )
    assert np.array_equal(truth.remove_staves(page, found).image == 0, ink[::2, ::2])
    assert Isolation.of("detect", known).truth(known, removes_staves=False).pictures is None
