"""What a stage needs of its machine: optional packages, threads, progress, child processes."""

from __future__ import annotations

from omrkit.errors import nearest
from omrkit.runtime.extras import install_advice, require
from omrkit.runtime.notices import notify
from omrkit.runtime.processes import cores, stop_with_children
from omrkit.runtime.progress import progress_bar

__all__ = [
    "cores",
    "install_advice",
    "nearest",
    "notify",
    "progress_bar",
    "require",
    "stop_with_children",
]
