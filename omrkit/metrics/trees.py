"""The edit distance of ordered trees, by Zhang and Shasha's algorithm.

The libraries for this take one Python step for each pair of nodes, which is hours for a page of
music. Here one step takes a node of the first tree against all of the second.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Costs = NDArray[np.int64]


@dataclass(frozen=True)
class Tree:
    """The nodes in postorder.

    Attributes:
        labels: Each node's, as an index into the tables of costs.
        firsts: Each node's leftmost leaf, with which its subtree starts.
    """

    labels: Sequence[int]
    firsts: Sequence[int]

    @property
    def key_roots(self) -> list[int]:
        """The root, and each node that has a sibling to its left."""
        return sorted({first: node for node, first in enumerate(self.firsts)}.values())


class _Forests:
    """The prefixes of some subtrees side by side, each subtree after a column for its empty one."""

    def __init__(self, tree: Tree, roots: Sequence[int], insertion: Costs, step: int) -> None:
        firsts, labels = np.array(tree.firsts), np.array(tree.labels)
        sizes = np.array(roots) - firsts[roots] + 2
        starts = np.repeat(np.cumsum(sizes) - sizes, sizes)
        leftmost, within = np.repeat(firsts[roots], sizes), np.arange(sizes.sum()) - starts
        self.empty = np.flatnonzero(within == 0)
        self.nodes = leftmost + np.maximum(within - 1, 0)
        self.before = starts + firsts[self.nodes] - leftmost  # the prefix without its last subtree
        self.whole = np.flatnonzero((self.before == starts) & (within > 0))  # it is one tree
        self.whole_labels = labels[self.nodes[self.whole]]
        built = np.cumsum(insertion[labels[self.nodes]] * (within > 0))
        self.first_row = built - built[starts]
        # `step` exceeds every distance, so that a running minimum starts afresh in each subtree.
        self._ramp = built + step * np.repeat(np.arange(len(roots)), sizes)

    def with_insertions(self, row: Costs) -> Costs:
        return np.asarray(np.minimum.accumulate(row - self._ramp) + self._ramp)


def _by_nesting(tree: Tree) -> list[list[int]]:
    """The key roots in groups, each of which holds only subtrees of the groups before it."""
    depths = np.zeros(len(tree.firsts), int)
    for root in tree.key_roots:
        depths[root] = depths[tree.firsts[root] : root + 1].max() + 1
    return [np.flatnonzero(depths == depth).tolist() for depth in range(1, depths.max() + 1)]


def tree_distance(
    source: Tree, target: Tree, deletion: Costs, insertion: Costs, change: Costs
) -> int:
    """The least cost of making `source` into `target`. `change` has a row for each label."""
    step = int(deletion[list(source.labels)].sum() + insertion[list(target.labels)].sum()) + 1
    groups = [_Forests(target, roots, insertion, 2 * step) for roots in _by_nesting(target)]
    subtrees = np.zeros((len(source.labels), len(target.labels)), np.int32)
    last_use = {first: node for node, first in enumerate(source.firsts)}
    for root in source.key_roots:
        leftmost = source.firsts[root]
        rows = [group.first_row for group in groups]
        kept = {}  # the rows before each subtree that is not yet finished
        for node in range(leftmost, root + 1):
            first, label = source.firsts[node], source.labels[node]
            if first == node:
                kept[first] = list(rows)
            for index, (group, earlier) in enumerate(zip(groups, kept[first], strict=True)):
                above, whole = rows[index], group.whole
                matched = earlier[group.before] + subtrees[node, group.nodes]
                if first == leftmost:
                    matched[whole] = above[whole - 1] + change[label, group.whole_labels]
                matched[group.empty] = step
                rows[index] = group.with_insertions(np.minimum(above + deletion[label], matched))
                if first == leftmost:
                    subtrees[node, group.nodes[whole]] = rows[index][whole]
            if last_use[first] == node:
                del kept[first]
    return int(subtrees[-1, -1])
