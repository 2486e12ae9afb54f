"""The public surface as JSON. At a release: python -m tests.promises.surface > surface-REV.json"""

import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

import omrkit
from omrkit.cli import main
from omrkit.engine.registry import installed


def parameters(function):
    """Each parameter's name, its kind, and whether it may be left out."""
    try:
        given = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [[p.name, p.kind.name, p.default is not p.empty] for p in given]


def described(thing):
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    own = {
        name: value for name, value in vars(thing).items() if not name.startswith(("_", "model_"))
    }
    methods = {
        name: getattr(thing, name) for name in own if inspect.isroutine(getattr(thing, name))
    }
    built = dataclasses.is_dataclass(thing) or inspect.isfunction(vars(thing).get("__init__"))
    return {
        "parameters": parameters(thing) if built else [],
        "attributes": sorted(own),
        "methods": {name: parameters(method) for name, method in methods.items()},
    }


def public_modules():
    root = Path(omrkit.__file__).parent
    packages = [root, *root.parent.glob("plugins/**/omrkit_*/")]
    for package in packages:
        for path in sorted(package.rglob("*.py")):
            if re.search("^__all__", path.read_text(), re.MULTILINE):
                parts = path.relative_to(package.parent).with_suffix("").parts
                yield ".".join(parts).removesuffix(".__init__")


def flags(command):
    return sorted(flag for own in command.params for flag in own.opts if flag.startswith("-"))


def registered():
    registry = installed()
    stages = {
        f"{spec.kind} {spec.name}": sorted(spec.options.model_fields)
        for spec in registry.all_stages()
    }
    formats = {f"format {name}": list(spec.suffixes) for name, spec in registry.exporters.items()}
    commands = {f"command {name}": flags(command) for name, command in main.commands.items()}
    tables = {
        "presets": registry.pipelines,
        "metrics": registry.metrics,
        "datasets": registry.datasets,
    }
    return stages | formats | commands | {name: sorted(table) for name, table in tables.items()}


def surface():
    modules = map(importlib.import_module, sorted(public_modules()))
    names = {m.__name__: {n: described(getattr(m, n)) for n in m.__all__} for m in modules}
    return {"modules": names, "registered": registered()}


if __name__ == "__main__":
    print(json.dumps(surface(), separators=(",", ":")))
