"""List the notes of a Humdrum file, to check what a converter has made of it."""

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


def kern_notes(text: str) -> Iterator[int]:
    """The MIDI key of each printed note in the **kern spines."""
    spines: list[str] = []
    for line in text.splitlines():
        tokens = re.split("\t+", line)
        if line.startswith("*"):
            spines = _next_spines(spines, tokens)
        elif not line.startswith(("!", "=")):
            kern_tokens = (
                token for token, kind in zip(tokens, spines, strict=False) if kind == "**kern"
            )
            for word in (word for token in kern_tokens for word in token.split()):
                if "r" not in word and "yy" not in word and (match := _PITCH.search(word)):
                    letters, signs = match["letters"], match["signs"]
                    octave = 3 + len(letters) if letters.islower() else 4 - len(letters)
                    yield Pitch(
                        letters[0].upper(), octave, signs.count("#") - signs.count("-")
                    ).midi
