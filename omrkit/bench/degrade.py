"""Spoil a page in one way, to one of three severities."""

from __future__ import annotations

import cv2
import numpy as np

from omrkit.page import Floats, Pixels

# Lengths are in the source's pixels; a PDF's page is loaded at about 300 dpi.
LEVELS: dict[str, tuple[float, ...]] = {
    "blur": (1.5, 2.5, 4),  # the Gaussian's sigma
    "noise": (20, 45, 80),  # sigma in grey levels
    "skew": (2, 6, 12),  # degrees
    "resolution": (0.6, 0.4, 0.28),  # the scale
    "jpeg": (20, 8, 2),  # quality
}


def degraded(image: Pixels, kind: str, severity: int) -> tuple[Pixels, Floats]:
    """The spoiled page, and the affine map from its points to the original's."""
    level, (height, width) = LEVELS[kind][severity - 1], image.shape
    forward = np.eye(2, 3)
    if kind == "blur":
        spoiled = cv2.GaussianBlur(image, (0, 0), level)
    elif kind == "noise":
        noise = np.random.default_rng(severity).standard_normal(image.shape, np.float32)
        spoiled = np.clip(image + level * noise, 0, 255)
    elif kind == "jpeg":
        packed = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, int(level)))[1]
        spoiled = np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
    elif kind == "resolution":
        size = (max(1, round(width * level)), max(1, round(height * level)))
        spoiled = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
        forward = forward * (np.array(size) / (width, height))[:, None]
    else:
        forward = np.array(cv2.getRotationMatrix2D((0, 0), level, 1), float)
        corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ forward[:, :2].T
        forward[:, 2] = -corners.min(axis=0)
        wide, high = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        spoiled = cv2.warpAffine(
            image, forward, (wide, high), borderValue=(float(np.median(image)),)
        )
    return np.asarray(spoiled, np.uint8), np.asarray(cv2.invertAffineTransform(forward), np.float32)
