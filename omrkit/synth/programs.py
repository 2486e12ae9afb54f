"""Find and run the outside engravers, each under a limit of time and of memory."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from omrkit.errors import ConfigError
from omrkit.runtime.processes import limit_memory, stop_with_children

MEMORY_LIMIT = 4 * 2**30  # bytes for one process, so that a runaway engraving costs only itself
PROGRAM_TIME_LIMIT = 240  # seconds for one score: a whole quartet takes less

# The names under which a program is installed, and the Debian package that holds it.
_PROGRAMS = {
    "musescore": (("mscore3", "musescore3", "MuseScore3"), "MuseScore 3", "musescore3"),
    "lilypond": (("lilypond",), "LilyPond 2.24", "lilypond"),
    "musicxml2ly": (("musicxml2ly",), "LilyPond 2.24", "lilypond"),
}


def find_program(program: str) -> str:
    """Its path, or an error that says what to install."""
    names, title, package = _PROGRAMS[program]
    for name in names:
        if path := shutil.which(name):
            return path
    remedy = f"Install {title} (on Debian: apt install {package}), or engrave with verovio."
    raise ConfigError(f"{names[0]}: no such program on the PATH", remedy)


def _limit(seconds: int) -> None:
    """The limit on processor time also ends a program whose parent was killed."""
    import resource

    limit_memory(MEMORY_LIMIT)
    if resource.getrlimit(resource.RLIMIT_CPU)[1] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds + 1, seconds + 1))


def run_program(
    program: str,
    *arguments: object,
    folder: Path | None = None,
    scores: int = 1,
) -> str:
    """What it wrote to its error stream. It raises `subprocess.SubprocessError` if it fails."""
    seconds = scores * PROGRAM_TIME_LIMIT
    process = subprocess.Popen(
        [find_program(program), *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=partial(_limit, seconds) if sys.platform == "linux" else None,
    )
    try:
        log = process.communicate(timeout=seconds)[1].decode(errors="replace")
    except subprocess.TimeoutExpired:
        raise subprocess.SubprocessError(f"{program} took more than {seconds:g} s") from None
    finally:
        stop_with_children(process)
    if process.returncode:
        faults = [line for line in log.splitlines() if "error" in line.lower()]
        raise subprocess.SubprocessError(
            f"{program} failed" + "".join(f": {f}" for f in faults[:1])
        )
    return log
