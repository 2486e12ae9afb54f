"""Find the systems with which a piece or a movement begins."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from omrkit.music.jumps import jump_named
from omrkit_context.markings.directions import is_term
from omrkit_context.markings.rows import Phrase, lines_of
from omrkit_context.signs import LIKELY, SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.flags import Flag
from omrkit_context.structure.heading import FORM, Heading, read_footer, read_heading

_ENOUGH = 4.0  # points with which a system begins a piece
_UNSURE = (-1.0, 0.5)  # points from that bound between which the decision is a doubt

# What each sign says for a new piece, in points.
_CLOSINGS = {"barlineFinal": 2.5, "repeatRight": 1.0, "barlineDouble": 0.5}
_PLAIN_CLOSING = -2.5
_METER = 2.0
_NO_METER = -1.5  # some hymnals print none, so a title and a final barline outweigh it
_ANNOUNCED = -3.0  # the system before warns of the meter
_LARGE_TITLE = 4.0
_PLAIN_TITLE = 1.0
_NUMERAL = 3.0
_FORM = 2.0  # a plain title that is a dance or another kind of movement
_COMPOSER = 1.0
_UNHEADED = -1.0  # no heading at all, after a piece that has one
_INDENT = 1.5
_SHORT_LINE = 1.0  # the system before stops short of the margin
_TEMPO = 0.5
_FIRST_VERSE = 1.0
_COUNTS_ON = -3.0  # a bar number over the clef
_JUMP_BACK = 2.0  # after "D.C. al Fine", nothing of the piece is left to print
_FINE = -3.0  # what follows leads back
_SECTION = -8.0  # a trio, a coda or a variation is part of its piece

_BAR_NUMBER = 3.0  # staff spaces from a staff's start within which its bar number stands
_LEAST_INDENT = 2.0  # staff spaces
_LEAST_SHORTFALL = 6.0  # staff spaces by which a piece's last line stops short
_OPENING = 16.0  # staff spaces from a system's start within which a tempo or a verse begins
_NEAR = 7.0  # staff spaces from a staff within which words belong to it
_SMALLER_TITLE = 0.8  # of the work's title: a line so small over a movement is no new title
_SAME_TITLE = 0.92  # the share of its letters that a title keeps when it is read again
_SECTION_NAME = re.compile(
    r"\W*(trio|coda|var(iat\w+|iaz\w+)?|alternativo|minore|maggiore|double|refrain|chorus|verse"
    r"|(menuett?o?|minuett?o?|bourr[ée]e|gavott?[ea]|passepied) (II|2))(?!\w)",
    re.IGNORECASE,
)
_SECTION_TITLE = re.compile(rf"(?:{_SECTION_NAME.pattern})[\s\dIVX.]*", re.IGNORECASE)
_NUMBER = re.compile(r"\d+|\b[IVX]+\b")
_MAY_BEGIN = "a new piece may begin here"
_MAY_GO_ON = "the piece before may go on here"


@dataclass(eq=False)
class PieceSigns:
    """A piece or a movement.

    Attributes:
        systems: In order.
        heading: Its credits.
        footer: Those of them that stand under a system, with that system.
        flags: Where it may begin, or end.
    """

    systems: list[SystemSigns]
    heading: Heading
    footer: dict[Phrase, SystemSigns] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)


def opens_with_meter(span: Span) -> bool:
    """Whether most staves of a system's first bar print a meter."""
    staves = span.system.staves
    shown = sum(
        bool(staff.between("meter", span.start, span.first_note(index), LIKELY))
        for index, staff in enumerate(staves)
    )
    return 2 * shown >= len(staves)


def _announces(span: Span) -> bool:
    """Whether signatures after a system's last barline warn of a change within the piece."""
    return span.announces is not None and any(
        staff.between("meter", span.right, span.announces, LIKELY) for staff in span.system.staves
    )


def _told(first: Span) -> bool | None:
    """What a person said of a system's first bar."""
    said = sorted(
        (said.turn, bool(said.correction.value))
        for staff in first.system.staves
        for said in staff.said
        if said.correction.kind == "piece" and said.point[0] / first.system.space < first.right
    )
    return said[-1][1] if said else None


