"""Group a line-up's staves into parts, and name each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from omrkit.music.instruments import Candidate, candidates
from omrkit_context.structure.instruments import choose_instruments
from omrkit_context.structure.looks import Look, names_cost
from omrkit_context.structure.names import letters_of, meaning, numbers_of

_BRACED = 0.25  # the share of a staff's systems in which a brace must be seen
_MOST_STAVES = 3  # an organ's
_LONGEST_ABBREVIATION = 3  # letters, without a full stop
_MAY_HAVE_TWO_STAVES = ("percussion", "plucked", "keyboard")
_CLEFFED = 0.5  # the share of its systems in which a pitched staff shows a G, F or C clef
_KITS = ("Drum Set", "Percussion")  # of several instruments, which are not told apart
_PEDAL = re.compile(r"p[eé]d", re.IGNORECASE)
_CLOSING_STOP = re.compile(r"(?:(?<=\w{5})|(?<=[\dI]))\.$|(?<=\bin \w)\.$")
_WORD_STOP = re.compile(r"(?<=\w{4})\.$")  # of a name that is no abbreviation


@dataclass(eq=False)
class Player:
    """A part before its notes are read.

    Attributes:
        staves: From the top.
        name: In full.
        short_name: As printed before later systems, if it is.
        named: Whether the page or a person gave the name.
        sound: What the name means.
    """

    staves: list[Look]
    name: str = ""
    short_name: str = ""
    named: bool = False
    sound: Candidate | None = None

    @property
    def drum(self) -> int | None:
        """Its key in General MIDI, if it is one unpitched instrument on staves without a clef."""
        if not self.sound or any(look.clef_share > _CLEFFED for look in self.staves):
            return None
        return None if self.sound.instrument.name in _KITS else self.sound.instrument.drum


def _full_name(look: Look) -> str:
    """What a person said; else of the names that mean something the first, or the longest."""
    best = max(
        (name for name, _ in look.names.most_common()),
        key=lambda name: (bool(candidates(name.text)), name.full, len(letters_of(name.text))),
        default=None,
    )
    return look.told or (best.text if best else "")


def _is_soloist(name: str) -> bool:
    """Whether a name is that of an instrument or voice that never has two staves."""
    found = meaning(name)
    if not found or found.instrument.name == "Continuo":
        return False
    return found.instrument.staves == 1 and found.instrument.family not in _MAY_HAVE_TWO_STAVES


def _goes_on(part: Sequence[Look], lower: Look) -> bool:
    """Whether a staff belongs to the part above it."""
    upper, name, its_name = (
        part[-1],
        next(filter(None, map(_full_name, part)), ""),
        _full_name(lower),
    )
    told = {look.told for look in (*part, lower)} - {""}
    if lower.strings:  # frets that were not made notes double the staff above
        return len(part) == 1 and upper.pitched and lower.share("doubles") > 0
    if len(part) >= _MOST_STAVES or len(told) > 1 or not (upper.pitched and lower.pitched):
        return False
    braced = min(upper.share("brace under"), lower.share("brace over")) > _BRACED
    # Old scores brace their two violins, within the bracket of the strings.
    braced &= not (lower.joined[0] and not name and upper.clef == lower.clef)
    if numbers_of(name) and numbers_of(its_name) and numbers_of(name) != numbers_of(its_name):
        return braced and bool((found := meaning(name)) and found.instrument.name == "Organ")
    if braced and not (_is_soloist(name) or _is_soloist(its_name)):
        return True
    found = meaning(name)
    if found and len(part) < found.instrument.staves and found.instrument.family != "voice":
        shared = its_name == name and (bool(lower.told) or any(n.shared for n in lower.names))
        pedal = (
            len(part) > 1 and lower.clef == "F" and (not its_name or bool(_PEDAL.match(its_name)))
        )
        return shared or pedal
    # A part that divides takes a second staff for a while, under the same name.
    divides = len(lower.staves) < len(upper.staves) and names_cost(upper, lower) < 0
    return divides and not told and any(n.shared for n in lower.names) and _one_player(upper, lower)


def _one_player(upper: Look, lower: Look) -> bool:
    alone = [name for name in upper.names if not name.shared]
    return bool(alone) and all(name.shared for name in lower.names)


def _names(staves: Sequence[Look]) -> tuple[str, str]:
    """The full name and the short one."""
    look = next((staff for staff in staves if staff.told), None)
    look = look or next((staff for staff in staves if staff.names), staves[0])
    full = _full_name(look)
    if look.told:
        return full, ""
    shorter = (
        n.text for n, _ in look.names.most_common() if letters_of(n.text) != letters_of(full)
    )
    short = next((text for text in shorter if len(text) < len(full)), "")
    if numbers_of(short) and not numbers_of(full):  # OCR loses a lone digit easily
        full += " " + ".".join(map(str, sorted(numbers_of(short))))
    return (full, short) if letters_of(full) else ("", "")


def _spell_out(player: Player) -> None:
    """A part that enters late has only its short name on the page."""
    sound, text = player.sound, player.name
    if not sound or player.short_name or any(look.told for look in player.staves):
        return
    words = text.split()
    short = all(len(letters_of(w)) <= _LONGEST_ABBREVIATION or w.endswith(".") for w in words)
    first = any(name.full for look in player.staves for name in look.names)
    short &= "." in text or not first  # "Cor" and "Alt" are whole words too
    if short and len(letters_of(text)) < len(letters_of(sound.instrument.name)):
        number = ".".join(map(str, sound.numbers))
        key = sound.key and f"in {sound.key[0]}{sound.key[1:].replace('b', '♭')}"
        player.name = " ".join(filter(None, (sound.instrument.name, number, key)))
        player.short_name = text


def players_of(line_up: Sequence[Look], title: str = "") -> list[Player]:
    """The parts of a line-up. `title` is the instrument that a heading names, as in a part."""
    players: list[Player] = []
    for look in line_up:
        if players and _goes_on(players[-1].staves, look):
            players[-1].staves.append(look)
        else:
            players.append(Player([look]))
    for player in players:
        player.name, player.short_name = _names(player.staves)
    if len(players) == 1:
        players[0].name = players[0].name or title
    sounds = choose_instruments([(player.staves, player.name) for player in players])
    keyboards = [p for p in players if len(p.staves) > 1 and p.staves[-1].pitched]
    for number, (player, sound) in enumerate(zip(players, sounds, strict=True), 1):
        player.sound, player.named = sound, bool(player.name)
        if not player.named:
            player.name = "Piano" if keyboards == [player] else f"Part {number}"
        elif not any(look.told for look in player.staves):
            player.name = _CLOSING_STOP.sub("", player.name)
            _spell_out(player)
            player.name = _WORD_STOP.sub("", player.name)
    # Two staves of "Violini" are the first and the second.
    for name, run in itertools.groupby(players, key=lambda player: player.name):
        alike = [player for player in run if not player.staves[0].told]
        for number, player in enumerate(
            alike if len(alike) > 1 and not numbers_of(name) else (), 1
        ):
            player.name = f"{name} {number}"
    # A part that only the first system shows needs a short name where hidden staves are drawn.
    for player in players if any(player.short_name for player in players) else ():
        if player.sound and not player.short_name:
            numbers = ".".join(map(str, player.sound.numbers))
            player.short_name = f"{player.sound.instrument.abbreviation} {numbers}".strip()
    return players
