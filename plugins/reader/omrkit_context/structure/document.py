"""Make one score of the bars: its parts, groups, credits and paper, and those of each piece."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from omrkit.result import PageReading
from omrkit.score import Bar, Clef, Credit, Part, Piece, Score, TranspositionChange
from omrkit.symbols import NotationGraph
from omrkit_context.markings.directions import is_term
from omrkit_context.percussion.staves import PercussionStaves, is_drummer
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.flags import Flag, flagged
from omrkit_context.structure.groups import read_groups
from omrkit_context.structure.heading import FORM
from omrkit_context.structure.paper import read_paper
from omrkit_context.structure.parts import Ensemble
from omrkit_context.structure.pieces import PieceSigns
from omrkit_context.structure.transpositions import sounded

_CYCLE = re.compile(
    r"sonat|s[iy][mn](ph|f)on|suite|[ck]on[cz]ert|qu(ar|in)tet|quatuor|trio|partita|serenad|divertim",
    re.IGNORECASE,
)
_CONCERT = re.compile(
    r"(score|partitur\w?|partition) (in|en) (C|do|ut)\b|concert (pitch|score)|\bC score|sons réels",
    re.IGNORECASE,
)
_OTHER_SIZE = 0.05  # the share by which a piece's staves differ, if it was engraved apart


def without_headings(
    pages: Sequence[PageReading], pieces: Sequence[PieceSigns]
) -> list[PageReading]:
    """The pages with the words of the headings as "credit", lest they be read as directions."""
    pages = list(pages)
    for piece in pieces:
        index = piece.systems[0].page
        boxes = [line.box for _, line in piece.heading.lines if line not in piece.footer]
        symbols = tuple(
            replace(symbol, label="credit")
            if symbol.label == "text"
            and any(
                b.left < symbol.box.x < b.right and b.top < symbol.box.y < b.bottom for b in boxes
            )
            else symbol
            for symbol in pages[index].graph.symbols
        )
        pages[index] = replace(pages[index], graph=NotationGraph(symbols, pages[index].graph.edges))
    for piece in pieces:
        for system in piece.systems:
            system.reading = pages[system.page]
    return pages


def _credits(piece: PieceSigns) -> Iterator[Credit]:
    composers = 0
    for role, line in piece.heading.lines:
        place = piece.footer.get(line, piece.systems[0]).place(line.box)
        composers += role == "composer"
        if role == "composer" and composers > 1:
            yield Credit("other", line.text, place=place)
        elif role != "title" and role != "composer" and role != "instrument":
            yield Credit(role, line.text, place=place)


def _played(
    piece: PieceSigns,
    ensemble: Ensemble,
    bars: Sequence[Bar],
    clefs: dict[int, Clef],
    flags: list[Flag],
    percussion: PercussionStaves,
) -> tuple[Part, ...]:
    """A piece's parts with their sounds. `clefs` is brought up to date, and `flags` added to."""
    opening: dict[int, Clef] = {}
    for change in (change for bar in bars for change in bar.clefs):
        opening.setdefault(change.staff, change.clef)
    concert = any(_CONCERT.search(line.text) for _, line in piece.heading.lines)
    found = sounded(ensemble.players, ensemble.parts, bars, clefs | opening, concert)
    clefs |= {change.staff: change.clef for bar in bars for change in bar.clefs}
    for part, doubt in found:
        shown = ((s.signs, staff) for s in ensemble.systems for staff in s.signs.staves)
        if doubt and not percussion.has_all(part):
            system, staff = next(pair for pair in shown if pair[1].number in part.staves)
            flags.append(Flag(system, doubt, staff))
    return tuple(percussion.typed(part) for part, _ in found)


def _of_whole(whole: Ensemble, heads: Sequence[Piece]) -> Iterator[Part]:
    """Each part of the file sounds as it does in the first piece in which it plays."""
    for part in whole.parts:
        first = next(p for head in heads for p in head.parts if part.staves[0] in p.staves)
        yield replace(
            first,
            name=part.name,
            short_name=part.short_name,
            staves=part.staves,
            staff_types=part.staff_types,
        )


