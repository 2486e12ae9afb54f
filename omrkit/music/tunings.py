"""How fretted instruments are tuned, and how their notes are spelled."""

from __future__ import annotations

from omrkit.score import Pitch

__all__ = ["TUNINGS", "spelled"]

# The MIDI keys of the open strings, from a tablature's lowest line up. A name is the instrument's,
# and after a comma the tuning's. Of those with as many strings, the usual one comes first.
TUNINGS: dict[str, tuple[int, ...]] = {
    "Guitar": (40, 45, 50, 55, 59, 64),
    "Guitar, drop D": (38, 45, 50, 55, 59, 64),
    "Guitar, double drop D": (38, 45, 50, 55, 59, 62),
    "Guitar, drop C": (36, 43, 48, 53, 57, 62),
    "Guitar, DADGAD": (38, 45, 50, 55, 57, 62),
    "Guitar, open G": (38, 43, 50, 55, 59, 62),
    "Guitar, open D": (38, 45, 50, 54, 57, 62),
    "Guitar, open E": (40, 47, 52, 56, 59, 64),
    "Guitar, open A": (40, 45, 52, 57, 61, 64),
    "Guitar, open C": (36, 43, 48, 55, 60, 64),
    "Guitar, lute": (40, 45, 50, 54, 59, 64),
    "Guitar, seven strings": (35, 40, 45, 50, 55, 59, 64),
    "Guitar, drop A": (33, 40, 45, 50, 55, 59, 64),
    "Guitar, eight strings": (30, 35, 40, 45, 50, 55, 59, 64),
    "Bass Guitar": (28, 33, 38, 43),
    "Bass Guitar, drop D": (26, 33, 38, 43),
    "Ukulele": (67, 60, 64, 69),
    "Ukulele, low G": (55, 60, 64, 69),
    "Ukulele, baritone": (50, 55, 59, 64),
    "Mandolin": (55, 62, 69, 76),
    "Banjo": (67, 50, 55, 59, 62),
    "Banjo, double C": (67, 48, 55, 60, 62),
    "Banjo, tenor": (48, 55, 62, 69),
    "Bass Guitar, five strings": (23, 28, 33, 38, 43),
    "Bass Guitar, six strings": (23, 28, 33, 38, 43, 48),
    "Lute": (43, 48, 53, 57, 62, 67),
    "Lute, seven courses": (41, 43, 48, 53, 57, 62, 67),
}
_FLATTEST = -3  # fifths from a key's tonic: C major has E flat and B flat, but G sharp


def spelled(key: int, sharps: int) -> Pitch:
    """A MIDI key as it is likeliest written under a signature of so many sharps, or minus flats."""
    fifths = sharps + _FLATTEST + (7 * key - sharps - _FLATTEST) % 12
    alter, letter = divmod(fifths + 1, 7)
    return Pitch("FCGDAEB"[letter], (key - alter) // 12 - 1, alter)
