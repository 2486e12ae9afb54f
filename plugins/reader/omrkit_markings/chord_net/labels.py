"""Random chord symbols, figures, fret numbers and other words, set as engravers set them."""

from __future__ import annotations

import re
import string
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from omrkit_markings.chord_net.strips import ALPHABET, OTHER, STRUCK
from omrkit_markings.chord_net.typefaces import SMALL_CAPITAL, Glyph, Typefaces

# A choice that is listed twice is twice as likely. A full stop stands for none.
_MINOR = "m m m m m - - mi min"
_MAJOR = "maj maj Maj Maj ma Ma M M Δ Δ Δ"
_BODIES = (
    ". . . . . 7 7 7 7 7 6 6 9 9 11 13 5 2 6/9 69 {m} {m} {m} {m} {m}7 {m}7 {m}7 {m}7 {m}6 {m}9 "
    "{m}11 {m}13 {m}6/9 {M}7 {M}7 {M}7 {M}9 {M}13 {M} Δ {m}({M}7) {m}{M}7 dim dim7 ° °7 ° °7 ø ø7 "
    "aug aug7 + + +7 7+ sus sus4 sus2 7sus4 7sus 9sus4 13sus add9 add2 (add9) {m}add9 add11 7alt "
    "{m}7b5 {m}7(b5) 7(no3) (omit3)"
)
_CHANGES = "b5 b5 #5 #5 b9 b9 #9 #9 #11 #11 b13 b13 +5 -5 -9 +9 add9 add13 13 9 11 b6"
_FIGURES = (
    "6 6 6 6 6 6 6 6 5 5 5 5 5 4 4 4 4 4 4 3 3 3 3 3 3 2 2 2 2 2 7 7 7 7 7 8 8 9 9 1 "
    "# # # # b b b ♮ ♮ 10 11 12 13 1 0 43 76 65 98 56 34 + - "
    "#6 #4 #3 #5 #7 #2 b6 b7 b5 b3 b9 ♮6 ♮5 ♮7 ♮4 6# 4# 5b 7b 6b 6♮ 5♮ "
    "4+ 2+ 5+ 6+ 6\\ 6\\ 5\\ 4\\ 7\\ 9\\"
)
_NUMERALS = "I II III IV V VI VII VIII IX X XI XII"
_WORDS = (
    "Fine Coda D.C. D.S. al Allegro Andante Adagio Grave Bass Solo Tutti Chorus Bridge Ending Fill "
    "Break Capo Easy Fast Ballad Blues Bossa Funk Gently Ah And As At All Be But By Come Do Day "
    "Go God Er Es Ein Du Da Das Der Die Dein Ach Auf Bei Ce De En Et Fa For From Give Ev Amen Dim. "
    "Cresc. Ped. Fl. Cl. Fag. Cor. Ob. Vc. div. rit. dim. cresc. tr pizz. arco a2 8va ten. sim. = "
    "Intro Verse The I O Oh We You She He How Let Love Now Still That When Sing Rit. Tempo "
    "K L P R S"
)
_SIGN_HEIGHTS = {
    "b": (0.75, 1.3), "#": (0.8, 1.4), "♮": (0.8, 1.4), "o": (0.5, 0.8),
    "ø": (0.6, 0.95), "Δ": (0.7, 1.0),
}  # fmt: skip
_DRAWN = 48  # pixels a side of a sign that is drawn and not typeset
LINE, UPPER, LOWER = range(3)


class Sort(NamedTuple):
    """A glyph in its place, in heights of a capital: `top` is over the baseline."""

    label: str
    glyph: Glyph
    left: float
    top: float
    tier: int


def _drawn(sign: str, rng: Random) -> Glyph:
    """A triangle, a ring or a stroke, as programs draw them that have no glyph for it."""
    ink, thick = np.zeros((_DRAWN, _DRAWN), np.uint8), rng.randint(2, 6)
    low, high, middle = thick, _DRAWN - 1 - thick, _DRAWN // 2
    if sign == "Δ":
        corners = np.array([(low, high), (high, high), (middle, low + rng.randint(0, 6))])
        cv2.polylines(ink, [corners], True, (255,), thick, cv2.LINE_AA)
    if sign in "oø":
        radius = middle - thick - 5 * (sign == "ø")
        cv2.circle(ink, (middle, middle), radius, (255,), thick + 1, cv2.LINE_AA)
    if sign in ("ø", STRUCK):
        cv2.line(ink, (low, high), (high, low), (255,), thick + 1, cv2.LINE_AA)
    return Glyph(np.asarray(ink / 255, np.float32), 1, 1, 0, 1)


