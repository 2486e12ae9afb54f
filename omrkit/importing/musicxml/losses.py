"""Collect what a MusicXML file says and the score cannot hold, as one warning for each kind."""

from __future__ import annotations

from collections import defaultdict

from lxml import etree

from omrkit.files.xml import Element


class Losses:
    def __init__(self, root: Element) -> None:
        self._bars: dict[str, list[str | None]] = defaultdict(list)
        for entity in list(root.iter(etree.Entity)):
            self.add(f"the entity {entity.text} was left out", entity)
        etree.strip_elements(root, etree.Entity, with_tail=False)

    def add(self, what: str, element: Element) -> None:
        measure = next(element.iterancestors("measure"), element)
        self._bars[what].append(measure.get("number") if measure.tag == "measure" else None)

    def left_out(self, element: Element) -> None:
        self.add(f"<{element.tag}> was left out", element)

    def warnings(self) -> tuple[str, ...]:
        return tuple(what + _where(bars) for what, bars in self._bars.items())


def _where(bars: list[str | None]) -> str:
    first = f"in bar {bars[0]}" if bars[0] else ""
    if len(bars) > 1:
        return f" ({len(bars)} times{', first ' * bool(first)}{first})"
    return f" ({first})" if first else ""