def _word_points(
    before: Captions, here: Captions, space: float, indent: float, titled: bool
) -> Iterator[float]:
    staff, last = here.boxes[0], before.boxes[-1]
    start = staff.left + _OPENING * space
    near = [w for w in (*here.over[0], *here.margin) if abs(staff.top - w.box.y) < _NEAR * space]
    opening = [line for line in lines_of(near) if line.box.left < start]
    yield _TEMPO * any(is_term(line.text.split()[0]) for line in opening)
    yield _SECTION * any(not titled and _SECTION_NAME.match(line.text) for line in opening)
    numbers = (w for w in near if w.text.isdecimal() and w.box.x < staff.left + _BAR_NUMBER * space)
    yield _COUNTS_ON * (indent < _LEAST_INDENT and any(w.text != "1" for w in numbers))
    verses = (word for word in here.below(0) if word.box.left < start)
    if any(word.text.startswith("1.") for word in verses):
        yield _FIRST_VERSE * (not any(word.text.startswith("1.") for word in before.below(0)))
    ending = [
        word
        for words in (*before.over, before.under)
        for word in words
        if before.boxes[0].top - _NEAR * space < word.box.y < last.bottom + _NEAR * space
        if word.box.right > last.right - _OPENING * space
    ]
    jumps = {jump.kind: line for line in lines_of(ending) if (jump := jump_named(line.text))}
    back = [line for kind, line in jumps.items() if kind in ("da capo", "dal segno")]
    yield _JUMP_BACK * any("coda" not in line.text.lower() for line in back)
    yield _FINE * ("fine" in jumps and not back)


def _points(last: Span, first: Span, before: Captions, here: Captions, heading: Heading) -> float:
    """How much speaks for a new piece between two systems."""
    space, area = first.system.space, here.text_area
    indent = (min(box.left for box in here.boxes) - area.left) / space
    shortfall = (
        before.text_area.right - max(box.right for box in before.boxes)
    ) / last.system.space
    points = [
        _CLOSINGS.get(last.closing, _PLAIN_CLOSING),
        _METER if opens_with_meter(first) else _NO_METER,
        _INDENT * (indent > _LEAST_INDENT),
        _SHORT_LINE * (shortfall > _LEAST_SHORTFALL),
        _NUMERAL * bool(heading.text("movement")),
        *_word_points(before, here, space, indent, heading.prominent),
    ]
    names = (re.sub(r"[.\s]+$", "", heading.text(role)) for role in ("title", "movement"))
    points += [_SECTION * any(map(_SECTION_TITLE.fullmatch, names))]
    if title := heading.text("title"):
        points += [_LARGE_TITLE if heading.prominent else _PLAIN_TITLE]
        points += [_FORM * bool(FORM.match(title) and not heading.prominent)]
        points += [_COMPOSER * bool(heading.text("composer"))]
    # Some programs announce the next piece's meter too, but only after a final barline.
    return sum(points) + _ANNOUNCED * (_announces(last) and not heading.prominent)


def _is_running_head(heading: Heading, before: Heading) -> bool:
    """Whether the line at a page's top only names the work that goes on."""
    title, known = heading.line("title"), before.line("title")
    if not (title and known):
        return False
    if heading.text("movement") and title.box.height < _SMALLER_TITLE * known.box.height:
        return True
    ours, theirs = title.text.upper(), known.text.upper()
    alike = SequenceMatcher(a=ours, b=theirs).ratio() > _SAME_TITLE
    return alike and _NUMBER.findall(ours) == _NUMBER.findall(theirs)


def find_pieces(
    spans: Sequence[Span], captions: Mapping[SystemSigns, Captions]
) -> list[PieceSigns]:
    """The pieces in order. Sets `begins_piece` on the first system of each."""
    pieces: list[PieceSigns] = []
    last: Span | None = None
    for system, group in itertools.groupby(spans, key=lambda span: span.system):
        bars, here = list(group), captions[system]
        before = captions[last.system] if last else here
        floor = None if here.opens_page else before.boxes[-1].bottom
        heading, flags = read_heading(here, system.space, floor), []
        system.begins_piece = True
        if last:
            if here.opens_page and _is_running_head(heading, pieces[-1].heading):
                heading = Heading([line for line in heading.lines if line[0] == "movement"])
            points, told = _points(last, bars[0], before, here, heading), _told(bars[0])
            points += _UNHEADED * bool(pieces[-1].heading.lines and not heading.lines)
            system.begins_piece = points >= _ENOUGH if told is None else told
            if told is None and _UNSURE[0] < points - _ENOUGH < _UNSURE[1]:
                reason = _MAY_GO_ON if system.begins_piece else _MAY_BEGIN
                flags = [Flag(system, reason, choices=(("piece", not system.begins_piece),))]
        if system.begins_piece:
            pieces.append(PieceSigns([], heading))
        pieces[-1].systems.append(system)
        pieces[-1].flags += flags
        last = bars[-1]
    for piece in pieces:
        ends = [s for s in piece.systems if captions[s].closes_page][:1] + piece.systems[-1:]
        known = {role for role, _ in piece.heading.lines}
        for system in dict.fromkeys(ends):
            footer = [
                line for line in read_footer(captions[system], system.space) if line[0] not in known
            ]
            piece.heading.lines += footer
            piece.footer |= {line: system for _, line in footer}
            known |= {role for role, _ in footer}
    return pieces
