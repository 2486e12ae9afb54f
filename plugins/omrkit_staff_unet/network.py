"""The U-Net, and its weights file."""

from __future__ import annotations

import json
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from omrkit.files import write_whole
from omrkit.learning.keras_import import keras
from omrkit.learning.weights import check_description, description, unusable

STAGE, SHIPPED = "staff-unet", Path(__file__).with_name("staff-unet.keras")
_ABOUT = "omrkit.json"  # a member of the archive that Keras passes over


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


def save(model: Any, path: Path, provenance: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.keras")
        model.save(draft)
        with zipfile.ZipFile(draft, "a") as archive:
            archive.writestr(_ABOUT, json.dumps(description(STAGE, provenance)))
        write_whole(path, draft.read_bytes())


def load(path: Path) -> Any:
    """The model in a file. Safe mode refuses one that carries code."""
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read(_ABOUT))
    except Exception as error:
        raise unusable(path, STAGE, error) from error
    check_description(about, path, STAGE)
    try:
        return keras.saving.load_model(path.resolve(), compile=False, safe_mode=True)
    except Exception as error:  # Keras and h5py raise many kinds
        raise unusable(path, STAGE, error) from error
