"""Stop a process that we started, with all that it started."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any


def stop_with_children(process: subprocess.Popen[Any], grace: float = 0.0) -> None:
    """The process was started with `start_new_session`, so its id names its group.

    With a `grace`, it first gets so many seconds to clean up after SIGTERM.
    """
    if grace and process.poll() is None:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(grace)
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
