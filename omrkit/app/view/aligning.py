"""Spread an engraving so that each note stands right under its twin in the source.

Verovio sets the strip as tightly as it can. Each column of notes and each barline is then moved to
the right as a whole, and what lies between them is stretched. Nothing is ever squeezed.
"""

from __future__ import annotations

import re
import statistics
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lxml import etree

from omrkit.files.markup import Element

Move = Callable[[float], float]
_SPACE = 180  # Verovio's units
_FEW_LINES = 3
_STAFF_HEIGHT = 4 * _SPACE
_HEAD = 1.25 * _SPACE  # a notehead's width
_LEDGER = 0.35 * _SPACE  # a ledger line's reach past its head
_BARLINE = 0.1 * _SPACE  # its thin line; the rest of a repeat sign moves with that
_HYPHEN = 1.5 * _SPACE  # a shorter rectangle is a sign, and a longer one a line
_LARGEST = 0.92  # the reading's size as a share of the source's: a little slack for aligning
_INDENT = 2.5  # staff spaces before the staff, as in the source's frame
_NUMBER = r"-?\d+(?:\.\d+)?"
_PAIR = re.compile(rf"({_NUMBER})([ ,]+{_NUMBER})")
_TRANSLATION = re.compile(rf"(translate\(|rotate\({_NUMBER}[ ,]+)({_NUMBER})[ ,]+({_NUMBER})")
_RIGID = {"note", "chord", "rest", "clef", "keySig", "meterSig", "dynam", "dir", "harm", "tempo",
          "reh", "tupletNum", "mNum", "arpeg", "grpSym"}  # fmt: skip
_LEFT_OUT = {"placeholder", "mNum", "label", "labelAbbr", "pageMilestone"}


@dataclass
class _Column:
    """What moves as one, from `left` to `right`, and the shifts that its members ask for."""

    left: float
    right: float
    shifts: list[float]


def aligned(
    svg: Element, heads: Mapping[str, float], barlines: Sequence[float], width: float
) -> dict[str, Any]:
    """The SVG, its height, and where its staves, barlines and heads are, all in staff spaces.

    `heads` has the source's column for the ids of notes and rests, and `barlines` the start of the
    first printed bar and the end of each.
    """
    for element in svg.iter(etree.Element):
        element.tag = etree.QName(element).localname
    drawing = next(inner for inner in svg.iterfind("svg"))
    for group in [g for g in drawing.iter("g") if _LEFT_OUT & _classes(g)]:
        group.clear()
    staves = [list(_staves(m)) for m in drawing.iter("g") if "measure" in _classes(m)]
    staves = [measure for measure in staves if measure]
    edges = [staves[0][0].left, *(measure[0].right for measure in staves)] if staves else [0, 0]
    indent = max(barlines[0] - 1, _INDENT) if barlines else _INDENT
    unit = max(_SPACE / _LARGEST, (edges[-1] - edges[0]) / max(width - indent - 1, 1))
    found = dict(_heads(drawing))
    margin = next((g for g in drawing.iterfind("g") if "page-margin" in _classes(g)), drawing)
    top = float(match[3]) if (match := _TRANSLATION.search(margin.get("transform", ""))) else 0
    columns = [
        _Column(x - _LEDGER, x + _HEAD + _LEDGER, [heads[name] * unit - x - _HEAD / 2])
        for name, (x, _, centred) in found.items()
        if name in heads and not centred
    ]
    if not barlines:  # without a source, the bars are spread evenly over the width
        stretch = (width - 2 * _INDENT) / max(edges[-1] - edges[0], 1)
        barlines = [_INDENT + (x - edges[0]) * stretch for x in edges]
    elif len(edges) != len(barlines):
        barlines = [barlines[0], barlines[-1]]
    lines = edges if len(edges) == len(barlines) else [edges[0], edges[-1]]
    columns += [
        _Column(x - _BARLINE, x, [wanted * unit - x])
        for x, wanted in zip(lines, barlines, strict=True)
    ]
    columns += [_Column(x, x + _HEAD, []) for x, _, centred in found.values() if not centred]
    columns.append(_Column(edges[0], _signatures_end(drawing, edges[0]), []))
    move = _moving(columns, _INDENT * unit / 2 - edges[0], (width - 0.5) * unit - edges[-1])
    _spread(drawing, move, edges)
    height = float(str(drawing.get("viewBox")).split()[3])

    def spaces(length: float) -> float:
        return round(length / unit, 2)

    return {
        "svg": _serialised(svg, drawing, width * unit, height),
        "height": spaces(height),
        "staves": [
            [spaces(top + s.top), spaces(top + s.bottom)] for s in (staves[0] if staves else ())
        ],
        "barlines": [spaces(move(x)) for x in edges],
        "heads": {
            n: [spaces(move(x) + _HEAD / 2), spaces(top + y)] for n, (x, y, _) in found.items()
        },
    }


def _classes(element: Element) -> set[str]:
    return set(str(element.get("class", "")).split())


@dataclass(frozen=True)
class _Lines:
    left: float
    right: float
    top: float
    bottom: float


