"""Load what plugins name, and say which extra to install when it is missing."""

from __future__ import annotations

import pkgutil
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from omrkit.errors import ConfigError
from omrkit.runtime.offline import disable_telemetry


def install_advice(extra: str) -> str:
    """The remedy for a missing extra: one of ours, or another package's, as "package[extra]"."""
    if "[" in extra:
        return f"Install it with: pip install '{extra}'"
    return f"Install omrkit's '{extra}' extra: pip install '.[{extra}]' in its checkout."


def require(purpose: str, extra: str, *modules: str) -> None:
    """Raise ConfigError unless all the modules can be imported."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise ConfigError(f"{purpose} needs {', '.join(missing)}", install_advice(extra))


def import_target(what: str, target: str, extra: str | None = None) -> Any:
    """What "module:name" names, or an error that says what to install."""
    disable_telemetry()  # a plugin may import ONNX Runtime by itself
    try:
        return pkgutil.resolve_name(target)
    except (Exception, SystemExit) as error:
        remedy = "Check the name, or install its plugin again."
        if isinstance(error, ImportError) and extra:
            remedy = install_advice(extra)
        elif isinstance(error, ModuleNotFoundError):
            remedy = f"Install the package that has the module '{error.name}'."
        raise ConfigError(f"{what} cannot be loaded ({error})", remedy) from error


def package_file(resource: str) -> Path | None:
    """The path of "package:file", found without importing the package's modules."""
    package, _, name = resource.partition(":")
    spec = find_spec(package)
    path = Path(spec.origin).parent / name if spec and spec.origin else None
    return path if path and path.is_file() else None
