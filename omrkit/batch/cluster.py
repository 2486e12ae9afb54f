"""Workers on a Dask cluster. Files travel with the requests, so no disk need be shared."""

from __future__ import annotations

import copy
import logging
import sys
import sysconfig
import tempfile
import threading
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

_CONNECTING, _FIRST_WORKER = 10, 120  # seconds
Attachments = list[
    tuple[int, str, str, bytes]
]  # a step's index, an option, a file's name, its bytes
# On a Dask worker: for each of its threads, the run that it last served and that run's process.
_posts: dict[int, tuple[str, Worker, tempfile.TemporaryDirectory[str]]] = {}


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


def _release(run: str) -> None:
    for thread, (own, worker, folder) in list(_posts.items()):
        if own == run and _posts.pop(thread, None) is not None:
            worker.close()
            folder.cleanup()


def _post(run: str, module: str, setup: Message, attachments: Attachments) -> Worker:
    """This thread's process for a run."""
    thread = threading.get_ident()
    if (older := _posts.get(thread)) and older[0] == run:
        return older[1]
    if older:
        older[1].close()
        older[2].cleanup()
    folder, setup = tempfile.TemporaryDirectory(), copy.deepcopy(setup) | {"path": []}
    for number, (index, option, name, data) in enumerate(attachments):
        path = _put(Path(folder.name, str(number)), name, data)
        if option:
            setup["steps"][index][1][option] = path
        else:
            setup["path"].append(str(Path(path).parent))
    _posts[thread] = (run, Worker(module, setup, threads=1), folder)
    return _posts[thread][1]


def _remote(
    post: tuple[Any, ...], *files: bytes, request: Message, limit: float
) -> tuple[Any, Exception | None]:
    """A fault is returned, not raised, or Dask would log it with all the files' bytes."""
    with tempfile.TemporaryDirectory() as folder:
        copies = {
            name: _put(Path(folder, str(number)), Path(name).name, data)
            for number, (name, data) in enumerate(zip(request["files"], files, strict=True))
        }
        try:
            return _post(*post).ask(request | {"copies": copies}, limit), None
        except (TimeoutError, EOFError, ConfigError) as error:
            return None, error


def _held(value: Any) -> Any:
    """As a task's result, a value outlives its worker; scattered, it would not."""
    return value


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
        self._post = self._hold((self._run, module, setup, _attachments(steps)))
        self._files = OrderedDict[str, Any]()

    def _hold(self, value: object) -> Any:
        return self._client.submit(partial(_held, value), key=f"omrkit-file-{uuid.uuid4().hex}")

    def _file(self, name: str) -> Any:
        """A file is sent once for all its pages."""
        with self._lock:
            if name not in self._files:
                try:
                    self._files[name] = self._hold(Path(name).read_bytes())
                except OSError as error:
                    raise InputError(
                        f"{name}: {error.strerror}", "Check the path and its rights."
                    ) from error
            self._files.move_to_end(name)
            if len(self._files) > 2 * self.size:
                self._files.popitem(last=False)
            return self._files[name]

    def ask(self, request: Message, limit: float) -> Any:
        files = [self._file(name) for name in request["files"]]
        call = partial(_remote, request=request, limit=limit)
        try:
            answer, fault = self._client.submit(
                call, self._post, *files, key=f"omrkit-{uuid.uuid4().hex}"
            ).result()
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

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._client.run(_release, self._run, on_error="ignore")
        self._client.close()
