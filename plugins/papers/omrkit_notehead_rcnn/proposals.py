"""Target pixels and their patches, and the proposals that the net's votes on them add up to."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from omrkit.page import Floats

SPACE = 10.0  # pixels, in the net's input
PATCH = 40  # pixels a side: four staff spaces
_CELL = 3  # one target pixel in each square of this side; more would only repeat its vote
_VOTE = 0.3  # the chance from which a pixel votes
_SAME_HEAD = 0.45 * SPACE  # pixels between votes for one head; heads lie half a space apart
_BATCH = 2048  # patches in one run of the net, which bounds its memory
Points = NDArray[np.int64]


class Proposals(NamedTuple):
    """Rows of (left, top, right, bottom), each one's strongest vote, and what the forest sees."""

    boxes: Floats
    chances: Floats
    features: Floats


def target_pixels(ink: Floats) -> Points:
    """Rows (x, y) along the skeleton of the ink."""
    rows, columns = np.nonzero(skeletonize(ink > 0.4))
    _, first = np.unique(rows // _CELL * ink.shape[1] + columns // _CELL, return_index=True)
    return np.stack([columns[first], rows[first]], axis=1)


def patches(ink: Floats, points: Points) -> Floats:
    """The square around each point, as a batch."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(ink, PATCH // 2), (PATCH, PATCH))
    return np.asarray(windows[points[:, 1], points[:, 0]][:, None])


def propose(ink: Floats, net: Callable[[Floats], Floats]) -> Proposals:
    """`net` gives for each patch its chance, and the distances in spaces to its head's sides."""
    points = target_pixels(ink)
    batches = [net(patches(ink, points[at : at + _BATCH])) for at in range(0, len(points), _BATCH)]
    answers = np.concatenate([np.zeros((0, 5), np.float32), *batches])
    chances = answers[:, 0]
    boxes = np.tile(points + 0.5, 2) + answers[:, 1:] * SPACE * (-1, -1, 1, 1)
    centres, free = (boxes[:, :2] + boxes[:, 2:]) / 2, np.flatnonzero(chances > _VOTE)
    free, rows = free[np.argsort(-chances[free], kind="stable")], []
    while len(free):
        near = np.linalg.norm(centres[free] - centres[free[0]], axis=1) < _SAME_HEAD
        voters, free = free[near], free[~near]
        box = np.average(boxes[voters], axis=0, weights=chances[voters] ** 2)
        box[2:] = np.maximum(box[2:], box[:2] + 1)
        # Target pixels are in order of their rows of cells, so a slice narrows the search.
        band = slice(
            *np.searchsorted(points[:, 1] // _CELL, (box[1] // _CELL, box[3] // _CELL + 1))
        )
        inside = chances[band][
            ((points[band] + 0.5 >= box[:2]) & (points[band] + 0.5 <= box[2:])).all(axis=1)
        ]
        left, top, right, bottom = np.maximum(box.round().astype(int), 0)
        width, height, inked = *(box[2:] - box[:2]), ink[top:bottom, left:right].sum()
        sizes = (width, height, width * height, len(voters), (inside > 0.5).sum(), inside.sum())
        shares = (
            inked / (width * height),
            inside.sum() / max(len(inside), 1),
            (inside <= 0.5).sum(),
        )
        spread = boxes[voters].std(axis=0).sum()
        rows.append(
            (
                *box,
                chances[voters[0]],
                *sizes,
                *shares,
                spread,
                chances[voters].mean(),
                box[0] / ink.shape[1],
            )
        )
    table = np.array(rows, np.float32).reshape(-1, 17)
    # Relative to the page's other proposals, which takes out the writer's hand.
    usual = np.average(table[:, 5:11], axis=0, weights=table[:, 4] ** 4) if rows else np.ones(6)
    features = np.hstack([table[:, 4:], table[:, 5:11] / (usual + 1e-3)], dtype=np.float32)
    return Proposals(table[:, :4], table[:, 4], features)
