"""Made-up MusicXML of the kinds that collections of real scores lack."""

from __future__ import annotations

import random
from collections.abc import Callable

from omrkit.files.markup import Element
from omrkit.synth.made_up.drums import drum_part
from omrkit.synth.made_up.hymns import shape_note_hymn
from omrkit.synth.made_up.lead_sheets import lead_sheet
from omrkit.synth.made_up.rare_notes import rare_notes

KINDS: dict[str, Callable[[random.Random], Element]] = {
    "drums": drum_part,
    "lead-sheet": lead_sheet,
    "shape-notes": shape_note_hymn,
    "rare-notes": rare_notes,
}
