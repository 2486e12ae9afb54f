"""Apply a grammar to a page's symbols, by depth-first search with backtracking."""

from __future__ import annotations

import fnmatch
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from omrkit.errors import ConfigError
from omrkit.symbols import Box, Symbol
from omrkit_grammar.language import RELATIONS, SIDES, Call, Find, Grammar, Link, Step, bound

Names = dict[str, int]
Indices = NDArray[np.int64]
_LEAST_CONFIDENCE = 0.4  # the confidence from which the rules see a symbol
_FAR = 1e6  # beyond any page: the bound of a zone that is open
_DEEPEST = 60  # calls of rules within rules, beyond which they must be circling


class Parser:
    """After `parse`, `edges` and `zones` hold what the rules made of the symbols."""

    def __init__(self, grammar: Grammar, symbols: Sequence[Symbol], space: float) -> None:
        self._grammar, self._symbols, self._space = grammar, symbols, space
        boxes = [symbol.box for symbol in symbols]
        self._sides = {
            side: np.array([getattr(box, side) for box in boxes]) / space for side in SIDES
        }
        self._bounds = {
            name: [limits and [bound(text) for text in limits] for limits in (p.x, p.y, p.near)]
            for name, p in grammar.positions.items()
        }
        self._kinds: dict[str, Indices] = {}
        self._linked = {name: defaultdict[int, list[int]](list) for name in ("from", "to")}
        self._depth = 0
        self.edges: list[tuple[int, int]] = []
        self.zones: list[tuple[Box, list[str]]] = []

    def parse(self) -> Parser:
        for rule, kind in self._grammar.start:
            for index in self._of_kind(kind).tolist():
                self._call(rule, [index])
        return self

    def _patterns(self, kind: str) -> list[str]:
        return self._grammar.classes.get(kind, [kind])

    def _of_kind(self, kind: str) -> Indices:
        """From left to right."""
        if kind not in self._kinds:
            present = {symbol.label for symbol in self._symbols}
            labels = {
                label
                for p in self._patterns(kind)
                for label in present
                if fnmatch.fnmatchcase(label, p)
            }
            found = [
                n
                for n, s in enumerate(self._symbols)
                if s.label in labels and s.confidence >= _LEAST_CONFIDENCE
            ]
            self._kinds[kind] = np.array(
                sorted(found, key=self._sides["left"].__getitem__), np.int64
            )
        return self._kinds[kind]

    def _spans(self, operator: str, anchor: int) -> list[list[float]]:
        """An operator's columns, rows and point of reference, beside a symbol."""
        return [
            [self._sides[side][anchor] + by for side, by in limits] if limits else [-_FAR, _FAR]
            for limits in self._bounds[operator]
        ]

    def _fit(
        self, operator: str, anchor: int, found: Indices
    ) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """Which symbols lie at a position, and how far each is from its point of reference."""
        inside, cost = np.ones(len(found), bool), np.zeros(len(found))
        if operator in RELATIONS:
            related = [anchor] if operator == "is" else self._linked[operator][anchor]
            return (found[:, None] == np.array(related, np.int64)).any(axis=1), cost
        position, (*spans, point) = self._grammar.positions[operator], self._spans(operator, anchor)
        parts = (
            ("left", "right") if position.across == "box" else (position.across,) * 2,
            ("top", "bottom") if position.down == "box" else (position.down,) * 2,
        )
        for part, (start, end), at, weight in zip(
            parts, spans, point, position.weights, strict=True
        ):
            low, high = (self._sides[side][found] for side in part)
            inside &= (high >= start) & (low <= end)
            cost += weight * np.maximum(0, np.maximum(low - at, at - high))
        return inside, cost

    def _candidates(self, step: Find, names: Names) -> list[int]:
        """The nearest first."""
        found = self._of_kind(step.kind)
        costs = np.zeros(len(found))
        for negated, operator, of in step.places:
            inside, cost = self._fit(operator, names[of], found)
            found, costs = (
                found[inside != negated],
                (costs + cost * (not negated))[inside != negated],
            )
        ordered = found[np.argsort(costs, kind="stable")].tolist()
        return [index for index in ordered if not (step.free and self._linked["to"][index])]

    def _undo(self, edges: int, zones: int) -> None:
        for start, end in reversed(self.edges[edges:]):
            self._linked["from"][start].pop()
            self._linked["to"][end].pop()
        del self.edges[edges:], self.zones[zones:]

    def _try(self, steps: Sequence[Step], names: Names) -> bool:
        """Whether the steps hold. If not, all that they did is undone."""
        marks = len(self.edges), len(self.zones)
        if not steps or self._holds(steps[0], steps[1:], names):
            return True
        self._undo(*marks)
        return False

    def _call(self, name: str, arguments: Sequence[int]) -> bool:
        rule, self._depth = self._grammar.rules[name], self._depth + 1
        if self._depth > _DEEPEST:
            raise ConfigError(
                f"the rule '{name}' calls itself without end", "Make it find a new symbol."
            )
        names = dict(zip(rule.parameters, arguments, strict=True))
        held = any(self._try(steps, names) for steps in rule.alternatives)
        self._depth -= 1
        return held

    def _holds(self, step: Step, rest: Sequence[Step], names: Names) -> bool:
        if isinstance(step, Link):
            start, end = names[step.start], names[step.end]
            if end not in self._linked["from"][start]:
                self.edges.append((start, end))
                self._linked["from"][start].append(end)
                self._linked["to"][end].append(start)
            return self._try(rest, names)
        if isinstance(step, Call):
            held = self._call(step.rule, [names[name] for name in step.arguments])
            return (held or step.optional) and self._try(rest, names)
        if step.mode == "look":
            for _, operator, of in step.places:
                if operator not in RELATIONS:
                    xs, ys, _ = np.array(self._spans(operator, names[of])) * self._space
                    self.zones.append(
                        (Box.around(zip(xs, ys, strict=True)), self._patterns(step.kind))
                    )
            return self._try(rest, names)
        found = self._candidates(step, names)
        if step.mode == "no":
            return not found and self._try(rest, names)
        tries = (self._try(rest, names | {step.name: index}) for index in found)
        return sum(tries) > 0 if step.mode == "all" else any(tries)
