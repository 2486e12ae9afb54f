"""Say which extra to install when an optional dependency is missing."""

from __future__ import annotations

from importlib.util import find_spec

from omrkit.errors import ConfigError


def install_advice(extra: str) -> str:
    """The remedy for a missing extra."""
    return f"Install omrkit's '{extra}' extra: pip install '.[{extra}]' in its checkout."


def require(purpose: str, extra: str, *modules: str) -> None:
    """Raise ConfigError unless all the modules can be imported."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise ConfigError(f"{purpose} needs {', '.join(missing)}", install_advice(extra))
