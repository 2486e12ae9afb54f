"""The report, the progress bar, and the tracebacks of `--debug`."""

import csv
import json
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from omrkit.batch.reports import load_report
from omrkit.cli import reading
from omrkit.runtime import progress
from tests.inputs import ROOT, outputs, pages, put, quick_read

pytestmark = pytest.mark.usefixtures("here")
WAYS = pytest.mark.parametrize("more", [(), ("-j", "1")], ids=["here", "in workers"])


def library():
    pages("in/book.tif", "-AGC"), pages("in/song.png", "D"), put("in/torn.pdf", b"%PDF-1.4")
    put("in/notes.txt", b"Dear all,")
    return "in", "-o", "out"


def table(path="report.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_report_has_a_row_for_everything():
    assert quick_read(*library(), "--report", "report.csv", options='failing = "G"').exit_code == 1
    columns = ("input", "status", "pages", "failed_pages", "skipped_pages", "bars", "bars_to_check")
    assert [[row[column] for column in columns] for row in table()] == [
        ["in/book.tif", "partial", "2", "1", "1", "2", "1"],
        ["in/song.png", "read", "1", "0", "0", "1", "0"],
        ["in/torn.pdf", "failed", "", "", "", "", ""],
        ["in/notes.txt", "ignored", "", "", "", "", ""],
    ]
    causes = ("page 3: the stage", "", "damaged or cut short", "is no PDF or picture")
    assert all(cause in row["cause"] for cause, row in zip(causes, table(), strict=True))


def test_a_resumed_run_reports_the_counts_of_the_first():
    quick_read(*library(), options='failing = "G"')
    quick_read(*library(), "--skip-existing", "--report", "report.json")
    book, song, *_ = load_report(Path("report.json")).rows
    assert (book.status, book.bars, song.status, song.bars) == ("read", 3, "skipped", 1)
    assert song.outputs == ("out/song.musicxml",)


def test_an_interrupted_run_reports_what_it_did_not_come_to(monkeypatch):
    def interrupted(task, *arguments, save=reading.save):
        if task.input.name.stem == "song":
            raise KeyboardInterrupt
        return save(task, *arguments)

    monkeypatch.setattr(reading, "save", interrupted)
    assert quick_read(*library(), "--report", "report.csv").exit_code == 1
    assert [row["status"] for row in table()] == ["read", "pending", "pending", "ignored"]


@pytest.mark.parametrize("name", ["=1+1.png", "@a.png", "+a.png", " =a.png", "007", "1e5", "3-4"])
def test_a_name_stays_text_in_a_spreadsheet(name):
    put(name, pages("a.png", "A").read_bytes())
    quick_read(name, "--report", "report.csv")
    assert table()[0]["input"] == f"'{name}"


@pytest.mark.parametrize(
    ("report", "code", "message"),
    [
        ("report.txt", 2, "neither CSV nor JSON"),
        ("out/a.json", 2, "a score's output too"),
        ("a.png/report.csv", 1, "cannot be written"),
    ],
)
def test_a_wrong_report_is_refused_before_anything_is_read(report, code, message):
    done = quick_read(pages("a.png", "A"), "-o", "out", "-f", "json", "--report", report)
    assert done.exit_code == code and message in done.stderr and not Path("out").exists()


def test_only_a_report_is_replaced_by_a_report():
    put("list.csv", b"title,shelf\n")
    for _ in range(2):
        quick_read(pages("a.png", "A"), "--report", "list.csv")
    assert sorted(path.name for path in Path().glob("list*")) == ["list.csv", "list.kept.csv"]
    assert Path("list.kept.csv").read_text() == "title,shelf\n"


def test_stored_reports_open_whole_and_their_columns_stay():
    quick_read(*library(), "--report", "report.csv")
    for path in ROOT.glob("tests/stored/report-*.csv"):
        assert set(table(path)[0]) <= set(table()[0])
    (stored,) = (json.loads(path.read_text()) for path in ROOT.glob("tests/stored/report-1.json"))
    rows = load_report(ROOT / "tests/stored/report-1.json").rows
    assert json.loads(json.dumps([vars(row) for row in rows])) == stored["rows"]


@WAYS
def test_one_bar_counts_the_pages_of_all_files(more, monkeypatch):
    shown = {}

    @contextmanager
    def bar(title, total, done, _):
        shown[title] = [(done, total)]
        yield lambda *state: shown[title].append(state)

    monkeypatch.setattr(progress, "_bar", bar)
    monkeypatch.setattr(reading, "bars_are_shown", lambda: True)
    quick_read(*library(), *more)
    assert {total for _, total in shown["Reading"]} == {5}
    assert {done for done, _ in shown["Reading"]} >= {0, 5} and shown["Reading"][-1] == (5, 5)


@WAYS
def test_debug_shows_where_a_stage_failed(more):
    pages("in/book.tif", "AG"), pages("in/song.png", "G")
    plain = quick_read("in", "-o", "out", *more, options='failing = "G"')
    assert len(plain.stderr.splitlines()) == 2
    done = quick_read("in", "-o", "out", "--debug", "drawn", *more, options='failing = "G"')
    assert done.stderr.count('raise ZeroDivisionError("on purpose")') == 2
    assert outputs() == {"book": "A"} and len(os.listdir("drawn/book")) == 1


@WAYS
def test_debug_shows_why_a_stage_cannot_start(more):
    done = quick_read(pages("a.png", "A"), "--debug", "drawn", *more, stage="Stillborn")
    assert done.exit_code == 2 and "in __init__" in done.stderr


def test_a_fault_of_ours_costs_one_score(monkeypatch):
    def faulty(run, *arguments, finish=reading.finish):
        return 1 / 0 if "book" in run.name else finish(run, *arguments)

    monkeypatch.setattr(reading, "finish", faulty)
    done = quick_read(*library())
    assert (done.exit_code, outputs()) == (1, {"song": "D"})
    assert "in/book.tif: omrkit failed on it (ZeroDivisionError" in done.stderr
