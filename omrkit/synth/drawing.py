"""What an outside engraver drew on a page, in pixels, and the labels that follow from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from omrkit.symbols import Box, NotationGraph, Point, Symbol
from omrkit.vocabulary import GROUP_OF

_SAME_PLACE = 0.25  # staff spaces: two heads this close are one shared head
_TOUCH = 0.3  # staff spaces of slack where a stem meets a head or a beam
_BEAM_PITCH = 1.1  # staff spaces from one beam to the next, at most
_ACCIDENTAL_REACH = 8  # staff spaces from an accidental to its head, past a chord's other signs
_BARLINE_GAP = 1.2  # staff spaces between the strokes of one barline, or to its dots, at most
_HEAVY = 1.5  # a final barline's last stroke is at least so many times as wide as its first
_SMALL = 0.92  # a head below this share of its staff's size is a grace or a cue note
_MOST_BEAMS = 4  # that the vocabulary counts
_MOST_DOTS = 2  # likewise
_WAVE_HALF_WIDTH = 4.5  # pixels of the outline around an arpeggio, as on Verovio's pages
_LINE_HALF_WIDTH = 1.0  # pixels of the outline around a bracket's line


class Staff(NamedTuple):
    """One staff of one system. Several systems may have a staff of the same `name`."""

    name: str
    left: float
    right: float
    middle: float
    space: float
    lines: int = 5

    def position(self, y: float) -> int:
        return round((self.middle - y) / self.space * 2)


class Head(NamedTuple):
    """A note head on the line or space at `y`, of the `size` that suits such a staff space."""

    label: str
    box: Box
    y: float
    size: float
    staff: str
    chord: str
    shape: str = "normal"
    dots: int = 0
    tie_start: bool = False
    tie_stop: bool = False
    bracketed: bool = False


class Stem(NamedTuple):
    """The stem of the heads that name the same `chord`. `beams` counts flags too."""

    box: Box
    up: bool
    chord: str
    beams: int = 0
    flagged: bool = False


class Sign(NamedTuple):
    """Any other symbol. A clef and an accidental have the `y` of the line that they mark."""

    label: str
    box: Box
    y: float | None = None
    in_key: bool = False
    dots: int = 0
    outline: tuple[Point, ...] = ()


@dataclass
class Drawing:
    """The parts of one page. `barlines` holds each upright stroke of every barline."""

    staves: list[Staff] = field(default_factory=list)
    heads: list[Head] = field(default_factory=list)
    stems: list[Stem] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    barlines: list[Box] = field(default_factory=list)
    ledgers: list[Box] = field(default_factory=list)

    def add_stroke(self, label: str, outline: Sequence[Point]) -> None:
        """A sign with four corners, clockwise from the top left."""
        self.signs.append(Sign(label, Box.around(outline), outline=tuple(outline)))

    def add_arpeggio(self, wave: Box) -> None:
        """Its outline has one width, however far it swings."""
        box = Box(wave.x - _WAVE_HALF_WIDTH, wave.top, wave.x + _WAVE_HALF_WIDTH, wave.bottom)
        self.add_stroke("arpeggiato", box.corners)

    def add_line(self, label: str, left: float, right: float, y: float) -> None:
        """The level line of a volta or an octave sign."""
        self.add_stroke(label, Box(left, y - _LINE_HALF_WIDTH, right, y + _LINE_HALF_WIDTH).corners)


@dataclass
class Draft:
    """A symbol whose attributes are still being collected."""

    label: str
    box: Box
    attributes: dict[str, str] = field(default_factory=dict)
    outline: tuple[Point, ...] = ()


class _PlacedHead(NamedTuple):
    head: Head
    staff: Staff
    draft: int  # its index, which two shared heads have in common


def yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"


def labelled(drawing: Drawing) -> NotationGraph:
    """The page's symbols, with an edge from each head to its stems."""
    if not drawing.staves:
        return NotationGraph()
    drafts: list[Draft] = []
    heads = _add_heads(drawing, drafts)
    edges = _add_stems(drawing, heads, drafts)
    for sign in dict.fromkeys(drawing.signs):  # two voices may print one sign in one place
        attributes = _sign_attributes(sign, drawing.staves, heads, drafts)
        drafts.append(Draft(sign.label, sign.box, attributes, sign.outline))
    dots = [sign.box for sign in drawing.signs if sign.label == "repeatDot"]
    for staff in drawing.staves:
        drafts += _barlines(staff, drawing.barlines, dots)
    symbols = (
        Symbol(d.label, d.box, 1.0, {name: {v: 1.0} for name, v in d.attributes.items()}, d.outline)
        for d in drafts
    )
    return NotationGraph(tuple(symbols), tuple(dict.fromkeys(edges)))


