"""What `read` finds in its arguments, in which order, and what it says of the rest."""

import errno
import os
import threading
from pathlib import Path

import pytest

from tests.inputs import encoded, outputs, pages, put, quick_read, shade, steps_in, zipped

pytestmark = pytest.mark.usefixtures("here")


def png(step):
    return encoded([shade(step)], "PNG")


@pytest.mark.parametrize(
    ("given", "notes", "said"),
    [
        ("page1 page10 page2", "ABC", True),
        ("page10 page1 page2", "ABC", True),  # as some locales sort
        ("title page1 page10 page2", "GABC", True),
        ("page1 page2 page10", "ABC", False),
        ("page2 page1 page10", "BAC", False),
        ("page10 page2 page1", "CBA", False),
        ("page1 page10 page1", "ACA", False),
    ],
)
def test_only_a_shells_order_is_made_natural(given, notes, said):
    for name, step in {"page1": "A", "page2": "B", "page10": "C", "title": "G"}.items():
        pages(f"{name}.png", step)
    done = quick_read(*(f"{name}.png" for name in given.split()), "--join", "-o", "one.musicxml")
    assert steps_in("one.musicxml") == notes
    assert ("page1.png, page2.png, page10.png" in done.stderr) == said


def test_numbered_folders_are_joined_in_natural_order():
    for name, step in {"1": "A", "10": "C", "2": "B"}.items():
        pages(f"part{name}/scan.png", step)
    quick_read("part1/scan.png", "part10/scan.png", "part2/scan.png", "--join", "-o", "out")
    assert outputs() == {"scan": "ABC"}


def test_everything_in_a_folder_is_read_or_named():
    pages("in/a.pbm", "A"), pages("in/b.j2k", "B"), pages("in/c.pgm", "C")
    pages("elsewhere/d.png", "D"), pages("in/.e.png", "E"), pages("in/real/f.png", "F")
    Path("in/linked").symlink_to("../elsewhere")
    Path("in/again").symlink_to("real")
    Path("in/real/back").symlink_to("..")
    Path("in/up").symlink_to("..")
    put("in/notes.txt", b"P1 is the first page"), put("in/.DS_Store", b"\0"), os.mkfifo("in/pipe")
    done = quick_read("in", "-o", "out")
    assert outputs() == {"a": "A", "b": "B", "c": "C", "linked/d": "D", "real/f": "F"}
    named = sorted(line.partition(":")[0] for line in done.stderr.splitlines())
    assert named == ["in/.e.png", "in/again", "in/notes.txt", "in/pipe", "in/real/back", "in/up"]
    assert done.exit_code == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Path("in/broken.pdf").symlink_to("gone.pdf"), "a link to gone.pdf, which is not"),
        (lambda: Path("in/shelf").symlink_to("unmounted"), "a link to unmounted"),
        (lambda: Path("in/loop.png").symlink_to("loop.png"), "symbolic links"),
        (lambda: put("in/scans.rar", b"Rar!\x1a\x07"), "Unpack it first"),
        (lambda: put("in/scan.jxl", b"\xff\x0a"), "Convert it"),
        (lambda: put("in/cut.zip", zipped({"a.png": png("A")})[:-30]), "damaged or cut short"),
        (lambda: put("in/two.zip", zipped({"inner.zip": zipped({"a": ""})})), "Unpack it first"),
    ],
)
def test_what_may_hold_pages_and_is_not_read_fails_the_run(make, message):
    pages("in/good.png", "G"), make()
    done = quick_read("in", "-o", "out")
    (line,) = done.stderr.splitlines()
    assert (done.exit_code, outputs()) == (1, {"good": "G"}) and message in line


def test_a_folder_that_cannot_be_listed_costs_only_itself(monkeypatch):
    def listdir(path, listdir=os.listdir):
        if Path(path).name == "lost+found":  # permissions would not stop root
            raise PermissionError(errno.EACCES, "Permission denied")
        return listdir(path)

    pages("in/a/a.png", "A"), pages("in/lost+found/b.png", "B"), pages("in/z/c.png", "C")
    monkeypatch.setattr(os, "listdir", listdir)
    done = quick_read("in", "-o", "out")
    assert (done.exit_code, outputs()) == (1, {"a/a": "A", "z/c": "C"})
    assert done.stderr == "in/lost+found: Permission denied. Check its permissions.\n"


