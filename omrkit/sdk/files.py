"""Open files as omrkit does: pages, a PDF's text layer, and text in any common encoding."""

from __future__ import annotations

from omrkit.files.folders import input_files, natural_order
from omrkit.files.pages import load_page, text_layer
from omrkit.files.text import read_text
from omrkit.files.toml import parse_toml

__all__ = ["input_files", "load_page", "natural_order", "parse_toml", "read_text", "text_layer"]
