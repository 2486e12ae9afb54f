"""The report's plots, as inline SVG."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from omrkit.files.markup import Element, add

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a900")
_WIDTH = 420  # SVG units of a plot
_ROW = 38  # SVG units of a bar with its label


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _svg(parent: Element, title: str, height: float) -> Element:
    figure = add(parent, "figure")
    add(figure, "figcaption", title)
    return add(figure, "svg", viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=title)


def legend(parent: Element, names: Sequence[str]) -> None:
    entries = add(parent, "p", **{"class": "legend"})
    for index, name in enumerate(names):
        add(entries, "span", name, style=f"border-color:{colour(index)}")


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
    parent: Element, title: str, rows: Sequence[tuple[int, str, float, float, float]]
) -> None:
    """A dot and its interval for each row of (colour, name, value, low, high)."""
    height = _ROW * len(rows)
    svg = _svg(parent, title, height + 20)
    ends = [number for row in rows for number in row[2:]]
    zero, scale = _across(svg, _ticks(min(ends), max(ends)), height)
    for row, (index, name, value, low, high) in enumerate(rows):
        y, paint = _ROW * row + 26, colour(index)
        add(svg, "text", f"{name}: {value:.3f}", x=28, y=y - 11)
        x1, x2 = zero + low * scale, zero + high * scale
        add(svg, "line", x1=x1, x2=x2, y1=y, y2=y, stroke=paint, stroke_width=3)
        add(svg, "circle", cx=zero + value * scale, cy=y, r=5, fill=paint)


def stacks(parent: Element, title: str, rows: Mapping[str, Mapping[str, float]]) -> None:
    """A bar for each row, made of its named parts."""
    parts, height = (
        list(dict.fromkeys(part for row in rows.values() for part in row)),
        _ROW * len(rows),
    )
    svg = _svg(parent, title, height + 20)
    zero, scale = _across(svg, _ticks(0, max(sum(row.values()) for row in rows.values())), height)
    for index, (name, row) in enumerate(rows.items()):
        x, y = zero, _ROW * index + 19
        add(svg, "text", f"{name}: {sum(row.values()):.2f}", x=28, y=y - 4)
        for part, value in row.items():
            bar = add(
                svg,
                "rect",
                x=x,
                y=y,
                width=value * scale,
                height=14,
                fill=colour(parts.index(part)),
            )
            add(bar, "title", f"{part}: {value:.3f}")
            x += value * scale
    legend(next(svg.iterancestors()), parts)


def lines(
    parent: Element, title: str, labels: Sequence[str], rows: Mapping[int, Sequence[float]]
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
    for index, row in rows.items():
        points = [(x, y(value)) for x, value in zip(xs, row, strict=False)]
        path = " ".join(f"{x:.1f},{height:.1f}" for x, height in points)
        add(svg, "polyline", points=path, fill="none", stroke=colour(index), stroke_width=2)
        for x, height in points:
            add(svg, "circle", cx=x, cy=height, r=3.5, fill=colour(index))
