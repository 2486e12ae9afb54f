"""A reading beside the encoding of the same music, for stages that learn from such pairs."""

from omrkit.labelling.alignment import AlignedBars, aligned_bars
from omrkit.labelling.pairing import encoded, encodings_of

__all__ = ["AlignedBars", "aligned_bars", "encoded", "encodings_of"]
