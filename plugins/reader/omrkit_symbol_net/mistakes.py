"""Where some weights misread a labelled page, so that training can dwell on those places."""

from __future__ import annotations

import cv2
import numpy as np

from omrkit.page import Floats, ink_of
from omrkit.sdk.labelled import LabelledPage
from omrkit.symbols import Symbol
from omrkit.vocabulary import LIKELY
from omrkit_symbol_net.decode import decode
from omrkit_symbol_net.found import Found
from omrkit_symbol_net.readout import MULTIPLE, PEAK_OF
from omrkit_symbol_net.weights import Model

_SAME_PLACE = 0.4  # staff spaces between a symbol's centre and that of its reading
_RIGHT = 0.75  # the chance from which a class or a value counts as learned
# What decides a note. The other attributes are hints, and their labels less exact.
_DECISIVE = ("position", "stem_up", "stem_down", "dots", "small", "accidental", "in_key", "shape")
_VOUCHED = ("head", "rest", "clef", "meter")  # on a scan, other labels are a net's own guesses
_INVENTED = (*_VOUCHED, "accidental", "barline", "sign")


def _learned(symbol: Symbol, found: Found) -> bool:
    wanted = {name: symbol.best(name) for name in _DECISIVE if name in symbol.attributes}
    return found.confidence > LIKELY and all(
        found.attributes[name].get(value or "", 0) > _RIGHT
        for name, value in (wanted | {"label": symbol.label}).items()
        if name in found.attributes
    )


def mistakes(model: Model, page: LabelledPage) -> Floats:
    """The centres, as rows (x, y), of the symbols that a model misses, misreads or invents."""
    scale, known = page.staff_space / model.readout.staff_space, model.readout.choices["label"]
    small = cv2.resize(page.image, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA)
    ink = np.pad(ink_of(np.asarray(small)), [(0, -side % MULTIPLE) for side in small.shape])
    found = [f for f in decode(model, ink, LIKELY) if f.label in known]
    centres = np.array([(f.box.x, f.box.y) for f in found]).reshape(-1, 2) * scale
    places, explained = [], set[int]()
    for symbol in (s for s in page.graph.symbols if s.label in known):
        reach = max(_SAME_PLACE * page.staff_space, symbol.box.height / 4)
        near = np.flatnonzero(np.hypot(*(centres - (symbol.box.x, symbol.box.y)).T) < reach)
        explained.update(near.tolist())
        sure = not page.unlabelled or PEAK_OF[symbol.label] in _VOUCHED
        if sure and not any(_learned(symbol, found[n]) for n in near):
            places.append((symbol.box.x, symbol.box.y))
    for n, (x, y) in enumerate(centres.tolist()):
        invented = n not in explained and PEAK_OF[found[n].label] in _INVENTED
        if invented and not any(
            box.left < x < box.right and box.top < y < box.bottom for box in page.unlabelled
        ):
            places.append((x, y))
    return np.array(places, np.float32).reshape(-1, 2)
