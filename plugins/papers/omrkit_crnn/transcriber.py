"""The `crnn` stage."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.page import Floats, Page, ink_of
from omrkit.score import Score
from omrkit.sdk.keras import load_model
from omrkit_crnn.alphabet import semantic
from omrkit_crnn.decoding import beam, greedy
from omrkit_crnn.network import HEIGHT, SHIPPED, STAFF_SPACE, STAGE
from omrkit_crnn.scores import score_of

_MARGIN = 0.6  # staff spaces beyond a staff's ends
_WIDTH_STEP = 256  # pixels; TensorFlow prepares anew for every width that it meets


def _strip(page: Page, staff: Staff) -> Floats:
    """A staff laid straight, at the net's scale."""
    scale, margin = staff.space / STAFF_SPACE, _MARGIN * staff.space
    xs = np.arange(staff.left - margin, staff.right + margin, scale / 2)
    down = (np.arange(2 * HEIGHT) + 0.5 - HEIGHT)[:, None] * scale / 2
    where = np.broadcast_arrays(xs - 0.5, np.interp(xs, *np.array(staff.middle).T) + down - 0.5)
    across, rows = (np.array(axis, np.float32) for axis in where)
    large = cv2.remap(page.image, across, rows, cv2.INTER_CUBIC, borderValue=(255,))
    return ink_of(
        np.asarray(cv2.resize(large, (len(xs) // 2, HEIGHT), interpolation=cv2.INTER_AREA))
    )


def _is_music(tokens: Sequence[str]) -> bool:
    """Lines of text may pass for a staff, but have neither a clef nor a barline."""
    return any(token.startswith(("clef", "barline")) for token in tokens)


class Crnn:
    """Reads each staff on its own, as one voice. Of a chord it reads the top note."""

    def __init__(self, weights: Path | None = None, beam_width: int = 8) -> None:
        self._model, about = load_model(weights or SHIPPED, STAGE)
        self._alphabet, self._width = about["alphabet"], beam_width

    def tokens(self, page: Page, staff: Staff) -> list[str]:
        """A staff in PrIMuS's semantic encoding."""
        ink = _strip(page, staff)
        ink = np.pad(ink, ((0, 0), (0, -ink.shape[1] % _WIDTH_STEP)))
        logits = self._model.predict_on_batch(ink[None, ..., None])[0]
        if self._width == 1:
            return semantic(greedy(logits, self._alphabet))
        return semantic(beam(logits, self._alphabet, self._width))

    def transcribe(self, page: Page, layout: Layout) -> Score:
        systems = [[self.tokens(page, s) for s in system.staves] for system in layout.systems]
        return score_of([system for system in systems if any(map(_is_music, system))] or systems)
