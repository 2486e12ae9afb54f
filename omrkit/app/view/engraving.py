"""Engrave a strip's reading. Verovio runs in a process of its own, within limits."""

from __future__ import annotations

import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lxml import etree

from omrkit.app.view.aligning import aligned
from omrkit.batch.workers import Message, Worker, serve
from omrkit.export.heads import draw_heads, set_attributes, undrawn_heads
from omrkit.runtime.processes import limit_memory

_MEMORY_LIMIT = 4 * 2**30  # bytes
_SECONDS = 60  # for one strip, which takes a hundredth of that on a slow machine
_OPTIONS = {
    "breaks": "encoded", "header": "none", "footer": "none", "adjustPageHeight": True,
    "noJustification": True, "pageWidth": 50_000, "pageHeight": 10_000, "spacingLinear": 0.12,
    "spacingStaff": 7, "spacingBraceGroup": 7, "smuflTextFont": "none", "mnumInterval": 64,
    "lyricSize": 4, "svgViewBox": True, "svgRemoveXlink": True, "svgFormatRaw": True,
    "xmlIdChecksum": True, "pageMarginTop": 12, "pageMarginBottom": 20, "pageMarginLeft": 0,
    "pageMarginRight": 0, "expandNever": True,
}  # fmt: skip


def music_font() -> str:
    """CSS that holds Verovio's font, for the signs within text and for the editor's buttons."""
    spec = find_spec("verovio")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "data" / "Leipzig.css").read_text("utf-8")


class Engraver:
    """The process that engraves. It starts when needed, and again after a fault."""

    def __init__(self) -> None:
        self._worker = Worker(__name__, {"steps": [], "path": sys.path}, threads=1)
        self._lock = threading.Lock()

    def start(self) -> None:
        with self._lock:
            self._worker.start()

    def engrave(self, order: Message) -> Message | None:
        """What `aligned` gives for the order of a `View`; None if Verovio fails at it."""
        with self._lock, suppress(EOFError, TimeoutError):
            drawing: Message | None = self._worker.ask(order, _SECONDS)
            return drawing
        return None

    def close(self) -> None:
        self._worker.close()


@cache
def _toolkit() -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS)
    return toolkit


def _answer(_stages: object, _setup: Message, order: Message) -> Message | None:
    toolkit = _toolkit()
    parser = etree.XMLParser(recover=True, resolve_entities=False)
    if not toolkit.loadData(order["music"]) or toolkit.getPageCount() < order["page"]:
        return None
    shaped = {}
    if order["notes"]:
        mei = etree.fromstring(toolkit.getMEI().encode(), parser)
        set_attributes(mei, order["notes"])
        shaped = undrawn_heads(mei)
        toolkit.loadData(etree.tostring(mei, encoding="unicode"))
    svg = etree.fromstring(toolkit.renderToSVG(order["page"]).encode(), parser)
    draw_heads(svg, shaped)
    return aligned(svg, order["heads"], order["barlines"], order["width"])


if __name__ == "__main__":
    limit_memory(_MEMORY_LIMIT)
    serve(_answer)
