"""A pipeline's stages in a process of ours, which give up their memory to a long score."""

from __future__ import annotations

from collections.abc import Iterable

from omrkit.engine.config import Step
from omrkit.engine.stage import Stage
from omrkit.runtime.processes import release_memory

LONG_SCORE = 50  # pages: loading the nets again then adds about a fiftieth to its time


class LoadedStages(list[Stage]):
    """The nets and a long score's assembly each take much memory, and never work at once."""

    def __init__(self, steps: Iterable[Step]) -> None:
        super().__init__()
        self._steps = tuple(steps)
        self.load()

    def load(self) -> None:
        """Those that are not loaded."""
        loaded = {stage.index: stage for stage in self}
        self[:] = [loaded.get(n) or Stage.load(n, step) for n, step in enumerate(self._steps)]

    def make_room_for(self, pages: int) -> None:
        """Before a long score is assembled, unload all stages but the last."""
        if pages >= LONG_SCORE:
            del self[:-1]
            release_memory()
