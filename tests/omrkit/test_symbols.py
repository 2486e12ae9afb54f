import json
from dataclasses import asdict

import numpy as np
import pytest
import torch

from omrkit.layout import Layout, Staff, System
from omrkit.symbols import Box, Symbol, box_iou

PAIRS = [
    ((0, 0, 4, 4), (2, 2, 6, 6), 1 / 7),
    ((0, 0, 4, 4), (0, 0, 4, 4), 1),
    ((0, 0, 4, 4), (0, 5, 4, 9), 0),
    ((0, 0, 4, 4), (5, 5, 9, 9), 0),
    ((1, 1, 1, 1), (1, 1, 1, 1), 0),
]


def test_iou_is_the_same_for_boxes_arrays_and_tensors():
    first, second, wanted = zip(*PAIRS, strict=True)
    assert [Box(*a).iou(Box(*b)) for a, b, _ in PAIRS] == pytest.approx(wanted)
    for kind in (np.float32, torch.Tensor):
        assert box_iou(kind(first), kind(second)).tolist() == pytest.approx(wanted)


@pytest.mark.parametrize("kind", [np.float32, np.float64, np.int64, torch.Tensor])
def test_the_numbers_of_arrays_are_stored_as_plain_ones(kind):
    row, points = kind([1, 2, 3, 4]), kind([[1, 2], [3, 4]])
    symbol = Symbol("beam", Box(*row), row[0], {np.str_("dots"): {1: row[0]}}, points)
    layout = Layout([System([Staff(points, row[0])], row)])
    assert symbol == Symbol("beam", Box(1, 2, 3, 4), 1, {"dots": {"1": 1}}, ((1, 2), (3, 4)))
    assert {type(side) for side in (*symbol.box.sides, symbol.confidence)} <= {int, float}
    assert json.loads(json.dumps(asdict(layout)))["systems"][0]["barlines"] == [1, 2, 3, 4]
