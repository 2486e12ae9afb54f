"""Give the printed bars their signs of form, and write out what the page shortens."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from omrkit.score import Bar, Part
from omrkit_context.structure.abbreviations import written_out
from omrkit_context.structure.bars import Span
from omrkit_context.structure.brackets import read_voltas


def with_form(bars: Sequence[Bar], spans: list[Span], parts: Sequence[Part]) -> tuple[Bar, ...]:
    """The bars that are counted, for those that are printed, one for each span."""
    voltas = read_voltas(spans)
    ended = [replace(bar, volta=volta) for bar, volta in zip(bars, voltas, strict=True)]
    return written_out(ended, spans, parts)
