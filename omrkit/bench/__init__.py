"""Run pipelines on the same pages and compare them. `load` opens a stored `results.json`."""

from __future__ import annotations

from omrkit.bench.results import Results, load

__all__ = ["Results", "load"]
