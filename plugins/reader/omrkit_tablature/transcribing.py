"""Turn the marks on a straightened staff into symbols of the page."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from omrkit.layout import Staff
from omrkit.page import Floats, Pixels, ink_of
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import LIKELY
from omrkit_tablature.barlines import barlines_of
from omrkit_tablature.chords import Chord, chords_of, distinct, on_strings
from omrkit_tablature.readout import GAP, MULTIPLE, Mark
from omrkit_tablature.repeats import repeat_sign

Odds = Mapping[str, float]
# Lengths are in gaps between strings.
_MARGIN = 5.5  # over and under a staff, within which its stems and their tuplets end
_BEFORE = 3.0  # before it, within which the letters of its tuning stand
_AFTER = 1.0
_CLEF = 2.4  # from a staff's start, within which a faint fret is likelier a piece of its clef
_SURE_IN_CLEF = 0.9  # confidence
_HIDDEN_DOT = 0.1  # the chance of a dot on a rest, since MuseScore prints none beside the stems
_USUAL_STEM = 1.35  # the length of a stem beside the staff, where none with a beam shows it
_SHORT_STEM = (0.64, 0.82)  # of that: a half note's is shorter than the first, and no other is
_LONGEST_BESIDE = 1.8  # that a stem beside the staff is taken to be
_DOUBLED_STEM = (1.45, 1.75)  # of the usual width: a doubled stem has more ink, and no other has
_TUPLET_REACH = 2.2  # from the tip of a stem to its tuplet's number
_HIGHEST_FRET = 24
_NOTHING = {"none": 1.0}


@dataclass(frozen=True)
class Band:
    """A staff with its surroundings, straight and at the net's scale."""

    staff: Staff

    @property
    def scale(self) -> float:
        """The page's pixels in one of the band's."""
        return self.staff.spread * self.staff.space / GAP

    @property
    def middle(self) -> float:
        return ((self.staff.lines - 1) / 2 + _MARGIN) * GAP

    @property
    def rows(self) -> list[float]:
        return [self.middle + offset / self.scale for offset in self.staff.offsets]

    def ink(self, image: Pixels) -> Floats:
        sides = 2 * self.middle, self.staff.box.width / self.scale + (_BEFORE + _AFTER) * GAP
        rows, columns = (np.arange(math.ceil(side / MULTIPLE) * MULTIPLE) + 0.5 for side in sides)
        xs = self.staff.left + (columns - _BEFORE * GAP) * self.scale
        ys = (
            np.interp(xs, *np.array(self.staff.middle).T)
            + (rows[:, None] - self.middle) * self.scale
        )
        # Only the rows about the staff are looked at, and made smooth enough to be shrunk.
        top = max(0, int(ys.min()) - 2)
        part = image[top : int(ys.max()) + 3]
        if self.scale > 1.4:
            part = np.asarray(cv2.GaussianBlur(part, (0, 0), 0.4 * self.scale), np.uint8)
        across, down = (np.float32(a - 0.5) for a in np.broadcast_arrays(xs, ys - top))
        straight = cv2.remap(
            part, np.asarray(across), np.asarray(down), cv2.INTER_CUBIC, borderValue=(255,)
        )
        return ink_of(np.asarray(straight, np.uint8))

    def box(self, x: float, y: float, width: float, height: float) -> Box:
        """On the page, about a point of the band."""
        across = self.staff.left + (x - _BEFORE * GAP) * self.scale
        down = self.staff.y_at(across) + (y - self.middle) * self.scale
        reach, rise = width / 2 * self.scale, height / 2 * self.scale
        sides = across - reach, down - rise, across + reach, down + rise
        return Box(*(round(side, 1) for side in sides))

    def around(self, mark: Mark) -> Box:
        return self.box(mark.x, mark.y, mark.width, mark.height)


class _Usual(NamedTuple):
    """The size of a staff's stems, against which a half note's is short or doubled."""

    length: float
    width: float

    @classmethod
    def of(cls, stems: Sequence[Mark]) -> _Usual:
        lengths = [stem.height for stem in stems if stem.best("beams") != "0"]
        # Stems that run through the staff are as long as their frets need, and none is short.
        length = min(median(lengths or [_USUAL_STEM * GAP]), _LONGEST_BESIDE * GAP)
        widths = [stem.width for stem in stems if stem.best("beams") == "0"] or [1.0]
        beamed = [stem.width for stem in stems if stem.best("beam") != "none"] or widths
        return cls(length, max(min(median(widths), median(beamed)), 0.3))


def _fret_odds(mark: Mark) -> dict[str, float]:
    odds = {"x": mark.chance("digit", "x")} | {
        tens + digit: round(first * second, 3)
        for tens, first in mark.odds["tens"].items()
        for digit, second in mark.odds["digit"].items()
        if digit.isdigit() and int(tens + digit) <= _HIGHEST_FRET
    }
    return {fret: chance for fret, chance in odds.items() if chance} or {"0": 0.0}


def _dot_odds(chord: Chord, least: float = 0.0) -> dict[str, float]:
    first, second, *_ = (*(dot.confidence for dot in chord.dots), 0.0, 0.0)
    first = max(first, least)
    odds = {"0": 1 - first, "1": first * (1 - second), "2": first * second}
    return {count: round(chance, 3) for count, chance in odds.items() if chance}


