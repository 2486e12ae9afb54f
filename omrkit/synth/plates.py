"""The habits of hand engraving: fat beams, wide ledger lines, signs a little off their places."""

from __future__ import annotations

import random
from collections.abc import Container

from omrkit.synth.svg import SVG, Element, child, enclosing, groups, kind, placed, points

STAFF_SPACE = 180  # in the drawing's units
MOVED_FROM = "data-y"  # where a glyph stood before it was moved, which still tells its pitch
_THIN_SHARE = 0.12  # of the pages: their beams are hardly thicker than their stems
_FARTHEST_DOT = 2.2 * STAFF_SPACE  # from its usual place


def _move(use: Element, dx: float, dy: float, size: float = 1.0) -> None:
    at = placed(use)
    use.set(MOVED_FROM, use.get(MOVED_FROM, str(at.y)))
    scale = f"scale({at.wide * size:.3f}, {at.high * size:.3f})"
    use.set("transform", f"translate({at.x + dx:.0f}, {at.y + dy:.0f}) {scale}")


def _shift(shape: Element, name: str, by: float) -> None:
    shape.set(name, f"{float(shape.get(name, '0')) + by:.0f}")


def recut_beams(page: Element, rng: random.Random) -> None:
    """Set the beams of a group further apart or closer, and make them thicker or thinner."""
    pitch = rng.choice((1.0, rng.uniform(0.95, 1.15), rng.uniform(1.1, 1.35)))
    weight = pitch * rng.choice((1.0, rng.uniform(0.8, 1.1), rng.uniform(1.05, 1.3)))
    if rng.random() < _THIN_SHARE:
        pitch, weight = rng.uniform(0.7, 1.1), rng.uniform(0.25, 0.65)
    for group in (*groups(page, "beam"), *groups(page, "beamSpan")):
        beams = [(shape, points(shape)) for shape in group.findall(f"{SVG}polygon")]
        if not beams or any(len(corners) != 4 for _, corners in beams):
            continue
        (x0, y0), (x1, y1) = beams[0][1][:2]
        slope = (y1 - y0) / (x1 - x0) if x1 != x0 else 0.0
        for shape, corners in beams:
            (left, start), (right, end), _, (_, inner) = corners
            apart = (pitch - 1) * (start - y0 - slope * (left - x0))
            start, end, thick = start + apart, end + apart, (inner - start) * weight
            moved = ((left, start), (right, end), (right, end + thick), (left, start + thick))
            shape.set("points", " ".join(f"{x:.0f},{y:.0f}" for x, y in moved))


def widen_ledgers(page: Element, keep: Container[str | None], rng: random.Random) -> None:
    """Space ledger lines wider than the staff's, but in the bars to `keep`."""
    extra = rng.choice((0.0, rng.uniform(-0.05, 0.15), rng.uniform(0.1, 0.35)))
    for staff in groups(page, "staff"):
        lines, bar = staff.findall(f"{SVG}path"), enclosing(staff, "measure")
        if extra and len(lines) == 5 and bar is not None and bar.get("id") not in keep:
            _stretch(staff, points(lines[0])[0][1], points(lines[4])[0][1], extra)


def _stretch(staff: Element, top: float, bottom: float, extra: float) -> None:
    half_space = (bottom - top) / 8

    def push(y: float) -> float:
        beyond = y - min(max(y, top), bottom)
        return extra * beyond if abs(beyond) > 1.5 * half_space else 0.0

    for group in staff.iter(f"{SVG}g"):
        name = kind(group)
        if name in ("notehead", "accid"):
            for use in group.findall(f"{SVG}use"):
                _move(use, 0, push(placed(use).y))
        elif name == "dots":
            for dot in group.findall(f"{SVG}ellipse"):
                _shift(dot, "cy", push(float(dot.get("cy", "0"))))
        elif name in ("ledgerLines", "stem") and (line := group.findall(f"{SVG}path")):
            for path in line:
                (x0, y0), (x1, y1) = points(path)[:2]
                flag = child(group, "flag")
                # A stem that ends at a beam keeps its tip.
                free = name == "ledgerLines" or flag is not None or enclosing(group, "beam") is None
                tip = push(y1) if free else 0.0
                path.set("d", f"M{x0:.0f} {y0 + push(y0):.0f} L{x1:.0f} {y1 + tip:.0f}")
                for use in () if flag is None else flag:
                    _move(use, 0, tip)


def scatter_dots(page: Element, rng: random.Random) -> None:
    """Set dots towards the time that they stand for, up to half way to the next sign."""
    for staff in groups(page, "staff"):
        signs = [placed(use).x for use in staff.iter(f"{SVG}use")]
        signs += [points(line)[1][0] for line in staff.findall(f"{SVG}path")[:1]]
        for dots in groups(staff, "dots"):
            found = dots.findall(f"{SVG}ellipse")
            x = max((float(dot.get("cx", "0")) for dot in found), default=0)
            room = min((sign - x for sign in signs if sign > x - 60), default=0)
            aside = min(max(room, 0) * rng.uniform(0.2, 0.55), _FARTHEST_DOT)
            for dot in found:
                _shift(dot, "cx", aside)


def hand_punch(page: Element, rng: random.Random) -> None:
    """Vary the size and place of dots and small clefs, and set each sign a little off."""
    radius, shake = rng.uniform(28, 50), rng.choice((0, 4, 9))
    nudge = rng.choice((rng.uniform(-30, 30), rng.uniform(-30, 110)))
    for dots in groups(page, "dots"):
        aside = nudge + rng.gauss(0, 2 * shake)
        for dot in dots.findall(f"{SVG}ellipse"):
            _shift(dot, "cx", aside)
            _shift(dot, "cy", rng.gauss(0, 2 * shake))
            dot.set("rx", f"{radius:.0f}")
            dot.set("ry", f"{radius:.0f}")
    closer, small_clef = rng.choice((0, rng.uniform(0, 45))), rng.uniform(0.72, 1.2)
    for use in page.iter(f"{SVG}use"):
        code = placed(use).code
        if code[:3] in ("E0A", "E26", "E4E"):
            dx = rng.gauss(0, shake / 2) + closer * (kind(use.getparent()) == "accid")
            _move(use, dx, max(-18, min(18, rng.gauss(0, shake))))
        elif code[:3] == "E07":
            _move(use, 0, 0, small_clef)
