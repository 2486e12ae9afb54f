"""From one score to those that musicians ask for: pieces, parts, voices and practice tracks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from omrkit.music.arranging.joining import joined
from omrkit.music.arranging.parts import as_sheet, extracted, no_such_part, parts_named
from omrkit.music.arranging.targets import target_named
from omrkit.music.arranging.transposing import transposed
from omrkit.music.arranging.voices import with_voices_apart
from omrkit.score import Score

__all__ = ["Arranged", "Arrangement", "arrange"]

_BACKGROUND = 0.5  # the volume of the others in a practice track; about 12 dB under the one
_APART = 0.3  # how far the one stands to the left and the others to the right, of 1
_LONGEST_LABEL = 40  # characters; file systems take 255 bytes


@dataclass(frozen=True, slots=True)
class Arrangement:
    """What to make of a score. It is false if it asks for nothing.

    Raises `ConfigError` if `transpose` cannot be understood.

    Attributes:
        split: Whether each piece or movement becomes a score of its own.
        parts: The names of the parts to take out, each as a score of its own.
        transpose: An interval ("M2", "-3"), a key ("to G"), "concert", or an instrument.
        voices: Whether the voices of a choir on two staves get a staff each.
        practice: Whether to add a score for each part, in which it is louder than the others.
    """

    split: bool = False
    parts: tuple[str, ...] = ()
    transpose: str = ""
    voices: bool = False
    practice: bool = False

    def __post_init__(self) -> None:
        names = (self.parts,) if isinstance(self.parts, str) else tuple(self.parts)
        object.__setattr__(self, "parts", names)
        if self.transpose:
            target_named(self.transpose)

    def __bool__(self) -> bool:
        return bool(self.split or self.parts or self.transpose or self.voices or self.practice)


@dataclass(frozen=True, slots=True)
class Arranged:
    """One of the scores that an arrangement gives.

    Attributes:
        suffix: What follows the stem of its file's name, such as "-01-Alto".
        score: The music.
        format: "midi" for a practice track; None for what is written in the formats asked for.
    """

    suffix: str
    score: Score
    format: str | None = None


@dataclass(frozen=True, slots=True)
class _Piece:
    """A piece that is ready to be taken apart.

    Attributes:
        score: Its music.
        start: The index of its first bar in the whole score.
        chosen: The index of each chosen part, by its label.
    """

    score: Score
    start: int
    chosen: dict[str, int]


def _labels(score: Score) -> list[str]:
    """For each part a word that is fit for a file's name, and that no other part has."""
    labels: list[str] = []
    for number, part in enumerate(score.parts, 1):
        name = unicodedata.normalize("NFC", part.name).replace("♭", "b").replace("♯", "-sharp")
        label = stem = "-".join(re.findall(r"[^\W_]+", name))[:_LONGEST_LABEL] or f"Part-{number}"
        count = 1
        while label.casefold() in map(str.casefold, labels):
            count += 1
            label = f"{stem}-{count}"
        labels.append(label)
    return labels


def _prepared(piece: Score, start: int, arrangement: Arrangement) -> _Piece:
    labels = _labels(piece)
    named = [index for name in arrangement.parts for index in parts_named(piece.parts, name)]
    if arrangement.transpose and (named or not arrangement.parts):
        piece = transposed(piece, target_named(arrangement.transpose), named)
    chosen = named if arrangement.parts else range(len(labels))
    return _Piece(piece, start, {labels[index]: index for index in chosen})


def _to_the_fore(score: Score, index: int) -> Score:
    parts = (
        replace(part, volume=1.0, pan=-_APART)
        if number == index
        else replace(part, volume=_BACKGROUND, pan=_APART)
        for number, part in enumerate(score.parts)
    )
    return replace(score, parts=tuple(parts), original="")


def _outputs(
    pieces: Sequence[_Piece], whole: Score, suffix: str, arrangement: Arrangement
) -> Iterator[Arranged]:
    def together(these: Sequence[_Piece], scores: Sequence[Score]) -> Score:
        return scores[0] if len(scores) == 1 else joined(scores, whole, [p.start for p in these])

    if not arrangement.parts:
        changed = arrangement.split or arrangement.voices or arrangement.transpose
        yield Arranged(suffix, together(pieces, [p.score for p in pieces]) if changed else whole)
    for label in dict.fromkeys(label for piece in pieces for label in piece.chosen):
        having = [piece for piece in pieces if label in piece.chosen]
        if arrangement.parts:
            part = together(having, [extracted(p.score, p.chosen[label]) for p in having])
            yield Arranged(f"{suffix}-{label}", as_sheet(part))
        if arrangement.practice:
            track = together(having, [_to_the_fore(p.score, p.chosen[label]) for p in having])
            yield Arranged(f"{suffix}-{label}-practice", track, "midi")


def arrange(score: Score, arrangement: Arrangement) -> list[Arranged]:
    """The scores that an arrangement makes of one, in order.

    Voices are parted first, so that `parts` may name them. Raises `ConfigError` if a name fits no
    part of any piece.
    """
    if not arrangement:
        return [Arranged("", score)]
    scores = list(score.pieces())
    if arrangement.voices:
        scores = [with_voices_apart(piece) for piece in scores]
    for name in arrangement.parts:
        if not any(parts_named(piece.parts, name) for piece in scores):
            raise no_such_part(name, (part for piece in scores for part in piece.parts))
    starts = score.piece_starts or (0,)
    pieces = [_prepared(*piece, arrangement) for piece in zip(scores, starts, strict=True)]
    if not arrangement.split:
        return list(_outputs(pieces, score, "", arrangement))
    digits = max(2, len(str(len(pieces))))
    return [
        output
        for number, piece in enumerate(pieces, 1)
        for output in _outputs([piece], score, f"-{number:0{digits}}", arrangement)
    ]
