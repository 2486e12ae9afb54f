"""What the net is given, and what it answers. Reading and training share this."""

from __future__ import annotations

import cv2
import numpy as np

from omrkit.page import Floats

STAGE = "text"
OTHER = "?"  # any other letter, and any sign of music
STRUCK = "\\"  # follows a figure with a stroke through it
# The first is CTC's blank. "b" is a flat too, and "o" the ring of a diminished chord.
ALPHABET = f"_{OTHER}ABCDEFGMNIVXabdfgijlmnorstuvx0123456789#♮+-/{STRUCK}().,øΔ"
# Each frame has an answer for the line of print, and for both halves of a stack within it.
TIERS = ("line", "upper", "lower")
HEIGHT = 32  # pixels of a strip
FRAME = 2  # pixels of a strip for each answer
STRIDE = 4  # pixels: a strip's width is a multiple of it
GAP = 4  # pixels between two labels of a strip
BETWEEN = -1.0  # their value, which is neither paper (0) nor ink (1)
MARGIN = 2  # pixels of paper around a label
_PALEST = 0.35  # ink: a crop with nothing darker is not stretched to black


def fitted(ink: Floats) -> Floats:
    """A label that is cropped to its ink, at the net's height, and with the gap that follows it."""
    high = HEIGHT - 2 * MARGIN
    wide = max(1, round(ink.shape[1] * high / len(ink)))
    way = cv2.INTER_AREA if len(ink) > high else cv2.INTER_LINEAR
    piece = np.zeros((HEIGHT, wide + 2 * MARGIN + -wide % STRIDE + GAP), np.float32)
    scaled = cv2.resize(ink, (wide, high), interpolation=way)
    piece[MARGIN:-MARGIN, MARGIN : MARGIN + wide] = scaled / max(float(ink.max()), _PALEST)
    piece[:, -GAP:] = BETWEEN
    return piece
