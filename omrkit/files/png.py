"""Write and read the PNG files that omrkit makes for itself."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

from omrkit.files.writing import write_whole
from omrkit.page import Pixels


def write_png(path: Path, image: Pixels) -> None:
    write_whole(path, cv2.imencode(".png", image)[1].tobytes())


def read_png(path: Path) -> Pixels:
    """The picture in grey."""
    image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_GRAYSCALE)
    if image is None:
        raise ValueError(f"{path.name} is damaged")
    return np.asarray(image, np.uint8)
