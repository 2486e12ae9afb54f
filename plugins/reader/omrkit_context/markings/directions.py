"""Words that are no lyrics: directions, metronome marks and chord symbols."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from unicodedata import combining, normalize

from omrkit.score import Words
from omrkit.symbols import Box
from omrkit_context.markings.harmonies import chords_of, is_chord_row
from omrkit_context.markings.placed import StaffChords
from omrkit_context.markings.rows import Phrase, Row, phrases
from omrkit_context.rhythm.voices import Voiced

# In staff spaces from a staff's edge. The heading lies over the first one, and the imprint under
# the last.
REACH, _REACH_OF_TERMS, _REACH_OF_TEMPOS, _REACH_BELOW = 5.5, 9.0, 11.0, 4.5
_TERMS = re.compile(
    r"(de)?cresc?\w*|dim(in\w*)?|ri(t|tard\w*|ten\w*)|rall\w*|accel\w*|string\w*|smorz\w*|morendo"
    r"|calando|dolc(e|iss\w*)|espr\w*|legat\w+|stacc\w*|marc\w*|legg\w*|sosten\w*|ten|cantabile"
    r"|poco|troppo|molto|sempre|più|meno|mosso|tempo|sotto|voce|pizz|arco|ped|simile|colla|rubato|assai"
    r"|allegr\w+|andant\w+|adagi\w+|larg\w+|lento|moderato|prest\w+|vivace|vivo|grave|maestoso"
    r"|anima\w*|agitato|brio|grazioso|risoluto|tranquill\w+|fast|slow\w*|langsam\w*|schnell\w*"
    r"|lebhaft|bewegt|modéré|animé|trio|coda|fine|capo|segno|d\.[cs]|(?-i:[pf]+|m[pf]|[sr]fz?|f[pz])",
    re.IGNORECASE,
)
_NO_WORDS = re.compile(r"[\W\d_]*(?:[pfmsrz]+|tr|\w|Ped|va|vb)?[\W\d_]*")
_INITIALS = re.compile(r"(?:d\. ?[cs]|m\. ?[dgs]|[lr]\. ?h|l\. ?v)\.?", re.IGNORECASE)
_DYNAMIC = re.compile(r"^(?:[pf]+|m[pf]|sfz?)\.? | (?:[pf]+|m[pf]|sfz?)$")
_METRONOME = re.compile(
    r"[(\[]?(?:M\. ?M\. ?)?(?:(?<!\w)(?P<note>[qheJd])|(?P<sign>𝅗𝅥|♩|♪))? ?(?P<dot>\.)? ?"
    r"(?:=|-(?= ?\d+\.?\)))-? ?"  # OCR takes a worn = for a hyphen
    r"(?:ca?\.? ?)?(?P<count>[2-9]\d|[12]\d\d)(?!\d)(?: ?- ?\d+)?\.?[)\]]?\.?"
)
_BEATS = {"h": 2, "𝅗𝅥": 2, "q": 1, "♩": 1, "e": 0.5, "♪": 0.5}


def is_term(word: str) -> bool:
    return bool(_TERMS.fullmatch(word.strip(".,;:()")))


def _mended(words: Sequence[Phrase]) -> Iterator[Phrase]:
    """OCR cuts a widely set term in two, and takes a speck over a letter for an accent."""
    index = 0
    while index < len(words):
        own = words[index : index + 2]
        close = own[-1].box.left - own[0].box.right < 0.5 * own[0].box.height
        if is_term(own[0].text) or not (close and is_term(_bare(own[0].text + own[-1].text))):
            own = own[:1]
        text, index = "".join(word.text for word in own), index + len(own)
        bare = _bare(text) if is_term(_bare(text)) and not is_term(text) else text
        yield Phrase(bare, Box.around(corner for word in own for corner in word.box.corners))


def _bare(text: str) -> str:
    return "".join(own for own in normalize("NFD", text) if not combining(own))


def _gap(staff: StaffChords | None, y: float) -> float:
    if not staff or not staff.chords:
        return float("inf")
    return abs(staff.staff.box.y - y) / staff.system.space - 2


def _owner(row: Row, term: bool) -> StaffChords | None:
    """Between two staves of a system the upper one, unless the words are much nearer the other."""
    below, above = _gap(row.upper, row.y), _gap(row.lower, row.y)
    if row.upper and row.lower:
        together = row.upper.system is row.lower.system
        staff = row.upper if below < above + (1.0 if together else -1.0) else row.lower
        return staff if min(below, above) < _REACH_OF_TERMS else None
    if row.upper:
        return row.upper if below < (_REACH_OF_TERMS if term else _REACH_BELOW) else None
    return row.lower if above < (_REACH_OF_TERMS if term else REACH) else None


def _opens(row: Row, left: float) -> bool:
    """Whether words start over the first meter of a page, as a tempo does in any language."""
    if row.upper or not row.lower or not row.lower.chords:
        return False
    space = row.lower.system.space
    return row.lower.staff.left + 3 * space < left < row.lower.chords[0].x + 2 * space


def _credits(phrase: Phrase, staff: StaffChords) -> bool:
    """Over the first staff's far end stands the composer."""
    far = phrase.box.left > staff.staff.right - staff.staff.box.width / 3
    return far and not staff.chords[0].bar


def read_directions(
    rows: Sequence[Row],
) -> tuple[
    defaultdict[Voiced, list[Words]], dict[Voiced, str], dict[int, tuple[Fraction | None, int]]
]:
    """Each chord's words and chord symbol, and each bar's metronome mark."""
    words, harmonies = defaultdict[Voiced, list[Words]](list), {}
    tempos: dict[int, tuple[Fraction | None, int]] = {}
    near = {
        row: row.lower.number
        for row in rows
        if row.lower and _gap(row.lower, row.y) < _REACH_OF_TERMS
    }
    accompanied = {number for row, number in near.items() if is_chord_row(row)}
    for row in rows:
        others = row.words
        if row.lower and near.get(row) in accompanied:
            chords, others = chords_of(row.words)
            for word in chords:
                x = word.box.left + min(word.box.width, word.box.height) / 2
                chord = min(row.lower.chords, key=lambda s: (abs(s.x - x), s.item.voice))
                harmonies[chord.item] = word.text
        for phrase in phrases(list(_mended(others))):
            mark, text = _METRONOME.search(phrase.text), _METRONOME.sub("", phrase.text).strip()
            term = bool(mark) or any(map(is_term, text.split())) or _opens(row, phrase.box.left)
            # A metronome mark stands over its staff, however near the system before.
            over = mark and _gap(row.lower, row.y) < _REACH_OF_TEMPOS
            if not (staff := row.lower if over else _owner(row, term)):
                continue
            if not term and staff is row.lower and not row.upper and _credits(phrase, staff):
                continue
            x = phrase.box.left + staff.system.space
            chord = min(staff.chords, key=lambda s: (s.item.grace, abs(s.x - x), s.item.voice))
            if mark:
                beat = _BEATS.get(mark["note"] or mark["sign"])
                dotted = beat and Fraction(beat) * (Fraction(3, 2) if mark["dot"] else 1)
                tempos.setdefault(chord.bar, (dotted or None, int(mark["count"])))
            if _INITIALS.fullmatch(text) or not all(map(_NO_WORDS.fullmatch, text.split())):
                text, place = _DYNAMIC.sub("", text), staff.system.place(phrase.box)
                words[chord.item].append(Words(text, staff is row.lower, place=place))
    return words, harmonies, tempos
