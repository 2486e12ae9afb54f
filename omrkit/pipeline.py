"""The way in from Python: a pipeline, and `read`."""

from __future__ import annotations

import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from omrkit.engine.config import describe, resolve
from omrkit.engine.drawing import DebugPictures
from omrkit.engine.registry import installed
from omrkit.engine.running import Run, Watcher
from omrkit.engine.stage import Stage
from omrkit.errors import InputError
from omrkit.files.folders import input_files
from omrkit.result import Result

__all__ = ["Pipeline", "read"]

PathLike = str | os.PathLike[str]


class Pipeline:
    """A preset or a TOML file with its stages loaded, to read any number of scores.

    `overrides` are what `--set` takes, as in {"detect.threshold": 0.3}. A stage may also be an
    object: {"detect": ["symbol-net", MyFilter()]}.
    """

    def __init__(
        self, config: PathLike = "default", overrides: Mapping[str, Any] | None = None
    ) -> None:
        self._steps = resolve(config, overrides or {}, installed())
        self._stages = [Stage.load(index, step) for index, step in enumerate(self._steps)]

    def read(
        self,
        source: PathLike | Sequence[PathLike],
        *,
        pages: Container[int] | None = None,
        progress: bool = False,
        debug: PathLike | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Read a file as one score; or a list or folder of files as the pages of one.

        `pages` keeps some page numbers, counted from 1 through all the files. `debug` is a folder
        for pictures of what each stage gave. A page that takes more than `timeout` seconds fails.
        """
        given = [source] if isinstance(source, str | os.PathLike) else source
        paths = [path for entry in given for path in input_files(Path(entry))]
        if not paths:
            raise InputError("no file was given", "Name a PDF or a picture.")
        pictures = None if debug is None else DebugPictures(Path(debug))
        result = Run(self._stages, paths, pictures or Watcher(), timeout).result(pages, progress)
        if pictures:
            pictures.finish(self._stages[-1], result)
        return replace(result, config=describe(self._steps), omrkit_version=version("omrkit"))


def read(
    source: PathLike | Sequence[PathLike],
    pipeline: PathLike = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
    pages: Container[int] | None = None,
) -> Result:
    """Read one score. To read many, make a `Pipeline` once."""
    return Pipeline(pipeline, overrides).read(source, pages=pages)
