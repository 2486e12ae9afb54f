"""Set the words that a choir shares under the notes of one of its voices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.score import Chord, Lyric

Verse = dict[Fraction, Lyric]  # one verse's syllables in one bar, by their onsets


def syllables(chords: Sequence[Chord], verse: int) -> Verse:
    """A verse's syllables under some chords. Of two at one time the first counts."""
    return {c.onset: lyric for c in reversed(chords) for lyric in c.lyrics if lyric.verse == verse}


def merged(personal: Verse, shared: Verse) -> Verse:
    """A voice's syllables with its neighbour's between them, unless it has another text."""
    if any(
        onset in shared and shared[onset].text != lyric.text for onset, lyric in personal.items()
    ):
        return personal
    elsewhere = {lyric.text for onset, lyric in personal.items() if onset not in shared}
    return {t: lyric for t, lyric in shared.items() if lyric.text not in elsewhere} | personal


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


def _run_together(first: Lyric, second: Lyric) -> Lyric:
    inside = first.syllabic in ("begin", "middle")
    starts, ends = first.syllabic in ("single", "begin"), second.syllabic in ("single", "end")
    text = first.text + " " * (not inside) + second.text
    if starts:
        return replace(first, text=text, syllabic="single" if ends else "begin")
    return replace(first, text=text, syllabic="end" if ends else "middle")


def _with_leftovers(placed: Verse, verse: Verse, line: Sequence[Chord]) -> Verse:
    """A held note also takes the rest of its word, or a single syllable that has no note."""
    used, placed = set(map(id, placed.values())), dict(placed)
    for chord in (member for member in line if member.onset in placed):
        under = [verse[time] for time in sorted(verse) if chord.onset < time < chord.end]
        left = [lyric for lyric in under if id(lyric) not in used]
        for lyric in left:
            if len(left) > 1 and placed[chord.onset].syllabic in ("single", "end"):
                break
            placed[chord.onset] = _run_together(placed[chord.onset], lyric)
    return placed


def underlaid(line: Sequence[Chord], verses: Sequence[Verse]) -> list[Chord]:
    """One bar of a voice with these verses.

    A note that is tied over takes no syllable, unless the tie is there for only some of the verses.
    """

    def sung(chord: Chord) -> bool:
        optional = len({chord.onset in verse for verse in verses if verse}) > 1
        held = all(note.tie_stop for note in chord.notes) and not (chord.lyrics or optional)
        return bool(chord.notes) and chord.voice == 1 and not (chord.grace or held)

    notes = [chord for chord in line if sung(chord)]
    onsets = [chord.onset for chord in notes]
    placed = [_with_leftovers(_placed(verse, onsets), verse, notes) for verse in verses]
    return [
        replace(
            c,
            lyrics=tuple(
                verse_lyrics[c.onset]
                for verse_lyrics in placed
                if sung(c) and c.onset in verse_lyrics
            ),
        )
        for c in line
    ]
