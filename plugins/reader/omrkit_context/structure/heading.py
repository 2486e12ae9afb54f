"""The lines over a piece's first system and at its page's foot, each in its role."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from omrkit.music.jumps import jump_named
from omrkit.music.notation import CHORD_SYMBOL
from omrkit.symbols import Box
from omrkit_context.markings.rows import Phrase, levels, lines_of, phrases
from omrkit_context.markings.terms import is_term
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.names import meaning

Role = Literal[
    "title", "composer", "instrument", "subtitle", "movement", "arranger", "poet", "rights", "other"
]  # fmt: skip

_OFF_CENTRE = 0.12  # of the page's width, for a line that is centred
_AT_THE_MARGIN = 0.1  # likewise, for one at the left or the right
_OVER_DIRECTIONS = 5.5  # staff spaces over a staff from which plain words are no direction
_OVER_STAFF = 2.5  # the same for large words
_UNDER_VERSES = 3.0  # staff spaces between a title and the system before it, at least
_UNDER_MUSIC = 2.0  # staff spaces under a page's last staff from which its footer starts
_LARGE = 1.2  # times the page's usual letters
_LARGE_ALONE = 2.6  # staff spaces: letters that are large whatever the others are
_SAME_SIZE = 0.9  # of a title's height, for its second line
_TEMPO_INDENT = 2.0  # staff spaces from a staff's start from which words over it are a tempo
_LONGEST_NAME = 5  # words of an instrument's name
_CAPITALS_GAP = 1.8  # of the letters' height, between the words of a title in capitals
_SPACE = 0.15  # of the letters' height: the least gap before a dash
_DASH = "\N{FIGURE DASH}"  # stands in for one while the words are joined
_CROWDED = 4  # phrases in a row make it a verse, or chords
_SURELY_AN_INSTRUMENT = 0.9  # a score

NUMBERED = re.compile(r"N[or°º?0]?\.? ?\d{1,3}\.?")  # as OCR reads "Nº 2" too
_MOVEMENT = re.compile(
    rf"{NUMBERED.pattern}|[IVX]{{1,6}}\.?|\d{{1,2}}\.|[IVX]{{1,6}}(?:\. ?| - )\w{{3}}.*"
    r"|(?i:(?:\w+\.? )?(?:movement|mvt\.?|satz|mouvement|movimento)(?: \w+\.?)?)"
)
# What a movement of a suite or a sonata is called.
FORM = re.compile(
    r"(?:\d{1,2}\. ?)?(?:pr[aeäé]+lud|ouvert|overt|sinfonia|toccata|fug[aeu]|allemand|co[ur]+[ae]nt"
    r"|saraband|gig[au]|menuet|minuet|gavott|bourr[ée]e|passepied|polonai|sicilian|loure|badinerie"
    r"|air\b|aria\b|recit|rond[oe]|scherzo\b|finale|romanz|intermezzo|chaconne|ciaccona|passacagl)",
    re.IGNORECASE,
)
_RIGHTS = re.compile(
    r"©|\(c\) ?\d{4}|copyright|all rights|public domain|permission|creative commons|\bCC[ -]?(BY|0)"
    r"|rechte vorbehalten|droits réservés|diritti riservati|licen[sc]ed",
    re.IGNORECASE,
)
_BY = r"(?:\s*:|\s+(?:by|von|de|di|par)\b:?)\s*"
_ARRANGER = re.compile(
    r"(?:arr|harm|bearb|transcr|orch|adapt|hrsg|(?-i:ed|rev))\b\.?|(?:ed|rev)\. by"
    r"|revis|arrang|harmoni[sz]|bearbeit|transcri"
    r"|orchestr|adapted|edited|satz\b|setting|herausg",
    re.IGNORECASE,
)
_POET = re.compile(
    rf"(?:words|lyrics?|texte?|poem|poésie|paroles|parole|testo|worte|gedicht|dichtung){_BY}"
    r"|(?=tr(?:ans(?:l|lated)?)?\b)",
    re.IGNORECASE,
)
_COMPOSER = re.compile(
    rf"(?:(?:words|lyrics|text) (?:and|&|und) )?(?:musi[ck]a?|musique|tune|melod(?:y|ie)|composed)"
    rf"(?: (?:and|&) (?:words|lyrics))?{_BY}|(?:by|von) ",
    re.IGNORECASE,
)
_DEDICATION = re.compile(r"à |.*(?:dedicat|dédié|gewidmet|zugeeignet)", re.IGNORECASE)
_BY_ALONE = re.compile(r"(?:\w+ )?(?:by|von|par|di|de)", re.IGNORECASE)
_SCORE = re.compile(r"\b(score|partitur\w?|partition|conductor|capo|tuning|pitch)\b", re.IGNORECASE)
# From a catalogue number or a year on, or the whole of an address.
_NO_NAME = re.compile(
    r"(\b(op|opus|no|nr|bwv|kv?|hob)\b\.? ?[\dIVX]|^\W*\d|\(?\b[bc]?\.? ?\d{4}|.*\.(org|com)\b).*",
    re.IGNORECASE,
)


@dataclass
class Heading:
    """A piece's credits.

    Attributes:
        lines: Each one's role and text, as printed from the top.
        prominent: Whether its title is in larger letters than the page's other words.
    """

    lines: list[tuple[Role, Phrase]] = field(default_factory=list)
    prominent: bool = False

    def line(self, role: Role) -> Phrase | None:
        """The first line in a role."""
        return next((line for its_role, line in self.lines if its_role == role), None)

    def text(self, role: Role) -> str:
        """Its text; empty if there is none."""
        return line.text if (line := self.line(role)) else ""


def _spaced(row: Sequence[Phrase]) -> list[Phrase]:
    """A row's phrases. Capitals are set wider, and a dash between spaces is no hyphen."""
    words = [
        replace(word, text=_DASH)
        if word.text == "-"
        and before
        and word.box.left - before.box.right > _SPACE * word.box.height
        else word
        for before, word in zip([None, *row], row, strict=False)
    ]
    capitals = all(word.text == word.text.upper() for word in row)
    lines = phrases(words, _CAPITALS_GAP) if capitals else phrases(words)
    return [replace(line, text=line.text.replace(_DASH, "-")) for line in lines]


