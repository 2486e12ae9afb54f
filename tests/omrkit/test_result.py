import io
import json
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

import omrkit
from omrkit.export import musicxml, stored
from omrkit.music.completing import completed
from omrkit.music.notation import GAPS
from omrkit.page import Source
from omrkit.result import Result
from tests.documents import DOCUMENTS
from tests.music import MINUET, true_result

STORED = Path(__file__).parents[1] / "stored"
BOOK = Result(completed(DOCUMENTS["book"]))


def test_saving_to_open_files(tmp_path):
    assert BOOK.save(buffer := io.BytesIO()) is None
    assert buffer.getvalue() == musicxml.plain(BOOK)
    BOOK.save(text := io.StringIO(), "json")
    assert json.loads(text.getvalue())["format"] == "omrkit-result"
    with (tmp_path / "a.mid").open("wb") as file:
        BOOK.save(file)
    assert (tmp_path / "a.mid").read_bytes().startswith(b"MThd")


def test_a_file_that_cannot_take_the_format_is_explained(tmp_path):
    with pytest.raises(omrkit.ConfigError, match=r"takes text, but 'midi' is binary.*'wb'"):
        BOOK.save(io.StringIO(), "midi")
    path = tmp_path / "a.xml"
    with (
        path.open("w", encoding="cp1252") as file,
        pytest.raises(omrkit.ConfigError, match="not cp1252"),
    ):
        BOOK.save(file)
    with path.open("rb") as file, pytest.raises(omrkit.InputError, match="cannot be written"):
        BOOK.save(file)


def test_the_scan_that_was_read_is_not_overwritten(tmp_path):
    (scan := tmp_path / "song.pdf").write_bytes(b"the scan")
    with pytest.raises(omrkit.InputError, match="is the file that was read"):
        replace(BOOK, skipped=(Source(str(scan), 1, 10, 10),)).save(scan)
    assert scan.read_bytes() == b"the scan"


def test_the_table_of_notes_follows_pieces_and_transpositions():
    rows = [row for row in BOOK.note_table() if row["part"].startswith("Clarinet")]
    assert [(r["piece"], r["bar_number"], r["time"], r["pitch"], r["midi"]) for r in rows] == [
        (0, "0", 0, "E4", 62), (0, "1", 1, "D4", 60), (0, "2", 5, "E4", 62), (0, "3", 9, "D4", 60),
        (1, "1", 0, "G4", 64), (1, "2", 4, "F4", 68), (1, "17", 8, "E4", 67),
    ]  # fmt: skip
    assert {row["id"] for row in BOOK.note_table()} == {note.id for note in BOOK.score.notes()}


def test_the_table_says_where_a_note_is_printed():
    result = true_result(MINUET)
    row = next(row for row in result.note_table() if row["pitch"] == "G5")
    box = next(n.place.box for n in result.score.notes() if str(n.pitch) == "G5")
    assert (row["bar"], row["duration"], row["page"]) == (3, 1.5, 0)
    assert row["left"] < box.x < row["right"] and row["top"] < box.y < row["bottom"]


def test_music21_has_the_notes():
    notes = (note.nameWithOctave for note in BOOK.to_music21().recurse().notes)
    assert sorted(notes) == sorted(str(note.pitch) for note in BOOK.score.notes())


def test_the_schema_fits_results_of_every_version_and_refuses_a_wrong_one():
    schema = Result.json_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    made = (true_result(MINUET), *(Result(completed(score)) for score in DOCUMENTS.values()))
    for data in (*map(stored.export, made), *(p.read_bytes() for p in STORED.glob("result-*"))):
        validator.validate(document := json.loads(data))
    document["score"]["bars"][0]["length"] = "long"
    assert not validator.is_valid(document)
    assert schema["$defs"]["Tempo"]["properties"]["beat"]["description"].startswith("The beat's")


def test_an_earlier_result_gains_ids_and_its_gaps():
    first, second, *others = (score := DOCUMENTS["form"]).bars
    second = replace(second, new_page=True, doubts=(GAPS["before"],))
    bars = (first, second, *others[:-1], replace(others[-1], doubts=(GAPS["after"],)))
    data = stored.export(Result(replace(score, bars=bars)))
    result = stored.read(data.replace(b'"format_version":3', b'"format_version":2'), "a.json")
    assert result.gaps == (1, 2) and all(note.id for note in result.score.notes())
