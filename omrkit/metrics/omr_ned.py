"""OMR-NED, the normalised edit distance of two scores' notation, by the musicdiff library."""

from __future__ import annotations

import warnings
from typing import Any

from lxml import etree

from omrkit.files.xml import parse_xml
from omrkit.runtime.extras import require


def _annotated(musicxml: str) -> Any:
    import music21
    import musicdiff

    if not musicxml:
        return musicdiff.AnnScore(music21.stream.Score())
    root = parse_xml(musicxml.encode(), "the score")
    etree.strip_elements(root, "fingering")
    text = etree.tostring(root, encoding="unicode")
    return musicdiff.AnnScore(music21.converter.parseData(text, format="musicxml"))


def edit_counts(reference: str, estimate: str) -> tuple[int, int]:
    """The symbols to insert or delete, and the symbols of both scores together."""
    require("OMR-NED", "eval", "musicdiff")
    import musicdiff

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        wanted, found = _annotated(reference), _annotated(estimate)
        _, distance = musicdiff.Comparison.annotated_scores_diff(found, wanted)
    return int(distance), int(wanted.notation_size() + found.notation_size())


def omr_ned(reference: str, estimate: str) -> float:
    """From 0 (the same) to 1, for two MusicXML texts; "" is an empty score.

    Fingerings are left out on both sides, since encodings seldom have them.
    """
    distance, size = edit_counts(reference, estimate)
    return distance / max(size, 1)
