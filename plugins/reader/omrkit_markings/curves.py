"""The `curves` stage: which strokes are slurs, which pair up as hairpins, and which follow an 8."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Page
from omrkit.sdk.tiles import ink_at_space
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, HAIRPINS, LIKELY
from omrkit_markings.dashes import octave_lines
from omrkit_markings.floating import floating_strokes
from omrkit_markings.strokes import SPACE, Stroke, strokes

# Lengths are in pixels, at ten a staff space.
_SHORTEST_SLUR = 11  # a shorter arc is part of a sign or a letter
_SHORTEST_HAIRPIN = 18  # a shorter wedge is left to the detector of accents
_FLATTEST = 1.3  # the bulge below which a hairpin's arm is straight
_ROUGHEST = 0.75  # the mean error of a fit to a smooth line
_NARROWEST_MOUTH = 4.5  # of a hairpin
_WIDEST_MOUTH = 28  # likewise
_THINNEST_BEAM = 3.6  # a thicker stroke is no slur
_WIDEST_GAP = 12  # between two pieces of one slur
_LONGEST_ACCENT = 27  # a longer wedge that closes is a hairpin
_SHORTEST_OF_GRACE = 6  # a slur from a grace note may be this short
_FLATTEST_OF_GRACE = 0.5  # and bulge this little
_FLAWLESS = 0.25  # the mean error of a fit below which a trace is never cut
_KINKED = 0.1  # the share of a fit's squared error that a cut may leave in a smooth trace
_BROKEN = 0.5  # and in a rough one
_MOST_CUTS = 5  # gaps of a trace at which a cut is tried
_OUTLINE_POINTS = 7  # along a slur: enough for its ends and its bulge
_CONFIDENCE = 0.9  # a stroke that passes all the tests is hardly ever anything else
_SOLID = (
    "head", "accidental", "rest", "clef", "meter", "flag", "mark", "finger", "text", "chordSymbol",
    "chordDiagram", "bassFigure",
)  # fmt: skip
_CRESCENDO, _DIMINUENDO = HAIRPINS


def _shape(stroke: Stroke) -> tuple[float, float]:
    """How far a smooth fit bulges from the line between its ends, and how well it fits."""
    xs, ys = stroke.T
    along, powers = (xs - xs[0]) / (xs[-1] - xs[0]), np.arange(5 if len(xs) > 22 else 3)
    basis = np.vander(2 * along - 1, len(powers), increasing=True)
    weights = np.linalg.solve(basis.T @ basis, ys @ basis)
    fit, slope = basis @ weights, basis[:, :-1] @ (weights * powers)[1:] * 2 / (xs[-1] - xs[0])
    bulge, off = fit - fit[0] - along * (fit[-1] - fit[0]), (fit - ys) / np.hypot(1, slope)
    return float(abs(bulge.max() + bulge.min())), float(off @ off / len(off)) ** 0.5


def _symbol(label: str, points: Stroke, scale: float) -> Symbol:
    outline = tuple(map(tuple, ((points + np.array([0.5, 0])) * scale).round(1).tolist()))
    return Symbol(label, Box.around(outline), _CONFIDENCE, outline=outline)


def _is_beam(stroke: Stroke, ink: Floats) -> bool:
    xs, ys = stroke.astype(int).T
    rows = np.clip(ys + np.arange(-3, 4)[:, None], 0, len(ink) - 1)
    return bool(np.sort(ink[rows, xs].sum(axis=0))[(len(xs) - 1) // 5] > _THINNEST_BEAM)


def _hairpins(lines: Sequence[Stroke]) -> Iterator[tuple[str, Stroke, set[int]]]:
    """Two straight lines that end together at the mouth, and meet or nearly meet further on."""
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2, 2)
    apart = np.abs(ends[:, None] - ends)
    open_ = (apart[..., 1] > _NARROWEST_MOUTH) & (apart[..., 1] < _WIDEST_MOUTH)
    used: set[int] = set()
    for first, second, mouth in np.argwhere(open_ & (apart[..., 0] < SPACE)).tolist():
        pair = ends[[first, second], :, 0]
        xs, shared = np.array([pair.min(), pair.max()]), (pair[:, 0].max(), pair[:, 1].min())
        if first > second or used & {first, second} or np.ptp(xs) < _SHORTEST_HAIRPIN:
            continue
        # Towards the tip the two run together, so each is fitted where both are seen.
        arms = [
            line[(line[:, 0] >= shared[0]) & (line[:, 0] <= shared[1])]
            for line in (lines[first], lines[second])
        ]
        if min(map(len, arms)) < max(8, 0.15 * np.ptp(xs)):
            continue
        one, other = (np.polyval(np.polyfit(arm[:, 0], arm[:, 1], 1), xs) for arm in arms)
        gaps = np.abs(one - other)
        # The tops and feet of letters line up too, but with gaps.
        solid = min(map(len, arms)) > min(0.85 * (shared[1] - shared[0]), 3 * SPACE)
        straight = solid and all(_shape(arm)[0] < _FLATTEST for arm in arms)
        if straight and gaps[1 - mouth] < 0.62 * gaps[mouth] < np.ptp(xs) / 3:
            used |= {first, second}
            points = np.column_stack([[*xs, *xs[::-1]], [*one, *other[::-1]]])
            # Old editions print accents longer than any that the detector has seen.
            closing = "articAccent" if np.ptp(xs) <= _LONGEST_ACCENT else _DIMINUENDO
            yield _CRESCENDO if mouth else closing, points, {first, second}


def _smooth(stroke: Stroke, roughness: float) -> bool:
    return bool(roughness < _ROUGHEST + (stroke[-1, 0] - stroke[0, 0]) / 600)


def _parted(stroke: Stroke) -> Iterator[Stroke]:
    """The smooth pieces of a trace, which may have jumped from one line to the next."""
    if not 3 < len(stroke) > 0.4 * (stroke[-1, 0] - stroke[0, 0]):
        return
    roughness, gaps = _shape(stroke)[1], np.diff(stroke[:, 0])
    cuts = [at + 1 for at in np.argsort(-gaps, kind="stable")[:_MOST_CUTS] if gaps[at] > 1]
    if roughness > _FLAWLESS and cuts and len(stroke) > 2 * _SHORTEST_SLUR:
        halves = ((stroke[:at], stroke[at:]) for at in cuts)
        errors = [sum(len(h) * _shape(h)[1] ** 2 for h in two if len(h) > 3) for two in halves]
        at, left = cuts[int(np.argmin(errors))], min(errors) / len(stroke) / roughness**2
        if left < (_KINKED if _smooth(stroke, roughness) else _BROKEN):
            yield from (*_parted(stroke[:at]), *_parted(stroke[at:]))
            return
    if _smooth(stroke, roughness):
        yield stroke


def _leaves_a_grace(stroke: Stroke, graces: Sequence[Box], scale: float) -> bool:
    x, y = stroke[0]
    return any(
        -0.5 * SPACE < x - box.x / scale < SPACE and abs(y - box.y / scale) < 1.8 * SPACE
        for box in graces
    )


def _mended(pieces: Sequence[Stroke]) -> list[Stroke]:
    """Where a slur grazes a line or a sign it is traced in pieces, which fit one arc again."""
    whole = dict(enumerate(pieces))
    ends = np.array([piece[[0, -1]] for piece in pieces]).reshape(-1, 2, 2)
    across, down = (ends[:, 0] - ends[:, None, 1]).transpose(2, 0, 1)
    near = (across > -3) & (across < _WIDEST_GAP) & (np.abs(down) < 3 + 0.7 * np.abs(across))
    first = list(whole)  # of the pieces that each has joined
    taken = set[int]()
    for left, right in sorted(np.argwhere(near).tolist(), key=lambda pair: across[*pair]):
        start = first[left]
        if left in taken or right not in whole or start == right:
            continue
        one, other = whole[start], whole[right]
        both = np.concatenate([one, other[other[:, 0] > one[-1, 0]]])
        bulge, roughness = _shape(both)
        if _smooth(both, 1.2 * roughness) and bulge > 1 + max(_shape(one)[0], _shape(other)[0]):
            whole[start] = both
            del whole[right]
            taken.add(left)
            first = [start if head == right else head for head in first]
    return list(whole.values())


class Curves:
    """A slur's outline runs along it from left to right. Ties come as slurs too."""

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        scale = (page.staff_space or SPACE) / SPACE
        signs = (
            symbol.box
            for symbol in symbols
            if GROUP_OF.get(symbol.label, symbol.label) in _SOLID and symbol.confidence > LIKELY
        )
        ink = ink_at_space(page, SPACE)
        smooth = [
            piece
            for stroke in strokes(ink, layout.staves, scale, signs)
            for piece in _parted(stroke)
            if not _is_beam(piece, ink)
        ]
        graces = [s.box for s in symbols if s.chance("small", "yes") > 0.5]
        found, used = [], set()
        for label, points, arms in _hairpins(smooth):
            found.append(_symbol(label, points, scale))
            used |= arms
        for stroke in _mended([piece for index, piece in enumerate(smooth) if index not in used]):
            width = stroke[-1, 0] - stroke[0, 0]
            shortest, flattest = _SHORTEST_SLUR, 0.8 + min(width / 30, 1 + width / 90)
            if width < 2 * _SHORTEST_SLUR and _leaves_a_grace(stroke, graces, scale):
                shortest, flattest = _SHORTEST_OF_GRACE, _FLATTEST_OF_GRACE
            if width >= shortest and _shape(stroke)[0] > flattest:
                along = np.linspace(0, len(stroke) - 1, _OUTLINE_POINTS).round().astype(int)
                found.append(_symbol("slur", stroke[along], scale))
        found += (*octave_lines(ink, symbols, scale), *floating_strokes(ink, symbols, scale))
        return [*symbols, *found]
