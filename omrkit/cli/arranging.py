"""The options with which `read` and `convert` make pieces, parts and practice tracks."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

_OPTIONS = (
    click.option("--split", is_flag=True,
                 help="Write each piece or movement to a file of its own: NAME-01, NAME-02."),
    click.option("--part", "parts", multiple=True, metavar="NAME",
                 help="Write this instrument's part in place of the score. Repeatable."),
    click.option("--transpose", metavar="INTERVAL",
                 help="By an interval (M2, -m3, 5), to a key ('to G'), to 'concert' pitch, or for "
                      "an instrument (Bb, 'alto sax')."),
    click.option("--voices", is_flag=True,
                 help="Give each voice of a choir on two staves its own staff, with the words."),
    click.option("--practice", is_flag=True,
                 help="Also write a MIDI file for each part, with that part to the fore."),
)  # fmt: skip


def arranging_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the five options to a command, which gets them as one keyword, `arrangement`."""

    @functools.wraps(command)
    def with_arrangement(
        *, split: bool, parts: tuple[str, ...], transpose: str | None, voices: bool,
        practice: bool, **others: Any,
    ) -> None:  # fmt: skip
        from omrkit.music.arranging import Arrangement

        # An empty value is a mistake, such as a variable that was not set.
        target = "" if transpose is None else transpose or " "
        command(arrangement=Arrangement(split, parts, target, voices, practice), **others)

    for option in reversed(_OPTIONS):
        option(with_arrangement)
    return with_arrangement
