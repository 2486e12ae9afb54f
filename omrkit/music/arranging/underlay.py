"""Set the words that a choir shares under the notes of one of its voices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.score import Chord, Lyric

Verse = dict[Fraction, Lyric]  # one verse's syllables in one bar, by their onsets


def syllables(chords: Sequence[Chord], verse: int) -> Verse:
    """A verse's syllables under some chords. Of two at one time the first counts."""
    return {c.onset: own for c in reversed(chords) for own in c.lyrics if own.verse == verse}


def merged(own: Verse, shared: Verse) -> Verse:
    """A voice's syllables, and those of its neighbour that it does not sing at another time."""
    elsewhere = {lyric.text for onset, lyric in own.items() if shared.get(onset) != lyric}
    return {t: lyric for t, lyric in shared.items() if lyric.text not in elsewhere} | own


def _placed(verse: Verse, onsets: Sequence[Fraction]) -> Verse:
    """Each syllable on the note that starts with it, or else on the nearest that is free."""
    placed = {onset: lyric for onset, lyric in verse.items() if onset in onsets}
    times = sorted(verse)
    floor = Fraction(-1)
    for index, time in enumerate(times):
        if time in onsets:
            floor = time
            continue
        ceiling = next((later for later in times[index + 1 :] if later in onsets), None)
        free = [t for t in onsets if t > floor and (ceiling is None or t < ceiling)]
        if free:
            floor = min(free, key=lambda onset: abs(onset - time))
            placed[floor] = verse[time]
    return placed


def underlaid(line: Sequence[Chord], verses: Sequence[Verse]) -> list[Chord]:
    """One bar of a voice with these verses. A note that is tied over takes no new syllable."""

    def sung(chord: Chord) -> bool:
        held = all(note.tie_stop for note in chord.notes) and not chord.lyrics
        return bool(chord.notes) and chord.voice == 1 and not (chord.grace or held)

    onsets = [chord.onset for chord in line if sung(chord)]
    placed = [_placed(verse, onsets) for verse in verses]
    return [
        replace(c, lyrics=tuple(own[c.onset] for own in placed if sung(c) and c.onset in own))
        for c in line
    ]
