from pathlib import Path

import pytest
from click.testing import CliRunner

import omrkit
from omrkit.cli import main
from omrkit.export.musicxml import plain
from omrkit.result import Result
from tests.documents import DOCUMENTS

BOOK, FORM = Result(DOCUMENTS["book"]), Result(DOCUMENTS["form"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BOOK.save("in/book.json")
    FORM.save("in/deep/form.mxl")


def convert(*arguments, **more):
    return CliRunner().invoke(main, ["convert", *arguments], catch_exceptions=False, **more)


def names(folder):
    paths = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in paths if ".omrkit" not in path.parts)


def test_a_folder_is_mirrored_and_a_bad_file_costs_only_itself():
    Path("in/bad.musicxml").write_text("<score-partwise>")
    Path("in/notes.txt").write_text("to do")
    done = convert("in", "-o", "out", "-f", "musicxml", "-f", "midi")
    assert names("out") == ["book.mid", "book.musicxml", "deep/form.mid", "deep/form.musicxml"]
    assert done.exit_code == 1
    assert "bad.musicxml: is not well-formed" in done.stderr and "notes.txt" in done.stderr
    assert omrkit.load_musicxml("out/deep/form.musicxml") == FORM.score


def test_an_input_is_never_overwritten():
    before = Path("in/deep/form.mxl").read_bytes()
    done = convert("in/deep/form.mxl", "-o", "in/deep", "-f", "mxl", "--transpose", "M2")
    assert (done.exit_code, Path("in/deep/form.mxl").read_bytes()) == (2, before)
    assert "is an input" in done.stderr


def test_pieces_and_parts():
    assert convert("in/book.json", "-o", "out", "--split").exit_code == 0
    assert names("out") == ["book-01.musicxml", "book-02.musicxml"]
    assert omrkit.load_musicxml("out/book-02.musicxml").title == "Evening"
    assert convert("in/book.json", "-o", "oboe.musicxml", "--part", "Oboe").exit_code == 0
    assert [part.name for part in omrkit.load_musicxml("oboe.musicxml").parts] == ["Oboe"]


def test_warnings_are_shown_and_pipes_work():
    data = plain(FORM).replace(b"<segno", b"<damp")
    done = convert("-", "-o", "-", input=data)
    assert done.exit_code == 0 and b"<score-partwise" in done.stdout_bytes
    assert "<damp> was left out (in bar 1)" in done.stderr


def test_a_folder_without_music_is_an_error():
    Path("empty").mkdir()
    done = convert("empty", "-o", "out")
    assert done.exit_code == 1 and "empty: holds no JSON" in done.stderr
