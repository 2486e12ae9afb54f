"""Decide which files a command writes for each score, and refuse to write over its inputs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from omrkit.batch.rendering import Output
from omrkit.cli.inputs import STANDARD_STREAM
from omrkit.cli.naming import Names
from omrkit.engine.registry import Registry, installed
from omrkit.errors import ConfigError, nearest
from omrkit.files.folders import Input
from omrkit.files.opening import archive_of
from omrkit.music.arranging import Arrangement
from omrkit.plugin import ExporterSpec
from omrkit.runtime.extras import require

_DEFAULT_FORMAT = "musicxml"


class InputGuard:
    """Knows a run's inputs under any name: through links, or in another case."""

    def __init__(self, inputs: Iterable[Input]) -> None:
        files = (archive_of(path) or path for score in inputs for path in score.paths)
        self._inputs = {identity: path for path in files if (identity := _identity(path))}

    def check(self, path: Path) -> None:
        if source := self._inputs.get(_identity(path) or (0, 0)):
            what = "is an input" if source == path else f"is the input {source}"
            cause = f"{path}: {what}, which writing there would destroy"
            raise ConfigError(cause, "Give the output another name or folder.")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = os.stat(os.path.realpath(path))  # "new/../song.pdf" is there once "new" is made
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


@dataclass(frozen=True)
class Task:
    """A score, and where its outputs go.

    Attributes:
        input: Its files.
        command: "read" or "convert".
        folder: What `-o` names, or the folder of the file that it names; None for standard output.
        stem: The outputs' path within that, without a suffix.
        suffixes: Of each format that is asked for, by its name.
        guard: Of all the run's inputs.
        named: Whether `-o` names the file itself.
        unsure: Whether outputs without a record may be another input's.
    """

    input: Input
    command: str
    folder: Path | None
    stem: Path
    suffixes: dict[str, str]
    guard: InputGuard
    named: bool = False
    unsure: bool = False

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(self.suffixes)

    @property
    def place(self) -> Path:
        """The outputs' path without a suffix."""
        return (self.folder or Path()) / self.stem

    def plain_paths(self) -> list[Path]:
        """The outputs of the whole score."""
        return [Path(f"{self.place}{suffix}") for suffix in self.suffixes.values()]

    def paths_of(self, outputs: Sequence[Output], arrangement: Arrangement) -> list[Path]:
        """A file that `-o` names gets the one part that was asked for, under just that name."""
        versions = {output.suffix for output in outputs if not output.extra}
        exact = self.named and len(versions) == 1 and not arrangement.split
        return [
            Path(f"{self.place}{'' if exact and not output.extra else output.suffix}{suffix}")
            for output in outputs
            for usual in [installed().exporter(output.format).suffixes[0]]
            for suffix in [self.suffixes.get(output.format, usual)]
        ]


def plan(
    inputs: Sequence[Input],
    output: str | None,
    formats: Sequence[str],
    arrangement: Arrangement,
    command: str = "read",
    resume: bool = False,
) -> list[Task]:
    """A task for each input, from `-o` and `-f`. To `resume` is what `--skip-existing` asks."""
    registry, guard = installed(), InputGuard(inputs)
    specs = [registry.exporter(name) for name in dict.fromkeys(formats)]
    path = Path(output or ".")
    file_suffix = None if output == STANDARD_STREAM else _file_suffix(output, len(inputs), registry)
    if file_suffix:
        specs.insert(0, registry.suffixes()[file_suffix.lower()])
    specs = specs or [registry.exporter(_DEFAULT_FORMAT)]
    for spec in specs:
        require(f"the format '{spec.name}'", spec.extra or "", *spec.needs)
    suffixes = {spec.name: spec.suffixes[0] for spec in specs}
    if output == STANDARD_STREAM:
        _check_one_stream(len(inputs), specs, arrangement)
        return [
            Task(score, command, None, Path(score.place.stem), suffixes, guard) for score in inputs
        ]
    if file_suffix:
        stem, suffixes[specs[0].name] = Path(path.name[: -len(file_suffix)]), file_suffix
        tasks = [Task(score, command, path.parent, stem, suffixes, guard, True) for score in inputs]
    else:
        names = Names(inputs, path, list(suffixes.values()), command, resume)
        tasks = [
            Task(score, command, path, stem, suffixes, guard, unsure=index in names.unsure)
            for index, (score, stem) in enumerate(zip(inputs, names.stems, strict=True))
        ]
    renamed = arrangement.split or (arrangement.parts and not file_suffix)
    for target in () if renamed else (target for task in tasks for target in task.plain_paths()):
        guard.check(target)
    return tasks


def _file_suffix(output: str | None, scores: int, registry: Registry) -> str | None:
    """The suffix of the file that `-o` names, as it is typed; None if that is a folder."""
    if not output or os.path.isdir(output) or output.endswith(("/", os.sep)):
        return None
    path, suffixes = Path(output), registry.suffixes()
    suffix = next((s for s in suffixes if path.name.lower().endswith(s)), None)
    if suffix and scores > 1:
        cause = f"{path}: is one file, but there are {scores} scores"
        raise ConfigError(cause, "Give -o a folder, or --join the inputs into one score.")
    if suffix and not path.name[: -len(suffix)].strip("."):
        raise ConfigError(f"{path}: has no name before its suffix", "Give it one.")
    # `-o score.mscz` is a mistake to report, and `-o run.2` a folder to make.
    if not suffix and (os.path.exists(path) or (scores == 1 and path.suffix[1:2].isalpha())):
        remedy = f"{nearest(path.suffix, suffixes)} A folder's name may end in '/'."
        raise ConfigError(f"{path}: no format has the suffix '{path.suffix}'", remedy)
    return path.name[-len(suffix) :] if suffix else None


def _check_one_stream(scores: int, specs: Sequence[ExporterSpec], arrangement: Arrangement) -> None:
    several = arrangement.split or arrangement.practice or len(arrangement.parts) > 1
    if scores > 1 or len(specs) > 1 or several:
        raise too_much_for_a_stream()


def too_much_for_a_stream() -> ConfigError:
    cause = "-o - is standard output, which takes one score in one format"
    return ConfigError(cause, "Give -o a folder, or ask for less.")
