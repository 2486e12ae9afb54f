"""A file of each stored format, as a release wrote it, still opens whole."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import omrkit
import omrkit.bench
from omrkit.cli import main
from omrkit.files.storing import as_json
from omrkit.synth.pages import LabelledPage
from omrkit.testing import SAMPLE_PAGE
from tests.music import MINUET_NOTES, written

STORED = Path(__file__).parents[1] / "stored"


def each(pattern):
    return pytest.mark.parametrize("path", sorted(STORED.glob(pattern)), ids=lambda path: path.name)


def holds(now, was):
    """Whether all that was stored is there, whatever has been added."""
    if isinstance(was, dict):
        return all(key in now and holds(now[key], value) for key, value in was.items())
    if isinstance(was, list):
        return len(now) == len(was) and all(map(holds, now, was))
    return now == was


@each("result-*.json")
def test_results(path):
    stored = json.loads(path.read_text())
    del stored["format"], stored["format_version"]
    assert holds(json.loads(as_json(omrkit.load(path))), stored)


@each("bench-*.json")
def test_benchmark_results(path):
    stored = json.loads(path.read_text())
    del stored["format"], stored["format_version"]
    assert holds(json.loads(as_json(omrkit.bench.load(path))), stored)


@each("config-*.toml")
def test_configs(path):
    assert omrkit.read(SAMPLE_PAGE, path).config["detect"][0]["threshold"] == 0.2


@each("rules-*.toml")
def test_grammar_rules(path):
    detect = {"detect": ["symbol-net"], "assemble.rules": path}
    assert written(omrkit.read(SAMPLE_PAGE, "grammar", overrides=detect).score) == MINUET_NOTES


@each("labels-*/*.labels.json")
def test_page_labels(path):
    page, stored = LabelledPage.load(path), json.loads(path.read_text())
    assert [s.label for s in page.graph.symbols] == [s["class"] for s in stored["symbols"]]
    assert len(page.graph.edges) == len(stored["edges"]) > 0
    assert page.staffless.shape == page.image.shape


@pytest.mark.parametrize(
    ("preset", "key", "name"),
    [
        ("isolating-gan", "detect.isolating-gan.weights", "weights-1.onnx"),
        ("staff-unet", "staff_removal.weights", "weights-1.keras"),
    ],
)
def test_weights(preset, key, name):
    result = omrkit.read(SAMPLE_PAGE, preset, overrides={key: STORED / name})
    assert written(result.score) == MINUET_NOTES


@each("checkpoint-*.safetensors")
def test_a_checkpoint_resumes(path, tmp_path):
    shutil.copy(path, tmp_path / "checkpoint.safetensors")
    job = ["--data", STORED / "labels-1", "-o", tmp_path, "--batch-size", 1, "--steps", 2]
    done = CliRunner().invoke(main, ["train", "staff-unet", *map(str, job)])
    assert done.stdout.startswith("step 2/2"), done.output
    assert (tmp_path / "checkpoint.safetensors").read_bytes() != path.read_bytes()


def test_stored_corrections_are_obeyed_when_the_score_is_assembled_again():
    stored = omrkit.load(STORED / "result-3.json")
    again = stored.correct([])
    assert len(again.corrections) == 5 and again.score.bars == stored.score.bars
    assert (again.score.title, again.score.bars[0].checked) == ("Minuet", True)
