"""Find the staves of the full score, of which each system shows some, in their order.

This is a multiple alignment, as of gene sequences. The systems join a growing line-up, the fullest
first; then each is taken out and aligned again with what all the others say.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from omrkit_context.structure.looks import Array, Look, misfits, names_cost
from omrkit_context.structure.names import meaning

_NEW_STAFF = 7.0  # a cost: more than another clef and key, and less than another name
_OTHER_GROUP = 1.5  # a cost, for a bracket and for barlines that join other staves than usual
_HIDING = 0.5  # the cost of hiding a staff that all other systems show
_UPPER_FIRST = 0.02  # a cost for each place: of two staves that fit alike, the upper one plays
_FORBIDDEN = 1000.0


class Match(NamedTuple):
    """Where a staff belongs, the next best place, and by how much that costs more."""

    place: Look
    rival: Look | None = None
    margin: float = math.inf


def _steps(line_up: Sequence[Look], systems: int) -> tuple[Array, Array, list[Array]]:
    """The costs of hiding the staves between two places, and after one; and who shares a group.

    State 0 is the top of the system, and state n has just matched the nth staff of the line-up.
    """
    shown = np.array([len(look.staves) for look in line_up]) / max(systems, 1)
    hidden = np.concatenate([[0], np.cumsum(_HIDING * np.minimum(shown, 1))])
    between = hidden[None, :-1] - hidden[:, None]
    between[np.tril_indices(len(hidden), -1, len(line_up))] = np.inf
    groups = np.cumsum([[not joined for joined in look.joined] for look in line_up], axis=0).T
    together = [np.equal.outer(np.append(-1, group), group).astype(float) for group in groups]
    return between, hidden[-1] - hidden, together


def _search(
    looks: Sequence[Look], line_up: Sequence[Look], costs: Array, new: Array, systems: int
) -> list[tuple[int | None, int | None, float]]:
    """For each staff its place, or None for a new one; the next best; and what that costs more."""
    between, after, together = _steps(line_up, systems)
    moves = [
        between
        + row_costs
        + _UPPER_FIRST * np.arange(len(line_up))
        + sum(_OTHER_GROUP * (index > 0) * abs(same - joined) for same, joined in pairs)
        for index, (look, row_costs) in enumerate(zip(looks, costs, strict=True))
        for pairs in [zip(together, look.joined, strict=True)]
    ]
    rest = [after]
    for move, cost in zip(moves[::-1], new[::-1], strict=True):
        rest.insert(0, np.minimum((move + rest[0][1:]).min(axis=1), cost + rest[0]))
    reached = np.append(0, np.full(len(line_up), np.inf))
    state, found = 0, list[tuple[int | None, int | None, float]]()
    for move, cost, ahead in zip(moves, new, rest[1:], strict=True):
        matched = (reached[:, None] + move).min(axis=0)
        reached = np.minimum(np.append(np.inf, matched), reached + cost)
        options = move[state] + ahead[1:]
        if options.min() > cost + ahead[state]:
            found.append((None, None, math.inf))
            continue
        state = int(options.argmin()) + 1
        totals = matched + ahead[1:] - rest[0][0]
        totals[state - 1] = np.inf
        found.append((state - 1, int(totals.argmin()), float(totals.min())))
    return found


def _order(look: Look) -> int | None:
    named = (meaning(name.text) for name, _ in look.names.most_common(1))
    return next((candidate.instrument.order for candidate in named if candidate), None)


def _position(look: Look, line_up: Sequence[Look], low: int, high: int) -> int:
    """Where a new staff goes among the hidden ones from `low` to `high`: in the usual order."""
    if low and look.names and names_cost(look, line_up[low - 1]) < 0:
        return low
    if (order := _order(look)) is None:
        return high if look.share("brace under") else low
    orders = [_order(other) for other in line_up[low:high]]
    numbered = [
        (rank, min(other.names).text) <= (order, min(look.names).text) if rank is not None else None
        for rank, other in zip(orders, line_up[low:high], strict=True)
    ]
    misplaced = [
        numbered[:n].count(False) + numbered[n:].count(True) for n in range(high - low + 1)
    ]
    return low + misplaced.index(min(misplaced))


class Alignment:
    """The full score's staves, and the place of each staff of each system among them.

    Attributes:
        line_up: The staves of the full score, from the top.
        matches: For each system, those of its staves.
    """

    def __init__(self, systems: Sequence[Sequence[Look]]) -> None:
        self._systems = systems
        self.line_up: list[Look] = []
        self.matches: list[list[Match]] = [[] for _ in systems]
        fullest = sorted(range(len(systems)), key=lambda index: -len(systems[index]))
        for index in fullest:
            self._place(index, {})
        for index in fullest:
            if len(systems[index]) < len(self.line_up):
                self.realign(index, {})

    def realign(self, index: int, allowed: Mapping[int, Callable[[Look], bool]]) -> None:
        """Align a system again. `allowed` says of some of its staves which places they may take."""
        for look, match in zip(self._systems[index], self.matches[index], strict=True):
            match.place.remove(look)
        self._place(index, allowed)
        self.line_up = [look for look in self.line_up if look.staves]

    def _plainly_full(self, looks: Sequence[Look]) -> bool:
        return len(looks) == len(self.line_up) and all(
            names_cost(look, place) <= 0
            and (look.told == place.told or not look.told)
            and look.strings == place.strings
            for look, place in zip(looks, self.line_up, strict=True)
        )

    def _place(self, index: int, allowed: Mapping[int, Callable[[Look], bool]]) -> None:
        looks, line_up = self._systems[index], list(self.line_up)
        found: Collection[tuple[int | None, int | None, float]]
        if not line_up:
            found = [(None, None, math.inf)] * len(looks)
        elif not allowed and self._plainly_full(looks):
            found = [(place, None, math.inf) for place in range(len(looks))]
        else:
            costs = misfits(looks, line_up)
            costs += _FORBIDDEN * np.not_equal.outer(
                *([s.strings for s in g] for g in (looks, line_up))
            )
            # A place that only this system fills is as good as a new one.
            costs[:, [not place.staves for place in line_up]] = _NEW_STAFF - 1
            new = np.full(len(looks), _NEW_STAFF)
            for row, look in enumerate(looks):
                if look.told:
                    costs[row, [other.told not in ("", look.told) for other in line_up]] = (
                        _FORBIDDEN
                    )
                if row in allowed:
                    costs[row, [not allowed[row](place) for place in line_up]] = _FORBIDDEN
                    new[row] = _FORBIDDEN / 2
            found = _search(looks, line_up, costs, new, len(self._systems) - 1)
        matches: list[Match] = []
        for row, (look, (place, rival, margin)) in enumerate(zip(looks, found, strict=True)):
            if place is None:
                low = self.line_up.index(matches[-1].place) + 1 if matches else 0
                later = (line_up[slot] for slot, _, _ in list(found)[row:] if slot is not None)
                high = next(map(self.line_up.index, later), len(self.line_up))
                self.line_up.insert(_position(look, self.line_up, low, high), target := Look())
            else:
                target = line_up[place]
            target.add(look)
            target.told = look.told or target.told
            matches.append(Match(target, None if rival is None else line_up[rival], margin))
        self.matches[index] = matches
