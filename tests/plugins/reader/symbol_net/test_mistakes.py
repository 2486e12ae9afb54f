from dataclasses import replace

import numpy as np

from omrkit.symbols import NotationGraph
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.pages import LabelledPage
from omrkit_symbol_net.mistakes import mistakes
from omrkit_symbol_net.weights import SHIPPED, Model
from tests.music import engraved, melody


def test_mistakes_are_where_the_labels_and_the_net_differ():
    image, graph = engraved(melody("4c 4e 4g 4r = 2a 2f =="))[0]
    model, page = Model(SHIPPED), LabelledPage(image, STAFF_SPACE, graph)
    assert not len(mistakes(model, page))
    rest = next(s for s in graph.symbols if s.label == "restQuarter")
    half = next(s for s in graph.symbols if s.label == "noteheadHalf")
    others = [s for s in graph.symbols if s not in (rest, half)]
    changed = replace(page, graph=NotationGraph((*others, replace(rest, label="rest8th"))))
    wanted = [(rest.box.x, rest.box.y), (half.box.x, half.box.y)]
    assert np.allclose(mistakes(model, changed), wanted, atol=STAFF_SPACE / 3)
    assert len(mistakes(model, replace(changed, unlabelled=(half.box,)))) == 1
