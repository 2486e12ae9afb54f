"""What `--skip-existing` takes for done, and what is never written over."""

import json
import os
import shutil
from pathlib import Path

import pytest

from omrkit.batch.records import load_record
from omrkit.cli import saving
from tests.inputs import ROOT, outputs, pages, put, quick_read, steps_in

pytestmark = pytest.mark.usefixtures("here")
CHOIR = 'parts = ["Soprano", "Alto"]'


def resumed(*arguments, **options):
    """The inputs that a run with --skip-existing reads."""
    done = quick_read(*arguments, "-o", "out", "--skip-existing", **options)
    return [line.partition(":")[0] for line in done.stdout.splitlines() if " -> " in line]


def without_records():
    shutil.rmtree("out/.omrkit")


def test_a_score_with_a_failed_page_is_read_again():
    pages("in/book.tif", "ABC"), pages("in/song.png", "D")
    assert resumed("in", options='failing = "B"') == ["in/book.tif", "in/song.png"]
    assert (resumed("in"), resumed("in")) == (["in/book.tif"], [])
    assert outputs() == {"book": "ABC", "song": "D"}


@pytest.mark.parametrize("recorded", [True, False])
def test_a_new_input_beside_one_of_the_same_stem(recorded, monkeypatch):
    pages("in/song.png", "A"), resumed("in")
    if not recorded:
        without_records()
    later = os.stat("out/song.musicxml").st_ctime + 5
    os.utime(pages("in/song.jpg", "B"), (later, later))
    assert resumed("in") == ["in/song.jpg"]
    assert outputs() == {"song": "A", "song-2": "B"}
    assert resumed("in") == []
    quick_read("in", "-o", "out")
    assert outputs() == {"song": "A", "song-2": "B"}


def test_an_unrecorded_output_that_may_be_of_either_input_counts_for_neither():
    pages("in/song.jpg", "B"), pages("in/song.png", "A"), resumed("in/song.png"), without_records()
    assert resumed("in") == ["in/song.jpg", "in/song.png"]
    assert outputs() == {"song": "B", "song-2": "A", "song.kept": "A"}


def test_an_input_of_the_same_name_from_another_folder():
    pages("bach/01.png", "B"), pages("chopin/01.png", "C"), pages("dvorak/01.png", "D")
    assert resumed("bach") + resumed("chopin") == ["bach/01.png", "chopin/01.png"]
    assert (resumed("chopin"), resumed("bach"), outputs()) == ([], [], {"01": "B", "01-2": "C"})
    done = quick_read("dvorak", "-o", "out")
    assert outputs() == {"01": "D", "01-2": "C", "01.kept": "B"}
    assert "was made of bach/01.png, so it is kept as out/01.kept.musicxml" in done.stderr


def test_content_counts_and_neither_times_nor_places_do():
    pages("in/a.bmp", "A"), resumed("in")
    times = os.stat("in/a.bmp")
    os.utime(pages("in/a.bmp", "B"), ns=(times.st_atime_ns, times.st_mtime_ns))
    assert (resumed("in"), outputs()) == (["in/a.bmp"], {"a": "B"})
    shutil.copytree("in", "moved")
    assert resumed("moved") == []


def test_part_of_a_score_or_another_format_is_not_the_score():
    pages("a.tif", "ABC")
    for asked in (("--pages", "2"), (), ("-f", "midi"), ("--transpose", "M2")):
        assert (resumed("a.tif", *asked), resumed("a.tif", *asked)) == (["a.tif"], [])
    assert (resumed("a.tif"), outputs()) == (["a.tif"], {"a": "ABC"})


def test_outputs_without_a_record_are_skipped_and_with_a_damaged_one_are_not():
    pages("a.png", "A"), put("out/a.musicxml", b"<step>G</step>")
    assert (resumed("a.png"), outputs()) == ([], {"a": "G"})
    put("out/.omrkit/a.rec", b'{"format": "omrkit-rec')
    assert (resumed("a.png"), outputs()) == (["a.png"], {"a": "A", "a.kept": "G"})


def test_a_run_that_dies_between_two_outputs_is_not_done(monkeypatch):
    def dying(path, data, keep_as, write=saving.write_whole):
        write(path, data, keep_as)
        raise KeyboardInterrupt

    pages("a.tif", "AB")
    with monkeypatch.context() as patch:
        patch.setattr(saving, "write_whole", dying)
        resumed("a.tif", options='failing = "B"')
    assert outputs() == {"a": "A"}
    assert (resumed("a.tif"), outputs()) == (["a.tif"], {"a": "AB"})


