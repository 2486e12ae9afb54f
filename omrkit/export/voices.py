"""The notes that were written, each with its element."""

from omrkit.export.musicxml import Heads as Heads
