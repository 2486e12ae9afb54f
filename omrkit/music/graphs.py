"""Read what a notation graph says of each note: its stems, flags, beams, dots and signs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from omrkit.symbols import NotationGraph, Symbol
from omrkit.vocabulary import ATTRIBUTES, FAMILIES, FAMILY_OF

__all__ = ["with_attributes"]

_FLAG_COUNTS = {label: 1 + index // 2 for index, label in enumerate(FAMILIES["flag"])}
_MISCOUNT = 0.03  # the chance that a count of beams or dots is off by one, either way


def _counted(name: str, count: int) -> dict[str, float]:
    values = [value for value in ATTRIBUTES[name] if value.isdigit()]
    count = min(count, len(values) - 1)
    near = {value: _MISCOUNT for value in values if abs(int(value) - count) == 1}
    return near | {str(count): 1 - sum(near.values())}


class _Reader:
    def __init__(self, graph: NotationGraph) -> None:
        self._symbols = graph.symbols
        self._out, self._in = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for start, end in graph.edges:
            self._out[start].append(end)
            self._in[end].append(start)

    def _linked(self, index: int, *labels: str) -> list[Symbol]:
        return [self._symbols[n] for n in self._out[index] if self._symbols[n].label in labels]

    def _heads(self, index: int) -> list[Symbol]:
        sources = (self._symbols[n] for n in self._in[index])
        return [symbol for symbol in sources if FAMILY_OF.get(symbol.label) == "head"]

    def _stem(self, index: int, stem: int, shared: bool) -> dict[str, Mapping[str, float]]:
        head, box, chord = self._symbols[index].box, self._symbols[stem].box, self._heads(stem)
        rows = [symbol.box.y for symbol in chord]
        up = min(rows) - box.top > box.bottom - max(rows)
        way = "up" if up else "down"

        def on_its_side(symbol: Symbol) -> bool:
            return not shared or (symbol.box.y < head.y) == up

        beams = [
            n
            for n in self._out[index]
            if self._symbols[n].label == "beam" and on_its_side(self._symbols[n])
        ]
        flags = [
            _FLAG_COUNTS[s.label] for s in self._linked(index, *_FLAG_COUNTS) if on_its_side(s)
        ]
        place = "none"
        if beams:
            longest = max(beams, key=lambda n: self._symbols[n].box.width)
            xs = [symbol.box.x for symbol in self._heads(longest) if symbol not in chord]
            before, after = any(x < head.x for x in xs), any(x > head.x for x in xs)
            place = "continue" if before and after else "end" if before else "begin"
        astride = any(
            (s.box.x - box.x) * (head.x - box.x) < 0 and abs(s.box.y - head.y) < head.height
            for s in chord
        )
        displaced = astride and (head.x > box.x) == up
        return {
            f"stem_{way}": _counted(f"stem_{way}", len(beams) or max(flags, default=0)),
            f"beam_{way}": {place: 1.0},
        } | ({"displaced": {"yes": 1.0}} if displaced else {})

    def _head(self, index: int) -> dict[str, Mapping[str, float]]:
        box = self._symbols[index].box
        accidentals = self._linked(index, *FAMILIES["accidental"])
        ties = {tie.box.x > box.x for tie in self._linked(index, "tie")}
        found: dict[str, Mapping[str, float]] = {
            **{name: {"none": 1.0} for name in ("stem_up", "stem_down", "beam_up", "beam_down")},
            "displaced": {"no": 1.0},
            "accidental": {accidentals[0].label if accidentals else "none": 1.0},
            "tie_start": {"yes" if True in ties else "no": 1.0},
            "tie_stop": {"yes" if False in ties else "no": 1.0},
        }
        stems = [n for n in self._out[index] if self._symbols[n].label == "stem"]
        for stem in stems:
            found |= self._stem(index, stem, len(stems) > 1)
        return found

    def attributes(self, index: int) -> dict[str, Mapping[str, float]]:
        family = FAMILY_OF.get(self._symbols[index].label)
        if family == "accidental" and self._in[index]:
            return {"in_key": {"no" if self._heads(index) else "yes": 1.0}}
        if family not in ("head", "rest"):
            return {}
        dots = _counted("dots", len(self._linked(index, "augmentationDot")))
        return {"dots": dots} | (self._head(index) if family == "head" else {})


def with_attributes(graph: NotationGraph) -> Sequence[Symbol]:
    """The graph's symbols, with the attributes that its edges imply in place of their own.

    Edges run as in MUSCIMA++: from a head to each of its stems, flags, beams, dots, accidentals and
    ties, from a rest to its dots, and from a key signature to its accidentals.
    """
    reader = _Reader(graph)
    return [
        replace(symbol, attributes={**symbol.attributes, **reader.attributes(index)})
        for index, symbol in enumerate(graph.symbols)
    ]
