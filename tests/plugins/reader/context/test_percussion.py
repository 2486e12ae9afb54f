import io
from pathlib import Path

import mido
import pytest

import omrkit
from omrkit.corrections import Correction
from omrkit.errors import ConfigError
from omrkit.export import midi
from omrkit.music.completing import completed
from omrkit.music.performance import perform
from omrkit.result import Result
from omrkit.score import Clef, StaffType
from omrkit_context.assembler import ContextAssembler
from tests.plugins.reader.context.heads import chords, pitches, read

BEAT = "X 2/4 q5x&q-3:v q1+5x&r-4 | q6x&q-3:v q4x&q-5x:v |"


def drums(result):
    return [note.drum for note in result.score.notes()]


def corrected(result, note, kind, value):
    result = Result(completed(result.score), result.pages)
    at = result.anchor(list(result.score.notes())[note])
    return result.correct([Correction(kind, at, value)], assembler=ContextAssembler())


def test_a_drum_set_plays_by_the_usual_legend():
    result = read(BEAT)
    assert {(str(n.pitch), n.head, n.drum) for n in result.score.notes()} == {
        ("G5", "x", 42), ("F4", "", 36), ("C5", "", 38), ("A5", "x", 49), ("F5", "x", 51),
        ("D4", "x", 44),
    }  # fmt: skip
    (part,) = result.score.parts
    assert (part.name, part.staff_types) == ("Drum Set", (StaffType("percussion"),))
    assert result.score.bars[0].clefs[0].clef == Clef("percussion", 3)
    assert not result.score.warnings
    assert not any(bar.doubts for bar in result.score.bars)


def test_a_percussion_staff_has_no_key_and_no_accidentals():
    result = read("X K#4 2/4 #1 q1 q4 |")
    assert (pitches(result), result.score.bars[0].keys) == ("C5 F5", (0,))


def test_a_player_changes_between_a_pitched_instrument_and_a_drum():
    result = read("G K#4 2/4 q4 q4 | X q4 q1 | G K#4 q4 q4 |")
    assert pitches(result) == "F#5 F#5 F5 C5 F#5 F#5"
    assert drums(result) == [None, None, 50, 38, None, None]


def test_a_ring_opens_the_hi_hat_and_leaves_the_snare():
    assert drums(read("X 3/4 q5x q1+5x:o q5circle-x |")) == [42, 38, 46, 46]


def test_a_hi_hat_in_the_top_space_shows_the_legend_of_lilypond():
    assert drums(read("X 4/4 q5circle-x q3x q3x q3x:o | d5x d-1 |")) == [49, 42, 42, 46, 51, 45]


@pytest.mark.parametrize(
    ("name", "lines", "music", "places", "keys"),
    [
        ("", 1, "2/4 q0 q0 |", "E4 E4", [38, 38]),
        ("Triangle", 1, "X 2/4 q0 q0 |", "E4 E4", [81, 81]),
        ("Cymbals", 1, "X 2/4 q0x q0x |", "E4 E4", [49, 49]),
        ("Snare Drum", 5, "X 2/4 q1 q1x |", "C5 C5", [38, 37]),
        ("Bongos", 2, "X 2/4 q1 q-1 |", "F5 D5", [60, 61]),
        ("", 3, "X 3/4 q2 q0 q-2 |", "D5 B4 G4", [38, 48, 36]),
    ],
)
def test_a_staff_of_few_lines_or_of_one_instrument(name, lines, music, places, keys):
    result = read(music, lines=lines, name=name)
    assert (pitches(result), drums(result)) == (places, keys)
    assert result.score.parts[0].staff_types == (StaffType("percussion", lines),)
    assert not result.score.warnings


def test_ghost_notes_flams_and_rolls_are_written_read_back_and_played(tmp_path):
    result = read("X 4/4 q1:( g1 q1 q1:z q1:/ |")
    result.save(path := tmp_path / "rudiments.musicxml")
    for score in (result.score, omrkit.load_musicxml(path)):
        ghost, flam, _, buzz, roll = score.bars[0].chords
        assert ghost.notes[0].bracketed
        assert (flam.grace, flam.slashed) == (True, True)
        assert (buzz.marks, roll.marks) == (("buzzRoll",), ("tremolo3",))
    sounds = perform(completed(result.score)).sounds
    assert [sum(int(s.onset) == beat for s in sounds) for beat in range(4)] == [2, 1, 12, 8]
    assert sounds[0].velocity == sounds[1].velocity < sounds[2].velocity


