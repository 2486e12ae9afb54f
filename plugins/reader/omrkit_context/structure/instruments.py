"""Which instrument each part is, by its names, its clef, its words and its neighbours."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence

from omrkit.music.instruments import Candidate, candidates
from omrkit_context.structure.looks import Look
from omrkit_context.structure.names import Name

# Costs.
_POORER_NAME = 10.0  # for each point of a name's score
_OTHER_CLEF = 1.5
_SUNG_BY_INSTRUMENT = 3.0
_VOICE_WITHOUT_WORDS = 0.6
_OTHER_FAMILY = 1.2  # than the part above has
_OUT_OF_ORDER = 0.6  # within one family
_OTHER_STAFF_COUNT = 1.0
_UNNAMED_SCORE = 0.6  # what a name that cannot mean an instrument counts for it
_LEAST_SCORE = 0.55  # a name that fits no better says nothing of the sound


def _options(staves: Sequence[Look], name: str) -> list[tuple[Candidate, float]]:
    """What a part's full name may mean, and what its other names and its look say against each."""
    others = Counter[Name]() if staves[0].told else staves[0].names
    found = candidates(name) or next((own for n in others if (own := candidates(n.text))), ())
    options = []
    for candidate in (likely for likely in found if likely.score >= _LEAST_SCORE):
        instrument = candidate.instrument
        scores = [
            next((c.score for c in meanings if c.instrument is instrument), _UNNAMED_SCORE)
            for other in others
            if (meanings := candidates(other.text))
        ]
        cost = _POORER_NAME * (1 - (2 * candidate.score + sum(scores)) / (2 + len(scores)))
        clefs = {clef.sign for clef in instrument.clefs}
        cost += _OTHER_CLEF * bool(staves[0].clef and staves[0].clef not in clefs)
        sung = staves[0].share("sung")
        cost += (
            _VOICE_WITHOUT_WORDS * (not sung)
            if instrument.family == "voice"
            else _SUNG_BY_INSTRUMENT * sung
        )
        cost += _OTHER_STAFF_COUNT * ((instrument.staves > 1) != (len(staves) > 1))
        options.append((candidate, cost))
    return options


def _following(upper: Candidate, lower: Candidate) -> float:
    if upper.instrument.family != lower.instrument.family:
        return _OTHER_FAMILY
    return _OUT_OF_ORDER * (lower.instrument.order < upper.instrument.order)


def choose_instruments(parts: Sequence[tuple[Sequence[Look], str]]) -> list[Candidate | None]:
    """For each part, given as its staves and its name, the instrument; None if it names none.

    All are chosen together: "Basso" is a singer under a tenor, and a double bass under a cello.
    """
    options = list(itertools.starmap(_options, parts))
    paths: list[tuple[float, list[Candidate]]] = [(0.0, [])]
    for own in filter(None, options):
        paths = [
            min(
                (
                    (total + cost + (_following(path[-1], new) if path else 0), [*path, new])
                    for total, path in paths
                ),
                key=lambda path: path[0],
            )
            for new, cost in own
        ]
    chosen = iter(min(paths, key=lambda path: path[0])[1])
    return [next(chosen) if option else None for option in options]
