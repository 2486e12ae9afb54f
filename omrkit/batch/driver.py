"""Share the pages of many scores among workers, and hand over each score once it is finished."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from omrkit.batch.finishing import Order
from omrkit.batch.messages import Plan, ScoreSummary, pack, unpack
from omrkit.batch.rendering import Output, Rendering
from omrkit.batch.workers import LocalPool, Message, WorkerPool, setup_of
from omrkit.engine.config import Step, describe
from omrkit.engine.running import MOST_LIMITS_TO_FINISH
from omrkit.errors import Failure, InputError, StageError
from omrkit.files.storing import as_json, from_json
from omrkit.runtime.extras import import_target
from omrkit.runtime.processes import cores
from omrkit.runtime.progress import Progress, no_progress

T = TypeVar("T")
WORKER = "omrkit.batch.worker"
_WHOLE_FILE_PAGES = 100  # a program that reads a whole file keeps to a time limit of its own
_OVERTIME = 5.0  # seconds: a worker stops itself at the limit, unless it is stuck outside Python


def _setup(steps: tuple[Step, ...]) -> Message:
    return setup_of(steps) | {"config": describe(steps)}


@dataclass
class Driver:
    """Reads scores in a pool of workers. A driver that is dropped leaves the pool as it is.

    Attributes:
        pool: The workers.
        wanted: The numbers of the pages to read; None for all.
        timeout: In seconds a page.
        copies: For a file's name, the file that is opened in its place.
    """

    pool: WorkerPool
    wanted: set[int] | None
    timeout: float
    copies: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._pages = ThreadPoolExecutor(self.pool.size)
        # One more, so that the next score's pages are in line while one is being finished.
        self._scores = ThreadPoolExecutor(self.pool.size + 1)

    @classmethod
    def local(
        cls, steps: tuple[Step, ...], jobs: int, timeout: float, wanted: set[int] | None = None
    ) -> Driver:
        """With so many worker processes on this machine, which share its cores."""
        pool = LocalPool(WORKER, _setup(steps), jobs, threads=max(1, cores() // jobs))
        return cls(pool, wanted, timeout)

    @classmethod
    def on_cluster(
        cls, steps: tuple[Step, ...], address: str, timeout: float, wanted: set[int] | None = None
    ) -> Driver:
        """With the workers of a Dask scheduler."""
        pool = import_target("--scheduler", "omrkit.batch.cluster:DaskPool", "dask")
        return cls(pool(address, WORKER, _setup(steps), steps), wanted, timeout)

    def _ask(self, where: str, request: Message, limits: int = 1) -> Any:
        """The request may take so many time limits."""
        usual = {"files": request["names"], "timeout": self.timeout, "copies": self.copies}
        request = usual | {"order": Order(())} | request
        limit = limits * self.timeout + _OVERTIME
        try:
            try:
                answer = self.pool.ask(request, limit)
            except EOFError:  # it may have been killed for no fault of this page
                answer = self.pool.ask(request, limit)
        except TimeoutError as error:
            cause = f"{where}: not read in {limits * self.timeout:g} s"
            raise StageError(cause, "Raise --timeout.") from error
        except EOFError as error:
            cause = f"{where}: its worker died twice (code {error})"
            raise StageError(cause, "If memory ran out, lower -j.") from error
        if "error" in answer:
            raise from_json(Failure, answer["error"]).error()
        return answer

    def plan(self, names: Sequence[str]) -> Plan:
        """Count the pages of a score's files."""
        request = {"do": "plan", "names": names, "wanted": self.wanted and sorted(self.wanted)}
        return from_json(Plan, self._ask(names[0], request, _WHOLE_FILE_PAGES))

    def page(self, name: str, number: int, **more: object) -> str:
        """What became of a page, packed for `finish`. A page's fault is not raised."""
        try:
            request = {"do": "page", "names": [name], "number": number} | more
            return str(self._ask(f"{name}, page {number}", request)["outcome"])
        except (InputError, StageError) as error:
            return pack(as_json({"failure": Failure.of(error)}))

    def finish(
        self, names: Sequence[str], outcomes: Sequence[str], formats: Sequence[str]
    ) -> tuple[list[bytes], ScoreSummary]:
        """Assemble the pages, and give the score in each format."""
        rendering = self._render(names, outcomes, order=Order(tuple(formats)))
        return [output.data for output in rendering.outputs], rendering.summary

    def _render(self, names: Sequence[str], outcomes: Sequence[str], **more: Any) -> Rendering:
        request = {"do": "finish", "names": names, "outcomes": outcomes} | more
        limits = len(outcomes) * (MOST_LIMITS_TO_FINISH + len(more["order"].formats))
        answer = self._ask(names[0], request, limits)
        outputs = (
            Output(**fields | {"data": unpack(fields["data"])}) for fields in answer["outputs"]
        )
        return Rendering(tuple(outputs), from_json(ScoreSummary, answer["summary"]))

    def read(
        self, paths: Sequence[Path], order: Order, progress: Progress = no_progress
    ) -> Rendering:
        """The three steps above, with a score's pages read side by side."""
        names = [str(path) for path in paths]
        plan = self.plan(names)
        numbers = [(name, page, number) for number, (name, page) in enumerate(plan.pages, 1)]
        running = [
            self._pages.submit(self.page, *page[:2], order=order, numbers=[page])
            for page in numbers
        ]
        outcomes, total = list(plan.outcomes), len(plan.outcomes) + len(running)
        progress(len(outcomes), total)
        for page in running:
            outcomes.append(page.result())
            progress(len(outcomes), total)
        return self._render(names, outcomes, order=order, numbers=numbers)

    def each(self, work: Callable[[T], Any], items: Iterable[T]) -> Iterator[Any]:
        """The answers of `work`, which may call `read`, in the order in which they are ready."""
        waiting, running = iter(items), set[Future[Any]]()
        while True:
            more = itertools.islice(waiting, 2 * self.pool.size + 2 - len(running))
            running |= {self._scores.submit(work, item) for item in more}
            if not running:
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)

    def close(self) -> None:
        """Stop the pool too."""
        for threads in (self._scores, self._pages):
            threads.shutdown(wait=False, cancel_futures=True)
        self.pool.close()
