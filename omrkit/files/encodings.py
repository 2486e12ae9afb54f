"""Tell an encoding's format from its text, and make plain kern of the dialects that nets write."""

from __future__ import annotations

import re

_OPENING = 4096  # characters in which a file shows its format
_SIGNATURES = {
    "mei": r"<mei[\s>]",
    "musicxml": r"<score-(part|time)wise[\s>]",
    "kern": r"(?m)(^|\t|<t> ?|<bos> ?)\*\*(b?e)?kern|^\*clef[CFG]",
    "abc": r"(?m)^(X: ?\d|K: ?([A-G]|none)|%abc)",
}
_SEPARATORS = {"<t>": "\t", "<b>": "\n", "<s>": " ", "<bos>": "", "<eos>": ""}
_SEPARATOR = re.compile(f" *({'|'.join(_SEPARATORS)}) *")
_DIALECT = re.compile(r"\*\*b?ekern[\w.]*")
_JOINTS = str.maketrans("", "", "@·")  # between the parts of one token


def format_of(text: str) -> str | None:
    """One of "mei", "musicxml", "kern" and "abc", if the text shows which."""
    opening = text[:_OPENING].lstrip("\ufeff")
    return next((name for name, sign in _SIGNATURES.items() if re.search(sign, opening)), None)


def plain_kern(text: str) -> str:
    """Kern of the **ekern and **bekern of the Sheet Music Transformer; kern stays as it is.

    Such a net may spell out tabs and line ends, and may write neither the first row nor the last.
    """
    if not _DIALECT.search(text) and re.search(r"(?m)(^|\t)\*\*kern\s*$|\*\*kern\t", text):
        return text
    text = _DIALECT.sub("**kern", _SEPARATOR.sub(lambda match: _SEPARATORS[match[1]], text))
    rows = [row.strip() for row in text.translate(_JOINTS).splitlines() if row.strip()]
    music = [row.split("\t") for row in rows if not row.startswith("!!")]
    if music and not music[0][0].startswith("**"):
        rows.insert(0, "\t".join(["**kern"] * len(music[0])))
    if music and "*-" not in music[-1]:
        rows.append("\t".join(["*-"] * len(music[-1])))
    return "".join(f"{row}\n" for row in rows)
