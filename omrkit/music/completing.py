"""Fill in what a score's maker may leave out, so that whatever reads it need infer nothing."""

from __future__ import annotations

from omrkit.music.identity import with_ids
from omrkit.score import Score


def completed(score: Score) -> Score:
    """The score with an id on everything. Completing it again changes nothing."""
    return with_ids(score)
