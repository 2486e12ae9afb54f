"""The server's side of its own workers. No file of a user's is decoded in the server's process."""

from __future__ import annotations

import sys
import threading
from typing import Any

from omrkit.app.server.refusals import error_of
from omrkit.app.server.store import StoredScore
from omrkit.batch.workers import Worker
from omrkit.errors import StageError

_MODULE = "omrkit.app.server.worker"


class ScoreWorker:
    """A process that does one kind of work, each request within `seconds`.

    It holds nothing that is not on disk, so one that dies is simply started again.
    """

    def __init__(self, work: str, seconds: float) -> None:
        self._work, self._seconds = work, seconds
        self._worker = Worker(_MODULE, {"steps": [], "path": sys.path}, threads=1)
        self._lock, self._closed = threading.Lock(), False

    def start(self) -> None:
        with self._lock:
            if not self._closed:
                self._worker.start()

    def ask(self, score: StoredScore, do: str, **arguments: object) -> Any:
        """What the function `do` of `worker.py` gives."""
        request = {"do": do, "folder": str(score.folder), "arguments": arguments}
        try:
            with self._lock:
                if self._closed:
                    raise EOFError
                answer = self._worker.ask(request, self._seconds)
        except TimeoutError as error:
            cause = f"{self._work} took more than {self._seconds:g} s"
            raise StageError(cause, "Take fewer pages, or raise --timeout.") from error
        except EOFError as error:
            raise StageError(f"{self._work} failed", "Try again. Nothing is lost.") from error
        if "error" in answer:
            raise error_of(*answer["error"])
        return answer["value"]

    def close(self) -> None:
        self._closed = True
        self._worker.close()