def _nearest(staves: Sequence[Staff], x: float, y: float) -> Staff:
    return min(staves, key=lambda s: abs(s.middle - y) + max(0, s.left - x, x - s.right))


def _staff_of(head: Head, drawing: Drawing) -> Staff:
    """A high note may be nearer to the system above, but its ledger lines lead to its own."""
    named = [staff for staff in drawing.staves if staff.name == head.staff] or drawing.staves
    nearest = _nearest(named, head.box.x, head.y)
    if abs(nearest.position(head.y)) <= nearest.lines:
        return nearest
    ledgers = [box.y for box in drawing.ledgers if box.left < head.box.x < box.right]

    def led_to(staff: Staff) -> bool:
        position = staff.position(head.y)
        way = staff.space / 2 * (1 if position > 0 else -1)
        return all(
            any(abs(staff.middle - step * way - y) < _SAME_PLACE * staff.space for y in ledgers)
            for step in range(staff.lines + 1, abs(position) + 1, 2)
        )

    return _nearest([staff for staff in named if led_to(staff)] or named, head.box.x, head.y)


def _add_heads(drawing: Drawing, drafts: list[Draft]) -> list[_PlacedHead]:
    placed: list[_PlacedHead] = []
    rows: dict[tuple[Staff, int], list[int]] = {}
    for head in drawing.heads:
        staff = _staff_of(head, drawing)
        attributes = {
            "position": str(staff.position(head.y)),
            "dots": str(min(head.dots, _MOST_DOTS)),
            "small": yes_or_no(head.size < _SMALL * staff.space),
            "tie_start": yes_or_no(head.tie_start),
            "tie_stop": yes_or_no(head.tie_stop),
            "shape": head.shape,
            "bracketed": yes_or_no(head.bracketed),
            "displaced": "no",
        } | dict.fromkeys(("accidental", "stem_up", "stem_down", "beam_up", "beam_down"), "none")
        row = rows.setdefault((staff, staff.position(head.y)), [])
        reach = _SAME_PLACE * staff.space
        index = next((i for i in row if abs(drafts[i].box.x - head.box.x) < reach), len(drafts))
        if index == len(drafts):
            row.append(index)
            drafts.append(Draft(head.label, head.box, attributes))
        else:
            _share(drafts[index], Draft(head.label, head.box, attributes))
        placed.append(_PlacedHead(head, staff, index))
    return placed


def _share(first: Draft, second: Draft) -> None:
    """Two heads are printed over each other, so a black one fills a hollow one."""
    if second.label == "noteheadBlack":
        first.label = second.label
    if second.attributes["small"] == "no":
        first.box, first.attributes["small"] = second.box, "no"
    for name in ("dots", "tie_start", "tie_stop", "bracketed"):
        if first.attributes[name] in ("0", "no"):
            first.attributes[name] = second.attributes[name]
    if first.attributes.get("shape") != second.attributes["shape"]:
        first.attributes.pop("shape", None)


def _add_stems(
    drawing: Drawing, heads: list[_PlacedHead], drafts: list[Draft]
) -> list[tuple[int, int]]:
    chords: dict[str, list[_PlacedHead]] = {}
    for placed in heads:
        chords.setdefault(placed.head.chord, []).append(placed)
    beams = [sign for sign in drawing.signs if sign.label == "beam"]
    edges = []
    for stem in drawing.stems:
        for head, staff, index in chords.get(stem.chord) or _heads_at_foot(stem, heads):
            attributes, way = drafts[index].attributes, "up" if stem.up else "down"
            attributes[f"stem_{way}"] = str(min(stem.beams, _MOST_BEAMS))
            beside = abs(stem.box.x - head.box.x) > _SAME_PLACE * head.box.width
            if beside and (stem.box.x < head.box.x) == stem.up:
                attributes["displaced"] = "yes"
            if stem.beams and not stem.flagged:
                attributes.pop(f"beam_{way}", None)
                if place := _place_in_beam(stem, beams, staff.space):
                    attributes[f"beam_{way}"] = place
            edges.append((index, len(drafts)))
        drafts.append(Draft("stem", stem.box))
    return edges


