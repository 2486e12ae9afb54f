"""Compare two sequences of tokens."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray


def _rows(reference: Sequence[str], estimate: Sequence[str]) -> Iterator[NDArray[np.int64]]:
    """For each prefix of the reference, its distance from each prefix of the estimate."""
    codes = {token: code for code, token in enumerate(estimate)}
    found = np.array([codes[token] for token in estimate], int)
    row = steps = np.arange(len(estimate) + 1)
    yield row
    for count, token in enumerate(reference, 1):
        changed = row[:-1] + (found != codes.get(token, -1))
        row = np.append(count, np.minimum(row[1:] + 1, changed))
        yield (row := np.minimum.accumulate(row - steps) + steps)  # insertions, all at once


def edit_distance(reference: Sequence[str], estimate: Sequence[str]) -> int:
    """How many `edits` there are, in memory that a long text can afford."""
    return int(deque(_rows(reference, estimate), maxlen=1)[0][-1])


def edits(reference: Sequence[str], estimate: Sequence[str]) -> list[tuple[str | None, str | None]]:
    """The fewest changes that turn one into the other, as (was, is); None is a missing side."""
    table = list(_rows(reference, estimate))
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
    return edit_distance(reference, estimate) / max(len(reference), 1)
