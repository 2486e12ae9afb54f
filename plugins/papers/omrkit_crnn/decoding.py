"""From each frame's logits to letters."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from omrkit.page import Floats
from omrkit.sdk.keras import keras
from omrkit_crnn.alphabet import misplaced

_MISPLACED_COST = 4.0  # in the logarithm of a reading's chance


def greedy(logits: Floats, alphabet: Sequence[str]) -> list[str]:
    """Each frame's likeliest letter, without repeats and blanks."""
    return [alphabet[index] for index, _ in itertools.groupby(logits.argmax(axis=1)) if index]


def beam(logits: Floats, alphabet: Sequence[str], width: int) -> list[str]:
    """The best of the likeliest readings, where half a note counts against one."""
    paths, scores = keras.ops.ctc_decode(
        logits[None], np.array([len(logits)]), "beam_search", beam_width=width, top_paths=width
    )
    readings = [[alphabet[index] for index in path[0] if index > 0] for path in np.asarray(paths)]
    costs = [_MISPLACED_COST * misplaced(reading) for reading in readings]
    return readings[int(np.argmax(np.asarray(scores)[0] - costs))]
