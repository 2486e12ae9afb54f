"""Metrics as pure functions, the reference first. They know nothing of files or plugins."""

from __future__ import annotations

from omrkit.metrics.boxes import average_precision, mean_average_precision
from omrkit.metrics.graphs import edge_f1
from omrkit.metrics.kern import kern_error_rates
from omrkit.metrics.notes import note_f1, perfect_bars, staff_f1
from omrkit.metrics.omr_ned import omr_ned
from omrkit.metrics.pixels import pixel_scores
from omrkit.metrics.sequences import symbol_error_rate
from omrkit.metrics.tedn import tedn

__all__ = [
    "average_precision", "edge_f1", "kern_error_rates", "mean_average_precision", "note_f1",
    "omr_ned", "perfect_bars", "pixel_scores", "staff_f1", "symbol_error_rate", "tedn",
]  # fmt: skip
