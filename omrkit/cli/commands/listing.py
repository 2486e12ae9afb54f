"""The `plugins` and `pipelines` commands. Neither imports a stage."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from omrkit.cli.printing import print_rows
from omrkit.errors import ConfigError
from omrkit.runtime.extras import package_file

if TYPE_CHECKING:
    from omrkit.engine.registry import Registry
    from omrkit.plugin import StageSpec

_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, with more detail.")


def _details(spec: StageSpec) -> dict[str, Any]:
    names = ("kind", "name", "summary", "needs", "provides", "owns", "extra")
    options = {
        name: {
            "required": field.is_required(),
            "default": None
            if field.is_required()
            else field.get_default(call_default_factory=True),
            "help": field.description or "",
        }
        for name, field in spec.options.model_fields.items()
    }
    about = {name: getattr(spec, name) for name in names}
    return about | {"trainable": spec.trainer is not None, "options": options}


def _card(spec: StageSpec) -> str | None:
    path = package_file(spec.card) if spec.card else None
    return path.read_text(encoding="utf-8", errors="replace") if path else None


def _show(spec: StageSpec) -> None:
    details = _details(spec)
    click.echo(f"{spec.name} ({spec.kind}): {spec.summary}")
    for name in ("needs", "provides", "owns"):
        if details[name]:
            click.echo(f"{name}: {', '.join(details[name])}")
    if spec.extra:
        click.echo(f"extra: {spec.extra}")
    rows = [
        (
            name,
            "required"
            if o["required"]
            else "-"
            if o["default"] is None
            else json.dumps(o["default"], default=str),
            o["help"],
        )
        for name, o in details["options"].items()
    ]
    click.echo("" if rows else "It has no options.")
    print_rows([("option", "default", "meaning"), *rows] if rows else [])
    if card := _card(spec):
        click.echo(f"\n{card}")


def _others(registry: Registry) -> dict[str, list[dict[str, str]]]:
    tables = {
        "formats": registry.exporters,
        "metrics": registry.metrics,
        "datasets": registry.datasets,
    }
    return {
        kind: [{"name": name, "summary": table[name].summary} for name in table]  # type: ignore[index, attr-defined]
        for kind, table in tables.items()
    }


@click.command()
@click.argument("name", required=False)
@_JSON
def plugins(name: str | None, as_json: bool) -> None:
    """List what is installed, and any plugin that did not load.

    With a stage's NAME, show its options, their defaults, and its model card.
    """
    from omrkit.engine.registry import installed

    registry = installed()
    stages = registry.named_stages(name) if name else registry.all_stages()
    if as_json and name:
        document: dict[str, Any] = {"stages": [_details(s) | {"card": _card(s)} for s in stages]}
        click.echo(json.dumps(document, indent=2, default=str))
    elif as_json:
        problems = [{"plugin": plugin, "reason": reason} for plugin, reason in registry.problems]
        document = {
            "stages": list(map(_details, stages)),
            **_others(registry),
            "problems": problems,
        }
        click.echo(json.dumps(document, indent=2, default=str))
    elif name:
        for spec in stages:
            _show(spec)
    else:
        others = _others(registry).items()
        print_rows(
            [(spec.kind, spec.name, spec.summary) for spec in stages]
            + [(kind[:-1], e["name"], e["summary"]) for kind, entries in others for e in entries]
            + [("not loaded", plugin, reason) for plugin, reason in registry.problems]
        )


@click.command()
@_JSON
def pipelines(as_json: bool) -> None:
    """List the presets and their stages."""
    from omrkit.engine.config import describe, resolve
    from omrkit.engine.registry import installed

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
        print_rows(
            (e["name"], e["summary"], e.get("problem") or " > ".join(e["stages"])) for e in entries
        )
