"""Run the net on some labels, and spell each in the ways that its chances allow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from omrkit.page import Floats
from omrkit.sdk.weights import OnnxModel
from omrkit_markings.chord_net.strips import BETWEEN, FRAME, GAP, HEIGHT, MARGIN, STAGE, fitted

Meaning = TypeVar("Meaning")
SHIPPED = Path(str(files("omrkit_markings") / "chord-net.onnx"))
_AT_ONCE = 64  # labels in a strip, which bounds the memory
_FAINT = 0.015  # the chance below which a frame's letter is not tried
_PLAUSIBLE_STACK = 0.3  # letters that each half of one has, summed over their chances
_BEAM = 10  # spellings that are kept


class Spelling(NamedTuple):
    """Some letters, the column of each as a share of the label's width, and their joint chance."""

    text: str
    columns: tuple[float, ...]
    chance: float


@dataclass(frozen=True)
class Reading:
    """The chance of each letter, by tier and frame, across one label."""

    odds: Floats
    alphabet: str

    @property
    def stacked(self) -> bool:
        """Whether it may have a stack."""
        return bool((1 - self.odds[1:, :, 0]).sum(axis=1).min() > _PLAUSIBLE_STACK)

    @property
    def plainly(self) -> str:
        """The likeliest letter of each frame of the line, which is far quicker than `spellings`."""
        return "".join(self.alphabet[n] for n, _ in groupby(self.odds[0].argmax(axis=1)) if n)

    def spellings(self, tier: int = 0) -> list[Spelling]:
        """The likeliest first, by CTC's prefix search."""
        odds, wide = self.odds[tier], len(self.odds[tier]) * FRAME - 2 * MARGIN
        # Each prefix has one chance of ending in a blank, and one of ending in its last letter.
        beam: dict[str, list[float]] = {"": [1.0, 0.0]}
        columns: dict[str, tuple[float, ...]] = {"": ()}
        lettered = odds[:, 0] < 1 - _FAINT
        # Of a run of blank frames, only the first matters.
        for frame in np.flatnonzero(lettered | np.roll(lettered, 1)).tolist():
            chances = odds[frame]
            grown = defaultdict[str, list[float]](lambda: [0.0, 0.0])
            for index in np.flatnonzero(chances > _FAINT).tolist():
                letter, chance = self.alphabet[index], float(chances[index])
                for text, (closed, open_) in beam.items():
                    if not index:
                        grown[text][0] += (closed + open_) * chance
                        continue
                    again = text.endswith(letter)
                    grown[text][1] += open_ * chance * again
                    grown[text + letter][1] += (closed + open_ * (not again)) * chance
                    column = ((frame + 0.5) * FRAME - MARGIN) / wide
                    columns.setdefault(text + letter, (*columns[text], column))
            beam = dict(sorted(grown.items(), key=lambda pair: -sum(pair[1]))[:_BEAM])
        return [Spelling(text, columns[text], sum(ends)) for text, ends in beam.items()]


def likeliest(
    spellings: Sequence[Spelling], meaning: Callable[[Spelling], Meaning | None]
) -> tuple[Meaning | None, float]:
    """The first spelling that a grammar allows, and the chance of all that it allows."""
    allowed = [(meant, s.chance) for s in spellings if (meant := meaning(s))]
    return (allowed[0][0], min(1.0, sum(chance for _, chance in allowed))) if allowed else (None, 0)


class ChordNet:
    """The shipped weights wait for the first label. A wrong file of a user's is refused at once."""

    def __init__(self, weights: Path | None = None) -> None:
        self._model = cache(partial(OnnxModel, weights or SHIPPED, STAGE))
        if weights:
            self._model()

    def read(self, crops: Sequence[Floats]) -> Iterator[Reading]:
        """Each crop is the ink of one label."""
        for start in range(0, len(crops), _AT_ONCE):
            model, pieces = self._model(), [fitted(crop) for crop in crops[start:][:_AT_ONCE]]
            strip = np.hstack([np.full((HEIGHT, GAP), BETWEEN, np.float32), *pieces])
            odds, left = np.exp(model(strip[None, None])[0][0]), GAP
            for wide in (piece.shape[1] for piece in pieces):
                frames = slice(left // FRAME, (left + wide - GAP) // FRAME)
                yield Reading(odds[:, frames], model.about["alphabet"])
                left += wide
