"""One stage alone, from Python and as `omrkit stage`."""

import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import omrkit
from omrkit.cli import main
from omrkit.engine.registry import installed
from omrkit.engine.selecting import steps_up_to
from omrkit.files.png import read_png
from omrkit.files.storing import as_json
from omrkit.metrics import pixel_scores
from omrkit.sdk.boxes import match_symbols
from omrkit.sdk.stages import load_contents, load_stage, run_stage
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.testing import SAMPLE_PAGE
from tests.music import MINUET, labelled_page, picture, true_readings, write_picture

STORED = Path(__file__).parents[2] / "stored"


def stage(*arguments):
    return CliRunner().invoke(main, ["stage", *map(str, arguments)], catch_exceptions=False)


def tilted(image):
    """Half as large again, and turned by two degrees."""
    padded = np.pad(image, 60, constant_values=255)
    turn = cv2.getRotationMatrix2D((0, 0), -2, 1.5)
    size = (round(1.5 * padded.shape[1]), round(1.7 * padded.shape[0]))
    return cv2.warpAffine(padded, turn, size, borderValue=255)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("preprocess", "flatten"),
        ("otsu", "otsu"),
        ("layout", "flatten staff-tracer"),
        ("staff-removal", "flatten staff-tracer run-length"),
        ("staff-unet", "flatten staff-tracer staff-unet"),
        ("symbol-net", "flatten staff-tracer symbol-net"),
        ("ssd", "flatten staff-tracer ssd"),
        ("stn", "flatten staff-tracer symbol-net stn"),
        ("grammar-zones", "flatten staff-tracer symbol-net text curves tablature grammar-zones"),
        ("tests.stages:Opening", "flatten staff-tracer tests.stages:Opening"),
    ],
)
def test_what_must_come_before_a_stage(name, names):
    assert [step.spec.name for step in steps_up_to(name, None, {}, installed())] == names.split()


def test_staff_lines_go_from_the_source_itself(tmp_path):
    truth = labelled_page(MINUET)
    scan, wanted = tilted(truth.image), tilted(truth.staffless)
    done = stage("staff-removal", write_picture(tmp_path / "a.png", scan), "-o", tmp_path)
    bare = read_png(tmp_path / "a.staffless.png")
    assert done.exit_code == 0 and bare.shape == scan.shape and (bare >= scan).all()
    assert pixel_scores(wanted < 128, scan < 128)["jaccard"] < 0.6
    assert pixel_scores(wanted < 128, bare < 128)["jaccard"] > 0.85


def test_the_layout_lies_on_the_lines_of_the_source(tmp_path):
    scan = tilted(picture(MINUET))
    stage("layout", write_picture(tmp_path / "a.png", scan), "-o", tmp_path / "a.json")
    (page,) = load_contents(tmp_path / "a.json")
    (system,) = page.systems
    assert (len(system.staves), len(system.barlines), page.symbols) == (2, 4, ())
    for staff in system.staves:
        assert staff.space == pytest.approx(1.5 * STAFF_SPACE, rel=0.02)
        points = [(int(y), int(x)) for line in staff.lines for x, y in line[1:-1]]
        assert len(staff.lines) == 5 and all(scan[y - 1 : y + 2, x].min() < 128 for y, x in points)


def test_symbols_come_in_the_pixels_of_an_array():
    truth = labelled_page(MINUET)
    (output,) = run_stage("symbol-net", truth.image)
    heads = [symbol for symbol in truth.graph.symbols if symbol.label.startswith("notehead")]
    assert len(match_symbols(heads, output.contents().symbols, 0.5)) == len(heads) == 22


def test_an_object_runs_on_the_page_as_it_was_loaded():
    class Inverting:
        def preprocess(self, page):
            return replace(page, image=255 - page.image)

    (output,) = run_stage(Inverting(), SAMPLE_PAGE)
    assert (output.page.image == 255 - read_png(SAMPLE_PAGE)).all()


def test_a_book_gives_a_picture_for_each_page_with_music(tmp_path):
    music, blank = Image.fromarray(picture(MINUET)), Image.new("L", (400, 400), 255)
    blank.save(tmp_path / "book.tif", save_all=True, append_images=[music])
    (tmp_path / "broken.png").write_text("no picture")
    done = stage("preprocess", tmp_path, "-o", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["book-2.prepared.png"]
    assert done.exit_code == 1
    assert "book.tif, page 1: no staves" in done.stderr and "broken.png" in done.stderr


@pytest.mark.parametrize(
    ("name", "output", "code", "words"),
    [
        ("layuot", "a.json", 2, "Did you mean 'layout'"),
        ("context", "a.json", 2, "Use omrkit read"),
        ("layout", "a.png", 2, "End it in .json"),
        ("otsu", "scan.png", 1, "is an input"),
    ],
)
def test_mistakes_are_named_and_cost_no_file(name, output, code, words, tmp_path):
    scan = write_picture(tmp_path / "scan.png", picture(MINUET))
    done = stage(name, scan, "-o", tmp_path / output)
    assert done.exit_code == code and words in done.stderr
    assert list(tmp_path.iterdir()) == [scan] and (read_png(scan) == picture(MINUET)).all()


def test_a_stage_calls_another():
    assemble = load_stage("assemble", "context")
    assert len(assemble(true_readings(MINUET)).score.bars) == 4
    with pytest.raises(omrkit.StageError, match="the stage 'context' failed") as caught:
        assemble([None])
    assert caught.value.__cause__.__traceback__ is not None


@pytest.mark.parametrize("path", sorted(STORED.glob("contents-*.json")), ids=lambda path: path.name)
def test_stored_contents_open_whole(path):
    (stored,), (page,) = json.loads(path.read_text())["pages"], load_contents(path)
    now = json.loads(as_json(page))
    assert page.symbols and all(now[key] == stored[key] for key in ("systems", "symbols"))
