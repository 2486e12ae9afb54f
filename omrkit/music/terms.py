"""What directions in Italian, German, French and English say of the tempo."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from omrkit.music.jumps import jump_named
from omrkit.music.part_names import words_of

# Beats a minute, near the middle of what metronomes print beside each word.
_PACES = {
    40: "grave|larghissimo|adagissimo",
    48: "largo",
    54: "lento|lent|lentement",
    58: "adagio|langsam|slow|slowly",
    63: "larghetto|adagietto|getragen|ballad|breit|broadly",
    76: "andante|gehend|ruhig|maestoso|feierlich",
    84: "andantino",
    100: "moderato|modere|massig|maessig|moderate|moderately",
    108: "allegretto|munter|bewegt|anime",
    116: "marcia|march|marsch|marche|minuetto|menuetto|menuet|minuet|medium|swing",
    132: "allegro|schnell|rasch|geschwind|lebhaft|fast|quick|quickly|lively|bright|brightly|vite",
    152: "vivace|vivo|vif|valse|waltz|walzer",
    176: "presto|vivacissimo",
    200: "prestissimo",
}
_PACE_OF = {word: pace for pace, words in _PACES.items() for word in words.split("|")}
_DANCES = re.compile(r"marc|marsch|m[ei]nuet|swing|valse|wal|ballad")  # they yield to a tempo
MODERATE = 100  # beats a minute where nothing is said, and what "very" leads away from
_VERY = re.compile(r"\b(?:molto|assai|sehr|tres|very|con brio|con fuoco)\b")
_RATHER = re.compile(
    r"\b(?:non troppo|non tanto|poco|moderato|moderately|nicht|ziemlich|etwas|assez|peu|not)\b"
)
_MOST_WORDS = 10  # a longer text is a remark
_VERY_POWER = 1.3  # on the ratio to a moderate pace
_RATHER_POWER = 0.6  # likewise

Change = Literal["first", "resume", "slower", "faster", "slowing", "quickening"]
_CHANGES: tuple[tuple[Change, re.Pattern[str]], ...] = (
    ("first", re.compile(
        r"\btempo (?:i|primo|imo|l)\b|\b(?:erstes|er|premier) (?:tempo|zeitm|mouv)")),
    ("resume", re.compile(r"\b(?:a ?tempo|in tempo|im tempo|im takt|au mouv\w*)\b|^tempo$")),
    ("slower", re.compile(
        r"\b(?:meno (?:mosso|allegro|vivo|presto)|piu (?:lento|largo|adagio|tranquillo)|langsamer"
        r"|ruhiger|slower|plus lent|moins vite)\b")),
    ("faster", re.compile(
        r"\b(?:piu (?:mosso|moto|allegro|vivo|presto|animato)|schneller|rascher|bewegter|lebhafter"
        r"|faster|plus (?:vite|vif|anime))\b")),
    ("slowing", re.compile(
        r"\b(?:rit|riten\w*|ritard\w*|rall\w*|allarg\w*|slentando|calando|morendo|smorz\w*|cedez"
        r"|retenu|ralenti\w*|zuruckhaltend|zogernd|slowing)\b")),
    ("quickening", re.compile(r"\b(?:accel\w*|stringendo|string$|affrett\w*|pressez|animando)\b")),
)  # fmt: skip
_SECTIONS = re.compile(
    r"^(?:trio|scherzo|rondo|rondeau|finale|var|variation|tema|thema|intro|verse|chorus|refrain"
    r"|bridge|interlude|outro|minore|maggiore|attacca|segue|g p|rubato|l istesso|tempo)\b"
)


@dataclass(frozen=True, slots=True)
class TempoTerm:
    """What some words do to the tempo.

    Attributes:
        pace: The beats a minute that they ask for, if they name a tempo.
        change: Else what they do to the tempo in force.
    """

    pace: float | None = None
    change: Change | None = None


def tempo_term(text: str) -> TempoTerm | None:
    """What a direction says of the tempo, if anything."""
    words = words_of(text)
    plain = " ".join(words)
    if change := next((kind for kind, pattern in _CHANGES if pattern.search(plain)), None):
        return TempoTerm(change=change)
    named = [word for word in words if word in _PACE_OF]
    if not named or len(words) > _MOST_WORDS or jump_named(text):
        return None
    word = min(named, key=lambda name: (bool(_DANCES.match(name)), _PACE_OF[name] == MODERATE))
    power = _RATHER_POWER if _RATHER.search(plain) else _VERY_POWER if _VERY.search(plain) else 1
    return TempoTerm(pace=round(MODERATE * (_PACE_OF[word] / MODERATE) ** power))


def title_pace(title: str) -> float | None:
    """The beats a minute of a piece that is named for its tempo, as "II. Andante con moto" is."""
    words = [word for word in words_of(title) if word.strip("ivx")]
    # Only Italian counts: a hymn's first line may well begin with "Fast" or "Bright".
    if not words or words[0] not in _PACE_OF or not words[0].endswith(("o", "ante", "ace")):
        return None
    term = tempo_term(title)
    return term.pace if term else None


def is_for_all(text: str) -> bool:
    """Whether words over one staff of a score hold for every player."""
    return bool(tempo_term(text) or jump_named(text) or _SECTIONS.match(" ".join(words_of(text))))
