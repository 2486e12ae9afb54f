from dataclasses import replace

import pytest

from omrkit.errors import ConfigError
from omrkit.music.arranging import Arrangement
from omrkit.music.intervals import pitch_named
from omrkit.score import Clef, Figure, FiguredBass, Part, StaffType, TranspositionChange
from tests.omrkit.music.sketches import BASS, TREBLE, arranged, chords_of, shown, sketch


def with_first(score, **changes):
    first, *rest = score.bars[0].chords
    bar = replace(score.bars[0], chords=(replace(first, **changes), *rest))
    return replace(score, bars=(bar, *score.bars[1:]))


@pytest.mark.parametrize(
    ("text", "note", "key"),
    [
        ("M2", "D4", 2), ("+M2", "D4", 2), ("m2", "Db4", -5), ("-m3", "A3", 3), ("M-2", "Bb3", -2),
        ("P5", "G4", 1), ("-P8", "C3", 0), ("A4", "F#4", 6), ("A1", "C#4", 7), ("M9", "D5", 2),
        ("2", "D4", 2), ("1", "Db4", -5), ("-1", "B3", 5), ("-12", "C3", 0), ("A2", "Eb4", -3),
        ("down a major third", "Ab3", -4), ("up a fifth", "G4", 1), ("octave down", "C3", 0),
        ("minor-third", "Eb4", -3), ("3 semitones lower", "A3", 3), ("up a tone", "D4", 2),
        ("to G", "G3", 1), ("to Eb major", "Eb4", -3), ("to B minor", "D4", 2),
    ],
)  # fmt: skip
def test_an_interval_moves_the_notes_and_the_key(text, note, key):
    score = arranged(sketch("C4:4"), transpose=text)
    assert (shown(score), score.bars[0].keys) == (f"{note}:4", (key,))
    assert score.parts[0].transposition == 0


@pytest.mark.parametrize(
    "text", [" ", "P3", "M5", "X9", "M0", "third", "99", "kazoo", "drums", "T"]
)
def test_what_is_no_interval_is_refused_with_examples(text):
    with pytest.raises(ConfigError, match=r"M2.*concert.*alto sax"):
        Arrangement(transpose=text)


def test_a_note_is_not_moved_out_of_what_can_be_written():
    with pytest.raises(ConfigError, match="takes E1 beyond"):
        arranged(sketch("E1:4"), transpose="-P15")


def test_accidentals_are_those_of_the_new_key_and_reminders_stay():
    score = sketch("Bb4 B4! B4 F#4! | F4! Bb4! r:2", keys=[-1])
    assert shown(arranged(score, transpose="M2")) == "C5 C#5! C#5 G#4! | G4! C5! r:2"


def test_a_key_of_too_many_sharps_becomes_its_twin_and_a_tie_keeps_its_spelling():
    score = sketch("D#4~:4 | D#4:2 D#4:2", keys=[4], bars={1: {"keys": (5,)}})
    moved = arranged(score, transpose="M3")
    assert [bar.keys for bar in moved.bars] == [(-4,), (-3,)]
    moved = arranged(score, transpose="A6")
    assert [bar.keys for bar in moved.bars] == [(2,), (3,)]
    moved = arranged(score, transpose="M6")
    assert (shown(moved), moved.bars[1].keys) == ("B#4~:4 | B#4:2 C5:2", (-4,))


def test_chord_symbols_follow_and_are_spelled_for_players():
    score = sketch("C4/[Cmaj7] C4/[F#m7b5\\A] C4/[Ab6\\9] C4/[N.C.]")
    moved = arranged(score, transpose="m3")
    assert [c.harmony for c in chords_of(moved)] == ["Ebmaj7", "Am7b5/C", "B6/9", "N.C."]


def test_a_figure_takes_the_sign_of_the_new_key():
    figures = FiguredBass((Figure("6", "flat"), Figure("", "sharp")))
    score = with_first(sketch("D3:4", clefs=[BASS]), figured_bass=figures)
    (chord,) = chords_of(arranged(score, transpose="m3"))
    assert [own.prefix for own in chord.figured_bass.figures] == ["flat", "natural"]


