"""The U-Net."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from omrkit.sdk.keras import keras

STAGE = "staff-unet"
SHIPPED = Path(__file__).with_name("staff-unet.keras")


def _conv(features: Any, channels: int, size: Any = 3, stride: int = 1) -> Any:
    conv = keras.layers.Conv2D(
        channels, size, stride, "same", activation="relu", kernel_initializer="he_normal"
    )
    return conv(features)


def build() -> Any:
    """From ink at twenty pixels a staff space to the logit that a pixel is a staff line's."""
    ink = keras.Input((None, None, 1))
    fine = _conv(_conv(ink, 16, 4, 2), 16)
    middle = _conv(_conv(fine, 24, 3, 2), 24)
    # Wide and tall kernels tell a staff line, one of five long ones, from a ledger line or a slur.
    coarse = _conv(_conv(_conv(middle, 32, 3, 2), 32, (3, 7)), 32, (7, 1))
    middle = _conv(
        keras.layers.Concatenate()([middle, keras.layers.UpSampling2D()(_conv(coarse, 16, 1))]), 24
    )
    fine = _conv(
        keras.layers.Concatenate()([fine, keras.layers.UpSampling2D()(_conv(middle, 8, 1))]), 16
    )
    return keras.Model(ink, keras.layers.Conv2DTranspose(1, 2, 2)(fine))
