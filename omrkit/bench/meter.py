"""Time each stage, and keep the answers that other pipelines share."""

from __future__ import annotations

import json
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from omrkit.bench.fingerprints import digest
from omrkit.engine.running import Watcher
from omrkit.engine.stage import Stage
from omrkit.files.png import read_png, write_png
from omrkit.files.storing import as_json, from_json
from omrkit.files.writing import write_whole
from omrkit.layout import Layout
from omrkit.page import Page, SourceMap
from omrkit.result import Assembly
from omrkit.score import Score
from omrkit.symbols import Symbol

T = TypeVar("T")
_ANSWERS: dict[str, Any] = {
    "layout": Layout,
    "detect": tuple[Symbol, ...],
    "assemble": Assembly,
    "transcribe": Score | None,
}


def _forget_peak() -> None:
    with suppress(OSError):  # Linux alone can; elsewhere the peak is that of the process so far
        Path("/proc/self/clear_refs").write_text("5")


def peak_megabytes() -> float:
    """Of this process, or of the largest program that it ran."""
    if sys.platform == "win32":
        return 0.0
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    itself, children = (
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    with suppress(OSError, IndexError):
        itself = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return max(itself, children) / unit


class Meter(Watcher):
    """Watches the reading of one piece. `shared` has the keys of the stages to keep, by index."""

    def __init__(self, piece: str, shared: Mapping[int, str], folder: Path) -> None:
        self._piece, self._shared, self._folder = piece, shared, folder
        self.seconds: dict[str, float] = defaultdict(float)
        self.pages, self.shared_peak = 0, 0.0
        self.around_removal: tuple[Page, Page] | None = None
        _forget_peak()
        # A shared stage is charged what it added, not the other pipeline's models too.
        self._floor = peak_megabytes()

    def loading(self, load: Callable[[], Page]) -> Page:
        start = time.perf_counter()
        self.pages += 1
        page = load()
        self.seconds["load"] += time.perf_counter() - start
        return page

    def running(self, stage: Stage, page: Page | None, call: Callable[[], T]) -> T:
        name, key = f"{stage.spec.kind}:{stage.spec.name}", self._shared.get(stage.index)
        file = self._folder / f"{digest(self._piece, key, page and self.pages)}.json"
        if key and file.exists():
            kept = json.loads(file.read_bytes())
            self.seconds[name] += kept["seconds"]
            self.shared_peak = max(self.shared_peak, self._floor + kept["added"])
            answer = cast(T, _restored(kept["answer"], stage, page, file))
        else:
            start = time.perf_counter()
            try:
                answer = call()
            finally:
                seconds = time.perf_counter() - start
                self.seconds[name] += seconds
            if key:
                kept = {"seconds": seconds, "added": peak_megabytes() - self._floor}
                write_whole(file, as_json(kept | {"answer": _storable(answer, file)}))
        if (
            stage.spec.kind == "staff_removal"
            and self.pages == 1
            and page
            and isinstance(answer, Page)
        ):
            self.around_removal = (page, answer)
        return answer


def _storable(answer: object, file: Path) -> object:
    if not isinstance(answer, Page):
        return answer
    write_png(file.with_suffix(".png"), answer.image)
    return {"staff_space": answer.staff_space, "to_source": answer.to_source}


def _restored(kept: Any, stage: Stage, given: Page | None, file: Path) -> object:
    if stage.spec.kind in _ANSWERS or given is None:
        return from_json(_ANSWERS[stage.spec.kind], kept)
    image = read_png(file.with_suffix(".png"))
    to_source = from_json(SourceMap, kept["to_source"])
    return Page(image, given.source, kept["staff_space"], to_source)
