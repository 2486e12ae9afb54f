"""The `context` stage: from the symbols of all pages to one score and its graphs."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from omrkit.result import Assembly, PageReading
from omrkit.symbols import NotationGraph
from omrkit_context.corrections.mending import mended
from omrkit_context.corrections.symbols import edited, of_structure, signs_edited
from omrkit_context.drafting import Draft, read_draft

_DRAFTS_KEPT = 3  # so that undoing, and a second score, find theirs


class ContextAssembler:
    """Reads a draft of the whole score, and then again the bars whose notes were corrected.

    The draft does not depend on those corrections, so they change no bar that they do not touch.
    """

    def __init__(self) -> None:
        self._drafts = deque[tuple[list[PageReading], Draft]](maxlen=_DRAFTS_KEPT)
        self._lock = threading.Lock()

    def assemble(self, pages: Sequence[PageReading]) -> Assembly:
        with self._lock:
            draft = self._draft(pages)
            edits = [
                edited(p, given.corrections) for p, given in zip(draft.pages, pages, strict=True)
            ]
            with signs_edited(draft.built.systems, edits) as touched:
                bars, edges = mended(draft.built, touched)
                score = draft.finish(bars)
        graphs = (
            NotationGraph(seen + edit.symbols[len(seen) :], edges.get(index, ()))
            for index, edit in enumerate(edits)
            for seen in [pages[index].graph.symbols]
        )
        return Assembly(score, tuple(graphs))

    def _draft(self, pages: Sequence[PageReading]) -> Draft:
        plain = [replace(page, corrections=of_structure(page.corrections)) for page in pages]
        known = next((entry for entry in self._drafts if entry[0] == plain), None)
        entry = known or (plain, read_draft(plain))
        # Pages that were assembled before are being corrected, and will come again.
        if all(page.detected is not None for page in pages):
            others = [other for other in self._drafts if other is not entry]
            self._drafts = deque([*others, entry], maxlen=_DRAFTS_KEPT)
        return entry[1]
