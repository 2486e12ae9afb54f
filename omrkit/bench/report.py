"""`report.html`: one file that needs no network and runs no script."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from lxml import etree

from omrkit.bench import plots, tables
from omrkit.bench.degrade import LEVELS
from omrkit.bench.results import Outcome, Results
from omrkit.bench.worst import Exhibit
from omrkit.evaluation import Table
from omrkit.files.markup import Element, add

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 1300px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { border-bottom: 2px solid #ddd; margin-top: 2em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
caption, figcaption { text-align: left; font-weight: 600; padding: .4em 0 }
th, td { padding: .2em .7em; border-bottom: 1px solid #e4e4e4; text-align: left }
.number { text-align: right }
.scroll { overflow: auto; max-height: 34em; max-width: 100%; margin-bottom: 1em }
th { position: sticky; top: 0; background: #f4f4f4 }
.row { display: flex; flex-wrap: wrap; gap: 1em 1.5em; align-items: flex-start }
figure { margin: 0; width: 410px; max-width: 100% }
figure.page { width: 630px }
figure img { width: 100%; border: 1px solid #ddd }
svg text { font-size: 12px; fill: #333 }
.legend span { border-left: 12px solid; padding: 0 1em 0 .4em; display: inline-block }
pre { background: #f6f6f6; padding: 1em; overflow: auto }
"""


def _block(parent: Element, style: str, tag: str = "div") -> Element:
    return add(parent, tag, **{"class": style})


def _table(parent: Element, table: Table) -> None:
    if not table.rows:
        return
    element = add(_block(parent, "scroll"), "table")
    add(element, "caption", table.title)
    styles = [{"class": None if isinstance(value, str) else "number"} for value in table.rows[0]]
    head = add(element, "tr")
    for name, style in zip(table.columns, styles, strict=False):
        add(head, "th", name, scope="col", **style)
    for row in table.rows:
        line = add(element, "tr")
        for value, style in zip(row, styles, strict=False):
            add(line, "td", f"{value:.3f}" if isinstance(value, float) else value, **style)


def _list(parent: Element, title: str, lines: Sequence[str]) -> None:
    if lines:
        add(parent, "h3", title)
        items = add(_block(parent, "scroll"), "ul")
        for line in lines:
            add(items, "li", line)


def _comparison(body: Element, results: Results) -> None:
    _table(body, tables.overview(results))
    row = _block(body, "row")
    for figure in results.figure_names:
        rows = [
            (index, outcome.pipeline, outcome.figures[figure], *outcome.intervals[figure])
            for index, outcome in enumerate(results.clean)
            if figure in outcome.figures
        ]
        plots.intervals(
            row, figure + " (lower is better)" * (figure in results.lower_is_better), rows
        )
    plots.stacks(row, "seconds a page", {o.pipeline: o.seconds_a_page for o in results.clean})
    _table(body, tables.differences(results, results.figure_names))
    _list(body, "Left out", results.problems)


def _robustness(body: Element, results: Results, figure: str) -> None:
    curves, names = tables.curves(results, figure), [o.pipeline for o in results.clean]
    if curves:
        add(body, "h2", "Accuracy against severity")
        plots.legend(body, names)
        row = _block(body, "row")
        for kind, lines in curves.items():
            labels = ["clean", *(f"{level:g}" for level in LEVELS[kind])]
            coloured = {names.index(name): values for name, values in lines.items()}
            plots.lines(row, f"{figure} under {kind}", labels, coloured)
        _table(body, tables.robustness(results, figure))


def _pipeline(body: Element, outcome: Outcome, exhibits: Sequence[Exhibit]) -> None:
    add(body, "h2", outcome.pipeline)
    row, names = _block(body, "row"), tuple(outcome.figures)
    pieces = tuple(
        (
            p.name,
            *(p.figures.get(n, "-") for n in names),
            sum(p.seconds.values()),
            round(p.peak_megabytes),
        )
        for p in outcome.pieces
    )
    _table(row, Table("Pieces", ("piece", *names, "seconds", "peak MB"), pieces))
    _table(
        row, Table("Commonest confusions", ("error", "count"), tuple(outcome.confusions.items()))
    )
    for table in outcome.tables:
        _table(row, table)
    _list(body, "Failures", outcome.failures)
    if exhibits:
        add(body, "h3", "Worst pages")
        add(body, "p", "Red: read wrongly, or invented. Blue: missed, where the truth has a place.")
    row = _block(body, "row")
    for exhibit in exhibits:
        figure = _block(row, "page", "figure")
        add(figure, "figcaption", exhibit.caption)
        add(figure, "img", src=exhibit.picture, alt=exhibit.caption)


def report(results: Results, exhibits: Mapping[str, Sequence[Exhibit]]) -> bytes:
    root, title = etree.Element("html", lang="en"), f"omrkit bench: {results.dataset['path']}"
    head, body = add(root, "head"), add(root, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "title", title)
    add(head, "style", _STYLE)
    add(body, "h1", title)
    pieces = results.clean[0].pieces
    add(body, "p", f"{len(pieces)} pieces, {sum(p.pages for p in pieces)} pages, {results.date}.")
    _comparison(body, results)
    for figure in results.figure_names[:1]:
        _robustness(body, results, figure)
    for outcome in results.clean:
        _pipeline(body, outcome, exhibits.get(outcome.pipeline, ()))
    add(body, "h2", "How it was made")
    details = add(body, "details")
    add(details, "summary", "Configs, weights, packages and machine")
    made = {c.name: {"config": c.config, "weights": c.weights} for c in results.pipelines}
    about = {"pipelines": made, "packages": results.packages, "machine": results.machine}
    add(details, "pre", json.dumps(about, indent=2, ensure_ascii=False))
    return etree.tostring(root, method="html", encoding="utf-8", doctype="<!DOCTYPE html>")
