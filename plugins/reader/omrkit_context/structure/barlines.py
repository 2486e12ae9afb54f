"""Where a system's barlines are. Each is decided once, for all of its staves."""

from __future__ import annotations

from collections import defaultdict

from omrkit.vocabulary import LIKELY
from omrkit_context.signs import Sign, StaffSigns, SystemSigns

SAME_BARLINE = 1.6  # staff spaces within which two lines are one barline, with its repeat dots
_SAME_AS_TRACED = 1.2  # staff spaces between a barline and the layout's line for it
_ON_STEM = 0.85  # staff spaces from a stem to the middle of its head
_TRACED_ALONE = 0.3  # the support from a bare line across one staff, which may be a stem
_TRACED = 0.55  # that from a line across several staves, which hardly is one
_UNTRACED = -0.05  # that from the layout's seeing no line
_SURE_BARLINE = 0.9  # confidence


def _on_a_stem(staff: StaffSigns, x: float) -> bool:
    return bool(staff.between("head", x - _ON_STEM, x + _ON_STEM, LIKELY))


def _under_a_beam(staff: StaffSigns, x: float) -> bool:
    """A detector takes a barline that a beam crosses for one of its stems."""
    return any(beam.left < x < beam.right for beam in staff.named("beam")) and not _on_a_stem(
        staff, x
    )


def barlines(system: SystemSigns) -> list[tuple[float, str]]:
    """The columns and classes on which the staves and the layout agree."""
    seen = [(sign, staff) for staff in system.staves for sign in staff.families["barline"]]
    traced = [x / system.space for x in system.system.barlines]
    if not seen:
        return [(x, "barlineSingle") for x in traced]
    clusters: list[list[tuple[Sign, StaffSigns]]] = []
    for sign, staff in sorted(seen, key=lambda pair: pair[0].x):
        if not clusters or sign.x - clusters[-1][-1][0].x > SAME_BARLINE:
            clusters.append([])
        clusters[-1].append((sign, staff))
    vouched = _TRACED_ALONE if len(system.staves) == 1 else _TRACED
    found = [
        (x, "barlineSingle")
        for x in traced
        if vouched > LIKELY
        and all(abs(x - sign.x) > SAME_BARLINE for sign, _ in seen)
        and not any(_on_a_stem(staff, x) for staff in system.staves)
    ]
    for cluster in clusters:
        cluster.sort(key=lambda pair: pair[0].confidence)
        surest = cluster[-1][0]
        votes = {staff: sign.confidence for sign, staff in cluster}
        voters = [
            staff
            for staff in system.staves
            if votes.get(staff, 0) > LIKELY
            or surest.confidence < _SURE_BARLINE
            or not _under_a_beam(staff, surest.x)
        ]
        support = sum(votes.values()) / len(voters)
        support += (
            vouched if any(abs(surest.x - x) < _SAME_AS_TRACED for x in traced) else _UNTRACED
        )
        if support > LIKELY:
            found.append((surest.x, _voted_class(system, [sign for sign, _ in cluster])))
    return sorted(found)


def _voted_class(system: SystemSigns, signs: list[Sign]) -> str:
    votes: dict[str, float] = defaultdict(float)
    for sign in signs:
        for label, chance in sign.labels().items():
            votes[label] += chance * sign.confidence
    left, right = min(sign.left for sign in signs), max(sign.right for sign in signs)
    dots = [dot.x for staff in system.staves for dot in staff.named("repeatDot")]
    enough = len(system.staves) + 1
    ends = sum(left - SAME_BARLINE < x < left for x in dots) >= enough
    starts = sum(right < x < right + SAME_BARLINE for x in dots) >= enough
    label = max(votes, key=votes.__getitem__)
    ends, starts = ends or "Right" in label, starts or "Left" in label
    return "repeat" + "Right" * ends + "Left" * starts if ends or starts else label
