"""Error rates of characters, symbols and lines, by which end-to-end systems compare their kern."""

from __future__ import annotations

import re
from collections.abc import Iterator

from omrkit.files.humdrum import kern_rows
from omrkit.metrics.sequences import edit_distance

UNITS = ("character", "symbol", "line")
# The interpretations that are music on the page, or that shape the spines.
_KEPT = re.compile(r"\*(clef.*|k\[.*|M\d.*|met\(.*|\^|v|X?(8|15)[mvb]a)")
_BAR_NUMBER = re.compile(r"(?<==)\d+[a-z]?")
_UNPRINTED = re.compile(r"[/\\]")  # the directions of stems, which those systems leave out


def _lines(kern: str) -> Iterator[str]:
    for tokens in kern_rows(kern):
        if tokens[0].startswith("*"):
            tokens = [token if _KEPT.fullmatch(token) else "*" for token in tokens]
        else:
            tokens = [_UNPRINTED.sub("", _BAR_NUMBER.sub("", token)) for token in tokens]
        if set(tokens) - {"*", "."}:
            yield "\t".join(tokens)


def _units(kern: str) -> tuple[list[str], list[str], list[str]]:
    lines = list(_lines(kern))
    text = "\n".join(lines)
    return list(text), re.findall(r"[^\s]+|[\t\n]", text), lines


def kern_counts(reference: str, estimate: str) -> dict[str, tuple[int, int]]:
    """For each of `UNITS`, the edits and the length of the reference."""
    sides = zip(UNITS, _units(reference), _units(estimate), strict=True)
    return {unit: (edit_distance(wanted, found), len(wanted)) for unit, wanted, found in sides}


def kern_error_rates(reference: str, estimate: str) -> dict[str, float]:
    """The edits for each "character", "symbol" and "line" of the reference, for two kern texts.

    Only **kern spines count, without comments, bar numbers and the directions of stems. A symbol
    is a note, a rest, a barline, an interpretation, a tab or a line's end.
    """
    counts = kern_counts(reference, estimate)
    return {unit: edits / max(length, 1) for unit, (edits, length) in counts.items()}