def _free_lines(words: Sequence[Phrase]) -> list[Phrase]:
    """The phrases that are no verses or chords, which fill their rows."""
    rows = map(_spaced, levels(words))
    return [
        line
        for row in rows
        if len(row) < _CROWDED
        for line in row
        if _MOVEMENT.fullmatch(line.text) or not all(map(CHORD_SYMBOL.fullmatch, line.text.split()))
    ]


def _worded(line: Phrase) -> bool:
    return sum(map(str.isalpha, line.text)) > 1


def _tempo(line: Phrase) -> bool:
    """Whether a line is a tempo, or another direction."""
    terms = any(map(is_term, line.text.split()[:3]))
    return terms or "=" in line.text or bool(jump_named(line.text))


def _instrument(line: Phrase) -> bool:
    name = line.text.split("(")[0]
    return len(name.split()) <= _LONGEST_NAME and bool(meaning(name, _SURELY_AN_INSTRUMENT))


def _person(line: Phrase, role: Role) -> tuple[Role, Phrase]:
    """A line at a margin, in the role that its first words state, else in that of its side."""
    text = line.text
    if _RIGHTS.search(text):
        return "rights", line
    if stated := _COMPOSER.match(text):
        role, text = "composer", text[stated.end() :]
    elif stated := _POET.match(text):
        role, text = "poet", text[stated.end() :]
    elif _ARRANGER.match(text):
        return "arranger", line
    name = _NO_NAME.sub("", text).rstrip(" .,;") if role == "composer" else text
    if sum(map(str.isalpha, name)) < 2 or not _NO_NAME.sub("", text):
        return "other", line
    return role, Phrase(name, line.box)


def _stated(line: Phrase) -> bool:
    patterns = (_COMPOSER, _POET, _ARRANGER)
    return any(pattern.match(line.text) for pattern in patterns) or bool(_RIGHTS.search(line.text))


def _title(centred: Sequence[Phrase], space: float) -> tuple[Phrase, list[Phrase]] | None:
    """The largest line, with any second line of its size; and the lines that it is made of."""
    worded = [line for line in centred if _worded(line) and not _MOVEMENT.fullmatch(line.text)]
    worded = [line for line in worded if not line.text.startswith("(")]
    if not worded:
        return None
    first = max(worded, key=lambda line: round(4 * line.box.height / space))
    group = [first]
    for line in worded[worded.index(first) + 1 :]:
        close = line.box.top - group[-1].box.bottom < first.box.height / 2
        if close and line.box.height > _SAME_SIZE * first.box.height and not _stated(line):
            group.append(line)
    box = Box.around(corner for line in group for corner in line.box.corners)
    return Phrase(" ".join(line.text for line in group).removesuffix("."), box), group


