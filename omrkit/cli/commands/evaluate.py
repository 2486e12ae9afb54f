"""The `eval` command."""

from __future__ import annotations

import json
from pathlib import Path

import click

from omrkit.cli.options import slow_metrics
from omrkit.cli.printing import print_rows
from omrkit.errors import InputError
from omrkit.files.folders import files_in
from omrkit.runtime.progress import progress_bar


def _scores_in(path: Path, truths: bool) -> dict[str, Path]:
    """A folder's scores by name. Where truths and outputs share it, ".truth" tells them apart."""
    from omrkit.datasets.folders import truths_in
    from omrkit.importing import SUFFIXES

    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder", "Check the path.")
    if not path.is_dir():
        return {path.stem.removesuffix(".truth"): path}
    marked = truths_in(path)
    files = sorted(files_in(path, SUFFIXES), key=lambda file: -SUFFIXES.index(file.suffix.lower()))
    others = {f.stem: f for f in files if f not in marked.values() and not f.stem.endswith(".mung")}
    return (marked or others) if truths else (others or marked)


@click.command("eval")
@click.argument("truth", type=click.Path(path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@slow_metrics
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def evaluate(truth: Path, output: Path, metrics: tuple[str, ...], as_json: bool) -> None:
    """Score any program's MusicXML against the truth: two files, or two folders.

    A missing or broken output counts as all wrong. A broken truth is left out, with exit 1.
    """
    from omrkit.engine.registry import installed
    from omrkit.evaluation import Notation
    from omrkit.importing import load_musicxml
    from omrkit.scoring.panel import Panel

    panel = Panel(installed(), metrics)
    truths, outputs = _scores_in(truth, True), _scores_in(output, False)
    if not truths:
        raise InputError(f"{truth}: holds no MusicXML", "Name a folder of NAME.truth.mxl files.")
    if not output.is_dir():
        if truth.is_dir():
            truths = {name: truths[name] for name in outputs if name in truths}
        if not truths:
            raise InputError(f"{truth}: has no truth named like {output}", "Name the truth's file.")
        outputs = dict.fromkeys(truths, output)
    findings, failures = {}, {}
    with progress_bar("Scoring", len(truths)) as advance:
        for name, path in truths.items():
            try:
                wanted = Notation(score=load_musicxml(path))
            except InputError as error:
                panel.problems.append(str(error))
                continue
            try:
                found = Notation(
                    score=load_musicxml(outputs.get(name, output / f"{name}.musicxml"))
                )
            except InputError as error:
                found, failures[name] = Notation(), f"{error.cause}. It counts as all wrong."
            findings[name] = panel.measure(name, wanted, found)
            advance()
    for line in (*failures.values(), *panel.problems):
        click.echo(line, err=True)
    pieces = {name: panel.figures([finding]) for name, finding in findings.items()}
    pooled = panel.figures(list(findings.values()))
    if as_json:
        document = {"format": "omrkit-eval", "format_version": 1, "all": pooled, "pieces": pieces}
        click.echo(json.dumps(document | {"failures": failures}, indent=1))
    elif pieces:
        rows = [
            (name, *(piece_figures.get(k, "-") for k in pooled))
            for name, piece_figures in pieces.items()
        ]
        print_rows([("piece", *pooled), *rows, ("all", *pooled.values())])
    if panel.problems:
        raise SystemExit(1)
