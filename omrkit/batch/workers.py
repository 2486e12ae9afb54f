"""Pipelines in processes of their own, so that a crash or a hang costs one request.

A worker reads a JSON request on each line of its input, and answers each with a line. The first
request sets it up.
"""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from omrkit.errors import ConfigError, Failure, OmrkitError
from omrkit.files.storing import as_json
from omrkit.runtime.processes import (
    THREADS_VARIABLE,
    collect_seldom,
    end_with_parent,
    stop_with_children,
)

if TYPE_CHECKING:
    from omrkit.batch.loading import LoadedStages
    from omrkit.engine.config import Step

Message = dict[str, Any]
_START_UP = 300.0  # seconds in which the stages must load; TensorFlow on a busy machine is slow
_GRACE = 3.0  # seconds for a stage to stop the programs that it started
_THREAD_VARIABLES = (
    THREADS_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS",
)  # fmt: skip


class WorkerPool(Protocol):
    """Workers of one kind, of which `size` can be asked at once, from as many threads."""

    size: int

    def ask(self, request: Message, limit: float) -> Any:
        """The answer. TimeoutError after `limit` seconds; EOFError if the worker died."""

    def close(self) -> None: ...


def setup_of(steps: Sequence[Step]) -> Message:
    """What a worker needs to load the same stages."""
    return {"steps": [(step.spec.kind, step.describe()) for step in steps], "path": sys.path}


class Worker:
    """A process that runs a module's `serve`. It starts when needed, and again after a fault."""

    size = 1

    def __init__(self, module: str, setup: Message, threads: int | None = None) -> None:
        self._module, self._setup = module, setup
        self._limits = dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Load the stages, or raise the ConfigError that says why they do not load."""
        if self._process:
            return
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", self._module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | self._limits,
            start_new_session=True,
        )
        try:
            refusal = self._exchange(self._setup, _START_UP)
        except (TimeoutError, EOFError):
            cause = "the pipeline died or hung on loading"
            raise ConfigError(cause, "Try omrkit read without -j.") from None
        if refusal:
            self.close()
            raise replace(Failure(**refusal), kind=ConfigError.__name__).error()

    def ask(self, request: Message, limit: float) -> Any:
        self.start()
        return self._exchange(request, limit)

    def _exchange(self, request: Message, limit: float) -> Any:
        process = self._process
        if not (process and process.stdin and process.stdout):
            raise EOFError("closed")
        with ThreadPoolExecutor(1) as listener:
            try:
                with suppress(BrokenPipeError, ValueError):
                    process.stdin.write(as_json(request) + b"\n")
                    process.stdin.flush()
                line = listener.submit(process.stdout.readline).result(
                    min(limit, threading.TIMEOUT_MAX)
                )
                if not line.endswith(b"\n"):
                    raise EOFError(process.wait())
            except BaseException:
                self.close()
                raise
        return json.loads(line)

    def close(self) -> None:
        if process := self._process:
            self._process = None
            stop_with_children(process, _GRACE)
            for pipe in (process.stdin, process.stdout):
                with suppress(BrokenPipeError):
                    assert pipe
                    pipe.close()


class LocalPool:
    """Workers on this machine. Each takes the next request in line."""

    def __init__(self, module: str, setup: Message, size: int, threads: int) -> None:
        self.size, self._closed = size, False
        self._workers = [Worker(module, setup, threads) for _ in range(size)]
        self._idle = queue.LifoQueue[Worker]()  # the last one used is warm, and may be enough
        for worker in self._workers:
            self._idle.put(worker)

    def warm(self) -> None:
        """Start the worker that will take the next request, and wait until it has loaded."""
        with self._idle_worker() as worker:
            worker.start()

    def ask(self, request: Message, limit: float) -> Any:
        with self._idle_worker() as worker:
            return worker.ask(request, limit)

    @contextmanager
    def _idle_worker(self) -> Iterator[Worker]:
        worker = self._idle.get()
        try:
            if self._closed:
                raise KeyboardInterrupt
            yield worker
        finally:
            self._idle.put(worker)
            if self._closed:
                worker.close()

    def close(self) -> None:
        self._closed = True
        for worker in self._workers:
            worker.close()


def serve(answer: Callable[[LoadedStages, Message, Message], object]) -> None:
    """The worker's side. `answer` takes the stages, the setup and a request."""
    from omrkit.batch.loading import LoadedStages
    from omrkit.engine.config import make_step
    from omrkit.engine.registry import installed
    from omrkit.files.opening import standing_in

    collect_seldom()
    end_with_parent(_GRACE)
    # Whatever a stage prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(value: object) -> None:
        answers.write(as_json(value) + b"\n")
        answers.flush()

    # Unwinding lets a stage stop the programs that it started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        setup = json.loads(sys.stdin.readline() or sys.exit())
        sys.path += [place for place in setup["path"] if place not in sys.path]
        try:
            steps = (make_step(kind, table, installed()) for kind, table in setup["steps"])
            stages = LoadedStages(steps)
        except OmrkitError as error:
            send(Failure.of(error))
            return
        send({})
        for request in map(json.loads, sys.stdin):
            with standing_in(request.get("copies", {})):
                send(answer(stages, setup, request))
