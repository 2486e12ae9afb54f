import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import omrkit
from omrkit.cli import main
from tests.music import MINUET, MINUET_NOTES, melody, picture, write_picture, written


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture(Path("minuet.png"), picture(MINUET))


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir() if path.name != ".omrkit")


def test_one_summary_line_and_no_progress_bar_off_a_terminal():
    done = run("read", "minuet.png")
    assert (
        done.stdout == "minuet.png: 1 page, 4 bars, 22 notes, 0 bars to check -> minuet.musicxml\n"
    )
    assert (done.exit_code, done.stderr) == (0, "")


def test_the_suffix_picks_the_format():
    run("read", "minuet.png", "-o", "deep/tune.MID")
    assert Path("deep/tune.MID").read_bytes().startswith(b"MThd")


def test_a_folder_receives_every_format():
    formats = [
        word for name in ("musicxml", "mxl", "midi", "json", "mung") for word in ("-f", name)
    ]
    run("read", "minuet.png", "-o", "out", *formats)
    suffixes = ("json", "mid", "mung.xml", "musicxml", "mxl")
    assert names("out") == [f"minuet.{suffix}" for suffix in suffixes]


def test_a_pdf_is_one_score_and_its_blank_page_is_named():
    music, blank = Image.open("minuet.png"), Image.new("L", (800, 1000), 255)
    music.save("book.pdf", save_all=True, append_images=[blank, music])
    done = run("read", "book.pdf", "-o", "book.json")
    assert written(omrkit.load("book.json").score) == MINUET_NOTES * 2
    assert done.stderr.splitlines() == [
        "book.pdf, page 2: no staves, so skipped",
        "book.pdf: holds 2 pieces; --split writes each to a file of its own",
    ]
    run("read", "book.pdf", "-o", "book.json", "--pages", "3-")
    assert [page.source.number for page in omrkit.load("book.json").pages] == [3]


def test_join_takes_a_folder_in_natural_order():
    Path("tune").mkdir()
    write_picture(Path("tune/page10.png"), picture(melody("2a 2a = 2a 2a ==")))
    write_picture(Path("tune/page2.png"), picture(melody("2g 2g = 2g 2g =")))
    run("read", "tune", "--join", "-f", "json")
    assert "".join(note.pitch.step for note in omrkit.load("tune.json").score.notes()) == "GGGGAAAA"


def test_inputs_with_one_stem_do_not_overwrite_each_other():
    write_picture(Path("minuet.tif"), picture(MINUET))
    run("read", ".", "-o", "out")
    assert names("out") == ["minuet-2.musicxml", "minuet.musicxml"]


def empty_staves(path):
    image = np.full((600, 1200), 255, np.uint8)
    image[200:290:18, 100:1100] = image[201:290:18, 100:1100] = 0
    write_picture(path, image)


def noise(path):
    write_picture(path, np.random.default_rng(0).integers(0, 256, (700, 900), np.uint8))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("<html>Not found</html>"), "is a web page"),
        (lambda path: path.write_text("Dear all,"), "not a readable PDF"),
        (lambda path: path.write_text("%PDF-1.4\n1 0 obj"), "damaged or cut short"),
        (lambda path: path.write_bytes(Path("minuet.png").read_bytes()[:3000]), "cut short"),
        (lambda path: Image.new("L", (1, 1)).save(path), "no staves"),
        (lambda path: Image.new("L", (900, 1200), 255).save(path), "no staves"),
        (noise, "no staves"),
        (empty_staves, "no notes"),
        (lambda path: path.mkdir(), "holds no PDF or picture"),
    ],
)
def test_a_bad_input_gets_one_line_and_the_others_are_written(make, cause):
    make(Path("bad.png"))
    done = run("read", "bad.png", "minuet.png", "-o", "out")
    (line,) = done.stderr.splitlines()
    assert line.startswith("bad.png: ") and cause in line and line.count(". ") >= 1
    assert done.exit_code == 1
    assert names("out") == ["minuet.musicxml"]


def test_an_output_that_cannot_be_written():
    done = run("read", "minuet.png", "-o", "minuet.png/score.mxl")
    assert done.exit_code == 1
    assert "score.mxl: cannot be written" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "defaul"], "Did you mean 'default'"),
        (["--set", "layout=tracer"], "Did you mean 'staff-tracer'"),
        (["-f", "mid"], "Did you mean 'midi'"),
        (["-o", "score.musicxm"], "Did you mean '.musicxml'"),
        (["-o", "minuet.png"], "no format has the suffix '.png'"),
        (["minuet.png", "-o", "one.mxl"], "there are 2 scores"),
        (["--pages", "3-1"], "no page or range"),
    ],
)
def test_wrong_usage_is_exit_2(arguments, message):
    done = run("read", "minuet.png", *arguments)
    assert (done.exit_code, names(".")) == (2, ["minuet.png"])
    assert message in done.stderr


def test_listing_imports_no_framework():
    code = (
        "import sys; from omrkit.cli import main\n"
        "for name in ('plugins', 'pipelines'): main([name, '--json'], standalone_mode=False)\n"
        "assert not {'torch', 'onnxruntime', 'verovio'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert '"symbol-net"' in done.stdout


def test_version():
    assert run("--version").stdout == f"omrkit {omrkit.__version__}\n"
