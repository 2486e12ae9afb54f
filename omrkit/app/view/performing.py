"""A score's performance as data for the browser's player."""

from __future__ import annotations

from omrkit.app.view.describing import Data
from omrkit.music.completing import completed
from omrkit.music.performance import perform
from omrkit.score import Score

_LOUDEST = 127  # MIDI's velocity
_USUAL_TEMPO = 100  # quarters a minute, for a score without bars


def performance(score: Score) -> Data:
    """The fields are those of `Performance` in `web/types.js`."""
    played = perform(completed(score))
    return {
        "tempo": played.tempos[0][1] if played.tempos else _USUAL_TEMPO,
        "parts": [part.name for part in score.parts],
        "passes": [[one.bar, round(one.start, 4), round(one.end, 4)] for one in played.passes],
        "sounds": [
            [
                round(sound.start, 4),
                round(sound.end, 4),
                sound.key + sound.cents / 100,
                round(sound.velocity / _LOUDEST, 2),
                sound.part,
                0 if sound.drum else sound.program,
                sound.note,
            ]
            for sound in sorted(played.sounds, key=lambda sound: sound.start)
        ],
    }
