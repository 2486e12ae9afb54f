"""Engrave many scores side by side, each under a time limit, and resume where a run stopped."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

from omrkit.errors import InputError
from omrkit.files.writing import write_whole
from omrkit.synth.worker import Job

TIME_LIMIT = 300  # seconds: enough for every page of a whole string quartet
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")


def _run(job: Job) -> InputError | None:
    name, order = job.score or Path(job.stem).name, json.dumps(asdict(job)).encode()
    receipt = Path(job.stem).parent / ".done" / Path(job.stem).name
    if receipt.is_file() and receipt.read_bytes() == order:
        return None
    try:
        finished = subprocess.run(
            [sys.executable, "-m", "omrkit.synth.worker"],
            input=order,
            capture_output=True,
            timeout=TIME_LIMIT,
            env=os.environ | _ONE_THREAD,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return InputError(f"{name}: not engraved in {TIME_LIMIT} s", "Take less, with --pages.")
    if finished.returncode:
        lines = finished.stderr.decode(errors="replace").splitlines()
        cause = lines[-1] if lines and finished.returncode > 0 else "the renderer crashed"
        remedy = "Check that it is MusicXML that a notation program opens."
        return InputError(f"{name}: cannot be engraved ({cause})", remedy)
    write_whole(receipt, order)
    return None


def engrave_all(jobs: Sequence[Job], processes: int) -> Iterator[InputError | None]:
    """For each job in order, its error or None."""
    pool = ThreadPoolExecutor(processes)
    try:
        yield from pool.map(_run, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
