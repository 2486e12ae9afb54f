"""Call a function in a process of its own, so that a library's crash or hang is only an error."""

from __future__ import annotations

import json
import os
import pkgutil
import subprocess
import sys
from typing import Any

from omrkit.runtime.processes import limit_memory

_MEMORY_LIMIT = 6 * 2**30  # bytes of address space: so that a runaway library spares the machine
_LONGEST_CAUSE = 200  # characters of a library's error that are passed on


class IsolatedError(Exception):
    """Says how the call ended, as the end of a sentence about it."""


def call_isolated(target: str, seconds: float, **arguments: Any) -> Any:
    """What "module:function" returns. Arguments and answer pass as JSON."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, target],
            input=json.dumps(arguments).encode(),
            capture_output=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired as error:
        raise IsolatedError(f"took more than {seconds:.0f} s") from error
    except OSError as error:
        raise IsolatedError(f"could not start ({error.strerror})") from error
    if done.returncode or not done.stdout:
        raise IsolatedError(f"crashed (exit code {done.returncode})")
    answer = json.loads(done.stdout)
    if "error" in answer:
        raise IsolatedError(f"failed ({answer['error']})")
    return answer["value"]


def _serve(target: str) -> None:
    limit_memory(_MEMORY_LIMIT)
    with os.fdopen(os.dup(1), "w") as channel:
        os.dup2(2, 1)  # what a library prints is not part of the answer
        try:
            answer = {"value": pkgutil.resolve_name(target)(**json.load(sys.stdin))}
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            answer = {"error": cause[:_LONGEST_CAUSE]}
        json.dump(answer, channel)


if __name__ == "__main__":
    _serve(sys.argv[1])
