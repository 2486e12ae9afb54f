from pathlib import Path

import mido
import pytest
from click.testing import CliRunner

import omrkit
from omrkit.cli import main
from omrkit.result import Result
from omrkit.score import Piece
from tests.judges import assert_valid
from tests.omrkit.music.sketches import BASS, TREBLE, shown, sketch

VOICES = ("Soprano", "Alto", "Tenor", "Bass")


@pytest.fixture(autouse=True)
def hymnal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heads = {0: {"piece": Piece(title="Morning")}, 1: {"piece": Piece(title="Evening")}}
    staves = "E4+G4:4/=Rise | F4+A4:4/=Rest", "C3+G3:4 | F3+C4:4"
    Result(sketch(*staves, clefs=[TREBLE, BASS], bars=heads)).save("book.json")


def run(command):
    return CliRunner().invoke(main, command.split(), catch_exceptions=False)


def test_one_command_gives_titled_hymns_with_four_tracks_each():
    assert (
        run("convert book.json --split --voices --practice --transpose -M2 -o out/").exit_code == 0
    )
    assert len(list(Path("out").glob("book*"))) == 10
    assert_valid(Path("out/book-02.musicxml").read_bytes())
    second = omrkit.load_musicxml("out/book-02.musicxml")
    assert (second.title, shown(second, 1)) == ("Evening", "Eb4:4")
    for voice in VOICES:
        tracks = mido.MidiFile(f"out/book-01-{voice}-practice.mid").tracks[1:]
        levels = {t.name: next(m.velocity for m in t if m.type == "note_on") for t in tracks}
        assert levels == dict.fromkeys(VOICES, 57) | {voice: 80}


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("read missing.pdf --transpose P3", "'P3' is no interval"),
        ("convert book.json --transpose= -o out/", "is no interval"),
        ("convert book.json --voices --part Oboe -o out/", "Alto, Bass, Soprano, Tenor"),
        ("convert book.json --part Alto -o out/", "--voices"),
    ],
)
def test_a_wrong_interval_or_name_is_exit_2_and_writes_nothing(command, said):
    done = run(command)
    assert (done.exit_code, said in done.stderr, Path("out").exists()) == (2, True, False)
