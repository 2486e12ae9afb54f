"""The last step of reading a score, which is the same in this process and in a worker."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from omrkit.batch.loading import LONG_SCORE
from omrkit.batch.rendering import Rendering, render
from omrkit.engine.drawing import DebugPictures
from omrkit.engine.running import Outcome, Run, Watcher, with_origin
from omrkit.music.arranging import Arrangement
from omrkit.runtime.processes import release_memory


@dataclass(frozen=True)
class Order:
    """What is wanted of a score.

    Attributes:
        formats: Their names.
        arrangement: Its pieces, parts or transposition, in place of the whole.
        debug: A folder for pictures of what each stage gave.
    """

    formats: tuple[str, ...]
    arrangement: Arrangement = field(default_factory=Arrangement)
    debug: str | None = None

    def watcher(self, pages: Iterable[tuple[str, int, int]] = ()) -> Watcher:
        """`pages` are as `DebugPictures` takes them."""
        return DebugPictures(Path(self.debug), pages) if self.debug else Watcher()


def finish(
    run: Run, outcomes: Iterable[Outcome], config: dict[str, Any], order: Order
) -> Rendering:
    """Assemble a run's pages, and make its outputs."""
    result = with_origin(run.finish(outcomes), config)
    if len(result.pages) >= LONG_SCORE:
        release_memory()  # the assembler leaves its drafts in cycles
    rendering = render(result, run.name, order.formats, order.arrangement, run.notices)
    tracebacks = tuple(failure.traceback for failure in run.failures)
    return replace(rendering, summary=replace(rendering.summary, tracebacks=tracebacks))
