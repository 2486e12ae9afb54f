"""The `plugins` and `pipelines` commands. Neither imports a stage."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import click

from omrkit.config import describe, resolve
from omrkit.errors import ConfigError
from omrkit.plugin import StageSpec
from omrkit.registry import installed

_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, with more detail.")


def _table(rows: Sequence[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _details(spec: StageSpec) -> dict[str, Any]:
    names = ("kind", "name", "summary", "needs", "provides", "owns", "extra")
    options = {
        name: {"default": None if field.is_required() else field.default, "help": field.description}
        for name, field in spec.options.model_fields.items()
    }
    return {name: getattr(spec, name) for name in names} | {
        "trainable": spec.trainer is not None,
        "options": options,
    }


@click.command()
@_JSON
def plugins(as_json: bool) -> None:
    """List the stages and output formats, and any plugin that did not load."""
    registry = installed()
    stages = [spec for table in registry.stages.values() for spec in table.values()]
    formats = registry.exporters.values()
    if as_json:
        document = {
            "stages": [_details(spec) for spec in stages],
            "formats": [
                {"name": f.name, "suffixes": f.suffixes, "summary": f.summary} for f in formats
            ],
            "problems": [{"plugin": name, "reason": reason} for name, reason in registry.problems],
        }
        click.echo(json.dumps(document, indent=2, default=str))
        return
    _table(
        [(spec.kind, spec.name, spec.summary) for spec in stages]
        + [("format", spec.name, spec.summary) for spec in formats]
        + [("not loaded", name, reason) for name, reason in registry.problems]
    )


@click.command()
@_JSON
def pipelines(as_json: bool) -> None:
    """List the presets and their stages."""
    registry = installed()
    entries: list[dict[str, Any]] = []
    for name, spec in registry.pipelines.items():
        entries.append({"name": name, "summary": spec.summary})
        try:
            steps = resolve(name, {}, registry)
            entries[-1] |= {"stages": [step.spec.name for step in steps], "config": describe(steps)}
        except ConfigError as error:
            entries[-1]["problem"] = str(error)
    if as_json:
        click.echo(json.dumps(entries, indent=2))
    else:
        _table(
            [
                (e["name"], e["summary"], e.get("problem") or " > ".join(e["stages"]))
                for e in entries
            ]
        )
