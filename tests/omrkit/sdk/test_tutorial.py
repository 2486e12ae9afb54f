"""The trainable stage of docs/sdk.md, as its reader would install, train and use it."""

import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

from omrkit.cli import main
from omrkit.engine.registry import installed
from omrkit.files.png import read_png
from omrkit.metrics import pixel_scores
from omrkit.sdk import loop
from omrkit.sdk.torch import stored_tensors
from omrkit.testing import check_stage
from omrkit.training import TrainingJob
from tests.music import MINUET, labelled_page, melody, write_picture

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLE = DOCS / "examples" / "omrkit-eraser"


@pytest.fixture
def pages(tmp_path, monkeypatch):
    """Labelled pages; and the example is installed, by its own entry point."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    record = tmp_path / "site" / "omrkit_eraser-0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 0\n")
    ((name, module),) = project["entry-points"]["omrkit"].items()
    (record / "entry_points.txt").write_text(f"[omrkit]\n{name} = {module}\n")
    monkeypatch.syspath_prepend(record.parent)
    monkeypatch.syspath_prepend(EXAMPLE)
    for font in ("Leipzig", "Bravura"):
        labelled_page(MINUET, font).save(tmp_path / "pages" / font)
    installed.cache_clear()
    yield tmp_path / "pages"
    installed.cache_clear()


def run(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def test_the_eraser_learns_to_erase_the_lines_of_other_music(pages, tmp_path):
    run("train", "eraser", "--data", pages, "-o", tmp_path, "--steps", 150)
    weights = tmp_path / "eraser.onnx"
    check_stage("eraser", weights=weights)
    truth = labelled_page(melody("4g 8aL 8b-J = 4.cc# 8dd = 2g ==", meter="2/4"), "Leland")
    scan, out = write_picture(tmp_path / "scan.png", truth.image), tmp_path / "bare.png"
    run("stage", "eraser", scan, "-o", out, "--set", f"staff_removal.weights={weights}")
    before, after = (
        pixel_scores(truth.staffless < 128, image < 128)["jaccard"]
        for image in (truth.image, read_png(out))
    )
    assert after > max(0.85, before + 0.2)


def test_an_interrupted_run_ends_with_the_same_weights(pages, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECK_EVERY", 4)
    train = import_module("omrkit_eraser.train").train

    def weights(folder, report):
        job = TrainingJob(data=(pages,), output=tmp_path / folder, steps=8, report=report)
        return {n: v.tobytes() for n, v in stored_tensors(train(job), "eraser")[0].items()}

    def interrupt(line):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        weights("resumed", interrupt)
    assert weights("resumed", print) == weights("whole", print)


def test_the_tutorial_shows_the_example_as_it_is():
    tutorial = (DOCS / "sdk.md").read_text()
    files = list(EXAMPLE.rglob("*.py"))
    assert len(files) == 3 and all(path.read_text() in tutorial for path in files)
