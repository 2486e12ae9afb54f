"""Tesseract, as a program on this machine, for the scripts that the bundled recogniser lacks."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from omrkit.errors import ConfigError
from omrkit.page import Pixels
from omrkit.sdk.runtime import notify
from omrkit_markings.ocr import Letters

_BORDER = 10  # pixels of paper, without which it loses letters
_TIME_LIMIT = 60  # seconds a line
_COLUMNS = 12  # of its table: the box is the 7th to the 10th, then come confidence and text


def _run(*arguments: str, picture: bytes | None = None) -> str:
    return subprocess.run(
        ["tesseract", *arguments],
        input=picture,
        capture_output=True,
        timeout=_TIME_LIMIT,
        check=True,
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
    ).stdout.decode(errors="replace")


@cache
def installed_packs() -> tuple[str, ...]:
    """The names of its language packs; none if it is not installed."""
    try:
        return tuple(_run("--list-langs").splitlines()[1:]) if shutil.which("tesseract") else ()
    except (OSError, subprocess.SubprocessError):
        return ()


def install_advice(pack: str) -> str:
    package = f"tesseract-ocr-{pack.replace('_', '-')}"
    return f"Install Tesseract with its language pack '{pack}' (on Debian or Ubuntu, {package})"


def checked_packs(languages: str) -> tuple[str, ...]:
    """The packs in a text such as "rus+kor"."""
    packs = tuple(filter(None, languages.replace(",", "+").replace(" ", "").split("+")))
    for pack in packs:
        if pack not in installed_packs():
            has = (
                f"has only {', '.join(installed_packs())}" if installed_packs() else "is not found"
            )
            raise ConfigError(
                f"languages = {languages!r}: Tesseract {has}", f"{install_advice(pack)}."
            )
    return packs


def tesseract_letters(packs: Sequence[str], strip: Pixels) -> Letters:
    """It gives whole words, so their letters are spread evenly."""
    picture = cv2.imencode(".png", np.pad(strip, _BORDER, constant_values=255))[1].tobytes()
    try:
        options = ("--psm", "7", "-c", "tessedit_create_tsv=1")
        table = _run("-", "-", "-l", "+".join(packs), *options, picture=picture)
    except (OSError, subprocess.SubprocessError) as error:
        notify(f"Tesseract failed on a line of text ({error}). Check its language packs.")
        return []
    found: Letters = []
    for row in (line.split("\t") for line in table.splitlines()[1:]):
        if len(row) == _COLUMNS and (word := row[-1].strip()):
            left, width, chance = int(row[6]) - _BORDER, int(row[8]), float(row[10]) / 100
            found += [(t, left + width * (n + 0.5) / len(word), chance) for n, t in enumerate(word)]
            found.append((" ", left + width, 1.0))
    return found
