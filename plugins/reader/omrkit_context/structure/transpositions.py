"""How each part sounds: what its name allows, checked against its key signature and its notes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrkit.music.instruments import Interval
from omrkit.score import Bar, Clef, Part
from omrkit_context.structure.players import Player

_VOICE = 53  # in General MIDI
_KEYLESS = ("brass", "percussion")  # families that may be written without a key signature
_MOST_BARS = 48  # in which a part's notes are compared with the others'
_MOST_REPEATS = 2  # of one note in a bar that count; more say nothing new
_ANY_NOTE = 0.04  # the weight of a note that no other part plays, where all of theirs weigh 2
_CLEAR_LEAD = 4.0  # in log likelihood, by which one transposition must fit better
_LEAD_A_NOTE = 0.12  # likewise for each note
# In B flat, E flat, F and A: what a staff without a name may be.
_COMMON = (Interval(-2, -1), Interval(-9, -5), Interval(-7, -4), Interval(-3, -2))

_WRONG_KEY = "a part's key signature does not fit its instrument"
_CONCERT = "the score may be at concert pitch"
_UNTOLD = "a part's transposition is not printed"


class Sounded(NamedTuple):
    """A part with its sound, and the reason if its transposition is in doubt."""

    part: Part
    doubt: str = ""


@dataclass
class _Evidence:
    """What some bars show of a part, beside the staves that are at concert pitch."""

    bars: Sequence[Bar]
    at_pitch: set[int]  # the staves that surely sound as written, but for octaves

    def keys(self, part: Part) -> tuple[int, int | None]:
        """A part's usual key signature where it is shown, and the concert key there."""
        pairs: Counter[tuple[int, int | None]] = Counter()
        for bar in self.bars:
            shown = [n for n, box in enumerate(bar.staff_boxes) if box] if bar.new_system else []
            if part.staves[0] in shown:
                concert = Counter(bar.keys[n] for n in shown if n in self.at_pitch)
                pairs[
                    bar.keys[part.staves[0]], max(concert, key=concert.__getitem__, default=None)
                ] += 1
        known = [pair for pair, _ in pairs.most_common() if pair[1] is not None]
        return (*known, *pairs, (0, None))[0]

    def fits(self, part: Part) -> tuple[NDArray[np.float64], int]:
        """The log likelihood of a part's notes, moved up by 0 to 11 semitones; and their count.

        A note is as likely as the other parts play it, in its bar and in all the bars.
        """
        ours, theirs = list[NDArray[np.int64]](), list[NDArray[np.int64]]()
        for bar in self.bars:
            if len(ours) == _MOST_BARS:
                break
            classes = _pitch_classes(bar, part.staves)
            if classes.any() and (others := _pitch_classes(bar, self.at_pitch)).any():
                ours.append(np.minimum(classes, _MOST_REPEATS))
                theirs.append(others)
        if not ours:
            return np.zeros(12), 0
        shares = np.array(theirs) / np.sum(theirs, axis=1, keepdims=True)
        likely = np.log(_ANY_NOTE + shares + shares.mean(axis=0))
        totals = [np.sum(np.roll(ours, up, axis=1) * likely) for up in range(12)]
        return np.array(totals), int(np.sum(ours))

    def by_ear(self, part: Part, options: Sequence[Interval]) -> Interval | None:
        """The transposition with which a part's notes clearly agree best with the others'."""
        fits, count = self.fits(part)
        best = max(options, key=lambda option: fits[option.semitones % 12])
        rivals = (
            fits[option.semitones % 12] for option in options if (option - best).semitones % 12
        )
        lead = fits[best.semitones % 12] - max(rivals, default=-np.inf)
        return best if lead >= max(_CLEAR_LEAD, _LEAD_A_NOTE * count) else None


def _pitch_classes(bar: Bar, staves: Collection[int]) -> NDArray[np.int64]:
    notes = (note for chord in bar.chords if chord.staff in staves for note in chord.notes)
    return np.bincount(np.fromiter((note.pitch.midi % 12 for note in notes), int), minlength=12)


def _at_pitch(options: Sequence[Interval]) -> bool:
    return all(option.semitones % 12 == 0 for option in options)


