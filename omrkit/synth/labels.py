"""Exact labels for a page, read from Verovio's SVG and the MEI behind it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from omrkit.symbols import Box, NotationGraph, Point, Symbol
from omrkit.synth import heads, redrawn
from omrkit.synth.drawing import Draft, yes_or_no
from omrkit.synth.glyphs import SPACE
from omrkit.synth.plates import MOVED_FROM, STAFF_SPACE
from omrkit.synth.punches import Punches
from omrkit.synth.svg import SVG, Element, child, enclosing, groups, kind, margins, placed, points
from omrkit.vocabulary import FAMILIES, GROUP_OF

MEI = "{http://www.music-encoding.org/ns/mei}"
XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
UNITS_PER_PIXEL = 10  # of Verovio's drawing


def _run(first: int, labels: tuple[str, ...]) -> dict[str, str]:
    return {f"{first + index:X}": label for index, label in enumerate(labels)}


LABELS = {
    "E0A0": "noteheadDoubleWhole", "E0A1": "noteheadDoubleWhole", "E0A2": "noteheadWhole",
    "E0A3": "noteheadHalf", "E0A4": "noteheadBlack",
    "E260": "accidentalFlat", "E261": "accidentalNatural", "E262": "accidentalSharp",
    "E263": "accidentalDoubleSharp", "E264": "accidentalDoubleFlat",
    **_run(0xE4E2, FAMILIES["rest"]), "E4F4": "restWhole", "E4F5": "restHalf",
    "E050": "gClef", "E052": "gClef8vb", "E053": "gClef8va", "E07A": "gClef",
    "E062": "fClef", "E064": "fClef8vb", "E065": "fClef8va", "E07C": "fClef",
    "E05C": "cClef", "E07B": "cClef", "E069": "unpitchedPercussionClef1",
    **_run(0xE080, FAMILIES["meter"]), **_run(0xE240, FAMILIES["flag"]),
    **_run(0xE880, FAMILIES["mark"][:10]),
    "E044": "repeatDot", "E4A2": "articStaccato", "E4A3": "articStaccato",
    **dict.fromkeys(("E510", "E511", "E512", "E513", "E51C"), "ottava"),
    **dict.fromkeys(("E514", "E515", "E516", "E51D"), "quindicesima"),
    "E4C0": "fermata", "E4C1": "fermata", "E4A0": "articAccent", "E4A1": "articAccent",
    **dict.fromkeys(("E4A6", "E4A7", "E4A8", "E4A9"), "articStaccatissimo"),
    "E4A4": "articTenuto", "E4A5": "articTenuto", "E4AC": "articMarcato", "E4AD": "articMarcato",
    "E566": "ornamentTrill", "E567": "ornamentTurn", "E56C": "ornamentShortTrill",
    "E56D": "ornamentMordent", "E650": "keyboardPedalPed", "E655": "keyboardPedalUp",
    "E520": "dynamicPiano", "E52B": "dynamicPP", "E52C": "dynamicMP", "E52D": "dynamicMF",
    "E522": "dynamicForte", "E52F": "dynamicFF", "E52A": "dynamicPPP", "E530": "dynamicFFF",
    "E534": "dynamicFortePiano", "E537": "dynamicSforzandoPiano",
    "E53C": "dynamicRinforzando2", "E53D": "dynamicRinforzando2",
    **dict.fromkeys(("E535", "E536", "E539"), "dynamicSforzando"),
    **_run(0xE220, ("tremolo1", "tremolo2", "tremolo3", "tremolo3")),
    "E047": "segno", "E048": "coda", "E500": "repeat1Bar",
}  # fmt: skip
_FLAG_COUNTS = {"8": 1, "16": 2, "32": 3, "64": 4, "128": 4, "256": 4}
_SAME_PLACE = 45  # a quarter space: two heads this close are one shared head


class _Lines(NamedTuple):
    """One staff within one bar."""

    left: float
    right: float
    middle: float
    space: float
    lines: int

    def position(self, use: Element) -> str:
        y = float(use.get(MOVED_FROM, placed(use).y))
        return str(round((self.middle - y) / self.space * 2))


def _lines(staff: Element | None) -> _Lines | None:
    ends = [] if staff is None else [points(line) for line in staff.findall(f"{SVG}path")]
    if not 1 <= len(ends) <= 5:
        return None
    ((left, top), (right, _)), bottom = ends[0][:2], ends[-1][0][1]
    space = (bottom - top) / (len(ends) - 1) if len(ends) > 1 else STAFF_SPACE
    return _Lines(left, right, (top + bottom) / 2, space, len(ends))


class PageLabeller:
    """Collects the symbols of one page. It removes the covered one of two shared heads."""

    def __init__(self, page: Element, mei: Element, punches: Punches) -> None:
        self._page, self._punches = page, punches
        self._mei = {element.get(XML_ID): element for element in mei.iter()}
        ties = [tie for tie in mei.iter(f"{MEI}tie") if tie.get("startid") and tie.get("endid")]
        self._tie_starts = {tie.get("startid", "")[1:] for tie in ties}
        self._tie_stops = {tie.get("endid", "")[1:] for tie in ties}
        self._drafts: list[Draft] = []
        self._edges: list[tuple[int, int]] = []
        self._stems: dict[Element, int] = {}

    def graph(self) -> NotationGraph:
        """The symbols in the picture's pixels, with an edge from each head to its stems."""
        for system in groups(self._page, "system"):
            for measure in groups(system, "measure"):
                self._notes(measure)
            self._glyphs(system)
            self._shapes(system)
            self._barlines(system)
        for label, box in redrawn.drawn(self._page):
            self._drafts.append(Draft(label, box, outline=box.corners * (label == "arpeggiato")))
        return NotationGraph(tuple(map(self._symbol, self._drafts)), tuple(self._edges))

    def _symbol(self, draft: Draft) -> Symbol:
        dx, dy = margins(self._page)

        def pixel(point: Point) -> Point:
            x, y = (point[0] + dx) / UNITS_PER_PIXEL, (point[1] + dy) / UNITS_PER_PIXEL
            return round(x, 1), round(y, 1)

        certain = {name: {value: 1.0} for name, value in draft.attributes.items() if value}
        box = Box.around(map(pixel, draft.box.corners))
        return Symbol(draft.label, box, 1.0, certain, tuple(map(pixel, draft.outline)))

    def _box(self, use: Element) -> Box | None:
        if drawn := use.get(heads.BOX):
            return Box(*map(float, drawn.split()))
        at = placed(use)
        glyph = self._punches[at.code]
        if glyph is None:
            return None
        return Box.around((at.x + x * at.wide, at.y + y * at.high) for x, y in glyph.box.corners)

    def _inherited(self, group: Element, name: str) -> str | None:
        """An MEI attribute of a note, or else of the chord or beam that holds it."""
        element = self._mei.get(group.get("id"))
        while element is not None and element.tag != f"{MEI}layer":
            if name in element.attrib:
                return element.get(name)
            element = element.getparent()
        return None

    def _staff_of(self, group: Element) -> _Lines | None:
        """The staff that something is drawn on, which is not its own in a cross-staff beam."""
        number, measure = self._inherited(group, "staff"), enclosing(group, "measure")
        if number and measure is not None:
            for staff in groups(measure, "staff"):
                if self._inherited(staff, "n") == number:
                    return _lines(staff)
        return _lines(enclosing(group, "staff"))

    def _dots(self, group: Element) -> str:
        return str(min(2, int(self._inherited(group, "dots") or 0)))

    def _notes(self, measure: Element) -> None:
        earlier: list[tuple[int, Element]] = []
        for note in groups(measure, "note"):
            head, staff = child(note, "notehead"), self._staff_of(note)
            use = None if head is None else head.find(f"{SVG}use")
            if use is None or staff is None:
                continue
            at, box = placed(use), self._box(use)
            if box is None or GROUP_OF.get(LABELS.get(at.code, "")) != "head":
                continue
            draft = Draft(LABELS[at.code], box, self._head_attributes(note, staff, use))
            index = self._merged(draft, use, earlier)
            self._stem(note, index)

    def _head_attributes(self, note: Element, staff: _Lines, use: Element) -> dict[str, str]:
        at = placed(use)
        signs = [
            LABELS.get(placed(sign).code, "")
            for group in groups(note, "accid")
            for sign in group.iter(f"{SVG}use")
        ]
        return {
            "position": staff.position(use),
            "dots": self._dots(note),
            "small": yes_or_no(at.high * SPACE < 0.92 * staff.space),
            "accidental": next((sign for sign in reversed(signs) if sign), "none"),
            "tie_start": yes_or_no(note.get("id") in self._tie_starts),
            "tie_stop": yes_or_no(note.get("id") in self._tie_stops),
            "displaced": "no",
            "shape": use.get(heads.SHAPE, "normal"),
            "bracketed": yes_or_no("bracketed" in heads.types(note)),
        } | dict.fromkeys(("stem_up", "stem_down", "beam_up", "beam_down"), "none")

    def _merged(self, draft: Draft, use: Element, earlier: list[tuple[int, Element]]) -> int:
        """Add a head, or fold it into the one that it covers; a hollow head wins."""
        for index, first_use in earlier:
            first = self._drafts[index]
            if max(abs(first.box.x - draft.box.x), abs(first.box.y - draft.box.y)) < _SAME_PLACE:
                hollow = first.label == "noteheadBlack" != draft.label
                (first_use if hollow else use).set("visibility", "hidden")
                if first.attributes["shape"] != draft.attributes["shape"]:  # both are drawn
                    first.attributes["shape"] = ""
                first.label = draft.label if hollow else first.label
                for name in ("dots", "accidental", "tie_start", "tie_stop"):
                    if first.attributes[name] in ("0", "none", "no"):
                        first.attributes[name] = draft.attributes[name]
                return index
        earlier.append((len(self._drafts), use))
        self._drafts.append(draft)
        return len(self._drafts) - 1

    def _stem(self, note: Element, index: int) -> None:
        chord = enclosing(note, "chord")
        owner = note if chord is None else chord
        stem = child(owner, "stem")
        line = None if stem is None else stem.find(f"{SVG}path")
        if stem is None or line is None:
            return
        (x, foot), (_, tip) = points(line)[:2]
        if foot == tip:
            return
        head, way = self._drafts[index], "up" if tip < foot else "down"
        flags = _FLAG_COUNTS.get(self._inherited(note, "dur") or "", 0)
        flag = child(stem, "flag")
        flagged = flag is not None and flag.find(f"{SVG}use") is not None
        head.attributes[f"stem_{way}"] = str(max(flags, int(flagged)))
        if (x < head.box.x) == (way == "up") and not stem.get(heads.ASIDE):
            head.attributes["displaced"] = "yes"
        if flags and not flagged:
            place = _place_in_beam(owner)
            head.attributes.pop(f"beam_{way}", None)
            head.attributes |= {f"beam_{way}": place} if place else {}
        if stem not in self._stems:
            half = float(line.get("stroke-width", "18")) / 2
            self._stems[stem] = len(self._drafts)
            self._drafts.append(Draft("stem", Box.around([(x - half, foot), (x + half, tip)])))
        self._edges.append((index, self._stems[stem]))

    def _glyphs(self, system: Element) -> None:
        for use in system.iter(f"{SVG}use"):
            at, group, box = placed(use), use.getparent(), self._box(use)
            label = LABELS.get(at.code)
            if label is None or group is None or box is None:
                continue
            if kind(group) == "multiRestNum":
                label = label.replace("timeSig", "restCount")
            family = GROUP_OF.get(label)
            if family == "head" or kind(group) in ("clutter", "mRptNum"):
                continue
            if family == "accidental" and kind(group) not in ("accid", "keyAccid", "keySig"):
                continue
            draft = Draft(label, box)
            if family in ("accidental", "clef") and (staff := self._staff_of(group)):
                draft.attributes["position"] = staff.position(use)
            if family == "accidental":
                draft.attributes["in_key"] = yes_or_no(kind(group) != "accid")
            if family == "rest":
                draft.attributes["dots"] = self._dots(group)
            self._add_once(draft)

    def _add_once(self, draft: Draft) -> None:
        """Two voices may print the same rest or dot in one place."""
        if not any(d.box == draft.box and d.label == draft.label for d in self._drafts[-60:]):
            self._drafts.append(draft)

    def _shapes(self, system: Element) -> None:
        for group in system.iter(f"{SVG}g"):
            name = kind(group)
            if name == "dots":
                for dot in group.findall(f"{SVG}ellipse"):
                    self._add_once(Draft("augmentationDot", Box.around(points(dot))))
            elif name in ("beam", "beamSpan"):
                for outline in _whole_beams(
                    [points(beam) for beam in group.findall(f"{SVG}polygon")]
                ):
                    self._drafts.append(Draft("beam", Box.around(outline), outline=outline))
            elif name == "multiRest" and (block := group.find(f"{SVG}rect")) is not None:
                box = Box.around(points(block))
                self._drafts.append(Draft("restHBar", box, outline=box.corners))
            elif name in ("voltaBracket", "octave"):
                self._drafts += _level_lines(group, "ottavaLine" if name == "octave" else "volta")
        self._drafts += self._braces(system)

    def _braces(self, system: Element) -> Iterator[Draft]:
        for group in groups(system, "grpSym"):
            curves = [path for path in group.findall(f"{SVG}path") if "C" in path.get("d", "")]
            if curves:
                ends = (point for curve in curves for point in points(curve)[::3])
                yield Draft("brace", Box.around(ends))
            for use in group.iter(f"{SVG}use"):
                if placed(use).code == "E000" and (box := self._box(use)):
                    yield Draft("brace", box)

    def _barlines(self, system: Element) -> None:
        staves = {s.middle: s for staff in groups(system, "staff") if (s := _lines(staff))}
        strokes, dots = [], []
        for group in groups(system, "barLine"):
            for path in group.findall(f"{SVG}path"):
                (x, start), (_, end) = points(path)[:2]
                width = float(path.get("stroke-width", "0"))
                strokes.append(Box.around([(x - width / 2, start), (x + width / 2, end)]))
            dots += [box for use in group.findall(f"{SVG}use") if (box := self._box(use))]
        for middle, staff in staves.items():
            clusters: list[list[Box]] = []
            for stroke in sorted({s for s in strokes if s.top < middle < s.bottom}, key=_left):
                if clusters and stroke.left - clusters[-1][-1].right < 1.2 * staff.space:
                    clusters[-1].append(stroke)
                else:
                    clusters.append([stroke])
            near = [dot.x for dot in dots if abs(dot.y - middle) < 2 * staff.space]
            self._drafts += [_barline(cluster, near, staff) for cluster in clusters]