def _timing(chord: Chord, usual: _Usual) -> dict[str, Odds]:
    """The attributes that a notehead of its value would have."""
    timing: dict[str, Odds] = dict.fromkeys(
        ("stem_up", "stem_down", "beam_up", "beam_down"), _NOTHING
    )
    timing["dots"] = _dot_odds(chord)
    if not (stem := chord.stem):
        return timing | {"head": {"noteheadWhole": 1.0}}
    short = float(np.interp(stem.height / usual.length, _SHORT_STEM, (1, 0)))
    doubled = float(np.interp(stem.width / usual.width, _DOUBLED_STEM, (0, 1)))
    ringed = max((mark.chance("ringed") for mark in chord.marks), default=0.0)
    plain = 1.0 if stem.best("beams") == "0" else stem.chance("beams", "0")
    half = round(max(short, doubled, ringed, stem.chance("half")) * plain, 3)
    timing["head"] = {"noteheadBlack": round(1 - half, 3), "noteheadHalf": half}
    way = stem.best("way")
    return timing | {f"stem_{way}": stem.odds["beams"], f"beam_{way}": stem.odds["beam"]}


def _named(prefix: str, odds: Odds, box: Box, confidence: float, **more: Odds) -> Symbol:
    labels = {prefix + value: chance for value, chance in odds.items()}
    return Symbol(max(labels, key=labels.__getitem__), box, confidence, {"label": labels, **more})


def _of_chord(band: Band, chord: Chord, usual: _Usual) -> Iterator[Symbol]:
    if chord.marks and (rest := chord.marks[0]).kind == "rest":
        yield _named(
            "rest",
            rest.odds["rest"],
            band.around(rest),
            rest.confidence,
            dots=_dot_odds(chord, _HIDDEN_DOT),
        )
        return
    timing, rows = _timing(chord, usual), [mark.y for mark in chord.marks]
    for mark in chord.marks:
        traits = {t: mark.odds[t] for t in ("bracketed", "small", "tie_start", "tie_stop")}
        box = band.box(
            chord.x, min(band.rows, key=lambda row: abs(row - mark.y)), mark.width, mark.height
        )
        yield Symbol("tabFret", box, mark.confidence, {"fret": _fret_odds(mark)} | traits | timing)
    if stem := chord.stem:
        if not rows:
            rows = [band.rows[-1 if stem.best("way") == "up" else 0]]
            box = band.box(stem.x, rows[0], GAP / 2, GAP / 2)
            yield Symbol("tabFret", box, stem.confidence, {"fret": {"tied": 1.0}} | timing)
        top, bottom = min(stem.y, *rows), max(stem.y, *rows)
        yield Symbol(
            "stem", band.box(chord.x, (top + bottom) / 2, 2, bottom - top), stem.confidence
        )


def _tuplets(marks: Sequence[Mark], stems: Sequence[Mark]) -> Iterator[Mark]:
    """The numbers that stand by this staff's stems, rather than by those of the next."""
    ours = {(stem.x, stem.y) for stem in stems}
    tips = [(tip.x, tip.y) for tip in distinct(marks, "stem")]
    for number in distinct(marks, "tuplet"):
        at = number.x, number.y
        tip = min(tips, key=partial(math.dist, at), default=None)
        if tip and tip in ours and math.dist(tip, at) < _TUPLET_REACH * GAP:
            yield number


def symbols_of(band: Band, ink: Floats, seen: Sequence[Mark]) -> Iterator[Symbol]:
    """The symbols of one staff."""
    start, rows = _BEFORE * GAP, band.rows
    end = start + band.staff.box.width / band.scale + GAP / 2
    marks = [
        mark
        for mark in seen
        if start < mark.x < end
        and (
            mark.x > start + _CLEF * GAP
            or mark.kind in ("meter", "barline")
            or mark.confidence > _SURE_IN_CLEF
        )
    ]
    chords = chords_of(ink, marks, rows)
    lines = list(barlines_of(ink, marks, rows, [chord.x for chord in chords]))
    edges = sorted(line.x for line in lines if line.confidence > LIKELY)
    for left, right in itertools.pairwise([start + _CLEF * GAP, *edges]):
        inside = [chord for chord in chords if left < chord.x < right]
        if len(inside) <= 1 and (slash := repeat_sign(ink, rows, left, right)):
            chords = [chord for chord in chords if abs(chord.x - slash.x) > slash.width / 2]
            yield Symbol("repeat1Bar", band.around(slash))
    stems = [chord.stem for chord in chords if chord.stem]
    usual = _Usual.of(stems)
    for chord in chords:
        yield from _of_chord(band, chord, usual)
    for line in lines:
        yield _named("", line.odds["barline"], band.around(line), line.confidence)
    for sign in distinct(marks, "meter"):
        odds = {digit: chance for digit, chance in sign.odds["digit"].items() if digit != "x"}
        if odds and rows[0] - GAP / 2 < sign.y < rows[-1] + GAP / 2:
            # Assemblers look for the numbers where a staff of five lines has them.
            rise = np.clip(sign.y - band.middle, -GAP, GAP)
            box = band.box(sign.x, band.middle + rise, sign.width, sign.height)
            yield _named("timeSig", odds, box, sign.confidence)
    for number in _tuplets(marks, stems):
        odds = {digit: chance for digit, chance in number.odds["digit"].items() if digit.isdigit()}
        if odds:
            yield _named("tuplet", odds, band.around(number), number.confidence)
    letters = [
        m
        for m in on_strings(distinct(seen, "letter"), rows)
        if m.confidence > LIKELY and m.x < start + GAP
    ]
    for letter in letters if 2 * len(letters) > len(rows) else ():
        text = {letter.best("step") + letter.best("sign"): 1.0}
        yield Symbol("tabTuning", band.around(letter), letter.confidence, {"text": text})
