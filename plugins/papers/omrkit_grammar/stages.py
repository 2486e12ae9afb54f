"""The `grammar` assembler, and the `grammar-zones` stage that directs a detector."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from omrkit.errors import ConfigError
from omrkit.layout import Layout
from omrkit.music.graphs import with_attributes
from omrkit.page import Page
from omrkit.result import Assembly, PageReading
from omrkit.sdk.stages import load_stage
from omrkit.symbols import NotationGraph, Symbol
from omrkit.vocabulary import ZONE
from omrkit_grammar.language import Grammar, load
from omrkit_grammar.parser import Parser


def _parsed(grammar: Grammar, layout: Layout, symbols: Sequence[Symbol]) -> Parser:
    """The layout's staves are symbols of the class "staff" to the rules."""
    staves = [Symbol("staff", staff.box) for staff in layout.staves]
    space = statistics.median([staff.space for staff in layout.staves] or [1.0])
    return Parser(grammar, [*symbols, *staves], space).parse()


class GrammarZones:
    """Adds a symbol of the class "zone" for each `look` step that the rules reach."""

    def __init__(self, rules: Path | None = None) -> None:
        self._grammar = load(rules)

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        zones = _parsed(self._grammar, layout, symbols).zones
        asked = (
            Symbol(ZONE, box, 1.0, {"wanted": dict.fromkeys(wanted, 1 / len(wanted))})
            for box, wanted in zones
        )
        return [*symbols, *asked]


class GrammarAssembler:
    """The rules decide each note's stem, value, dots and accidental; another stage times them."""

    def __init__(self, rules: Path | None = None, timing: str = "context") -> None:
        if timing == "grammar":
            raise ConfigError(
                "grammar.timing names the grammar itself", 'Write timing = "context".'
            )
        self._grammar = load(rules)
        self._timing = load_stage("assemble", timing)

    def graph(self, layout: Layout, symbols: Sequence[Symbol]) -> NotationGraph:
        """The symbols with the edges that the rules give them."""
        edges = _parsed(self._grammar, layout, symbols).edges
        return NotationGraph(
            tuple(symbols), tuple(sorted(e for e in edges if max(e) < len(symbols)))
        )

    def assemble(self, pages: Sequence[PageReading]) -> Assembly:
        graphs = tuple(self.graph(page.layout, page.graph.symbols) for page in pages)
        read = [
            replace(page, graph=NotationGraph(tuple(with_attributes(graph))))
            for page, graph in zip(pages, graphs, strict=True)
        ]
        timed: Assembly = self._timing(read)
        return Assembly(timed.score, graphs)
