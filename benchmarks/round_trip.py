"""Measure what MusicXML keeps on its way through the score and back.

    python benchmarks/round_trip.py FOLDER...          OMR-NED between each file and its round trip
    python benchmarks/round_trip.py --music21 FOLDER   the notes that we and music21 read in each

The first is for encodings of whole pieces. The second is for the MusicXML test suite, and also
compares what music21 reads in our output.
"""

from __future__ import annotations

import argparse
import warnings
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from lxml import etree

from omrkit.errors import OmrkitError
from omrkit.export.musicxml import plain
from omrkit.files.xml import open_musicxml
from omrkit.importing import SUFFIXES, load
from omrkit.metrics.omr_ned import edit_counts
from omrkit.music.notation import snapped
from omrkit.score import Score

Notes = Counter[tuple[int, Fraction, Fraction, str, float]]


def _text(path: Path) -> str:
    return etree.tostring(open_musicxml(path), encoding="unicode")


def distances(paths: Sequence[Path]) -> None:
    counts = []
    for path in paths:
        counts.append(edit_counts(_text(path), plain(load(path)).decode()))
        print(f"{counts[-1][0] / counts[-1][1]:.4f}  {path.name}", flush=True)
    distance, size = map(sum, zip(*counts, strict=True))
    print(
        f"{distance / size:.4f}  all {len(paths)} files; worst {max(d / s for d, s in counts):.4f}"
    )


def _ours(score: Score) -> Notes:
    """Each note's bar, onset, duration, place on the staff and alteration."""
    return Counter(
        (
            index,
            snapped(c.onset),
            snapped(c.duration),
            f"{p.step}{p.octave}",
            p.alter + p.cents / 100,
        )
        for index, bar in enumerate(score.bars)
        for c in bar.chords
        for p in (note.pitch for note in c.notes)
    )


def _theirs(text: str) -> Notes:
    import music21

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        score = music21.converter.parseData(text, format="musicxml")
    notes: Notes = Counter()
    for part in score.parts:
        for index, bar in enumerate(part.getElementsByClass("Measure")):
            for chord in bar.recurse().notes.getElementsNotOfClass("Harmony"):
                times = chord.getOffsetInHierarchy(bar), chord.quarterLength
                onset, duration = (snapped(Fraction(time)) for time in times)
                for note in getattr(chord, "notes", [chord]):
                    pitch = note.pitch if hasattr(note, "pitch") else note.displayPitch()
                    notes[index, onset, duration, f"{pitch.step}{pitch.octave}", pitch.alter] += 1
    return notes


def _verdict(path: Path) -> tuple[str, str]:
    try:
        result = load(path)
    except OmrkitError as error:
        return "refused", str(error)
    ours, said = _ours(result.score), "; ".join(result.score.warnings)
    try:
        original, written = _theirs(_text(path)), _theirs(plain(result).decode())
    except Exception as error:
        return "music21 fails", f"{type(error).__name__}: {error}"
    if ours == original == written:
        return "same notes" + ", with a warning" * bool(said), said
    counts = (f"{(ours - theirs).total()} of {ours.total()}" for theirs in (original, written))
    return "other notes", "{} differ in the original, and {} in our output. ".format(*counts) + said


def against_music21(paths: Sequence[Path]) -> None:
    verdicts = Counter[str]()
    for path in paths:
        verdict, detail = _verdict(path)
        verdicts[verdict] += 1
        if detail:
            print(f"{path.name}: {verdict}: {detail}")
    print(f"{len(paths)} files:", "; ".join(f"{n} {what}" for what, n in verdicts.most_common()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--music21", action="store_true")
    given = parser.parse_args()
    paths = [
        p for folder in given.folders for p in sorted(folder.iterdir()) if p.suffix in SUFFIXES
    ]
    (against_music21 if given.music21 else distances)(paths)


if __name__ == "__main__":
    main()
