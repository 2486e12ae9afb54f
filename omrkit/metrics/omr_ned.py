"""OMR-NED, the normalised edit distance of two scores' notation, by the musicdiff library."""

from __future__ import annotations

import io
import re
import warnings
from contextlib import redirect_stderr, suppress
from typing import Any, NamedTuple

from lxml import etree

from omrkit.files.encodings import format_of
from omrkit.files.xml import parse_xml
from omrkit.runtime.extras import require


class Edits(NamedTuple):
    """The symbols to insert or delete, those of both scores, and the former by musicdiff's kind."""

    distance: int
    size: int
    categories: dict[str, int]


def _without_fingerings(musicxml: str) -> str:
    if not musicxml:
        return ""
    root = parse_xml(musicxml.encode(), "the score")
    etree.strip_elements(root, "fingering")
    return etree.tostring(root, encoding="unicode")


def _parsed(text: str, mending: bool = False) -> Any:
    import converter21
    import music21

    if not text:
        return music21.stream.Score()
    if (form := format_of(text) or "musicxml") == "musicxml":
        return music21.converter.parseData(text, format=form)
    converter21.register()
    form = "humdrum" if form == "kern" else form
    parsed = music21.converter.parseData(text, format=form, acceptSyntaxErrors=mending)
    return parsed.scores[0] if isinstance(parsed, music21.stream.Opus) else parsed


def _edits(reference: str, estimate: str, lenient: bool) -> Edits:
    require("OMR-NED", "eval", "musicdiff")
    import musicdiff

    with warnings.catch_warnings(), redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        wanted, score = musicdiff.AnnScore(_parsed(reference)), _parsed("")
        with suppress(*(Exception,) * lenient):
            score = _parsed(estimate, mending=lenient)
        found = musicdiff.AnnScore(score)
        changes, distance = musicdiff.Comparison.annotated_scores_diff(found, wanted)
    kinds = musicdiff.Visualization.get_edit_distances_dict(
        changes, found.num_syntax_errors_fixed, musicdiff.DetailLevel.Default
    )
    categories = {re.sub("^wrong | OMR-ED$", "", kind): int(n) for kind, n in kinds.items() if n}
    return Edits(int(distance), int(wanted.notation_size() + found.notation_size()), categories)


def published_edits(reference: str, estimate: str) -> Edits:
    """As musicdiff's own evaluation counts them, for texts in MusicXML, kern, MEI or ABC.

    Each repair of the estimate's kern is an edit. An estimate that cannot be parsed is empty.
    """
    return _edits(reference, estimate, lenient=True)


def unfingered_edits(reference: str, estimate: str) -> Edits:
    """For two MusicXML texts, without their fingerings."""
    return _edits(_without_fingerings(reference), _without_fingerings(estimate), lenient=False)


def edit_counts(reference: str, estimate: str) -> tuple[int, int]:
    """The distance and the size of `unfingered_edits`."""
    return unfingered_edits(reference, estimate)[:2]


def omr_ned(reference: str, estimate: str, *, published: bool = False) -> float:
    """From 0 (the same) to 1, for two MusicXML texts; "" is an empty score.

    Fingerings are left out on both sides, since encodings seldom have them. With `published` they
    count, and either text may also be kern, MEI or ABC.
    """
    edits = (published_edits if published else unfingered_edits)(reference, estimate)
    return edits.distance / max(edits.size, 1)
