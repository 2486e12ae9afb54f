"""Compare two sequences of tokens."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def edits(reference: Sequence[str], estimate: Sequence[str]) -> list[tuple[str | None, str | None]]:
    """The fewest changes that turn one into the other, as (was, is); None is a missing side."""
    found, steps = np.array(estimate, object), np.arange(len(estimate) + 1)
    table = [steps]
    for count, token in enumerate(reference, 1):
        row = np.append(count, np.minimum(table[-1][1:] + 1, table[-1][:-1] + (found != token)))
        table.append(np.minimum.accumulate(row - steps) + steps)  # insertions, all at once
    changes: list[tuple[str | None, str | None]] = []
    i, j = len(reference), len(estimate)
    while i or j:
        was, now = reference[i - 1] if i else None, estimate[j - 1] if j else None
        if i and j and table[i][j] == table[i - 1][j - 1] + (was != now):
            changes += [(was, now)] * (was != now)
            i, j = i - 1, j - 1
        elif i and table[i][j] == table[i - 1][j] + 1:
            changes.append((was, None))
            i -= 1
        else:
            changes.append((None, now))
            j -= 1
    return changes[::-1]


def symbol_error_rate(reference: Sequence[str], estimate: Sequence[str]) -> float:
    """Insertions, deletions and substitutions for each token of the reference. It can pass 1."""
    return len(edits(reference, estimate)) / max(len(reference), 1)
