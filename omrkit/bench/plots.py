"""The report's plots, as inline SVG."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from omrkit.files.markup import Element, add

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a900")
_GOLDEN_ANGLE = 137.5  # degrees between further hues, which keeps any number of them apart
_LONGEST_NAME = 40  # characters that fit over a row
_WIDTH = 420  # SVG units of a plot
_ROW = 38  # SVG units of a bar with its label


def colour(index: int) -> str:
    """A pipeline's, in every plot and table. No two pipelines share one."""
    if index < len(_COLOURS):
        return _COLOURS[index]
    return f"hsl({round(index * _GOLDEN_ANGLE % 360, 1)}, 60%, 35%)"


def _svg(parent: Element, title: str, height: float) -> Element:
    figure = add(parent, "figure")
    add(figure, "figcaption", title)
    return add(figure, "svg", viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=title)


def _ticks(low: float, high: float) -> list[float]:
    """Round values that enclose a range."""
    rough = max(high - low, 0.01) / 4
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n >= rough)
    first = math.floor(low / step + 1e-9)
    return [
        round(n * step, 6) for n in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    ]


def _across(svg: Element, ticks: list[float], height: float) -> tuple[float, float]:
    """Draw a horizontal scale; return the column of zero and the columns in a unit."""
    scale = (_WIDTH - 50) / (ticks[-1] - ticks[0])
    for tick in ticks:
        x = 25 + (tick - ticks[0]) * scale
        add(svg, "line", x1=x, x2=x, y1=0, y2=height, stroke="#e2e2e2")
        add(svg, "text", f"{tick:g}", x=x, y=height + 14, text_anchor="middle")
    return 25 - ticks[0] * scale, scale


def intervals(
    parent: Element, title: str, rows: Sequence[tuple[str, str, float, float, float]]
) -> None:
    """A dot and its interval for each row of (colour, name, value, low, high)."""
    height = _ROW * len(rows)
    svg = _svg(parent, title, height + 20)
    ends = [number for row in rows for number in row[2:]]
    zero, scale = _across(svg, _ticks(min(ends), max(ends)), height)
    for row, (paint, name, value, low, high) in enumerate(rows):
        y = _ROW * row + 26
        name = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
        add(svg, "text", f"{name}: {value:.3f}", x=28, y=y - 11)
        x1, x2 = zero + low * scale, zero + high * scale
        add(svg, "line", x1=x1, x2=x2, y1=y, y2=y, stroke=paint, stroke_width=3)
        add(svg, "circle", cx=zero + value * scale, cy=y, r=5, fill=paint)


def lines(
    parent: Element, title: str, labels: Sequence[str], rows: Mapping[str, Sequence[float]]
) -> None:
    """A line for each colour's values, one over each label."""
    svg, values = _svg(parent, title, 220), [value for row in rows.values() for value in row]
    ticks = _ticks(min(values), max(values))

    def y(value: float) -> float:
        return 195 - 185 * (value - ticks[0]) / (ticks[-1] - ticks[0])

    xs = [60 + n * (_WIDTH - 90) / (len(labels) - 1) for n in range(len(labels))]
    for tick in ticks:
        add(svg, "line", x1=45, x2=_WIDTH, y1=y(tick), y2=y(tick), stroke="#e2e2e2")
        add(svg, "text", f"{tick:g}", x=40, y=y(tick) + 4, text_anchor="end")
    for x, label in zip(xs, labels, strict=True):
        add(svg, "text", label, x=x, y=214, text_anchor="middle")
    for paint, row in rows.items():
        points = [(x, y(value)) for x, value in zip(xs, row, strict=False)]
        path = " ".join(f"{x:.1f},{height:.1f}" for x, height in points)
        add(svg, "polyline", points=path, fill="none", stroke=paint, stroke_width=2)
        for x, height in points:
            add(svg, "circle", cx=x, cy=height, r=3.5, fill=paint)