def _heads_at_foot(stem: Stem, heads: list[_PlacedHead]) -> list[_PlacedHead]:
    """An editor who wants two voices to share a head hides one of the two."""
    foot = stem.box.bottom if stem.up else stem.box.top
    return [
        placed
        for placed in heads
        if abs(placed.head.y - foot) < _TOUCH * placed.staff.space
        and abs(placed.head.box.x - stem.box.x)
        < placed.head.box.width / 2 + _TOUCH * placed.staff.space
    ]


def _place_in_beam(stem: Stem, beams: list[Sign], space: float) -> str | None:
    """Where the stem stands under the longest beam that crosses it near its tip."""
    x, tip, slack = stem.box.x, stem.box.top if stem.up else stem.box.bottom, _TOUCH * space
    crossing = []
    for beam in beams:
        if beam.box.left - slack < x < beam.box.right + slack:
            left, right = sorted(beam.outline)[:2], sorted(beam.outline)[2:]
            start, end = ((a[1] + b[1]) / 2 for a, b in (left, right))
            y = start + (end - start) * (x - beam.box.left) / max(beam.box.width, 1)
            inward = y - tip if stem.up else tip - y
            if -_BEAM_PITCH * space / 2 < inward < _BEAM_PITCH * space * (stem.beams - 0.5):
                crossing.append(beam.box)
    if not crossing:
        return None
    longest = max(crossing, key=lambda box: box.width)
    return (
        "begin" if x < longest.left + slack else "end" if x > longest.right - slack else "continue"
    )


def _sign_attributes(
    sign: Sign, staves: list[Staff], heads: list[_PlacedHead], drafts: list[Draft]
) -> dict[str, str]:
    """An accidental also tells its head of itself."""
    group = GROUP_OF.get(sign.label)
    if group == "rest":
        return {"dots": str(min(sign.dots, _MOST_DOTS))}
    if sign.y is None or group not in ("clef", "accidental"):
        return {}
    staff = _nearest(staves, sign.box.x, sign.y)
    if group == "clef":
        return {"position": str(staff.position(sign.y))}
    level = [
        placed
        for placed in heads
        if abs(placed.head.y - sign.y) < _SAME_PLACE * placed.staff.space
        and 0 < placed.head.box.x - sign.box.x < _ACCIDENTAL_REACH * placed.staff.space
    ]
    if level and not sign.in_key:
        _, staff, index = min(level, key=lambda placed: placed.head.box.x)
        drafts[index].attributes["accidental"] = sign.label
    return {"position": str(staff.position(sign.y)), "in_key": yes_or_no(sign.in_key)}


def _barlines(staff: Staff, strokes: list[Box], dots: list[Box]) -> Iterator[Draft]:
    gap, reach = _BARLINE_GAP * staff.space, 2 * staff.space
    crossing = {
        stroke
        for stroke in strokes
        if stroke.top < staff.middle < stroke.bottom
        and staff.left - gap < stroke.x < staff.right + gap
    }
    clusters: list[list[Box]] = []
    for stroke in sorted(crossing, key=lambda box: box.left):
        if clusters and stroke.left - clusters[-1][-1].right < gap:
            clusters[-1].append(stroke)
        else:
            clusters.append([stroke])
    near = [dot.x for dot in dots if abs(dot.y - staff.middle) < reach]
    for first, *_, last in (cluster * 2 for cluster in clusters):
        ends = any(0 < first.left - x < gap for x in near)
        starts = any(0 < x - last.right < gap for x in near)
        if ends or starts:
            label = "repeat" + "Right" * ends + "Left" * starts
        elif first.x < staff.left + gap:
            continue  # the line that joins a system's staves ends no bar
        elif last.x - first.x < _SAME_PLACE * staff.space:
            label = "barlineSingle"
        else:
            label = "barlineFinal" if last.width > _HEAVY * first.width else "barlineDouble"
        top, bottom = max(first.top, staff.middle - reach), min(first.bottom, staff.middle + reach)
        yield Draft(label, Box(first.left, top, last.right, bottom))
