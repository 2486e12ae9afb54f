"""A pipeline that reads a benchmark's pieces, here or on a cluster."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from omrkit.batch.workers import Worker, WorkerPool, setup_of
from omrkit.bench.entries import Entry
from omrkit.bench.standins import Truth
from omrkit.bench.worker import Answer
from omrkit.errors import ConfigError
from omrkit.files.storing import as_json, from_json
from omrkit.runtime.extras import import_target

_WORKER = "omrkit.bench.worker"


class Contestant:
    """`shared` has the keys of stages whose answers are kept in `folder` for other pipelines."""

    def __init__(
        self, entry: Entry, shared: Mapping[int, str], folder: Path, scheduler: str | None = None
    ) -> None:
        self._name = entry.contender.name
        setup = setup_of(entry.steps) | {
            "shared": {} if scheduler else shared,
            "folder": str(folder),
        }
        self.pool: WorkerPool = Worker(_WORKER, setup)
        if scheduler:
            cluster = import_target("--scheduler", "omrkit.batch.cluster:DaskPool", "dask")
            self.pool = cluster(scheduler, _WORKER, setup, entry.steps)

    def start(self) -> None:
        """Load the stages, or raise the ConfigError that says why they do not load."""
        try:
            if isinstance(self.pool, Worker):
                self.pool.start()
        except ConfigError as error:
            raise ConfigError(f"{self._name}: {error.cause}", error.remedy) from error

    def read(self, piece: str, files: Sequence[Path], limit: float, truth: Truth | None) -> Answer:
        """Read a piece within so many seconds. `piece` is its key among the shared answers."""
        self.start()
        start = time.perf_counter()
        try:
            request = {
                "piece": piece,
                "files": list(map(str, files)),
                "truth": json.loads(as_json(truth)),
            }
            return from_json(Answer, self.pool.ask(request, limit))
        except TimeoutError:
            failure = f"not read in {limit:g} s. Raise --timeout."
        except EOFError as error:
            failure = f"the pipeline's process died with code {error}. Try omrkit read on it."
        except ValidationError as error:
            where = ".".join(map(str, error.errors()[0]["loc"]))
            failure = f"a stage gave the wrong type at {where}. Test it with check_stage."
        seconds = {"failed": time.perf_counter() - start}
        return Answer(failures=(f"{files[0]}: {failure}",), seconds=seconds)

    def close(self) -> None:
        self.pool.close()