def test_drums_are_on_channel_ten_and_their_slashes_are_silent():
    file = mido.MidiFile(file=io.BytesIO(midi.export(read("X 2/4 q-3 q1 | q0slash:- q0slash:- |"))))
    assert [(m.channel, m.note) for m in file if m.type == "note_on"] == [(9, 36), (9, 38)]


def test_a_note_that_no_legend_has_is_named_in_a_warning():
    result = read("X 2/4 q1 q-2diamond |")
    assert "'G4 diamond' was taken for the tambourine" in result.score.warnings[0]
    assert not read("X 2/4 q1 q-2diamond |", drums={"G4 diamond": "claves"}).score.warnings


def test_a_drum_map_in_a_file_replaces_the_usual_drums(tmp_path):
    path = tmp_path / "kit.toml"
    path.write_text('format_version = 1\n"G5 x" = "Ride Cymbal"\nC5 = 40\n[Claves]\nE4 = 77\n')
    assert drums(read("X 3/4 q5x q1 q-3 |", drums=path)) == [51, 40, 36]
    assert drums(read("X 1/4 q0 |", lines=1, name="Claves", drums=path)) == [77]
    assert drums(read("X 1/4 q1 |", name="Triangle", drums=path)) == [81]
    assert "No part is called 'Claves'" in read("X 1/4 q1 |", drums=path).score.warnings[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('C5 = "snair"', "Did you mean 'snare'"),
        ("H5 = 38", "no place on a staff"),
        ('"G5 dimond" = 38', "Did you mean 'diamond'"),
        ("C5 = 200", "from 0 to 127"),
        ("C5 = true", "is no drum"),
        ('legend = "lily"', "Did you mean 'lilypond'"),
        ("format_version = 2", "upgrade omrkit"),
        ("C5 = ", "is not TOML"),
    ],
)
def test_a_wrong_drum_map_is_refused_by_name(tmp_path, text, complaint):
    (path := tmp_path / "kit.toml").write_text(text)
    with pytest.raises(ConfigError) as error:
        ContextAssembler(drums=path)
    assert "kit.toml" in error.value.cause
    assert complaint in f"{error.value.cause} {error.value.remedy}"


def test_the_drum_follows_a_corrected_head_ring_or_line():
    result = read("X 3/4 q5x q1 q5x |")
    assert drums(corrected(result, 1, "head", "x")) == [42, 37, 42]
    assert drums(corrected(result, 0, "mark", "pictOpen")) == [46, 38, 42]
    assert drums(corrected(result, 0, "position", 4)) == [51, 38, 42]
    assert drums(corrected(result, 0, "drum", 54)) == [54, 38, 54]
    assert chords(corrected(result, 1, "ghost", True))[1].notes[0].bracketed


def test_a_head_is_moved_on_a_staff_of_one_line():
    assert pitches(corrected(read("X 2/4 q0 q0 |", lines=1), 0, "position", 1)) == "F4 E4"


def test_a_clef_is_corrected_to_percussion_and_back():
    result = corrected(read("G K#4 2/4 q4x q1 |"), 0, "clef", "percussion")
    assert (drums(result), result.score.bars[0].keys) == ([51, 38], (0,))
    result = corrected(read("X 2/4 q4 q1 |"), 0, "clef", "F4")
    assert (pitches(result), drums(result)) == ("A3 E3", [None, None])
    assert result.score.parts[0].staff_type(0).kind == "pitched"


def test_a_stored_drum_map_opens():
    path = Path(__file__).parents[3] / "stored" / "drums-1.toml"
    assert drums(read("X 3/4 q5x q3x q3x:o |", drums=path)) == [57, 42, 44]


def test_cymbals_show_a_drum_set_that_has_no_clef():
    result = read("4/4 q5x q1+5x q5x q1+5x |")
    assert (drums(result), result.score.warnings) == ([42, 38, 42, 42, 38, 42], ())


@pytest.mark.parametrize(
    ("name", "music", "keys"),
    [
        ("Drums", "F 3/4 q-3 q1 q5x |", [36, 38, 42]),
        ("Triangolo", "G 2/4 q1 q1 |", [81, 81]),
        ("Percussion", "G 2/4 q1 q1 |", [None, None]),
        ("Timpani", "F 2/4 q1 q1 |", [None, None]),
        ("Tamb.", "G 3/4 q1 q2 q3 |", [None, None, None]),
    ],
)
def test_old_scores_give_drums_a_pitched_clef(name, music, keys):
    assert drums(read(music, name=name)) == keys


def test_words_change_a_player_s_instrument():
    music = "X 2/4 r r |", 'X "Triangle q0 q0 | q0 q0 |', 'X r r | "Tambourine q0 q0 |'
    assert drums(read(*music, lines=1, name="Percussion")) == [81, 81, 81, 81, 54, 54]