def _in_concert(interval: Interval) -> Interval:
    """A score at concert pitch keeps only whole octaves, and none for what also changes key."""
    return interval if interval.semitones % 12 == 0 else Interval()


def _chosen(
    player: Player, part: Part, options: Sequence[Interval], evidence: _Evidence
) -> tuple[Interval, str]:
    """A transposing part's interval, and any doubt."""
    assert player.sound
    (written, concert), usual = evidence.keys(part), options[0]
    stated = bool(player.sound.key) or len({option.semitones % 12 for option in options}) == 1
    if concert is None or (any(look.told for look in player.staves) and stated):
        return usual, ""
    fitting = [option for option in options if (concert - option.fifths - written) % 12 == 0]
    keyless = not written and (player.sound.instrument.family in _KEYLESS or not concert)
    if keyless and not (fitting and fitting[0] == usual and concert):
        # Natural horns have no key signature, and neither has much music after 1900.
        if stated and (concert or usual in fitting):
            return usual, ""
        heard = evidence.by_ear(part, (*options, Interval()))
        if heard is not None and not heard and not concert:
            return usual, _CONCERT
        if heard is not None:
            return heard, ""
        # Only a horn's name leaves its key open; other instruments have a usual one.
        return usual, "" if stated or player.sound.instrument.name != "Horn" else _UNTOLD
    if fitting:
        return fitting[0], ""
    if written == concert:
        heard = evidence.by_ear(part, (usual, Interval()))
        return heard or _in_concert(usual), _CONCERT if heard is None else ""
    return usual, _WRONG_KEY


def _unnamed(part: Part, evidence: _Evidence) -> tuple[Interval, str]:
    """A staff with another key signature than the others' transposes, if its notes agree."""
    written, concert = evidence.keys(part)
    if concert is None or written == concert or len(part.staves) > 1:
        return Interval(), ""
    fitting = [interval for interval in _COMMON if (concert - interval.fifths - written) % 12 == 0]
    heard = evidence.by_ear(part, (Interval(), *fitting)) if fitting else None
    return (heard, _UNTOLD) if heard else (Interval(), "")


def _sung(players: Sequence[Player], parts: Sequence[Part], bars: Sequence[Bar]) -> Iterator[bool]:
    """A hymn's lower staff sings the words that stand over it."""
    worded = {chord.staff for bar in bars for chord in bar.chords if chord.lyrics}
    choir = all(len(part.staves) == 1 for part in parts) and not any(p.named for p in players)
    for index, part in enumerate(parts):
        under_words = choir and len(parts) == 2 and index == 1 and parts[0].staves[0] in worded
        yield len(part.staves) == 1 and (part.staves[0] in worded or under_words)


def sounded(
    players: Sequence[Player],
    parts: Sequence[Part],
    bars: Sequence[Bar],
    clefs: dict[int, Clef],
    concert: bool,
) -> list[Sounded]:
    """The parts of a piece with their programs and transpositions.

    `clefs` open its staves, and `concert` is whether its heading says that it is at concert pitch.
    """
    allowed = [
        player.sound.transpositions_under(clefs.get(part.staves[0], Clef())) if player.sound else ()
        for player, part in zip(players, parts, strict=True)
    ]
    staves: dict[bool, set[int]] = defaultdict(set)
    for player, part, options in zip(players, parts, allowed, strict=True):
        if not player.sound or (
            _at_pitch(options[:1]) and player.sound.instrument.family not in _KEYLESS
        ):
            staves[bool(player.sound)].update(part.staves)
        elif _at_pitch(options) and player.sound.instrument.family != "percussion":
            staves[True].update(part.staves)
    found = []
    for player, part, options, sung in zip(
        players, parts, allowed, _sung(players, parts, bars), strict=True
    ):
        evidence = _Evidence(bars, (staves[True] or staves[False]) - set(part.staves))
        if not player.sound:
            interval, doubt = _unnamed(part, evidence)
        elif concert or _at_pitch(options):
            interval, doubt = _in_concert(options[0]), ""
        else:
            interval, doubt = _chosen(player, part, options, evidence)
        program = player.sound.instrument.program if player.sound else _VOICE if sung else 1
        steps = interval.steps if interval else None
        part = replace(
            part, program=program, transposition=interval.semitones, transposition_steps=steps
        )
        found.append(Sounded(part, doubt))
    return found