def test_1100_nested_folders():
    levels = ["/".join("d" * depth) for depth in range(1, 1101)]
    for level in levels:
        os.mkdir(level)
    pages(f"{levels[-1]}/a.png", "A")
    try:
        assert quick_read("d", "-o", "d").exit_code == 0
        assert steps_in(f"{levels[-1]}/a.musicxml") == "A"
    finally:  # pytest could not remove them
        os.rename(levels[550], "lower")


def test_joining_a_folder_names_its_subfolders():
    pages("in/1.png", "A"), pages("in/more/2.png", "B")
    done = quick_read("in", "--join", "-o", "out")
    assert outputs() == {"in": "A"} and done.stderr.startswith("in/more: is a folder")


@pytest.mark.parametrize("more", [(), ("-j", "1")])
def test_a_zip_of_pages_is_a_score_and_a_zip_of_pdfs_is_a_folder(more):
    scans = {"b/p10.png": png("C"), "b/p2.png": png("B"), "b/p1.png": png("A"), "read.me": "Hi"}
    put("in/book.zip", zipped(scans | {"__MACOSX/b/._p1.png": b"\0\5"}))
    documents = {
        "x.pdf": encoded(map(shade, "DE"), "PDF"),
        "../../y.pdf": encoded([shade("F")], "PDF"),
    }
    put("in/set.zip", zipped(documents))
    put("in/score.mxl", zipped({"META-INF/container.xml": "", "thumbnail.png": png("G")}))
    done = quick_read("in", "-o", "out", *more)
    assert outputs() == {"book": "ABC", "set/x": "DE", "set/y": "F"} and done.exit_code == 0
    named = [line.partition(":")[0] for line in done.stderr.splitlines()]
    assert named == ["in/book.zip/read.me", "in/score.mxl"]


def test_a_damaged_member_is_a_failed_page():
    put("book.zip", zipped({"1.png": png("A"), "2.png": b"", "3.png": png("C")}))
    done = quick_read("book.zip", "-o", "out")
    assert (done.exit_code, outputs()) == (1, {"book": "AC"})
    assert done.stderr.startswith("book.zip/2.png: is empty")


@pytest.mark.parametrize("more", [(), ("-j", "1")])
def test_pipes(more):
    book = zipped({"1.png": png("A"), "2.png": png("B")})
    done = quick_read("-", "-o", "-", *more, stage="Chattering", stdin=book)
    assert done.stdout.startswith("<?xml") and done.stdout.endswith("partwise>\n")
    assert steps_in(put("piped", done.stdout_bytes)) == "AB"
    assert "stdin: 2 pages, 2 bars, 2 notes, 0 bars to check -> standard output" in done.stderr
    assert sorted(os.listdir()) == [".quick.toml", "piped"]


def test_a_named_pipe_is_read_once():
    os.mkfifo("scan")
    threading.Thread(target=put, args=("scan", png("D")), daemon=True).start()
    assert (quick_read("scan", "-o", "out").exit_code, outputs()) == (0, {"scan": "D"})


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("- -o -", 1, "stdin: is empty"),
        ("- -", 2, "given twice"),
        ("a.png a.png -o -", 2, "one score in one format"),
        ("a.png -o - -f midi -f json", 2, "one score in one format"),
        ("a.png -o - --split", 2, "one score in one format"),
        ("a.png --timeout nan", 2, "nan is no number"),
    ],
)
def test_wrong_streams_and_limits(arguments, code, message):
    pages("a.png", "A")
    done = quick_read(*arguments.split(), stdin=b"")
    assert (done.exit_code, done.stdout) == (code, "") and message in done.stderr


def test_an_endless_timeout_is_none():
    assert quick_read(pages("a.png", "A"), "--timeout", "inf", "-j", "1").exit_code == 0


def test_a_name_that_is_no_text_or_commands_the_terminal():
    pages(os.fsdecode(b"in/caf\xe9\x1b[2J.png"), "A")
    first = quick_read("in", "-o", "out", "--report", "report.csv")
    assert first.exit_code == 0 and "\x1b" not in first.output
    assert "1 of 1" in quick_read("in", "-o", "out", "--skip-existing").stdout
    assert list(outputs().values()) == ["A"] and "caf\\udce9" in Path("report.csv").read_text()


def test_half_a_score_is_not_joined():
    pages("a.png", "A"), os.mkdir("empty")
    done = quick_read("a.png", "empty", "--join", "-o", "out")
    assert (done.exit_code, outputs()) == (1, {}) and "a.png: is not joined" in done.stderr
