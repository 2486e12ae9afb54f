"""The `bench` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from omrkit.cli.options import PositiveNumber, scheduler_option, slow_metrics
from omrkit.cli.printing import print_tables
from omrkit.errors import ConfigError, InputError, nearest
from omrkit.files.writing import write_whole

if TYPE_CHECKING:
    from omrkit.bench.results import Results
    from omrkit.bench.trial import Condition
    from omrkit.plugin import Kind


@click.command()
@click.argument("dataset", type=click.Path(path_type=Path))
@click.option(
    "-p",
    "--pipeline",
    "pipelines",
    multiple=True,
    default=["default"],
    metavar="PRESET|FILE.toml",
    help="A pipeline to run. Repeat it for more.",
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder that receives results.json, results.csv and report.html.",
)
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change one stage or option in every pipeline.",
)
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="KEY=a,b,c",
    help="Run every pipeline with each value of an option or stage.",
)
@click.option(
    "--degrade",
    default="",
    metavar="KIND,...",
    help="Also run at three severities of blur, noise, skew, resolution or jpeg.",
)
@click.option(
    "--stage",
    type=click.Choice(["layout", "staff_removal", "detect", "assemble", "transcribe"]),
    help="Measure this stage alone; the truth stands in for those before it, where it can.",
)
@slow_metrics
@click.option("--dataset-format", metavar="NAME", help="The dataset's format; else recognised.")
@click.option("--split", metavar="NAME", help="A split of the dataset; else its test set.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="Take only the first N pieces.")
@click.option(
    "--timeout",
    type=PositiveNumber(),
    default=900,
    show_default=True,
    metavar="SECONDS",
    help="For each page of a piece, after which the piece has failed.",
)
@scheduler_option
def bench(
    dataset: Path,
    pipelines: tuple[str, ...],
    output: Path,
    overrides: tuple[str, ...],
    sweeps: tuple[str, ...],
    degrade: str,
    stage: Kind | None,
    metrics: tuple[str, ...],
    dataset_format: str | None,
    split: str | None,
    limit: int | None,
    timeout: float,
    scheduler: str | None,
) -> None:
    """Run pipelines on the same pages, and compare them.

    Running it again resumes. A page that fails counts as all wrong. Exit 1 means that some truth
    could not be read or a metric failed, so that the figures leave something out.
    """
    from omrkit.bench import tables
    from omrkit.bench.entries import make_entries
    from omrkit.bench.report import report
    from omrkit.bench.results import FORMAT
    from omrkit.bench.runner import Runner, readable_truths
    from omrkit.bench.standins import Isolation
    from omrkit.bench.summary import summarise
    from omrkit.bench.worst import worst_pages
    from omrkit.datasets.choosing import open_dataset
    from omrkit.engine.registry import installed
    from omrkit.scoring.panel import Panel

    registry, conditions = installed(), _conditions(degrade)
    if stage and degrade:
        raise ConfigError("--stage and --degrade do not go together", "Leave one of them out.")
    entries, panel = make_entries(pipelines, overrides, sweeps, registry), Panel(registry, metrics)
    form, pieces, names = open_dataset(dataset, dataset_format, split, registry)
    names = names[:limit]
    about: dict[str, Any] = {"path": str(dataset), "format": form, "split": split}
    if stage and (truth := next(readable_truths(pieces, names), None)):
        isolation = Isolation.of(stage, truth)
        entries = make_entries(pipelines, overrides, sweeps, registry, isolation)
        about |= {"stage": stage, "standing_in": list(isolation.standing_in)}
        if not any(panel.applies(t, entries[0].gives) for t in readable_truths(pieces, names)):
            cause = f"{dataset}: has no truth by which to measure the {stage} stage"
            raise ConfigError(cause, "docs/evaluation.md lists the truth of each dataset.")
    given = {field for entry in entries for field in entry.gives}
    panel.refuse_unfit(readable_truths(pieces, names), given)
    runner = Runner(pieces, names, entries, conditions, panel, output, timeout, scheduler)
    records = runner.run()
    if not all(records.values()):
        raise InputError(runner.problems[0], "No piece has a truth that can be read.")
    results = summarise(runner, records, about)
    write_whole(output / "results.json", FORMAT.dump(results, indent=1))
    write_whole(output / "results.csv", tables.as_csv(results))
    write_whole(output / "report.html", report(results, worst_pages(results, runner, records)))
    _print(results)
    click.echo(f"report: {click.format_filename(output / 'report.html')}")
    if results.problems:
        raise SystemExit(1)


def _conditions(degrade: str) -> list[Condition]:
    from omrkit.bench.degrade import LEVELS
    from omrkit.bench.results import CLEAN

    conditions = [(CLEAN, 0)]
    for kind in dict.fromkeys(degrade.replace(",", " ").split()):
        if kind not in LEVELS:
            raise ConfigError(f"there is no degradation '{kind}'", nearest(kind, LEVELS))
        conditions += [(kind, severity) for severity in range(1, len(LEVELS[kind]) + 1)]
    return conditions


def _print(results: Results) -> None:
    from omrkit.bench import tables

    for outcome in results.clean:
        for failure in outcome.failures:
            click.echo(f"{outcome.pipeline}: {failure}", err=True)
    for problem in results.problems:
        click.echo(problem, err=True)
    headline = results.figure_names[:1]
    more = [tables.robustness(results, figure) for figure in headline]
    print_tables((tables.overview(results), tables.differences(results, headline), *more))