class Compositor:
    """Sets one label from left to right, in a random font and style."""

    def __init__(self, fonts: Typefaces, rng: Random) -> None:
        self.sorts: list[Sort] = []
        self._fonts, self._rng, self._x = fonts, rng, 0.0
        self._face = rng.choice(fonts.faces)
        self._letters = self._face.letters
        self._small_capitals = not self._face.capitals and rng.random() < 0.08
        self._typed = not (self._face.capitals or self._small_capitals) and rng.random() < 0.2
        self._tracking = rng.choice((0, 0, rng.uniform(-0.07, 0.1)))

    def _pick(self, choices: str) -> str:
        return self._rng.choice(choices.split())

    def _sign(self, sign: str) -> Glyph:
        rng, own, others = self._rng, self._face.signs.get(sign), self._fonts.signs[sign]
        if sign in "oøΔ" and (not others or rng.random() < 0.4):
            glyph = _drawn(sign, rng)
        else:
            glyph = own if own and rng.random() < 0.6 else rng.choice(others)
        height = rng.uniform(*_SIGN_HEIGHTS[sign])
        foot = (
            (1 - height) / 2 + rng.uniform(-0.05, 0.25) if sign != "b" else rng.uniform(-0.08, 0.3)
        )
        return glyph.sized(height, foot, rng.uniform(0.01, 0.12))

    def _glyph(self, letter: str, worded: bool) -> Glyph:
        typed = letter in self._letters and (worded or self._typed)
        if letter in "°ø" and letter in self._letters and self._rng.random() < 0.4:
            return self._letters[letter]
        if letter in "°øΔ♮" or (letter in "b#" and not typed):
            return self._sign(letter.replace("°", "o"))
        if self._small_capitals and letter.islower():
            return self._letters[letter.upper()].scaled(SMALL_CAPITAL)
        return self._letters.get(letter, self._letters["-"])

    def put(self, label: str, glyph: Glyph, rise: float = 0.0, tier: int = LINE) -> None:
        self.sorts.append(Sort(label, glyph, self._x + glyph.left, glyph.top + rise, tier))
        self._x += glyph.advance + self._tracking * min(glyph.height, 1)

    def text(
        self,
        text: str,
        size: float = 1.0,
        rise: float = 0.0,
        tier: int = LINE,
        worded: bool = False,
    ) -> None:
        for letter in text:
            label = "o" if letter == "°" else letter if letter in ALPHABET else OTHER
            self.put(label, self._glyph(letter, worded).scaled(size), rise, tier)

    def stack(self, upper: str, lower: str, size: float, foot: float, step: float) -> None:
        start = self._x
        self.text(upper, size, foot + step * size, UPPER)
        end, self._x = self._x, start + (self._x - start) * self._rng.choice((0, 0, 0.12))
        self.text(lower, size, foot, LOWER)
        self._x = max(end, self._x)

    def _note(self, size: float, rise: float, altered: float) -> None:
        rng = self._rng
        self.text(rng.choice("ABCDEFG"), size, rise)
        if rng.random() < altered:
            small = rng.choice((1, 1, rng.uniform(0.65, 1)))
            self.text(rng.choice("bb#"), size * small, rise + (1 - small) * rng.uniform(0.5, 1.3))

    def _changes(self, size: float, rise: float) -> None:
        rng = self._rng
        changes = [self._pick(_CHANGES) for _ in range(rng.choice((1, 1, 2)))]
        bracketed = rng.random() < 0.5 or changes[0].isdigit()
        if len(changes) == 1 or rng.random() < 0.4:
            text = ("," if changes[-1].isdigit() or rng.random() < 0.3 else "").join(changes)
            self.text(f"({text})" if bracketed else text, size, rise)
            return
        size, foot = rng.uniform(0.5, 0.7), rng.uniform(-0.2, 0.45)
        for bracket in "()":
            if bracketed:
                glyph = self._letters[bracket].sized(2.6 * size, foot - 0.15 * size)
                narrow = cv2.resize(glyph.ink, None, fx=0.65, fy=1, interpolation=cv2.INTER_AREA)
                self.put(
                    bracket,
                    Glyph(narrow.astype(np.float32), 1, 0, 0, 0).sized(
                        2.6 * size, foot - 0.15 * size
                    ),
                )
            if bracket == "(":
                self.stack(changes[0], changes[1], size, foot, rng.uniform(1.15, 1.45))

    def chord(self) -> None:
        rng = self._rng
        if rng.random() < 0.015:
            self.text(self._pick("N.C. N.C. NC N.C"))
            return
        bracketed = rng.random() < 0.03
        self.text("(" * bracketed)
        self._note(1, 0, 0.4)
        body = self._pick(_BODIES).strip(".").format(m=self._pick(_MINOR), M=self._pick(_MAJOR))
        # All on the line, or the figures raised, or all but the m of a minor chord.
        style, size = rng.choice((0, 0, 1, 1, 1, 2, 2)), rng.uniform(0.6, 0.9)
        rise, letters = (
            1 - size + rng.uniform(-0.08, 0.35),
            rng.choice((1, 1, rng.uniform(0.75, 1))),
        )
        if not style:
            size, rise = letters, 0
        for index, term in enumerate(re.findall(r"6/?9|m(?!a)(?:in?)?|[A-Za-z]+|.", body)):
            low = (
                term[0].isascii()
                and term.isalpha()
                and (style == 1 or (term in _MINOR.split() and not index))
            )
            self._x += rng.choice((0, 0, 0, rng.uniform(0, 0.3)))
            if term in ("69", "6/9") and rng.random() < 0.4:
                self.stack(
                    "6", "9", rng.uniform(0.5, 0.7), rng.uniform(-0.2, 0.4), rng.uniform(1.05, 1.3)
                )
            elif low or (term in "-+" and rng.random() < 0.5):
                self.text(term, letters if term != "M" else max(letters, 0.95), worded=True)
            elif term == "°" and not style:
                self.text(term, 0.8, 0.3)
            else:
                self.text(
                    term,
                    max(size, 0.95) if term == "M" and not style else size,
                    rise,
                    worded=term.isascii() and len(term) > 1,
                )
        if body[-1:] in ("7", "9", "3") and rng.random() < 0.4:
            self._changes(size * rng.choice((1, 1, 0.85)), rise)
        if rng.random() < 0.15:
            drop = rng.choice((0, 0, -rng.uniform(0.1, 0.6)))
            self.text("/", rng.uniform(1, 1.2), drop / 2)
            self._note(rng.choice((1, 1, 0.8)), drop, 0.35)
        self.text(")" * bracketed)

    def chords(self) -> None:
        """Two that stand as close as the letters of a word."""
        self.chord()
        self._x += self._rng.uniform(0.1, 0.6)
        self.chord()

    def _figure(self, figure: str, rise: float = 0.0, tier: int = LINE) -> None:
        rng = self._rng
        if (cast := self._fonts.signs.get(figure)) and len(figure) > 1 and rng.random() < 0.6:
            self.put(figure, rng.choice(cast).sized(1.05), rise, tier)
        elif figure.endswith(STRUCK):
            self.text(figure[0], 1, rise, tier)
            digit, stroke = self.sorts[-1], _drawn(STRUCK, rng).ink
            flat = cv2.resize(stroke[:: rng.choice((1, 1, -1))], (_DRAWN, rng.randint(20, 40)))
            glyph = Glyph(flat.astype(np.float32), 1, 0, 0, 0).sized(
                len(flat) / _DRAWN * rng.uniform(0.7, 1)
            )
            top = rise + rng.uniform(0.9, 1.15) - 0.4 * (figure[0] in "49")
            self.sorts[-1] = digit._replace(label=figure)
            self.sorts.append(Sort("", glyph, digit.left + rng.uniform(-0.1, 0.2), top, tier))
        else:
            self.text(figure, 1, rise, tier)

    def figures(self) -> None:
        rng, self._typed = self._rng, False
        if self._fonts.digits and rng.random() < 0.6:
            self._letters = self._letters | rng.choice(self._fonts.digits)
        figure, kind = self._pick(_FIGURES), rng.random()
        if kind < 0.15:
            self._figure(figure, rng.uniform(1, 1.3), UPPER)
            self._x = max(0, self._x - 0.8) * rng.choice((0, 1))
            self._figure(self._pick(_FIGURES), 0, LOWER)
        elif kind < 0.27:
            self.text("(", rng.uniform(0.9, 1.3))
            self._figure(figure)
            self.text(")" + self._pick("6 7 5 . . .").strip(".") * (figure in "#b♮"))
        elif figure != "-":
            self._figure(figure)
        else:
            self.text(str(rng.randint(1, 130)))

    def fret(self) -> None:
        """A diagram's first fret."""
        numeral, number = self._pick(_NUMERALS), self._rng.randint(2, 14)
        self.text(self._rng.choice((numeral, numeral.lower(), f"{number}fr", f"{number}fr.")))

    def word(self) -> None:
        rng, word = self._rng, self._pick(_WORDS)
        if rng.random() < 0.5:
            first = rng.choice(string.ascii_letters + "ABCDEFGHOPRST")
            word = first + "".join(
                rng.choices(string.ascii_lowercase + "aeeeiou", k=rng.randint(0, 3))
            )
        self.text(word, worded=True)

    def music(self) -> None:
        rng, signs = self._rng, self._fonts.signs[OTHER]
        for _ in range(rng.choice((1, 1, 1, 2)) if signs else 0):
            glyph = rng.choice(signs)
            self.put(OTHER, glyph.sized(min(1.6, 2 * len(glyph.ink) / glyph.ink.shape[1])))
        if not signs:
            self.word()


_KINDS = {
    Compositor.chord: 58, Compositor.chords: 3, Compositor.figures: 42, Compositor.fret: 3,
    Compositor.word: 10, Compositor.music: 6,
}  # fmt: skip


def random_label(fonts: Typefaces, rng: Random) -> tuple[Sequence[Sort], bool]:
    """Its glyphs, and whether it is of a kind that is printed small."""
    compositor = Compositor(fonts, rng)
    (kind,) = rng.choices(list(_KINDS), list(_KINDS.values()))
    kind(compositor)
    return compositor.sorts, kind in (Compositor.figures, Compositor.fret)
