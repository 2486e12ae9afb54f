"""The corrections that were made to a score, in steps that can be undone.

A correction points at a page by its index, which changes when the pages are put in another order.
So each step also names its pages. A step on a page that is left out waits until that is back.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from omrkit.app.server.refusals import ConflictError
from omrkit.corrections import Anchor, Correction, CorrectionError


def _anchors(corrections: Iterable[Correction]) -> Iterator[Anchor]:
    return (anchor for one in corrections for anchor in (one.at, one.to) if anchor)


@dataclass(frozen=True)
class Step:
    """Corrections that are undone together, and the key of each page that they point at."""

    corrections: tuple[Correction, ...]
    pages: dict[int, str]

    @classmethod
    def of(cls, corrections: Sequence[Correction], keys: Sequence[str]) -> Step:
        pages = {anchor.page for anchor in _anchors(corrections)}
        if max(pages) >= len(keys):
            cause = f"there is no page with the index {max(pages)}"
            raise CorrectionError(cause, f"Give 0 to {len(keys) - 1}.")
        return cls(tuple(corrections), {page: keys[page] for page in pages})

    def on(self, indices: dict[str, int]) -> tuple[Correction, ...]:
        """Its corrections for the pages as they are now; none if one of its pages is missing."""
        if not all(key in indices for key in self.pages.values()):
            return ()
        if all(indices[key] == page for page, key in self.pages.items()):
            return self.corrections

        def moved(anchor: Anchor) -> Anchor:
            return replace(anchor, page=indices[self.pages[anchor.page]])

        return tuple(replace(c, at=moved(c.at), to=c.to and moved(c.to)) for c in self.corrections)


@dataclass(frozen=True)
class History:
    """The steps in force, those that were undone, the latest last, and a count of changes."""

    steps: tuple[Step, ...] = ()
    undone: tuple[Step, ...] = ()
    revision: int = 0

    def corrections(self, keys: Sequence[str]) -> tuple[Correction, ...]:
        """Those in force, for the pages that have these keys."""
        indices = {key: index for index, key in enumerate(keys)}
        return tuple(correction for step in self.steps for correction in step.on(indices))

    def after(self, step: Step) -> History:
        return History((*self.steps, step), (), self.revision + 1)

    def undo(self) -> History:
        if not self.steps:
            raise ConflictError("there is nothing to undo")
        return History(self.steps[:-1], (*self.undone, self.steps[-1]), self.revision + 1)

    def redo(self) -> History:
        if not self.undone:
            raise ConflictError("there is nothing to redo")
        return History((*self.steps, self.undone[-1]), self.undone[:-1], self.revision + 1)
