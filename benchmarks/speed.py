"""Time and memory of the commands, against their budgets. Linux only.

    python benchmarks/speed.py [FILE or FOLDER]...

Without arguments it reads the sample page. Exit 1 means that a budget was passed.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SECONDS_A_PAGE, MEGABYTES, SECONDS_TO_ANSWER = 3.0, 1500, 0.4
SAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "minuet.jpg"


def run(*arguments: str) -> tuple[float, float, str]:
    """The seconds, peak megabytes and output of one omrkit command on two cores."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "omrkit", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"omrkit {' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def main(inputs: list[str]) -> int:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    rows = [
        (f"omrkit {word}, s", statistics.median(run(word)[0] for _ in range(7)), SECONDS_TO_ANSWER)
        for word in ("--help", "plugins")
    ]
    for given in inputs:
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes, printed = run("read", given, "-o", folder)
        pages = sum(map(int, re.findall(r": (\d+) pages?,", printed)))
        rows.append(
            (f"{Path(given).name} ({pages} pages), s a page", seconds / pages, SECONDS_A_PAGE)
        )
        rows.append((f"{Path(given).name}, peak MB", megabytes, MEGABYTES))
    for name, value, budget in rows:
        print(f"{name:44}{value:9.2f}  of {budget:g}{'  OVER' * (value > budget)}")
    return int(any(value > budget for _, value, budget in rows))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or [str(SAMPLE)]))
