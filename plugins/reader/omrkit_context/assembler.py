"""The `context` stage: from the symbols of all pages to one score and its graphs."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from omrkit.result import Assembly, PageReading
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import NotationGraph
from omrkit_context.corrections.mending import mended
from omrkit_context.corrections.symbols import edited, of_structure, signs_edited
from omrkit_context.drafting import Draft, read_draft
from omrkit_context.percussion.drum_map import load_drum_map
from omrkit_context.percussion.drums import with_drums
from omrkit_context.rhythm.model import load_model
from omrkit_context.signs import StaffSigns, SystemSigns, systems_of

_DRAFTS_KEPT = 3  # the scores that can be corrected in turn without reading them anew


@dataclass(frozen=True, eq=False)
class _Kept:
    """A draft, the pages that it was read from, and each page's staves."""

    pages: list[PageReading]
    staves: dict[int, list[StaffSigns]]
    draft: Draft


class ContextAssembler:
    """Reads a draft of the whole score, and then again the bars whose notes were corrected.

    The draft does not depend on those corrections, so they change no bar that they do not touch.
    `drums` is a user's drum map, as a file or a table, and `weights` are the rhythm model's.
    """

    def __init__(
        self, drums: Path | str | Mapping[str, object] | None = None, weights: Path | None = None
    ) -> None:
        self._drums, self._model = load_drum_map(drums), load_model(weights)
        self._kept = deque[_Kept](maxlen=_DRAFTS_KEPT)
        self._lock = threading.Lock()

    def assemble(self, pages: Sequence[PageReading]) -> Assembly:
        with self._lock:
            draft = self._draft(pages)
            edits = [
                edited(p, given.corrections) for p, given in zip(draft.pages, pages, strict=True)
            ]
            with signs_edited(draft.built.systems, edits) as touched:
                bars, edges = mended(draft.built, touched)
                score = with_drums(draft.finish(bars, pages), self._drums)
        graphs = (
            NotationGraph(seen + edit.symbols[len(seen) :], edges.get(index, ()))
            for index, edit in enumerate(edits)
            for seen in [pages[index].graph.symbols]
        )
        return Assembly(score, tuple(graphs))

    def _draft(self, pages: Sequence[PageReading]) -> Draft:
        plain = [replace(page, corrections=of_structure(page.corrections)) for page in pages]
        kept = next((k for k in self._kept if _seen(k.pages) == _seen(plain)), None)
        if kept:
            self._kept.remove(kept)  # a new draft takes over its staves
        if not kept or kept.pages != plain:
            kept = _read(plain, kept, self._model)
        # Pages that were assembled before are being corrected, and will come again.
        if all(page.detected is not None for page in pages):
            self._kept.append(kept)
        return kept.draft


def _seen(pages: Sequence[PageReading]) -> list[object]:
    return [(page.graph, page.to_source) for page in pages]


def _read(pages: list[PageReading], former: _Kept | None, model: OnnxModel) -> _Kept:
    staves: dict[int, list[StaffSigns]] = {}

    def systems_on(index: int, page: PageReading) -> list[SystemSigns]:
        same = former and former.pages[index].layout == page.layout
        systems = systems_of(index, page, former.staves[index] if former and same else ())
        staves[index] = [staff for system in systems for staff in system.staves]
        return systems

    return _Kept(pages, staves, read_draft(pages, model, systems_on))
