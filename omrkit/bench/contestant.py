"""Talk to a pipeline's process, and start another when it crashes or hangs."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from omrkit.bench.entries import Entry
from omrkit.bench.worker import Answer
from omrkit.errors import ConfigError
from omrkit.processes import stop_with_children
from omrkit.storing import as_json, from_json

_START_UP, _GRACE = 300.0, 3.0  # seconds


class Contestant:
    """A pipeline that reads pieces on request. Its process starts when it is first needed."""

    def __init__(self, entry: Entry, shared: Mapping[int, str], folder: Path) -> None:
        self._name = entry.contender.name
        self._setup = {"pipeline": entry.pipeline, "overrides": entry.overrides}
        self._more = {"shared": shared, "folder": str(folder)}
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Load the stages, or raise the ConfigError that says why they do not load."""
        if self._process:
            return
        command = [sys.executable, "-P", "-m", "omrkit.bench.worker"]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        try:
            refusal = self._ask({**self._setup, **self._more}, _START_UP)
        except (TimeoutError, EOFError):
            refusal = {"cause": "its process died or hung on loading", "remedy": "Try omrkit read."}
        if refusal:
            self.close()
            raise ConfigError(f"{self._name}: {refusal['cause']}", refusal["remedy"])

    def _ask(self, request: object, limit: float) -> Any:
        process = self._process
        assert process and process.stdin and process.stdout
        with ThreadPoolExecutor(1) as listener:
            try:
                with suppress(BrokenPipeError):
                    process.stdin.write(as_json(request) + b"\n")
                    process.stdin.flush()
                line = listener.submit(process.stdout.readline).result(limit)
                if not line.endswith(b"\n"):
                    raise EOFError(process.wait())
            except BaseException:
                self.close()
                raise
        return json.loads(line)

    def read(self, piece: str, files: Sequence[Path], removed: Path, limit: float) -> Answer:
        """Read a piece within so many seconds. `piece` is its key among the shared answers."""
        self.start()
        request = {"piece": piece, "files": list(map(str, files)), "removed": str(removed)}
        start = time.perf_counter()
        try:
            return from_json(Answer, self._ask(request, limit))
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
        if process := self._process:
            self._process = None
            stop_with_children(process, _GRACE)
            for pipe in (process.stdin, process.stdout):
                with suppress(BrokenPipeError):
                    assert pipe
                    pipe.close()
