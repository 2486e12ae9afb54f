"""`report.html`: one file that needs no network, runs no script and names no local folder."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.resources import files

from lxml import etree

from omrkit.bench import exhibits, plots, tables
from omrkit.bench.conclusion import conclusion
from omrkit.bench.degrade import LEVELS
from omrkit.bench.paths import config_without_folders, folders_of, short_names, without_folders
from omrkit.bench.results import Outcome, Results
from omrkit.bench.worst import Exhibit
from omrkit.evaluation import Table
from omrkit.files.markup import Element, add, safe

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_METHOD = (
    "A figure pools all pieces. In brackets, and as a line in the plots, is its 95% interval: the "
    "range in which it stays when the pieces are drawn again at random. A page that fails counts "
    "as all wrong."
)
_COSTS = {
    "s/page": "Seconds for a page on this machine, without the loading of weights. Its interval is "
    "over the pieces, and does not show how the machine's speed varies.",
    "peak MB": "The most memory that the pipeline's process held.",
}
Colours = Mapping[str, str]  # by pipeline


def _block(parent: Element, style: str, tag: str = "div", text: str | None = None) -> Element:
    return add(parent, tag, text, **{"class": style})


def _named(parent: Element, name: str, colour: str) -> None:
    """A pipeline's name after a dot of its colour."""
    add(parent, "span", style=f"background:{colour}", **{"class": "swatch"}).tail = safe(name)


def _table(parent: Element, table: Table, colours: Colours | None = None) -> None:
    """With `colours`, it is a table of pipelines, which a phone shows as cards."""
    if not table.rows:
        return
    block = _block(parent, "table cards" if colours else "table")
    _block(block, "title", text=table.title)
    element = add(
        add(block, "div", tabindex=0, **{"class": "scroll"}), "table", aria_label=table.title
    )
    styles = [{"class": None if isinstance(value, str) else "number"} for value in table.rows[0]]
    head = add(element, "tr")
    for name, style in zip(table.columns, styles, strict=False):
        add(head, "th", name, scope="col", **style)
    for row in table.rows:
        line = add(element, "tr")
        for column, value, style in zip(table.columns, row, styles, strict=False):
            cell = add(line, "td", data_column=column if colours else None, **style)
            if colours and value in colours:
                _named(cell, value, colours[value])
            else:
                text = f"{value:.3f}" if isinstance(value, float) else safe(value)
                # An interval stays on one line.
                cell.text = text.replace(", ", ",\u00a0") if text.endswith("]") else text


def _list(parent: Element, title: str, lines: Sequence[str], results: Results) -> None:
    if lines:
        add(parent, "h3", title)
        items, known = add(_block(parent, "scroll"), "ul"), folders_of(results.dataset["path"])
        for line in lines:
            add(items, "li", without_folders(line, known))


def _explanations(body: Element, results: Results) -> None:
    add(body, "h2", "What the figures mean")
    add(body, "p", _METHOD)
    terms = add(body, "dl")
    for figure in results.figure_names:
        better = "Lower" if figure in results.lower_is_better else "Higher"
        add(terms, "dt", figure)
        add(terms, "dd", f"{results.explanations.get(figure, '')} {better} is better.")
    for name, meaning in _COSTS.items():
        add(terms, "dt", name)
        add(terms, "dd", meaning)


def _comparison(body: Element, results: Results, colours: Colours) -> None:
    _table(body, tables.overview(results), colours)
    row = _block(body, "row")
    for figure in results.figure_names:
        rows = [
            (colours[o.pipeline], o.pipeline, o.figures[figure], *o.intervals[figure])
            for o in results.clean
            if figure in o.figures
        ]
        if rows:
            plots.intervals(row, tables.heading(figure, results.lower_is_better), rows)
    speeds = [(colours[o.pipeline], o.pipeline, *tables.speed(o)) for o in results.clean]
    plots.intervals(row, "seconds a page (lower is better)", speeds)
    headline, others = results.figure_names[:1], results.figure_names[1:]
    _table(body, tables.differences(results, headline), colours)
    if (more := tables.differences(results, others)).rows:
        details = add(body, "details")
        add(details, "summary", "Differences in the other figures")
        _table(details, more, colours)
    _list(body, "Left out", results.problems, results)