def test_a_corrected_output_is_kept_each_time_and_an_untouched_one_is_not():
    for step in "AB":
        assert quick_read(pages("a.png", step), "-o", "out").stderr == ""
    for step, copy in (("F", "a.kept"), ("G", "a.kept-2")):
        put("out/a.musicxml", f"<step>{step}</step>".encode())
        assert resumed("a.png") == []
        assert f"kept as out/{copy}.musicxml" in quick_read("a.png", "-o", "out").stderr
    assert outputs() == {"a": "B", "a.kept": "F", "a.kept-2": "G"}


def test_a_result_that_holds_corrections_is_kept_whoever_wrote_it():
    quick_read(pages("a.png", "A"), "-o", "a.json")
    corrected = json.dumps(json.loads(Path("a.json").read_text()) | {"corrections": [{"a": 1}]})
    was, now = saving.sha256_of(Path("a.json")), saving.sha256_of(put("a.json", corrected.encode()))
    record = Path(".omrkit/a.rec")
    record.write_text(record.read_text().replace(was, now))
    assert "a.json: holds corrections" in quick_read("a.png", "-o", "a.json").stderr
    assert Path("a.kept.json").read_text() == corrected


@pytest.mark.parametrize(
    "arguments",
    [
        "scan.json -o scan.json",
        "scan.json -o new/../scan.json",
        "scan.json -o link.json",
        "link.json -o scan.json",
        "scan.json -f json",
        "a.png scan.json -f json -o .",
        "a.png scan.json -o out --report scan.json",
    ],
)
def test_no_input_is_written_over(arguments):
    picture = put("scan.json", pages("a.png", "A").read_bytes()).read_bytes()
    Path("link.json").symlink_to("scan.json")
    done = quick_read(*arguments.split())
    assert done.exit_code == 2 and "writing there would destroy" in done.stderr
    assert Path("scan.json").read_bytes() == picture and not Path("a.json").exists()


def test_no_piece_is_written_over_an_input():
    picture = put("a-01.json", pages("a.png", "A").read_bytes()).read_bytes()
    done = quick_read("a.png", "a-01.json", "--split", "-f", "json")
    assert done.exit_code == 1 and "a-01.json: is an input" in done.stderr
    assert Path("a-01.json").read_bytes() == picture


def test_an_output_among_the_inputs_is_not_read_back():
    quick_read(pages("in/a.png", "A"), "-o", "in")
    os.rename("in/a.musicxml", "in/a.pdf")
    was, now = saving.sha256_of(Path("in/a.pdf")), saving.sha256_of(pages("in/a.pdf", "G"))
    record = Path("in/.omrkit/a.rec")
    record.write_text(record.read_text().replace(was, now).replace("a.musicxml", "a.pdf"))
    assert "in/a.pdf: was written by omrkit" in quick_read("in", "-o", "out").stderr
    assert outputs() == {"a": "A"}


def test_pieces_are_counted_or_split():
    book = pages("book.tif", "ABCD"), "-o", "out"
    assert "book.tif: holds 2 pieces; --split" in quick_read(*book, options='starting="AC"').stderr
    assert resumed("book.tif", "--split", options='starting = "ACD"') == ["book.tif"]
    assert outputs() == {"book": "ABCD", "book-01": "AB", "book-02": "C", "book-03": "D"}
    assert resumed("book.tif", "--split") == resumed("book.tif") == []
    os.remove("out/book-02.musicxml"), put("out/book-01.musicxml", b"<step>G</step>")
    done = quick_read(*book, "--split", "--skip-existing", options='starting = "AC"')
    assert (outputs()["book-01.kept"], outputs()["book-02"]) == ("G", "CD")
    assert "out/book-03.musicxml: is left from an earlier run" in done.stderr


@pytest.mark.parametrize("more", [(), ("-j", "1")])
def test_parts_and_practice_tracks(more):
    pages("hymn.png", "A")
    quick_read("hymn.png", "--part", "Alto", "--practice", "-o", "low.XML", *more, options=CHOIR)
    assert sorted(path.name for path in Path().glob("low*")) == ["low-Alto-practice.mid", "low.XML"]
    assert steps_in("low.XML") == "A"


def test_a_part_that_is_not_there():
    done = quick_read(pages("hymn.png", "A"), "--part", "Tuba", options=CHOIR)
    assert done.exit_code == 2 and done.stderr.startswith("hymn.png: ") and "Alto" in done.stderr


@pytest.mark.parametrize("stored", sorted(ROOT.glob("tests/stored/record-*.rec")), ids=str)
def test_a_stored_record_still_says_that_its_score_is_done(stored):
    put("in/song.pgm", b"P5 1 1 255\n\0"), put("out/song.musicxml", b"corrected")
    put("out/.omrkit/song.rec", stored.read_bytes())
    (entry,) = load_record(Path("out/song")).entries
    assert (entry.source, entry.summary.bars, resumed("in")) == ("../in/song.pgm", 1, [])
