"""A benchmark's result in a sentence or two, with which its report opens."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.bench.bootstrap import FEWEST_PIECES
from omrkit.bench.results import Outcome, Results
from omrkit.bench.tables import counted, winner


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _rivals(best: Outcome, others: Sequence[Outcome], figure: str, results: Results) -> str:
    if len(best.pieces) < FEWEST_PIECES:
        return f"With fewer than {FEWEST_PIECES} pieces, no difference can be told from chance."
    beaten = {
        name
        for comparison in results.comparisons
        if comparison.figure == figure
        and winner(comparison, results.lower_is_better) == best.pipeline
        for name in (comparison.first, comparison.second)
    }
    worse, alike = ([o.pipeline for o in others if (o.pipeline in beaten) == b] for b in (1, 0))
    clauses = [f"is better than {_listed(worse)} by more than noise"] if worse else []
    clauses += [f"cannot be told apart from {_listed(alike)}"] if alike else []
    return f"It {', and '.join(clauses)}."


def conclusion(results: Results) -> str:
    pieces = results.clean[0].pieces
    scope = f"{counted(len(pieces), 'piece')} ({counted(sum(p.pages for p in pieces), 'page')})"
    figure = next(iter(results.figure_names), None)
    measured = [outcome for outcome in results.clean if figure in outcome.figures]
    if figure is None or not measured:
        return f"No metric applies to these pipelines on these {scope}."
    sign = 1 if figure in results.lower_is_better else -1
    best, *others = sorted(measured, key=lambda outcome: sign * outcome.figures[figure])
    value, (low, high) = best.figures[figure], best.intervals[figure]
    tied = any(other.figures[figure] == value for other in others)
    verb = f"{'shares' if tied else 'has'} the best {figure}," if others else f"has a {figure} of"
    spread = f" (95% interval {low:.3f} to {high:.3f})" * (len(pieces) > 1)
    sentences = [f"On {scope}, {best.pipeline} {verb} {value:.3f}{spread}."]
    if others:
        sentences.append(_rivals(best, others, figure, results))
    for outcome in results.clean:
        if failed := sum(bool(piece.failures) for piece in outcome.pieces):
            sentences.append(f"{outcome.pipeline} failed on {counted(failed, 'piece')}.")
    return " ".join(sentences)