class _Zone(NamedTuple):
    """The paper over a system."""

    captions: Captions
    space: float

    def height(self, line: Phrase) -> float:
        """In staff spaces over the system."""
        return (self.captions.boxes[0].top - line.box.y) / self.space

    def large(self, line: Phrase) -> bool:
        usual = min(_LARGE * self.captions.text_size, _LARGE_ALONE * self.space)
        return line.box.height > usual

    def side(self, line: Phrase) -> Literal["left", "middle", "right", ""]:
        """Where a line stands; empty if it does so as a direction would."""
        staff, area, box = self.captions.boxes[0], self.captions.text_area, line.box
        near = self.height(line) < _OVER_DIRECTIONS
        if _tempo(line) and (near or "=" in line.text):
            return ""
        # A short last line of music leaves its heading in the middle of the page.
        off = min(abs(box.x - x) for x in (staff.x, area.x, self.captions.middle)) / area.width
        if off < _OFF_CENTRE and (
            not near or (self.large(line) and self.height(line) > _OVER_STAFF)
        ):
            return "middle"
        if _tempo(line) or (
            near and 0 < box.left - staff.left - _TEMPO_INDENT * self.space < staff.width / 3
        ):
            return ""
        if box.left < area.left + _AT_THE_MARGIN * area.width:
            return "left"
        at_right = box.left > area.x and box.right > area.right - _AT_THE_MARGIN * area.width
        return "right" if at_right else ""


def _role(line: Phrase, side: str, title: Phrase | None) -> tuple[Role, Phrase] | None:
    """The role of a line other than the title; None if it is no credit."""
    over_title = bool(title and line.box.bottom < title.box.top)
    if _MOVEMENT.fullmatch(line.text) and side != "right":
        return "movement", replace(line, text=line.text.replace("?", "º"))
    if not _worded(line):
        return None
    if not title and side == "left" and FORM.match(line.text):
        return "movement", line
    if side == "middle":
        plain: Role = "other" if over_title or _DEDICATION.match(line.text) else "subtitle"
        return _person(line, "other") if _stated(line) else (plain, line)
    if _instrument(line):
        return "instrument", line
    if over_title or _SCORE.search(line.text) or _DEDICATION.match(line.text):
        return _person(line, "other")
    if side == "right":
        return _person(line, "composer")
    return _person(line, "poet") if title or _stated(line) else None


def read_heading(captions: Captions, space: float, floor: float | None) -> Heading:
    """What stands over a system, taken as a heading. `floor` is the foot of the system before."""
    zone, heading, top = _Zone(captions, space), Heading(), captions.boxes[0].top
    ceiling = -math.inf if floor is None else floor + _UNDER_VERSES * space
    words = [word for word in captions.over[0] if ceiling < word.box.y and word.box.bottom < top]
    sides = {line: side for line in _free_lines(words) if (side := zone.side(line))}
    middle = [line for line, side in sides.items() if side == "middle"]
    # Old title pages set "von" on a line of its own, and the composer larger than the title.
    signed = [b for a, b in itertools.pairwise(middle) if _BY_ALONE.fullmatch(a.text)][:1]
    middle = [line for line in middle if line not in signed and not _BY_ALONE.fullmatch(line.text)]
    # A dance or a song in a collection may have its title at the left.
    left = [line for line, side in sides.items() if side == "left" and not _stated(line)]
    left = [line for line in left if floor is None or not FORM.match(line.text)]
    left = [line for line in left if zone.large(line) and not _instrument(line)]
    title, taken = _title(middle, space) or _title(left, space) or (None, [])
    if title:
        heading.lines.append(("title", title))
        heading.prominent = zone.large(taken[0]) and taken[0] in middle
    heading.lines += [_person(line, "composer") for line in signed]
    for line, side in sides.items():
        # Between two systems, what stands well over the title belongs to the piece before.
        before = title and floor is not None and line.box.y < title.box.top - title.box.height
        if line not in (*taken, *signed) and not before and not _BY_ALONE.fullmatch(line.text):
            heading.lines += filter(None, [_role(line, side, title)])
    numbers = (line for line in lines_of(captions.margin) if NUMBERED.fullmatch(line.text))
    heading.lines += filter(None, (_role(line, "left", title) for line in numbers))
    return heading


def read_footer(captions: Captions, space: float) -> Iterator[tuple[Role, Phrase]]:
    """The credits under a system: rights, and lines that state their role."""
    floor = captions.boxes[-1].bottom + _UNDER_MUSIC * space
    for row in levels([word for word in captions.under if word.box.y > floor]):
        lines = _spaced(row)
        if len(lines) < _CROWDED and any(_RIGHTS.search(line.text) for line in lines):
            box = Box.around(corner for line in lines for corner in line.box.corners)
            yield "rights", Phrase(" ".join(line.text for line in lines), box)
        elif len(lines) < _CROWDED:
            stated = (line for line in lines if ":" in line.text and _stated(line))
            yield from (_person(line, "other") for line in stated)
