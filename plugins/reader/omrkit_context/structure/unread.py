"""Leave out the staves that are not read, and say so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from omrkit.result import PageReading
from omrkit_context.signs import StaffSigns, SystemSigns

_CHANT = "staves of four lines are left out. Neumes and mensural notation are not read."
_NO_FRETS = "tablature is left out, since no frets were found. The detector 'tablature' reads them."
_CHANT_LINES = 4


def without_unread(
    systems: Sequence[SystemSigns], pages: Sequence[PageReading]
) -> tuple[list[SystemSigns], list[str]]:
    """The systems without chant, or tablature whose frets no detector read; and the warnings."""
    tablature = any(signs.staff.tablature for system in systems for signs in system.staves)
    fretted = tablature and any(s.label == "tabFret" for p in pages for s in p.graph.symbols)

    def reason(signs: StaffSigns) -> str:
        if signs.staff.tablature:
            return "" if fretted else _NO_FRETS
        return _CHANT if signs.staff.lines == _CHANT_LINES and not signs.percussion else ""

    first = {reason(s): system.reading.source for system in systems[::-1] for s in system.staves}
    warnings = [
        f"{Path(at.path).name}, page {at.number}: {why}" for why, at in first.items() if why
    ]
    kept = (replace(s, staves=[signs for signs in s.staves if not reason(signs)]) for s in systems)
    return [system for system in kept if system.staves], warnings
