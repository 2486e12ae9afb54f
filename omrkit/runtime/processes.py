"""Limits on work: threads, time, and stopping a process that we started."""

from __future__ import annotations

import atexit
import ctypes
import gc
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from omrkit.errors import ConfigError, TimeLimitError

THREADS_VARIABLE = "OMRKIT_THREADS"
_LONGEST_LIMIT = 1e8  # seconds: three years, and within what an interval timer takes
_PARENT_CHECK = 0.5  # seconds between looks at whether the parent is still there
_MALLOC_OPTIONS = {-1: 128 << 20, -3: 32 << 20}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD


def cores() -> int:
    """How many threads this process should keep busy."""
    given = os.environ.get(THREADS_VARIABLE, "")
    if given.isdecimal() and int(given):
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_seldom() -> None:
    """For our own processes: imports and pages make many objects, and hardly any cycles."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        # glibc would hand each picture's memory back, and fault it in again for the next.
        with suppress(OSError, AttributeError):
            for option, size in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, size)


def release_memory() -> None:
    """Hand back to the system what is no longer used, between two steps that each need much."""
    gc.collect()
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def limit_memory(size: int) -> None:
    """Cap this process, in bytes. Only Linux enforces it."""
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        size = size if hard == resource.RLIM_INFINITY else min(size, hard)
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def checked_seconds(seconds: float) -> float:
    """A time limit that the clocks can hold. Infinity is as good as none."""
    if math.isnan(seconds) or seconds <= 0:
        raise ConfigError(f"a timeout of {seconds} is no time", "Give seconds, more than 0.")
    return min(seconds, _LONGEST_LIMIT)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Interrupt Python code that takes longer. That needs Unix, and the main thread."""
    if (
        not seconds
        or sys.platform == "win32"
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def expired(*_: object) -> None:
        raise TimeLimitError(f"not read in {seconds:g} s", "Raise --timeout.")

    before = signal.signal(signal.SIGALRM, expired)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_LIMIT))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def end_with_parent(grace: float) -> None:
    """For a worker: once its parent is killed, nobody wants its page, and nobody would stop it.

    It gets SIGTERM, and so many seconds to clean up.
    """
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK)
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        time.sleep(grace)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=watch, name="end-with-parent", daemon=True).start()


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
