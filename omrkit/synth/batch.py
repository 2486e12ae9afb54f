"""Engrave many scores side by side, each under a time limit, and resume where a run stopped."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from omrkit.errors import InputError
from omrkit.files.writing import write_whole
from omrkit.synth.worker import Job

TIME_LIMIT = 300  # seconds: enough for every page of a whole string quartet
_JOBS_A_START = 8  # excerpts that share one start of an outside program, which costs a page's time
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")
_LATER_FIELDS = {"engraver": "verovio", "kind": None}  # the first release's receipts lack them


def _receipt(job: Job) -> tuple[Path, bytes]:
    """The file that says that a job is done, and what it then holds."""
    order = {name: v for name, v in asdict(job).items() if (name, v) not in _LATER_FIELDS.items()}
    return Path(job.stem).parent / ".done" / Path(job.stem).name, json.dumps(order).encode()


def _is_done(job: Job) -> bool:
    receipt, order = _receipt(job)
    return receipt.is_file() and receipt.read_bytes() == order


def _start_worker(jobs: Sequence[Job]) -> InputError | None:
    """Write a receipt for each job that it finishes. An error is that of the first job."""
    name = jobs[0].score or Path(jobs[0].stem).name
    try:
        finished = subprocess.run(
            [sys.executable, "-m", "omrkit.synth.worker"],
            input=json.dumps(list(map(asdict, jobs))).encode(),
            capture_output=True,
            timeout=TIME_LIMIT * len(jobs),
            env=os.environ | _ONE_THREAD,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return InputError(f"{name}: not engraved in {TIME_LIMIT} s", "Take less, with --pages.")
    for job in jobs:
        if json.dumps(job.stem).encode() in finished.stdout.splitlines():
            write_whole(*_receipt(job))
    if finished.returncode:
        lines = finished.stderr.decode(errors="replace").splitlines()
        cause = lines[-1] if lines and finished.returncode > 0 else "the renderer crashed"
        remedy = "Check that it is MusicXML that a notation program opens."
        return InputError(f"{name}: cannot be engraved ({cause})", remedy)
    return None


def _run(jobs: Sequence[Job]) -> list[InputError | None]:
    """Together if they can be; what is left then goes alone, so that an error names its score."""
    waiting = [job for job in jobs if not _is_done(job)]
    if len(waiting) > 1:
        _start_worker(waiting)
    return [None if _is_done(job) else _start_worker([job]) for job in jobs]


def _groups(jobs: Sequence[Job], processes: int) -> Iterator[Sequence[Job]]:
    """Single pages for one outside program and one font go together."""
    most = min(_JOBS_A_START, math.ceil(len(jobs) / processes))
    for (engraver, _, pages), alike in groupby(jobs, attrgetter("engraver", "font", "pages")):
        run, size = list(alike), most if engraver != "verovio" and pages == 1 else 1
        yield from (run[start : start + size] for start in range(0, len(run), size))


def engrave_all(jobs: Sequence[Job], processes: int) -> Iterator[InputError | None]:
    """For each job in order, its error or None."""
    pool = ThreadPoolExecutor(processes)
    try:
        for errors in pool.map(_run, _groups(jobs, processes)):
            yield from errors
    finally:
        pool.shutdown(cancel_futures=True)
