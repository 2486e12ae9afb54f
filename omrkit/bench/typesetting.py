"""Tables as Markdown and as LaTeX, in which any name stays text."""

from __future__ import annotations

import re
from collections.abc import Sequence

from omrkit.evaluation import Table

_MARKDOWN = re.compile(r"[\\`*|<>&~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])")
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
}  # fmt: skip
_MINUS = re.compile(r"(?<![^ \[])-(?=\d)")


def _markdown(value: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(str(value).split()))


def _latex(value: object) -> str:
    text = _MINUS.sub("$-$", "".join(_LATEX.get(c, c) for c in " ".join(str(value).split())))
    # After the end of a row, LaTeX would take these for its options.
    return "{}" * text.startswith(("[", "*")) + text.replace("--", "-{}-")


def as_markdown(tables: Sequence[Table], notes: Sequence[str]) -> str:
    blocks = []
    for table in tables:
        rows = [f"| {' | '.join(map(_markdown, row))} |" for row in (table.columns, *table.rows)]
        rows.insert(1, "|" + "---|" * len(table.columns))
        blocks += [f"{_markdown(table.title)}.", "\n".join(rows)]
    return "\n\n".join([*blocks, *map(_markdown, notes)])


def as_latex(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """Floats that need no package. The notes end the first caption, so that they stay with it."""
    blocks = []
    for index, table in enumerate(tables):
        head, *rows = (f"{' & '.join(map(_latex, r))} \\\\" for r in (table.columns, *table.rows))
        caption = _latex(" ".join([f"{table.title}.", *(() if index else notes)]))
        lines = (
            r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{{'l' * len(table.columns)}}}", r"\hline", head, r"\hline", *rows,
            r"\hline", r"\end{tabular}", r"\end{table}",
        )  # fmt: skip
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)