def _left(box: Box) -> float:
    return box.left


def _whole_beams(pieces: list[list[Point]]) -> list[tuple[Point, ...]]:
    """Verovio draws an inner beam in pieces, from stem to stem."""
    beams: list[tuple[Point, ...]] = []
    for piece in pieces:
        if beams and len(piece) == len(beams[-1]) == 4 and math.dist(beams[-1][1], piece[0]) < 10:
            beams[-1] = (beams[-1][0], piece[1], piece[2], beams[-1][3])
        else:
            beams.append(tuple(piece))
    return beams


def _place_in_beam(owner: Element) -> str | None:
    beam = enclosing(owner, "beam")
    if beam is None:
        return None
    members = [
        stem.getparent() for stem in groups(beam, "stem")
        if enclosing(stem, "beam") is beam and len(stem) and child(stem, "flag") is None
    ]  # fmt: skip
    if len(members) < 2:
        return None
    return "begin" if owner is members[0] else "end" if owner is members[-1] else "continue"


def _level_lines(group: Element, label: str) -> Iterator[Draft]:
    """The long horizontal stroke of a bracket."""
    for shape in group.iterchildren(f"{SVG}path", f"{SVG}rect", f"{SVG}polyline"):
        corners = points(shape)
        for (left, y), (right, other_y) in itertools.pairwise(corners):
            if abs(y - other_y) < _SAME_PLACE and abs(right - left) > 4 * _SAME_PLACE:
                box = Box.around([(left, y - 10), (right, y + 10)])
                yield Draft(label, box, outline=box.corners)


def _barline(strokes: list[Box], dots: list[float], staff: _Lines) -> Draft:
    left, right = strokes[0].left, strokes[-1].right
    ends = any(0 < left - x < 1.5 * staff.space for x in dots)
    starts = any(0 < x - right < 1.5 * staff.space for x in dots)
    if ends or starts:
        label = "repeat" + "Right" * ends + "Left" * starts
    elif strokes[-1].x - strokes[0].x < _SAME_PLACE:
        label = "barlineSingle"
    else:
        label = "barlineFinal" if strokes[-1].width > 1.5 * strokes[0].width else "barlineDouble"
    reach = max(staff.lines - 1, 2) / 2 * staff.space
    return Draft(label, Box(left, staff.middle - reach, right, staff.middle + reach))
