"""From a command's arguments to the scores that it reads."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import click

from omrkit.batch.records import is_output
from omrkit.errors import ConfigError, InputError
from omrkit.files.folders import Input, Survey, survey
from omrkit.files.memory import MemoryFile, hold
from omrkit.files.opening import open_input
from omrkit.files.ordering import in_page_order
from omrkit.files.sources import is_pipe

STANDARD_STREAM = "-"
_NAMES_SHOWN = 12  # of the files that are joined in another order


@dataclass
class Inputs(Survey):
    """What the arguments hold.

    Attributes:
        piped: What came through pipes, which is in memory for as long as this is held.
    """

    piped: list[MemoryFile] = field(default_factory=list)


def find_inputs(arguments: Sequence[str], join: bool) -> Inputs:
    """Each file is one score, or with `join` they all are."""
    if arguments.count(STANDARD_STREAM) > 1:
        raise ConfigError("'-' is given twice", "Standard input can be read only once.")
    found, whole = Inputs(), True
    paths = [argument_path(argument, found.piped) for argument in arguments]
    for path in _in_page_order(paths) if join else paths:
        more = survey(path, recursive=not join)
        whole &= bool(more.inputs)
        found.omissions += more.omissions
        for score in more.inputs:
            if score.name != path and is_output(score.name):
                found.leave_out(score.name, "was written by omrkit")
            else:
                found.inputs.append(score)
    if join:  # half a joined score would pass for the whole
        first = in_page_order(paths)[0]
        files = tuple(file for score in found.inputs for file in score.paths)
        place = Path(Path(os.path.realpath(first)).name or "score")
        found.inputs = [Input(first, files, place)] if whole and files else []
        if files and not whole:
            cause = f"{first}: is not joined, because one of the inputs gives no pages"
            found.fail(first, InputError(cause, "Mend that one, or leave it out."))
    return found


def argument_path(argument: str, piped: list[MemoryFile]) -> Path:
    """An argument's path. A pipe gives its bytes only once, so they are added to `piped`."""
    if argument == STANDARD_STREAM:
        if sys.stdin is None or sys.stdin.isatty():
            raise ConfigError("'-' is standard input, but nothing is piped in", "Pipe a file in.")
        piped.append(hold(sys.stdin.buffer.read(), "stdin"))
    elif is_pipe(argument):
        try:
            with open_input(Path(argument)) as pipe:
                piped.append(hold(pipe.read(), Path(argument).name))
        except InputError:  # reading it will say so again
            return Path(argument)
    else:
        return Path(argument)
    return Path(piped[-1])


def _in_page_order(paths: list[Path]) -> list[Path]:
    ordered = in_page_order(paths)
    if ordered != paths:
        names = [click.format_filename(path.name) for path in ordered]
        if len(names) > _NAMES_SHOWN:
            names[_NAMES_SHOWN - 1 : -1] = ["..."]
        click.echo(f"The pages are joined in natural order: {', '.join(names)}", err=True)
    return ordered
