"""Workers on a Dask cluster. Files travel with the requests, so no disk need be shared."""

from __future__ import annotations

import copy
import logging
import sys
import sysconfig
import tempfile
import threading
import time
import uuid
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import distributed

from omrkit.batch.workers import Message, Worker
from omrkit.engine.config import Step
from omrkit.errors import ConfigError, InputError
from omrkit.files.opening import open_input

_CONNECTING = 10  # seconds for the scheduler to answer
_FIRST_WORKER = 120  # seconds for a cluster that has just been started to get a worker
_NEXT_WORKER = 30  # seconds for a worker to come back, once all are dead; a nanny takes a few
_CHECK = 1.0  # seconds between looks at whether a page still has a worker, and a client
_IDLE = 60.0  # seconds after which a process without pages ends, since its client may be gone
# Each is a step's index, an option, a file's name and its bytes.
Attachments = list[tuple[int, str, str, bytes]]


def _attachments(steps: Sequence[Step]) -> Attachments:
    """The files that options name, and the modules of stages that are not installed."""
    found = []
    for index, step in enumerate(steps):
        files = {key: value for key, value in step.options if isinstance(value, Path)}
        module = (
            sys.modules.get(step.spec.name.partition(":")[0]) if ":" in step.spec.name else None
        )
        source = Path(getattr(module, "__file__", None) or "")
        if module and not source.is_relative_to(sysconfig.get_path("purelib")):
            files[""] = source
        found += [
            (index, key, path.name, path.read_bytes())
            for key, path in files.items()
            if path.is_file()
        ]
    return found


def _put(folder: Path, name: str, data: bytes) -> str:
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(data)
    return str(folder / name)


class _RunProcess:
    """On a Dask worker: the process in which one of its threads reads the pages of one run."""

    def __init__(self, run: str, module: str, setup: Message, attachments: Attachments) -> None:
        self.run, self._folder = run, tempfile.TemporaryDirectory()
        setup = copy.deepcopy(setup) | {"path": []}
        for number, (index, option, name, data) in enumerate(attachments):
            path = _put(Path(self._folder.name, str(number)), name, data)
            if option:
                setup["steps"][index][1][option] = path
            else:
                setup["path"].append(str(Path(path).parent))
        self._worker = Worker(module, setup, threads=1)
        self._idle: threading.Timer | None = None

    def ask(self, request: Message, limit: float) -> Any:
        """Dask cannot stop a thread whose task is cancelled, so this stops the process."""
        if self._idle:
            self._idle.cancel()
            self._idle.join()
        dask_worker, answered = distributed.get_worker(), threading.Event()
        task = dask_worker.state.tasks[dask_worker.get_current_task()]

        def watch() -> None:
            while not answered.wait(_CHECK):
                if task.state == "cancelled":
                    self._worker.close()

        threading.Thread(target=watch, daemon=True).start()
        try:
            return self._worker.ask(request, limit)
        finally:
            answered.set()
            self._idle = threading.Timer(_IDLE, self._worker.close)
            self._idle.daemon = True
            self._idle.start()

    def close(self) -> None:
        self._worker.close()
        self._folder.cleanup()


_processes: dict[int, _RunProcess] = {}  # by the thread of the Dask worker


def _release(run: str) -> None:
    for thread, process in list(_processes.items()):
        if process.run == run and _processes.pop(thread, None) is not None:
            process.close()


def _process(run: str, *setup: Any) -> _RunProcess:
    """This thread's process for a run."""
    thread = threading.get_ident()
    older = _processes.get(thread)
    if older and older.run == run:
        return older
    if older:
        older.close()
    _processes[thread] = process = _RunProcess(run, *setup)
    return process


def _remote(
    setup: tuple[Any, ...], *files: bytes, request: Message, limit: float
) -> tuple[Any, Exception | None]:
    """A fault is returned, not raised, or Dask would log it with all the files' bytes."""
    with tempfile.TemporaryDirectory() as folder:
        copies = {
            name: _put(Path(folder, str(number)), Path(name).name, data)
            for number, (name, data) in enumerate(zip(request["files"], files, strict=True))
        }
        try:
            return _process(*setup).ask(request | {"copies": copies}, limit), None
        except (TimeoutError, EOFError, ConfigError) as error:
            return None, error


def _held(value: Any) -> Any:
    """As a task's result, a value outlives its worker; scattered, it would not."""
    return value


def _contents(path: Path) -> bytes:
    try:
        with open_input(path) as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}", "Check the disk.") from error


class DaskPool:
    """Each thread of each Dask worker runs a process of ours."""

    def __init__(self, address: str, module: str, setup: Message, steps: Sequence[Step]) -> None:
        logging.getLogger("distributed").setLevel(logging.ERROR)
        try:
            self._client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"{address}: no Dask scheduler answers there"
            raise ConfigError(
                cause, "Start one with 'dask scheduler', and give its address."
            ) from error
        try:
            self._client.wait_for_workers(1, _FIRST_WORKER)
        except TimeoutError as error:
            self._client.close()
            raise ConfigError(
                f"{address}: has no workers", f"Run 'dask worker {address}'."
            ) from error
        self._run, self._lock = uuid.uuid4().hex, threading.Lock()
        # Twice its threads, so that none waits for the network.
        self.size = 2 * sum(self._client.nthreads().values())
        self._setup = self._hold((self._run, module, setup, _attachments(steps)))
        self._files = OrderedDict[str, Any]()
        self._address, self._checked = address, 0.0
        self._deserted: float | None = None  # since when the cluster has had no workers

    def _hold(self, value: object) -> Any:
        return self._client.submit(partial(_held, value), key=f"omrkit-file-{uuid.uuid4().hex}")

    def _file(self, name: str) -> Any:
        """A file is sent once for all its pages."""
        with self._lock:
            if name not in self._files:
                self._files[name] = self._hold(_contents(Path(name)))
            self._files.move_to_end(name)
            if len(self._files) > 2 * self.size:
                self._files.popitem(last=False)
            return self._files[name]

    def ask(self, request: Message, limit: float) -> Any:
        files = [self._file(name) for name in request["files"]]
        call = partial(_remote, request=request, limit=limit)
        try:
            future = self._client.submit(
                call, self._setup, *files, key=f"omrkit-{uuid.uuid4().hex}"
            )
            answer, fault = self._result(future)
        except ConfigError:
            raise
        except distributed.KilledWorker as error:
            raise EOFError("of a Dask worker") from error
        except Exception as error:  # Dask has many kinds for a lost connection
            cause = f"the cluster failed ({type(error).__name__}: {error})"
            raise ConfigError(
                cause, "Check that it runs, with this omrkit; --skip-existing resumes."
            ) from error
        if fault:
            raise fault
        return answer

    def _result(self, future: Any) -> Any:
        """Dask itself would wait for ever for a new worker."""
        while True:
            with suppress(TimeoutError):
                return future.result(_CHECK)
            with self._lock:  # one thread asks for all
                now = time.monotonic()
                if now - self._checked > _CHECK:
                    self._checked = now
                    self._deserted = None if self._client.nthreads() else self._deserted or now
                if self._deserted and now - self._deserted > _NEXT_WORKER:
                    cause = f"{self._address}: has had no workers for {_NEXT_WORKER} s"
                    remedy = f"Run 'dask worker {self._address}'; --skip-existing resumes."
                    raise ConfigError(cause, remedy)

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._client.run(_release, self._run, on_error="ignore")
        self._client.close()