def band():
    return sketch(
        "Eb5:4", "F4:4", "F4:4", "Bb4!:4", "Eb3:4", "C5:4",
        names=["Flute", "Clarinet in Bb", "Bass Clarinet", "Horn in F", "Double Bass", "Drums"],
        keys=[-3, -1, -1, 0, -3, 0], shifts=[0, -2, -14, -7, -12, 0],
        clefs=[TREBLE] * 4 + [BASS, Clef("percussion", 3)],
    )  # fmt: skip


def test_at_concert_pitch_all_have_one_key_and_the_bass_keeps_its_octave():
    score = arranged(band(), transpose="concert")
    assert [shown(score, n)[:-2] for n in range(6)] == ["Eb5", "Eb4", "Eb3", "Eb4", "Eb3", "C5"]
    assert score.bars[0].keys == (-3, -3, -3, -3, -3, 0)
    assert [part.transposition for part in score.parts] == [0, 0, 0, 0, -12, 0]
    assert {c.staff: c.clef for c in score.bars[0].clefs}[2] == BASS
    assert [credit.text for credit in score.credits] == ["Concert pitch"]


def test_an_interval_leaves_drums_alone_and_a_horn_without_a_key():
    score = arranged(band(), transpose="M2")
    assert score.bars[0].keys == (-1, 1, 1, 0, -1, 0)
    assert (shown(score, 3), shown(score, 5)) == ("C5:4", "C5:4")


def test_a_horn_part_for_a_saxophone_sounds_the_same():
    score = arranged(band(), parts=["horn"], transpose="alto sax")
    (part,) = score.parts
    assert (shown(score), score.bars[0].keys) == ("C5:4", (0,))
    assert (part.transposition, part.transposition_steps, part.program) == (-9, -5, 66)
    assert part.name.startswith("Alto Saxophone")


def test_a_change_of_instrument_is_written_out():
    change = {1: {"transpositions": (TranspositionChange(0, -3, -2),), "keys": (-3,)}}
    score = sketch("D4:4 | Eb4:4", names=["Clarinet"], keys=[2], shifts=[-2], bars=change)
    moved = arranged(score, transpose="Bb")
    assert (shown(moved), moved.bars[1].keys) == ("D4:4 | D4:4", (2,))
    assert moved.bars[1].transpositions == ()


def test_a_tune_moves_into_an_instruments_range_and_clef_and_says_so():
    score = arranged(sketch("C5 E5 G5 C6", names=["Flute"]), transpose="trombone")
    assert shown(score) == "C4 E4 G4 C5"
    assert score.bars[0].clefs[0].clef != TREBLE
    assert score.warnings == ("Flute is moved 1 octave down, into the range of the Trombone",)


@pytest.mark.parametrize(("key", "note", "semitones"), [("Bb", "A4", -14), ("Eb", "E5", -21)])
def test_a_bass_part_for_an_instruments_key_is_put_in_the_treble_clef(key, note, semitones):
    score = arranged(sketch("G3:4", clefs=[BASS], names=["Trombone"]), transpose=key)
    assert (shown(score), score.parts[0].transposition) == (f"{note}:4", semitones)
    assert score.bars[0].clefs[0].clef == TREBLE


def test_another_instrument_gets_no_tablature():
    score = sketch("E4:4", "E4:4", clefs=[TREBLE, Clef("TAB", 5)])
    score = arranged(replace(score, parts=(Part("Guitar", (0, 1)),)), transpose="violin")
    assert (score.parts[0].staves, len(list(score.notes())), shown(score)) == ((0,), 1, "E4:4")


def test_frets_follow_and_find_another_string():
    tuning = tuple(map(pitch_named, ["E2", "A2", "D3", "G3", "B3", "E4"]))
    score = sketch("E4:4", clefs=[Clef("TAB", 5)])
    note = replace(score.bars[0].chords[0].notes[0], string=1, fret=0)
    part = replace(score.parts[0], staff_types=(StaffType("tablature", 6, tuning),))
    score = replace(with_first(score, notes=(note,)), parts=(part,))
    for interval, place in {"M2": (1, 2), "-M2": (2, 3), "-30": (None, None)}.items():
        moved = arranged(score, transpose=interval)
        assert [(n.string, n.fret) for n in moved.notes()] == [place]
        assert bool(moved.warnings) == (place[0] is None)
