"""The CRNN and its loss."""

from __future__ import annotations

import importlib
from pathlib import Path
from typing import Any

from omrkit.sdk.keras import keras
from omrkit_crnn.alphabet import ALPHABET

STAGE = "crnn"
SHIPPED = Path(__file__).with_name("crnn.keras")
STAFF_SPACE = 10.0  # pixels, in the net's input
HEIGHT = 128  # pixels; the middle line runs through the middle
STRIDE = 4  # pixels in a frame
_WIDTH = 160  # features of a frame


def _conv(features: Any, channels: int, size: int, stride: Any) -> Any:
    features = keras.layers.Conv2D(channels, size, stride, "same", use_bias=False)(features)
    return keras.layers.ReLU()(keras.layers.BatchNormalization(momentum=0.95)(features))


def build() -> Any:
    """From a staff's ink to each frame's logits over the alphabet."""
    ink = keras.Input((HEIGHT, None, 1))
    features = _conv(_conv(_conv(ink, 16, 4, 2), 32, 3, 2), 32, 3, 1)
    features = _conv(_conv(features, 48, 3, (2, 1)), 64, 3, (2, 1))
    columns = keras.layers.Reshape((-1, HEIGHT // 16 * 64))(
        keras.layers.Permute((2, 1, 3))(features)
    )
    frames = keras.layers.LayerNormalization()(keras.layers.Dense(_WIDTH, "relu")(columns))
    frames += keras.layers.Conv1D(_WIDTH, 5, padding="same", activation="relu")(frames)
    for _ in range(2):
        lstm = keras.layers.LSTM(_WIDTH // 2, return_sequences=True)
        frames += keras.layers.Bidirectional(lstm)(frames)
    return keras.Model(ink, keras.layers.Dense(len(ALPHABET))(frames))


def loss(targets: Any, logits: Any) -> Any:
    """CTC's loss on the letters in `targets[:, 0]`, and cross entropy on the frames in `[:, 1]`.

    Letters are padded with blanks, and a frame whose letter is not known is -1.
    """
    # Keras's own CTC loss takes dense labels, which TensorFlow handles many times slower.
    tf = importlib.import_module("tensorflow")
    letters, frames = tf.unstack(tf.cast(targets, tf.int32), 2, axis=1)
    lengths = tf.fill(tf.shape(logits)[:1], tf.shape(logits)[1])
    ctc = tf.nn.ctc_loss(tf.sparse.from_dense(letters), logits, None, lengths, False, blank_index=0)
    misses = tf.nn.sparse_softmax_cross_entropy_with_logits(tf.maximum(frames, 0), logits)
    hints = tf.reduce_sum(tf.where(frames >= 0, misses, 0.0), axis=1)
    return (ctc + hints) / tf.reduce_mean(tf.reduce_sum(tf.cast(letters > 0, tf.float32), axis=1))
