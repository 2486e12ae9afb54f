"""The usual terms of music, and how OCR's slips in them are mended."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from unicodedata import combining, normalize

from omrkit.symbols import Box
from omrkit_context.markings.rows import Phrase, divided

_TERMS = re.compile(
    r"(de)?cresc?\w*|dim(in\w*)?|ri(t|tard\w*|ten\w*)|rall\w*|accel\w*|string\w*|smorz\w*|morendo"
    r"|calando|dolc(e|iss\w*)|espr\w*|legat\w+|stacc\w*|marc\w*|legg\w*|sosten\w*|ten|cantabile"
    r"|poco|troppo|molto|sempre|più|meno|mosso|tempo|sotto|voce|pizz|arco|ped|simile|colla|rubato|assai"
    r"|allegr\w+|andant\w+|adagi\w+|larg\w+|lento|moderato|prest\w+|vivace|vivo|grave|maestoso"
    r"|anima\w*|agitato|brio|grazioso|risoluto|tranquill\w+|fast|slow\w*|langsam\w*|schnell\w*"
    r"|lebhaft|bewegt|modéré|animé|intro|trio|coda|fine|capo|segno|d\.[cs]"
    r"|(?-i:[pf]+|m[pf]|[sr]fz?|f[pz])",
    re.IGNORECASE,
)
INITIALS = re.compile(r"(?:d\. ?[cs]|m\. ?[dgs]|[lr]\. ?h|l\. ?v)\.?", re.IGNORECASE)
# What a word with one misread or lost letter is taken for.
_SPELLINGS = (
    "decresc cresc crescendo decrescendo dimin diminuendo riten ritenuto ritard ritardando "
    "rallentando accel accelerando stringendo smorz smorzando calando dolce dolcissimo espress "
    "espressivo legato legatissimo staccato marcato leggiero sostenuto cantabile troppo sempre "
    "pizz allegro allegretto andante andantino adagio larghetto moderato vivace maestoso agitato "
    "grazioso risoluto tranquillo sordini sordino"
)
_ALIKE = (set("ceo"), set("il1t"), set("nu"), set("rt"), set("ao"))  # in worn italics
_JOINED = 0.5  # of their height, between two pieces of one word
_LOST_LETTER = 1.0  # likewise, where a letter between them may be lost
_STRAY = re.compile(r"[b-dg-hj-oq-z]\.?")  # no word, and no dynamic
_GLUED = re.compile(r"(?<=[a-zà][.,])(?=\()|(?<=^[aà])(?=[Tt]empo)|(?<=[a-z]{3}[.,])(?=[a-z]{3})")


def is_term(word: str) -> bool:
    return bool(_TERMS.fullmatch(word.strip(".,;:()")))


def _bare(text: str) -> str:
    return "".join(letter for letter in normalize("NFD", text) if not combining(letter))


def _term_for(text: str, certain: bool) -> str | None:
    """The term that a word is, or that OCR has all but spelled. A speck passes for an accent."""
    plain = text if is_term(text) else _bare(text)
    stem = plain.strip(".,;:()")
    for term in () if certain or stem.lower() in _SPELLINGS.split() else _SPELLINGS.split():
        wrong = [{a, b} for a, b in zip(stem.lower(), term, strict=False) if a != b]
        misread = len(stem) == len(term) and len(wrong) == 1 and any(wrong[0] <= s for s in _ALIKE)
        lost = any(term[:n] + term[n + 1 :] == stem.lower() for n in range(len(term)))
        if misread or (lost and not is_term(plain)):
            return plain.replace(stem, term.capitalize() if stem.istitle() else term)
    return plain if is_term(plain) else None


def _one_word(first: Phrase, second: Phrase) -> str | None:
    """What two pieces spell, if OCR has cut a widely set term in two."""
    gap = (second.box.left - first.box.right) / first.box.height
    whole, certain = first.text + second.text, min(first.confidence, second.confidence) == 1
    if INITIALS.fullmatch(whole) and gap < _LOST_LETTER:
        return whole
    # After a whole term, only a stray letter can be more of it.
    if not certain and _STRAY.fullmatch(second.text) and first.text.isalpha():
        return _term_for(whole, False) if gap < _LOST_LETTER else None
    return _term_for(whole, True) if gap < _JOINED and not is_term(first.text) else None


def mended(row: Sequence[Phrase]) -> Iterator[Phrase]:
    """A row's words, parted, joined and spelled as the terms that they were printed as."""
    words = [
        replace(piece, confidence=word.confidence)
        for word in row
        for piece in (divided(word, _GLUED.split(word.text)) if word.confidence < 1 else [word])
    ]
    while words:
        word = words.pop(0)
        if words and (whole := _one_word(word, words[0])):
            yield Phrase(whole, Box.around((*word.box.corners, *words.pop(0).box.corners)))
        else:
            yield Phrase(_term_for(word.text, word.confidence == 1) or word.text, word.box)
