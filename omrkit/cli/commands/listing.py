"""The `plugins` and `pipelines` commands. Neither imports a stage."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from omrkit.cli.printing import print_rows
from omrkit.errors import ConfigError
from omrkit.runtime.extras import package_file

if TYPE_CHECKING:
    from omrkit.engine.config import Step
    from omrkit.engine.registry import Registry
    from omrkit.plugin import StageSpec

_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, with more detail.")


def _details(spec: StageSpec) -> dict[str, Any]:
    names = ("kind", "name", "summary", "needs", "provides", "owns", "extra", "licence")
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
    return about | {
        "trainable": spec.trainer is not None,
        "options": options,
        "option_licences": dict(spec.option_licences),
    }


def _worded(licence: str | None) -> str:
    """An SPDX expression, and in plain words what a reader most needs to know of it."""
    return (licence or "licence not stated") + " (non-commercial)" * ("-NC" in (licence or ""))


def _terms(spec: StageSpec) -> str:
    others = (f"with {name}: {_worded(terms)}" for name, terms in spec.option_licences.items())
    return "; ".join([_worded(spec.licence), *others])


def _licence_of(steps: Iterable[Step]) -> str | None:
    """The terms of all the stages together, with the options that they have."""
    licences = []
    for step in steps:
        special = [
            t for name, t in step.spec.option_licences.items() if getattr(step.options, name)
        ]
        licences += special or [step.spec.licence or ""]
    parts = [part for terms in licences for part in _conjuncts(terms)]
    return " AND ".join(dict.fromkeys(parts)) if all(licences) else None


def _conjuncts(licence: str) -> list[str]:
    return [f"({licence})"] if " OR " in licence else licence.split(" AND ")


def _card(spec: StageSpec) -> str | None:
    path = package_file(spec.card) if spec.card else None
    return path.read_text(encoding="utf-8", errors="replace") if path else None


def _default(option: dict[str, Any]) -> str:
    if option["required"]:
        return "required"
    return "-" if option["default"] is None else json.dumps(option["default"], default=str)


def _show(spec: StageSpec) -> None:
    details = _details(spec)
    click.echo(f"{spec.name} ({spec.kind}): {spec.summary}")
    click.echo(f"licence: {_terms(spec)}")
    for name in ("needs", "provides", "owns"):
        if details[name]:
            click.echo(f"{name}: {', '.join(details[name])}")
    if spec.extra:
        click.echo(f"extra: {spec.extra}")
    rows = [(name, _default(option), option["help"]) for name, option in details["options"].items()]
    click.echo("" if rows else "It has no options.")
    print_rows([("option", "default", "meaning"), *rows] if rows else [])
    if card := _card(spec):
        click.echo(f"\n{card}")


def _others(registry: Registry) -> dict[str, list[dict[str, str]]]:
    tables = {
        "formats": registry.exporters,
        "importers": registry.importers,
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
    """List what is installed, each stage's licence, and any plugin that did not load.

    With a stage's NAME, show its options, their defaults, its licence and its model card.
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
            [(spec.kind, spec.name, f"{spec.summary} [{_terms(spec)}]") for spec in stages]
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
            entries[-1]["licence"] = _licence_of(steps)
        except ConfigError as error:
            entries[-1]["problem"] = str(error)
    if as_json:
        click.echo(json.dumps(entries, indent=2))
    else:
        print_rows(
            (
                e["name"],
                e["summary"],
                e.get("problem") or f"{' > '.join(e['stages'])} [{_worded(e['licence'])}]",
            )
            for e in entries
        )