def _staves(measure: Element) -> Iterator[_Lines]:
    for staff in (g for g in measure.iterfind("g") if "staff" in _classes(g)):
        lines = [re.findall(_NUMBER, str(path.get("d"))) for path in staff.iterfind("path")]
        if lines:
            right = max(float(line[2]) for line in lines)  # frets cut a tablature's lines in pieces
            top, bottom = float(lines[0][1]), float(lines[-1][1])
            # A drum's few lines get the room of five, by which the editor measures a step.
            more = (_STAFF_HEIGHT - (bottom - top)) / 2 if len(lines) <= _FEW_LINES else 0
            yield _Lines(float(lines[0][0]), right, top - more, bottom + more)


def _origin(element: Element) -> tuple[float, float] | None:
    """Where the first glyph or text within an element is set."""
    for drawn in element.iter("use", "text", "tspan"):
        if match := _TRANSLATION.search(str(drawn.get("transform", ""))):
            return float(match[2]), float(match[3])
        if drawn.get("x") and drawn.get("y"):
            return float(str(drawn.get("x"))), float(str(drawn.get("y")))
    return None


def _heads(drawing: Element) -> Iterator[tuple[str, tuple[float, float, bool]]]:
    """Each note's and rest's id, its left edge, its row, and whether it is centred in its bar."""
    for group in drawing.iter("g"):
        kinds = _classes(group)
        if kinds & {"note", "rest", "mRest"}:
            head = next((g for g in group.iterfind("g") if "notehead" in _classes(g)), group)
            if origin := _origin(head):
                x, y = origin
                if group.find("text") is not None:  # a fret is set by the middle of its foot
                    x, y = x - _HEAD / 2, y - _SPACE / 2
                yield str(group.get("id")), (x, y, "mRest" in kinds)


def _signatures_end(drawing: Element, start: float) -> float:
    first = next((g for g in drawing.iter("g") if "measure" in _classes(g)), drawing)
    signs = (g for staff in first for g in staff if _classes(g) & {"clef", "keySig", "meterSig"})
    return max([start, *(origin[0] for origin in map(_origin, signs) if origin)])


def _moving(columns: list[_Column], least: float, most: float) -> Move:
    """Where each x goes. Its shift is between `least` and `most`, and never falls."""
    merged: list[_Column] = []
    for column in sorted(columns, key=lambda column: column.left):
        if merged and column.left < merged[-1].right - 2 * _LEDGER:
            merged[-1].right = max(merged[-1].right, column.right)
            merged[-1].shifts += column.shifts
        else:
            if merged and column.left < merged[-1].right:
                column.left = merged[-1].right = (column.left + merged[-1].right) / 2
            merged.append(column)
    merged = [column for column in merged if column.shifts]
    pools: list[list[float]] = []  # neighbours that would cross share one shift
    for column in merged:
        pools.append([statistics.median(column.shifts)])
        while len(pools) > 1 and statistics.fmean(pools[-2]) > statistics.fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    shifts = [max(min(statistics.fmean(pool), most), least) for pool in pools for _ in pool]
    xs = [x for column in merged for x in (column.left, column.right)]

    def move(x: float) -> float:
        after = bisect_right(xs, x)
        if after % 2 or after in (0, len(xs)):
            return x + shifts[min(after // 2, len(shifts) - 1)]
        share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
        return x + shifts[after // 2 - 1] * (1 - share) + shifts[after // 2] * share

    return move


def _handle(element: Element, edges: Sequence[float]) -> float | None:
    """The column with which an element moves as a whole, if it does."""
    kinds = _classes(element)
    if "barLine" in kinds and (line := element.find("path")) is not None:
        x = float(re.findall(_NUMBER, str(line.get("d")))[0])
        edge = min(edges, key=lambda edge: abs(edge - x))
        return edge if abs(edge - x) < _SPACE else x
    origin = _origin(element) if kinds & _RIGID else None
    return origin[0] if origin else None


def _spread(element: Element, move: Move, edges: Sequence[float]) -> None:
    for child in element.iterchildren(etree.Element):
        if (x := _handle(child, edges)) is not None:
            shift = move(x) - x
            child.set("transform", f"translate({shift:.0f}) {child.get('transform', '')}".strip())
        else:
            _move_shape(child, move)
            _spread(child, move, edges)


def _move_shape(shape: Element, move: Move) -> None:
    for name in ("d", "points"):
        if points := shape.get(name):
            shape.set(name, _PAIR.sub(lambda m: f"{move(float(m[1])):.0f}{m[2]}", points))
    if shape.tag != "g" and (transform := shape.get("transform")):
        moved = _TRANSLATION.sub(lambda m: f"{m[1]}{move(float(m[2])):.0f}, {m[3]}", transform)
        shape.set("transform", moved)
    for name in ("x", "cx"):
        if text := shape.get(name):
            x, width = float(text), float(shape.get("width", "0")) if shape.tag == "rect" else 0
            shape.set(name, f"{move(x):.0f}")
            if width > _HYPHEN:
                shape.set("width", f"{move(x + width) - move(x):.0f}")


def _serialised(svg: Element, drawing: Element, width: float, height: float) -> str:
    """Without styles, which the page has, and without ids, which may occur in two strips."""
    root = etree.Element("svg", viewBox=f"0 0 {width:.0f} {height:.0f}")
    for group in drawing.iter(etree.Element):
        group.attrib.pop("id", "")
        group.attrib.pop("style", "")
    root.extend([*svg.iterfind("defs"), *drawing])
    etree.strip_elements(root, "title", "desc", "style", "script", with_tail=False)
    etree.cleanup_namespaces(root)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return etree.tostring(root, encoding="unicode")
