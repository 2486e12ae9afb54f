"""Group the ink over a staff as the signs of chord symbols stand: close, raised or stacked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from omrkit.symbols import Box
from omrkit_markings.chord_spelling import Spelled
from omrkit_markings.loose import LOWEST_LETTER, Indices, Pieces, centred_in

# In staff spaces.
LOWEST_ROOT = 0.95  # the height of a symbol's first letter
TALLEST_ROOT = 3.6  # likewise
TALLEST_SIGN = 5.0  # the parentheses of a stack
# In heights of the root.
_GAP = 0.62  # the most between the signs of one symbol
_RAISED = 0.12  # over the root's top, down to which any raised sign reaches
SAME_LINE = 0.3  # between the feet of two groups
# A count.
MOST_GROUPS = 200  # over a staff, so that noise cannot take for ever


@dataclass(eq=False)
class Group:
    """Pieces of ink that stand as close as a word's letters. `root` is the first letter's box."""

    members: list[int]
    root: Box
    box: Box
    chords: list[Spelled] = field(default_factory=list)
    chance: float = 0.0
    read: bool = False
    typed: bool = False  # whether a text layer has its first letter
    worded: bool = False  # by a text layer, as something else

    @property
    def bare(self) -> bool:
        """Whether it might as well be a word, or a rehearsal letter."""
        return all(chord.text.isalpha() and len(chord.text) <= 2 for chord in self.chords)


def unframed(pieces: Pieces, among: Indices) -> Indices:
    """Without the frames of rehearsal marks, and the letters in them."""
    tall = among[pieces.high[among] > LOWEST_ROOT][:MOST_GROUPS]
    margins = (pieces.corners[tall] - pieces.corners[tall, None]) * (1, 1, -1, -1)
    frames = tall[(margins > 0).all(axis=2).any(axis=1)]
    return among[~centred_in(pieces.corners[among], (pieces.box([frame]) for frame in frames))]


def _joins(group: Group, box: Box) -> bool:
    root, size = group.root, group.root.height
    beside = box.bottom > root.top - _RAISED * size and box.top < root.bottom
    within = group.box.top < box.y < group.box.bottom
    # An ending's number stands before a symbol, and higher.
    own = len(group.members) == 1 and box.y > root.bottom - 0.2 * size and box.height > size
    return (beside or within) and not own and box.height < 2.4 * size


def groups_of(pieces: Pieces, among: Indices) -> list[Group]:
    groups, open_, space = list[Group](), list[Group](), pieces.space
    for index in among[pieces.corners[among, 0].argsort()].tolist():
        box = Box(*pieces.corners[index].tolist())
        open_ = [g for g in open_ if box.left - g.box.right < _GAP * g.root.height]
        joined = (group for group in open_ if _joins(group, box))
        if group := min(joined, key=lambda other: abs(other.root.y - box.y), default=None):
            group.members.append(index)
            group.box = Box.around((*group.box.corners[::2], *box.corners[::2]))
            if box.left < group.root.left + 0.4 * space:  # wear breaks a letter
                group.root = group.box
        elif box.height > LOWEST_LETTER * space:
            groups.append(Group([index], box, box))
            open_.append(groups[-1])
    return groups


def lines_of(groups: Sequence[Group]) -> Iterator[list[Group]]:
    line: list[Group] = []
    for group in sorted(groups, key=lambda other: other.root.bottom):
        if line and group.root.bottom - line[0].root.bottom > SAME_LINE * line[0].root.height:
            yield sorted(line, key=lambda other: other.box.left)
            line = []
        line.append(group)
    yield sorted(line, key=lambda other: other.box.left)
