"""Give each staff of a system the name that is printed before it, or over its start."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from omrkit.symbols import Box
from omrkit_context.markings.directions import is_term
from omrkit_context.markings.rows import Phrase, lines_of
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.heading import NUMBERED
from omrkit_context.structure.joins import Joins, runs
from omrkit_context.structure.names import Name, letters_of, meaning, numbers_of, only_numbers

_LEADING = 0.75  # of a line's height: the most paper between two lines of one name
_ON_STAFF = 2.2  # staff spaces from the middle line within which a name is that staff's alone
_NUMBER_REACH = 2.4  # likewise for a player's number; a bar number stands higher
_OFF_CENTRE = 1.8  # staff spaces by which a name may miss the middle of its brace
_OVER_START = 4.5  # staff spaces over a staff within which a name may stand instead
_FROM_START = 14.0  # staff spaces from its start, likewise
_NEXT_STAFF = 10.0  # staff spaces under a system within which a staff that was missed stands
_SURE_LETTERS = 5  # a name so long is not another one misread
_FEWEST_LETTERS = 3  # in the only name before a system
_PLAINLY_NAMED = 0.95  # a score: over a staff, anything less may be a direction
_FLAT = re.compile(r"(?<![^\W\d])([ABDEG]|Si|Mi|La|Re) ?b(?![^\W\d])")


@dataclass
class Labels:
    """The names before a system.

    Attributes:
        names: For each staff; None where it has none.
        groups: The names that stand before several staves which have their own too.
        stray: The instruments' names that stand before no staff.
    """

    names: list[Name | None]
    groups: dict[range, str] = field(default_factory=dict)
    stray: list[Phrase] = field(default_factory=list)


def _stacked(lines: Sequence[Phrase]) -> list[Phrase]:
    """Lines that stand close under each other, as one."""
    blocks: list[tuple[Phrase, Box]] = []
    for line in lines:
        box = line.box
        for index, (block, last) in enumerate(blocks):
            close = box.top - last.bottom < _LEADING * min(box.height, last.height)
            if close and box.left < last.right and last.left < box.right:
                text = f"{block.text} {line.text}".replace("- ", "")
                whole = Box.around((*block.box.corners, *box.corners))
                blocks[index] = Phrase(text, whole, min(block.confidence, line.confidence)), box
                break
        else:
            blocks.append((line, box))
    return [block for block, _ in blocks]


def _staves_of(
    block: Phrase, rows: Sequence[float], signs: Sequence[range], space: float
) -> range | None:
    """The staff that a name is level with, or the staves between which it stands."""
    y = block.box.y
    nearest = min(range(len(rows)), key=lambda index: abs(rows[index] - y))
    if abs(rows[nearest] - y) < _ON_STAFF * space:
        return range(nearest, nearest + 1)
    pairs = (range(index, index + 2) for index in range(len(rows) - 1))
    for staves in (*signs, *pairs):
        if abs((rows[staves[0]] + rows[staves[-1]]) / 2 - y) < _OFF_CENTRE * space:
            return staves
    return range(nearest, nearest + 1) if abs(rows[nearest] - y) < 2 * _ON_STAFF * space else None


def _over_starts(captions: Captions, space: float) -> list[list[Phrase]]:
    """Choral and French scores print names over the staves. One alone would be a cue."""
    found = [
        [
            line
            for line in lines_of(
                [w for w in words if w.box.left < box.left + 2 * _FROM_START * space]
            )
            if box.top - line.box.y < _OVER_START * space
            and line.box.left < box.left + _FROM_START * space
            and len(letters_of(line.text)) > 1
            and not is_term(line.text)
            and meaning(line.text, _PLAINLY_NAMED)
        ][-1:]
        for box, words in zip(captions.boxes, captions.over, strict=True)
    ]
    count = sum(map(bool, found))
    return found if count > 1 and 2 * count >= len(found) else [[] for _ in found]


def _name(pieces: Sequence[Phrase], shared: bool) -> Name:
    text = " ".join(piece.text for piece in pieces)
    if len(letters_of(text)) > len("Db"):  # which alone is a double bass
        text = _FLAT.sub(r"\1♭", text)
    long = len(letters_of(text)) >= _SURE_LETTERS and bool(meaning(text))
    return Name(text, long or all(piece.confidence == 1 for piece in pieces), shared)


def _completes(common: Phrase, words: Sequence[Phrase]) -> bool:
    """Whether a staff's words need those that it shares, as "in F" and "Alto" need "Tromboni"."""
    text = " ".join(piece.text for piece in words)
    whole, alone = meaning(f"{common.text} {text}"), meaning(text)
    return not alone or bool(whole and whole.instrument.family != "voice")