def _robustness(body: Element, results: Results, figure: str, colours: Colours) -> None:
    if curves := tables.curves(results, figure):
        add(body, "h2", "Accuracy against severity")
        legend = _block(body, "legend", "p")
        for name, colour in colours.items():
            _named(add(legend, "span"), name, colour)
        row = _block(body, "row")
        for kind, lines in curves.items():
            labels = ["clean", *(f"{level:g}" for level in LEVELS[kind])]
            coloured = {colours[name]: values for name, values in lines.items()}
            plots.lines(row, f"{figure} under {kind}", labels, coloured)
        _table(body, tables.robustness(results, figure))


def _pipeline(body: Element, outcome: Outcome, results: Results, shown: Sequence[Exhibit]) -> None:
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
    for table in (
        Table("Pieces", ("piece", *names, "seconds", "peak MB"), pieces),
        Table("Commonest confusions", ("error", "count"), tuple(outcome.confusions.items())),
        *outcome.tables,
        Table("Time by stage", ("stage", "s/page"), tuple(outcome.seconds_a_page.items())),
    ):
        _table(row, table)
    _list(body, "Failures", outcome.failures, results)
    if shown:
        add(body, "h3", "Worst pages")
        _block(body, "note", "p", exhibits.KEY)
    for exhibit in shown:
        exhibits.add_exhibit(body, exhibit)


def _provenance(body: Element, results: Results) -> None:
    add(body, "h2", "How it was made")
    details = add(body, "details")
    add(details, "summary", "Configs, weights, packages and machine")
    made = {
        c.name: {"config": config_without_folders(c.config), "weights": c.weights}
        for c in results.pipelines
    }
    about = {"pipelines": made, "packages": results.packages, "machine": results.machine}
    add(details, "pre", json.dumps(about, indent=2, ensure_ascii=False))


def _renamed(results: Results, names: Mapping[str, str]) -> Results:
    def problem(line: str) -> str:
        for name in sorted(names, key=len, reverse=True):
            line = line.replace(name, names[name])
        return line

    return replace(
        results,
        pipelines=tuple(replace(c, name=names[c.name]) for c in results.pipelines),
        outcomes=tuple(replace(o, pipeline=names[o.pipeline]) for o in results.outcomes),
        comparisons=tuple(
            replace(c, first=names[c.first], second=names[c.second]) for c in results.comparisons
        ),
        problems=tuple(map(problem, results.problems)),
    )


def _setting(results: Results) -> str:
    about = results.dataset
    words = f"Measured on {results.date[:10]}, in the format '{about['format']}'"
    words += f", on the split '{about['split']}'." if about.get("split") else "."
    if about.get("stage"):
        words += f" Only the {about['stage']} stage is measured and timed."
    if about.get("standing_in"):
        words += f" The truth stands in for {' and '.join(about['standing_in'])}."
    return words


def report(results: Results, worst: Mapping[str, Sequence[Exhibit]]) -> bytes:
    given = [contender.name for contender in results.pipelines]
    names = dict(zip(given, short_names(given), strict=True))
    results, worst = _renamed(results, names), {names[n]: pages for n, pages in worst.items()}
    colours = {name: plots.colour(index) for index, name in enumerate(names.values())}
    title = f"omrkit bench: {os.path.basename(os.path.abspath(results.dataset['path']))}"
    root = etree.Element("html", lang="en")
    head, body = add(root, "head"), add(root, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "title", title)
    add(head, "style", files("omrkit.bench").joinpath("report.css").read_text("utf-8"))
    add(body, "h1", title)
    _block(body, "result", "p", conclusion(results))
    _block(body, "note", "p", _setting(results))
    _comparison(body, results, colours)
    _explanations(body, results)
    for figure in results.figure_names[:1]:
        _robustness(body, results, figure, colours)
    for outcome in results.clean:
        _named(add(body, "h2"), outcome.pipeline, colours[outcome.pipeline])
        _pipeline(body, outcome, results, worst.get(outcome.pipeline, ()))
    _provenance(body, results)
    return etree.tostring(root, method="html", encoding="utf-8", doctype="<!DOCTYPE html>")
