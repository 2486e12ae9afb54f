"""Name and write the files of `omrkit stage`."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from PIL import Image

from omrkit.cli.telling import tracebacks_shown
from omrkit.engine.contents import dump_contents
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError
from omrkit.files.folders import survey
from omrkit.files.pages import page_count
from omrkit.files.writing import distinct_stems, write_whole
from omrkit.plugin import Kind
from omrkit.sdk.stages import StageOutput, StageRunner

_ENDINGS = {
    "preprocess": ".prepared.png",
    "layout": ".layout.json",
    "staff_removal": ".staffless.png",
    "detect": ".symbols.json",
}
_PICTURES = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
_JPEG_QUALITY = 95  # below this, thin lines get halos


def _targets(kind: Kind, places: Sequence[Path], output: str | None) -> list[Path]:
    """The file of each input. `places` are the inputs' paths within their folders."""
    path, ending = Path(output or "."), _ENDINGS[kind]
    if output is None or os.path.isdir(path) or output.endswith(("/", os.sep)) or not path.suffix:
        return [path / f"{stem}{ending}" for stem in distinct_stems(places)]
    suffixes = (".json",) if ending.endswith(".json") else tuple(_PICTURES)
    if path.suffix.lower() not in suffixes:
        remedy = f"End it in {' or '.join(suffixes)}. A folder's name may end in '/'."
        raise ConfigError(f"{path}: a {kind} stage does not write '{path.suffix}' files", remedy)
    if len(places) > 1:
        cause = f"{path}: is one file, but there are {len(places)} inputs"
        raise ConfigError(cause, "Give -o a folder.")
    return [path] * len(places)


def _picture(output: StageOutput, kind: Kind, suffix: str) -> bytes:
    image = output.without_staves() if kind == "staff_removal" else output.page.image
    dpi = output.original.source.dpi if kind == "staff_removal" else None
    buffer, resolution = io.BytesIO(), {"dpi": (dpi, dpi)} if dpi else {}
    Image.fromarray(image).save(buffer, _PICTURES[suffix], quality=_JPEG_QUALITY, **resolution)
    return buffer.getvalue()


def _files(
    runner: StageRunner, file: Path, target: Path, pages: set[int] | None
) -> Iterator[tuple[Path, bytes]]:
    """One JSON file for all pages, or a picture for each page that holds music."""
    contents, any_music, count = [], False, page_count(file)
    for output in runner.run(file, pages=pages):
        number, any_music = output.original.source.number, any_music or output.has_music
        lone = count == 1 or len(pages or ()) == 1
        no_staves = ["no staves were found"] * (not output.has_music and not lone)
        for line in (*output.notices, *no_staves):
            click.echo(f"{file}, page {number}: {line}", err=True)
        if target.suffix.lower() == ".json":
            contents.append(output.contents())
        elif output.has_music:
            ending = _ENDINGS[runner.kind]
            named = target.name.endswith(ending)  # by us, and then always with its page's number
            ending = ending if named else target.suffix
            numbered = f"{target.name.removesuffix(ending)}-{number:0{len(str(count))}}{ending}"
            path = target if count == 1 or (lone and not named) else target.with_name(numbered)
            yield path, _picture(output, runner.kind, target.suffix.lower())
    if not any_music:
        remedy = "Give a sharp picture of printed staves."
        raise NoMusicError(f"{file}: no staves were found", remedy)
    if contents:
        yield target, dump_contents(contents)


def _write(path: Path, data: bytes, taken: set[Path]) -> None:
    if path.resolve() in taken:
        cause = f"{path}: is an input, or the output of another"
        raise InputError(cause, "Give -o another name or folder.")
    write_whole(path, data)
    taken.add(path.resolve())


def write_stage_outputs(
    runner: StageRunner,
    inputs: Sequence[Path],
    output: str | None,
    pages: set[int] | None,
    debug: bool,
) -> bool:
    """Whether every input could be read. One that fails costs only itself."""
    places, whole = dict[Path, Path](), True
    for given in inputs:
        found = survey(given)
        for score in found.inputs:
            places |= {file: score.place / file.relative_to(score.name) for file in score.paths}
        for omission in found.omissions:
            click.echo(omission.message, err=True)
            whole &= not omission.failed
    taken = {file.resolve() for file in places}
    for file, target in zip(places, _targets(runner.kind, [*places.values()], output), strict=True):
        try:
            with tracebacks_shown(debug):
                for path, data in _files(runner, file, target, pages):
                    _write(path, data, taken)
                    click.echo(f"{file} -> {path}")
        except ConfigError:
            raise
        except OmrkitError as error:
            click.echo(error, err=True)
            whole = False
    return whole