def read_labels(captions: Captions, joins: Joins, space: float) -> Labels:
    """The names of a system's staves and of their groups."""
    rows = [box.y for box in captions.boxes]
    signs = sorted((*runs(joins.brace), *runs(joins.square), *runs(joins.bracket)), key=len)
    lines = [line for line in lines_of(captions.margin) if not NUMBERED.fullmatch(line.text)]
    by_row: list[list[Phrase]] = [[] for _ in rows]
    common: dict[range, Phrase] = {}
    labels = Labels([])
    for block in _stacked([line for line in lines if not only_numbers(line.text)]):
        staves = _staves_of(block, rows, signs, space) if letters_of(block.text) else range(0)
        if staves is None:
            labels.stray += [block] * bool(meaning(block.text))
        elif len(staves) == 1:
            by_row[staves[0]].append(block)
        elif staves:
            common[staves] = block
    for pieces in by_row:  # those that stand under each other are in order already
        if all(
            a.box.right < b.box.left or b.box.right < a.box.left
            for a, b in itertools.pairwise(pieces)
        ):
            pieces.sort(key=lambda piece: piece.box.left)
    # A name that is level with the middle one of three braced staves is for them all.
    for staves in (*runs(joins.brace), *runs(joins.square)):
        named = [index for index in staves if by_row[index]]
        if len(staves) % 2 and named == [staves[len(staves) // 2]]:
            common.setdefault(staves, by_row[named[0]].pop(0))
    for line in lines:
        index = min(range(len(rows)), key=lambda n: abs(rows[n] - line.box.y))
        if only_numbers(line.text) and not any(
            letters_of(piece.text) and numbers_of(piece.text) for piece in by_row[index]
        ):
            under_name = any(
                abs(piece.box.x - line.box.x) < piece.box.width / 2 for piece in by_row[index]
            )
            if abs(rows[index] - line.box.y) < _NUMBER_REACH * space or under_name:
                by_row[index].append(line)
    shared = [False] * len(rows)
    for staves, block in common.items():
        for index in staves:
            if _completes(block, by_row[index]):
                shared[index] = not by_row[index]
                by_row[index].insert(0, block)
            else:
                labels.groups[staves] = block.text
    # A blot in the margin of a scan is read as a letter or two.
    letters = [
        (len(letters_of(p.text)), p.confidence) for p in dict.fromkeys(itertools.chain(*by_row))
    ]
    if sum(count > 0 for count, _ in letters) < 2 and all(
        count < _FEWEST_LETTERS and (confidence < 1 or not count) for count, confidence in letters
    ):
        by_row = _over_starts(captions, space)
    names = [_name(*pair) if pair[0] else None for pair in zip(by_row, shared, strict=True)]
    if sum(map(bool, names)) > 1:  # a staff of one line, at the system's foot
        foot = captions.boxes[-1]
        under = [
            w
            for w in captions.under
            if w.box.right < foot.left and w.box.y < foot.bottom + _NEXT_STAFF * space
        ]
        labels.stray += [line for line in lines_of(under) if meaning(line.text)]
    # OCR loses a stroke of "II" easily.
    counts = Counter(name.text for name, pieces in zip(names, by_row, strict=True) if name)
    labels.names = [
        name._replace(sure=False)
        if name and counts[name.text] > 1 and pieces[-1].confidence < 1
        else name
        for name, pieces in zip(names, by_row, strict=True)
    ]
    return labels
