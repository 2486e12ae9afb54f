"""List the rows and notes of a Humdrum file, to compare it or to check what was made of it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from omrkit.score import Pitch

_PITCH = re.compile(r"(?P<letters>([a-gA-G])\2*)(?P<signs>[#-]*)")


def _next_spines(spines: list[str], tokens: list[str]) -> list[str]:
    """The kind of each spine after a row of interpretations, which may split, join or end some."""
    after: list[str] = []
    for index, token in enumerate(tokens):
        kind = token if token.startswith("**") or index >= len(spines) else spines[index]
        joined = token == "*v" and tokens[index - 1 : index] == ["*v"] and after[-1:] == [kind]
        after += [kind] * (0 if joined or token == "*-" else 2 if token in ("*^", "*+") else 1)
    return after


def with_even_rows(text: str) -> tuple[str, int]:
    """With one token for each spine in every row, and how many rows had to be filled or cut."""
    spines: list[str] = []
    lines, uneven = [], 0
    for line in text.splitlines():
        tokens = re.split("\t+", line)
        if spines and line.strip() and not line.startswith("!!") and len(tokens) != len(spines):
            # A barline and the end hold for all spines; other rows have a token for "nothing".
            every = line.startswith(("=", "*-"))
            filling = tokens[0] if every else line[0] if line[0] in "*!" else "."
            tokens, uneven = [*tokens, *[filling] * len(spines)][: len(spines)], uneven + 1
        if line.startswith("*"):
            spines = _next_spines(spines, tokens)
        lines.append("\t".join(tokens))
    return "\n".join([*lines, *["\t".join(["*-"] * len(spines))] * bool(spines), ""]), uneven


def kern_rows(text: str) -> Iterator[list[str]]:
    """The tokens that each row has in the **kern spines. Comments are left out."""
    spines: list[str] = []
    for line in text.splitlines():
        if line.strip() and not line.startswith("!"):
            tokens = re.split("\t+", line)
            # A faulty row may have more tokens than there are spines.
            kinds = [*spines, *spines[-1:] * len(tokens)]
            if row := [t for t, kind in zip(tokens, kinds, strict=False) if kind == "**kern"]:
                yield row
            if line.startswith("*"):
                spines = _next_spines(spines, tokens)


def kern_notes(text: str) -> Iterator[int]:
    """The MIDI key of each printed note in the **kern spines."""
    rows = (row for row in kern_rows(text) if not row[0].startswith(("*", "=")))
    for word in (word for row in rows for token in row for word in token.split()):
        if "r" not in word and "yy" not in word and (match := _PITCH.search(word)):
            letters, signs = match["letters"], match["signs"]
            octave = 3 + len(letters) if letters.islower() else 4 - len(letters)
            yield Pitch(letters[0].upper(), octave, signs.count("#") - signs.count("-")).midi
