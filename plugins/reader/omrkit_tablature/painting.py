"""Draw scraps of made-up tablature in the habits of many engravers, and mark what is on them.

The music is random. Each number here is the range of a habit, in gaps between strings unless it is
multiplied by the staff space.
"""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from omrkit.page import Pixels
from omrkit.symbols import Box
from omrkit_tablature import typecase
from omrkit_tablature.readout import GAP, LONGEST_STEM, TRAITS, Mark
from omrkit_tablature.typecase import Sheet, Typecase, word

ZOOM = 2  # the scraps are so much larger than the net's input
_GAP = ZOOM * GAP
_WORDS = (
    "H", "P", "H", "sl.", "P.M. - - - -", "let ring", "full", "1/2", "1/4", "T", "Harm.", "Am7",
    "G", "D/F#", "E5", "Cadd9", "B", "A", "Capo 2", "and so on", "love", "p", "i", "m", "a", "x4",
)  # fmt: skip


@dataclass
class _Column:
    """A chord as it was drawn: the box about its frets, and its count of beams."""

    x: float
    box: Box
    beams: int
    half: bool
    dotted: bool


class Painter:
    """Draws one scrap. `marks` are in its own pixels."""

    def __init__(self, case: Typecase, height: int, width: int, rng: random.Random) -> None:
        self.sheet, self.marks = Sheet(height, width), list[Mark]()
        self._case, self._rng, self._width, between = case, rng, width, rng.uniform
        self._space = _GAP / rng.choice((1.5, 1.5, between(1.1, 1.8)))
        self._font, self._text_font = rng.choice(case.fonts), rng.choice(case.fonts)
        self._size = _GAP * rng.triangular(0.55, 1.05, 0.78)
        self._narrow, self._apart = rng.triangular(0.72, 1.2, 1), between(0.04, 0.2)
        self._clearing = rng.choice((None, *(between(0, 0.22) * _GAP for _ in range(5))))
        self._stems = rng.choice(
            ("none", "beside", "beside", "beside", "level", "free", "free", "free")
        )
        self._way = rng.choice((1, 1, -1))  # down the page
        self._halves = rng.choice(
            ("short", "short", "crossed", "ringed")
            if self._stems == "beside"
            else ("doubled", "crossed", "ringed")
        )
        self._stem, self._beam = between(1.6, 3.6), between(0.28, 0.58) * self._space
        self._start, self._length = between(0.4, 1.1) * _GAP, between(1.2, 2.3) * _GAP
        self._room = rng.choice((between(0.25, 0.6), between(0.4, 1.2), between(0.6, 2))) * _GAP
        lines = rng.choice((4, 4, 5, 6, 6, 6, 7, 8))
        spare = height - (lines - 1) * _GAP
        near = min(between(0.3, 2.5) * _GAP, spare / 2)
        top = between(0.2, 0.8) * spare if self._stems in ("none", "free") else near
        top = spare - top if self._way < 0 else top
        self._rows = [top + n * _GAP for n in range(lines)]
        self._last: dict[float, tuple[Box, Mark]] = {}

    def paint(self) -> None:
        rng, rows = self._rng, self._rows
        x = rng.uniform(0.3, 4) * _GAP if rng.random() < 0.3 else -rng.uniform(1, 3) * _GAP
        thickness, grey = rng.uniform(1, 4), rng.choice((255, 255, 255, rng.randint(110, 255)))
        for row in rows:
            self.sheet.fill(x, row - thickness / 2, self._width, row + thickness / 2, grey)
        if x > 0:
            x = self._opening(x)
        self._surroundings()
        while x < self._width:
            draw = rng.choices((self._group, self._rest, self._barline), (7, 1.6, 1.6))[0]
            x = draw(x)

    def _mark(self, kind: str, box: Box, **traits: object) -> Mark:
        values = {k: ["no", "yes"][v] if isinstance(v, bool) else str(v) for k, v in traits.items()}
        odds = {trait: {value: 1.0} for trait, value in values.items()}
        self.marks.append(Mark(kind, box.x, box.y, box.width, box.height, dict(odds)))
        return self.marks[-1]

    def _sign(self, code: int, size: float = 1.0) -> Pixels:
        return self._case.sign(code, size * self._space * self._rng.uniform(0.9, 1.1), self._rng)

    @property
    def _middle(self) -> float:
        return (self._rows[0] + self._rows[-1]) / 2

    def _opening(self, x: float) -> float:
        """The letters of a tuning or a name, the opening line, and the clef."""
        rng, rows, sheet = self._rng, self._rows, self.sheet
        if rng.random() < 0.55:
            right, size = x - rng.uniform(0.15, 0.9) * _GAP, rng.uniform(0.5, 0.85) * _GAP
            for row in rows:
                step, sign = rng.choice("ABCDEFG"), rng.choice(("", "", "", "#", "b"))
                text = rng.choice((step, step, step.lower())) + sign
                ink = word(self._text_font, text, size)
                if sign and rng.random() < 0.5:
                    glyph = self._sign(typecase.SHARP if sign == "#" else typecase.FLAT)
                    glyph = typecase.scaled(glyph, len(ink) / len(glyph))
                    letter = word(self._text_font, text[0], size)
                    ink = np.zeros(
                        (len(glyph) + len(letter), letter.shape[1] + glyph.shape[1] + 2), np.uint8
                    )
                    ink[len(glyph) // 2 :][: len(letter), : letter.shape[1]] = letter
                    ink[len(letter) // 3 :][: len(glyph), -glyph.shape[1] :] = glyph
                box = sheet.stamp(ink, right - ink.shape[1] / 2, row)
                self._mark("letter", box, step=step, sign=sign)
        elif rng.random() < 0.5:
            ink = word(
                self._text_font, rng.choice(("Gtr.", "Bass", "Guitar 1", "Uk.", "E. Gtr")), _GAP
            )
            sheet.stamp(ink, x - _GAP - ink.shape[1] / 2, self._middle)
        elif rng.random() < 0.6:
            sheet.fill(x - 0.7 * _GAP, 0, x - 0.35 * _GAP, rows[-1] + 0.3 * _GAP)
        if rng.random() < 0.6:
            sheet.fill(x, rng.choice((0, rows[0])), x + 3, rows[-1])
        x += rng.uniform(0.8, 1.4) * _GAP
        tall = min(rng.uniform(0.75, 1.3) * (rows[-1] - rows[0]), rng.uniform(3, 4.6) * _GAP)
        if rng.random() < 0.45:
            clef = self._sign(rng.choice(typecase.CLEFS))
            sheet.stamp(typecase.scaled(clef, tall / len(clef)), x, self._middle)
        elif rng.random() < 0.9:
            font, slant = rng.choice(self._case.fonts), rng.choice((0, 0, -0.15 * _GAP))
            for n, name in enumerate("TAB", -1):
                sheet.stamp(
                    word(font, name, 0.29 * tall), x + n * slant, self._middle + n * tall / 3
                )
        for n in range(-1, 2) if rng.random() < 0.3 else ():  # the swashes of a calligraphic clef
            turns = rng.uniform(0, math.tau) + np.linspace(0, rng.uniform(2, 4), 8)
            across, down = 0.55 * _GAP * np.cos(turns), 0.35 * _GAP * np.sin(turns)
            swash = zip(x + across - 0.5 * down, self._middle + n * tall / 3 + down, strict=True)
            sheet.stroke(list(swash), rng.randint(2, 4))
        x += rng.uniform(0.9, 1.5) * _GAP
        return self._meter(x) if rng.random() < 0.6 else x

    def _meter(self, x: float) -> float:
        rng = self._rng
        size = rng.choice((1, 1, rng.uniform(1, 1.6)))
        apart = size * self._space * rng.choice((1, 1, rng.uniform(1, 1.5)))
        x += self._space * size
        numbers = [
            (rng.choice((*"2345679", "12", "4", "3")), -1),
            (rng.choice((*"24488", "16")), 1),
        ]
        signs = [
            (d, n - (len(text) - 1) / 2, side) for text, side in numbers for n, d in enumerate(text)
        ]
        if rng.random() < 0.25:
            signs = [(rng.choice(("Common", "CutCommon")), 0, 0)]
        typed = rng.random() < 0.2
        for name, place, side in signs:
            ink = self._sign(typecase.METERS[name], size)
            if typed and side:
                ink = word(self._text_font, name, 1.9 * size * self._space)
            box = self.sheet.stamp(
                ink, x + 1.6 * place * size * self._space, self._middle + side * apart
            )
            self._mark("meter", box, digit=name)
        return x + 2 * size * self._space

    def _surroundings(self) -> None:
        """Words, signs and another staff, none of which is to be marked."""
        rng, sheet = self._rng, self.sheet
        for side, edge in ((-1, self._rows[0]), (1, self._rows[-1])):
            clear = self._start + self._length if self._stems != "none" and side == self._way else 0
            for _ in range(rng.choice((0, 0, 1, 3))):
                x, y = (
                    rng.uniform(0, self._width),
                    edge + side * (clear + rng.uniform(0.9, 2) * _GAP),
                )
                if rng.random() < 0.7:
                    ink = word(self._text_font, rng.choice(_WORDS), rng.uniform(0.55, 1) * _GAP)
                    sheet.stamp(ink, x, y)
                elif rng.random() < 0.7:
                    sheet.stamp(self._sign(rng.choice(typecase.OTHERS)), x, y)
                else:
                    sheet.stroke([(x + 6 * n, y + 4 * (-1) ** n) for n in range(12)], 3)
            if not clear and self._stems != "free" and rng.random() < 0.2:
                first = edge + side * rng.uniform(2.5, 4) * _GAP
                for row in (first + side * n * self._space for n in range(5)):
                    sheet.fill(0, row - 1, self._width, row + 1)
                for x in range(rng.randrange(50), self._width, rng.randint(40, 90)):
                    y = first + side * rng.randint(-4, 4) * self._space / 2
                    head = sheet.stamp(self._sign(typecase.OTHERS[-1]), x, y)
                    ends = sorted((y, y + side * 3.5 * self._space))
                    sheet.fill(head.right - 2, ends[0], head.right, ends[1])

    def _dot(self, x: float, y: float, marked: bool = True) -> None:
        radius, turns = self._rng.uniform(0.1, 0.26) * self._space, np.linspace(0, math.tau, 10)
        self.sheet.polygon(
            *zip(x + radius * np.cos(turns), y + radius * np.sin(turns), strict=True)
        )
        if marked:
            self._mark("dot", Box(x - radius, y - radius, x + radius, y + radius))

    def _barline(self, x: float) -> float:
        rng, rows, space = self._rng, self._rows, self._space
        label = rng.choices(TRAITS["barline"], (6, 1, 1, 1, 1, 0.5))[0]
        strokes = dict(
            zip(
                TRAITS["barline"],
                ("|", "||", "|I", "I|:", ":|I", rng.choice((":|I|:", ":II:"))),
                strict=True,
            )
        )
        top = rows[0] if rng.random() < 0.7 else 0
        bottom = rows[-1] if rng.random() < 0.9 else len(self.sheet.ink)
        if top and rng.random() < 0.4:
            number = word(self._text_font, str(rng.randint(1, 40)), rng.uniform(0.45, 0.8) * _GAP)
            self.sheet.stamp(
                number, x + rng.uniform(0, 0.6) * _GAP, top - rng.uniform(0.6, 1.2) * _GAP
            )
        widths = {"|": rng.uniform(1.6, 4.5), "I": rng.uniform(0.4, 0.65) * space, ":": 0.4 * space}
        apart, edges = rng.uniform(0.25, 0.5) * space, []
        dots = rng.choice((1, 1, 0.5) if len(rows) % 2 == 0 else (0.5, 0.5, 1.5)) * _GAP
        for stroke in strokes[label]:
            if stroke == ":":
                for side in (-1, 1):
                    self._dot(x + widths[":"] / 2, self._middle + side * dots, marked=False)
            else:
                self.sheet.fill(x, top, x + widths[stroke], bottom)
                edges += [x, x + widths[stroke]]
            x += widths[stroke] + apart
        self._mark(
            "barline", Box(edges[0], self._middle - 1, edges[-1], self._middle + 1), barline=label
        )
        self._last.clear()
        x += rng.uniform(0.1, 0.7) * _GAP
        return self._meter(x) if rng.random() < 0.2 else x

    def _rest(self, x: float) -> float:
        rng = self._rng
        name = rng.choices(TRAITS["rest"], (1.5, 1.5, 2, 2, 1.5, 0.5))[0]
        ink = self._sign(typecase.RESTS[name], rng.choice((1, 1, rng.uniform(0.8, 1.3))))
        x, y = x + ink.shape[1] / 2, self._middle + rng.uniform(-1, 1) * _GAP
        if name in ("Whole", "Half"):
            y = rng.choice(self._rows[1:-1]) + len(ink) / 2 * (1 if name == "Whole" else -1)
        elif self._stems == "beside" and rng.random() < 0.2:
            y = self._edge(self._way) + self._way * (self._start + self._length / 2)
        box = self.sheet.stamp(ink, x, y)
        self._mark("rest", box, rest=name)
        if dotted := rng.random() < 0.2:
            self._dot(box.right + rng.uniform(0.25, 0.5) * _GAP, y - rng.uniform(0, 0.5) * _GAP)
        self._last.clear()
        return box.right + self._room * rng.uniform(0.8, 1.6) + dotted * 0.6 * _GAP

    def _edge(self, way: int) -> float:
        return self._rows[-1 if way > 0 else 0]

    def _chord(self, x: float, small: bool, ringed: bool) -> Box:
        """Frets in a column that starts at `x`; the box about them."""
        rng, rows, sheet = self._rng, self._rows, self.sheet
        count = 1 if small or rng.random() < 0.55 else rng.randint(2, len(rows))
        first = rng.randint(0, len(rows) - count)
        strings = rows[first : first + count] if rng.random() < 0.7 else rng.sample(rows, count)
        bracketed, high, dead = rng.random() < 0.1, rng.random() < 0.3, rng.random() < 0.07
        frets = [
            rng.choice("xX")
            if dead or rng.random() < 0.02
            else str(rng.randint(*((7, 24) if high else (0, 9))))
            for _ in strings
        ]
        form = "({})" if bracketed else "<{}>" if rng.random() < 0.02 else "{}"
        size = self._size * (rng.uniform(0.6, 0.72) if small else 1)
        inks = [word(self._font, form.format(f), size, self._narrow, self._apart) for f in frets]
        x += max(ink.shape[1] for ink in inks) / 2 + ringed * 0.3 * _GAP
        boxes, arcs, before = [], rng.random() < 0.16, self._last
        self._last = {}
        for row, fret, ink in zip(strings, frets, inks, strict=True):
            if self._clearing is not None:
                reach = ink.shape[1] / 2 + self._clearing
                sheet.fill(x - reach, row - 4, x + reach, row + 4, 0)
            boxes.append(box := sheet.stamp(ink, x, row + rng.uniform(-1.5, 1.5)))
            mark = self._mark(
                "fret", box, digit=fret[-1].lower(), tens=fret[:-1], bracketed=bracketed,
                small=small, ringed=ringed, tie_start=False, tie_stop=False,
            )  # fmt: skip
            self._last[row] = box, mark
            if row in before:
                self._join(*before[row], box, mark, arcs or rng.random() < 0.2)
        whole = Box.around(corner for box in boxes for corner in box.corners)
        if ringed:
            turns = np.linspace(0, math.tau, 24)
            radius = max(whole.width / 2 + 0.15 * _GAP, 0.55 * _GAP)
            across, down = radius * np.cos(turns), radius * np.sin(turns)
            down += np.sign(down) * (max(strings) - min(strings)) / 2
            sheet.stroke(list(zip(x + across, whole.y + down, strict=True)))
        if rng.random() < 0.04:  # a bend
            tip = whole.right + rng.uniform(0.6, 1.2) * _GAP, rows[0] - rng.uniform(0.5, 1.2) * _GAP
            turns = np.linspace(0, math.pi / 2, 8)
            across = whole.right + 4 + (tip[0] - whole.right - 4) * np.sin(turns)
            sheet.stroke(
                list(zip(across, tip[1] + (whole.y - tip[1]) * np.cos(turns), strict=True))
            )
            sheet.polygon((tip[0], tip[1] - 8), (tip[0] - 6, tip[1] + 8), (tip[0] + 6, tip[1] + 8))
            amount = word(self._text_font, rng.choice(("full", "1/2", "1", "1/4")), 0.55 * _GAP)
            sheet.stamp(amount, tip[0], tip[1] - 0.7 * _GAP)
        elif count > 2 and not before and rng.random() < 0.4:  # a strum or an arpeggio
            left, wave = whole.left - 0.4 * _GAP, rng.choice((0, 3))
            wavy = np.arange(whole.top, whole.bottom, 7)
            sheet.stroke([(left + wave * (-1) ** n, y) for n, y in enumerate(wavy)], 2 + wave // 3)
            sheet.polygon(
                (left, whole.top - 12), (left - 7, whole.top + 4), (left + 7, whole.top + 4)
            )
        return whole

    def _join(self, first: Box, start: Mark, second: Box, stop: Mark, arc: bool) -> None:
        """A tie or slur, a slide, or a letter between two frets of one string."""
        rng, room = self._rng, second.left - first.right
        if arc:
            side, inset = rng.choice((-1, -1, 1)), rng.uniform(0, 0.55)
            share = np.linspace(0, 1, 10)
            left, right = (
                first.right - inset * first.width + 2,
                second.left + inset * second.width - 2,
            )
            rise = (0.15 + 0.8 * inset) * _GAP + min(room / 3, rng.uniform(5, 12)) * np.sin(
                share * math.pi
            )
            curve = zip(left + share * (right - left), first.y + side * rise, strict=True)
            self.sheet.stroke(list(curve), rng.randint(1, 3))
            start.odds["tie_start"] = stop.odds["tie_stop"] = {"yes": 1.0}
        elif room > 0.5 * _GAP and rng.random() < 0.25:
            slide = rng.choice((-1, 1)) * rng.uniform(0.15, 0.35) * _GAP
            self.sheet.stroke(
                [(first.right + 4, first.y + slide), (second.left - 4, first.y - slide)]
            )
        elif room > _GAP and rng.random() < 0.3:
            ink = word(self._font, rng.choice("hpHPsbr"), 0.85 * self._size)
            self.sheet.stamp(ink, first.right + room / 2, first.y)

    def _group(self, x: float) -> float:
        """A chord, or several under one beam."""
        rng, columns = self._rng, []
        count = rng.choice((1, 1, 1, 1, 2, 2, 3, 3, 4))
        usual = rng.choice((1, 1, 1, 2, 2, 3))
        if rng.random() < 0.07:
            x = self._chord(x, True, False).right + rng.uniform(0.25, 0.6) * _GAP
        for _ in range(count):
            beams = (
                rng.choice((usual, usual, 1, 2))
                if count > 1
                else rng.choice((0, 0, 0, 0, 1, 1, 2, 3))
            )
            half, dotted = not beams and rng.random() < 0.4, rng.random() < 0.18
            if self._stems != "none" and rng.random() < 0.05:  # a tied fret that is left out
                box = Box(x, self._middle, x + self._size, self._middle)
                self._last.clear()
            else:
                box = self._chord(x, False, half and self._halves == "ringed")
            columns.append(_Column(box.x, box, beams, half, dotted and self._stems != "none"))
            x = box.right + self._room * rng.uniform(0.9, 1.5) + (dotted + half) * 0.5 * _GAP
            x = max(x, box.x + (1 if count == 1 and beams else 0.55) * _GAP)
        if self._stems != "none" and (count > 1 or rng.random() < 0.92):
            self._stems_of(columns)
        return x

    def _stems_of(self, columns: list[_Column]) -> None:
        rng, sheet, free = self._rng, self.sheet, self._stems == "free"
        way = rng.choice((1, -1)) if free else self._way
        roots = [
            (c.box.bottom if way > 0 else c.box.top) + way * rng.uniform(2, 6) for c in columns
        ]
        level = self._edge(way) + way * (self._start + self._length)
        tips = [level] * len(columns)
        if self._stems == "beside":
            roots = [level - way * self._length] * len(columns)
        elif free:
            for column in columns if rng.random() < 0.3 else ():  # on through its chord
                box, thin = column.box, self._stem / 2
                for row in (r + _GAP / 2 for r in self._rows if box.top < r < box.bottom - _GAP):
                    clear = (_GAP - self._size) / 2 - 1
                    sheet.fill(column.x - thin, row - clear, column.x + thin, row + clear)
            slope = rng.choice(
                (0, rng.uniform(-0.3, 0.3), rng.uniform(-0.8, 0.8), rng.uniform(-0.6, 0.6))
            )
            tips = [slope * (column.x - columns[0].x) for column in columns]
            reach = max(way * (root - tip) for root, tip in zip(roots, tips, strict=True))
            reach += rng.uniform(1.3, 2.8) * _GAP + (max(c.beams for c in columns) > 1) * self._beam
            tips = [tip + way * reach for tip in tips]
        pitch, thin = self._beam * rng.uniform(1.45, 1.8), self._stem / 2
        for index, (column, root, tip) in enumerate(zip(columns, roots, tips, strict=True)):
            x, style = column.x, self._halves if column.half else ""
            if style == "short":
                cut = way * self._length * rng.uniform(0.45, 0.55)
                root, tip = (root + cut, tip) if rng.random() < 0.75 else (root, tip - cut)
            for shift in (-0.11 * _GAP, 0.11 * _GAP) if style == "doubled" else (0,):
                sheet.fill(x + shift - thin, min(root, tip), x + shift + thin, max(root, tip))
            inset, heavy = rng.uniform(0.3, 0.7) * _GAP, rng.randint(3, 8)
            for n in range(rng.choice((1, 2, 2)) * (style == "crossed")):
                y = tip - way * (inset + n * pitch)
                sheet.stroke([(x - 0.35 * _GAP, y + 6), (x + 0.35 * _GAP, y - 6)], heavy)
            if len(columns) == 1 and column.beams:
                self._flag(x + thin, tip, way, column.beams, pitch)
            if column.dotted:
                beside = rng.choice((root + way * 3, tip - way * (column.beams * pitch + 8)))
                if free or (self._stems == "level" and rng.random() < 0.5):
                    right, rise = rng.uniform(0.2, 0.45) * _GAP, rng.uniform(0.2, 0.7) * _GAP
                    for row in (r for r in self._rows if column.box.top < r < column.box.bottom):
                        self._dot(column.box.right + right, row - rise)
                else:
                    flagged = len(columns) == 1 and column.beams > 0
                    self._dot(
                        x + (rng.uniform(0.2, 0.6) + rng.choice((0, 0.5)) * flagged) * _GAP, beside
                    )
            place = "begin" if not index else "end" if column is columns[-1] else "continue"
            mark = self._mark(
                "stem", Box(x - thin, tip, x + thin, tip), way="down" if way > 0 else "up",
                beams=column.beams, beam=place if len(columns) > 1 else "none",
                half=style in ("doubled", "crossed"),
            )  # fmt: skip
            mark.height = min(abs(tip - root), LONGEST_STEM * _GAP)
        if len(columns) > 1:
            self._beams(columns, tips, way, pitch)
        if rng.random() < (0.45 if len(columns) == 3 else 0.08):
            self._tuplet(columns, tips, way)

    def _flag(self, x: float, tip: float, way: int, count: int, pitch: float) -> None:
        if self._rng.random() < 0.15:  # straight ones
            for y in (tip - way * (n * pitch + self._beam / 2) for n in range(count)):
                self.sheet.fill(x, y - self._beam / 2, x + 0.55 * _GAP, y + self._beam / 2)
            return
        ink = self._sign(
            typecase.FLAGS + 2 * (count - 1) + (way > 0), self._rng.uniform(0.65, 1.05)
        )
        self.sheet.stamp(ink, x + ink.shape[1] / 2 - 2, tip - way * (len(ink) / 2 - 1))

    def _beams(self, columns: list[_Column], tips: list[float], way: int, pitch: float) -> None:
        xs, stub = [column.x for column in columns], self._rng.uniform(0.9, 1.3) * self._space
        for level in range(max(column.beams for column in columns)):
            for under, group in itertools.groupby(columns, lambda c: c.beams > level):  # noqa: B023
                run = [column.x for column in group]
                if not under:
                    continue
                if len(run) == 1:
                    other = xs[1] if run[0] == xs[0] else xs[xs.index(run[0]) - 1]
                    run = sorted((run[0], run[0] + np.clip(0.6 * (other - run[0]), -stub, stub)))
                left, right = run[0] - self._stem / 2, run[-1] + self._stem / 2
                first, last = np.interp((left, right), xs, tips) - way * level * pitch
                inward = way * (self._beam - 1)
                self.sheet.polygon(
                    (left, first), (right, last), (right, last - inward), (left, first - inward)
                )

    def _tuplet(self, columns: list[_Column], tips: list[float], way: int) -> None:
        rng = self._rng
        digit = rng.choice((3, 3, 3, 3, 6, 5, 2, 4, 7, 9))
        ink = self._sign(typecase.TUPLETS + digit, rng.uniform(0.7, 1.1))
        if rng.random() < 0.6:
            ink = word(self._text_font, str(digit), rng.uniform(0.55, 0.9) * _GAP)
        x = (columns[0].x + columns[-1].x) / 2
        y = (tips[0] + tips[-1]) / 2 + way * (len(ink) / 2 + rng.uniform(0.15, 0.6) * _GAP)
        self._mark("tuplet", self.sheet.stamp(ink, x, y), digit=digit)
        if len(columns) == 1 or rng.random() < 0.35:
            reach = max(x - columns[0].x, rng.uniform(0.8, 1.6) * _GAP)
            for side in (-1, 1):
                end = x + side * reach
                self.sheet.stroke([(x + side * 0.45 * _GAP, y), (end, y), (end, y - way * 9)], 1)