def _changes(
    parts: Sequence[Part], head: Piece, sounding: dict[int, int]
) -> Iterator[TranspositionChange]:
    """Where a player takes another instrument for a piece. `sounding` is brought up to date."""
    for part, played in itertools.product(parts, head.parts):
        staff = part.staves[0]
        if staff in played.staves and played.transposition != sounding.get(
            staff, part.transposition
        ):
            sounding[staff] = played.transposition
            yield TranspositionChange(staff, played.transposition, played.transposition_steps)


def _heads(pieces: Sequence[PieceSigns]) -> Iterator[Piece]:
    """A movement without a title of its own has its work's title and composer."""
    work = Piece()
    for piece in pieces:
        title, composer = piece.heading.text("title"), piece.heading.text("composer")
        head = Piece(title=title, composer=composer, credits=tuple(_credits(piece)))
        # In a sonata, "Rondo" and "Andante" head movements by the same composer.
        movement = title and (FORM.match(title) or is_term(title.split()[0]))
        if title and (composer or not movement or not _CYCLE.search(work.title)):
            work = head
        yield replace(head, title=title or work.title, composer=composer or work.composer)


@dataclass(frozen=True)
class Document:
    """All of a score but its bars.

    Attributes:
        head: The score without bars.
        starts: By the index of a system, the piece that it begins and how its players transpose.
        flags: By the same index, the doubts about it.
        percussion: Its staves that have no pitches.
    """

    head: Score
    starts: dict[int, tuple[Piece, tuple[TranspositionChange, ...]]]
    flags: dict[int, list[Flag]]
    percussion: PercussionStaves

    def score(self, bars: Sequence[Bar]) -> Score:
        """The score of some bars, of which as many open a system as there are systems."""
        bars = self.percussion.placed(bars)
        for system, index in enumerate(n for n, bar in enumerate(bars) if bar.new_system):
            if system in self.starts:
                piece, changes = self.starts[system]
                bars[index] = replace(bars[index], piece=piece, transpositions=changes)
            if system in self.flags:
                bars[index] = flagged(bars[index], self.flags[system])
        return replace(self.head, bars=tuple(bars))


def read_document(
    bars: Sequence[Bar],
    pieces: Sequence[PieceSigns],
    whole: Ensemble,
    ensembles: Sequence[Ensemble],
    captions: Mapping[SystemSigns, Captions],
) -> Document:
    """`bars` are those that are printed, and `ensembles` says who plays in each piece."""
    index = {
        signs: n for n, signs in enumerate(system for piece in pieces for system in piece.systems)
    }
    edges = [*(n for n, bar in enumerate(bars) if bar.new_system), len(bars)]
    flags = [flag for piece in pieces for flag in piece.flags]
    flags += [flag for ensemble in ensembles for flag in ensemble.flags]
    named = [
        look.number for player in whole.players if is_drummer(player) for look in player.staves
    ]
    percussion = PercussionStaves.among((s for system in index for s in system.staves), bars, named)
    heads, clefs = [], dict[int, Clef]()
    for head, piece, ensemble in zip(_heads(pieces), pieces, ensembles, strict=True):
        piece_bars = bars[edges[index[piece.systems[0]]] : edges[index[piece.systems[-1]] + 1]]
        parts = _played(piece, ensemble, piece_bars, clefs, flags, percussion)
        heads.append(replace(head, parts=parts, groups=tuple(read_groups(ensemble))))
    first, (paper, size) = heads[0], read_paper(list(index), captions)
    score = Score(
        first.parts, (), first.title, composer=first.composer, credits=first.credits,
        groups=first.groups, page_size=paper, staff_size=size,
    )  # fmt: skip
    starts, sounding = {}, dict[int, int]()
    if len(pieces) > 1:
        parts = tuple(map(percussion.typed, _of_whole(whole, heads)))
        score = replace(score, parts=parts, groups=tuple(read_groups(whole)))
        for piece, head in zip(pieces, heads, strict=True):
            own_paper, own_size = read_paper(piece.systems, captions)
            if own_size and size and abs(own_size / size - 1) > _OTHER_SIZE:
                head = replace(head, page_size=own_paper, staff_size=own_size)
            starts[index[piece.systems[0]]] = head, tuple(_changes(parts, head, sounding))
    by_system = defaultdict[int, list[Flag]](list)
    for flag in flags:
        by_system[index[flag.system]].append(flag)
    return Document(score, starts, dict(by_system), percussion)
