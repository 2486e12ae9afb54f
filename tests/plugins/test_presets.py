"""The papers' methods from page to score, with their shipped weights."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

import omrkit
from omrkit.extras import import_target
from omrkit.layout import Layout
from omrkit.learning.torch_nets import write_onnx
from omrkit.learning.weights import OnnxModel, description
from omrkit.metrics import mean_average_precision, pixel_scores
from omrkit.registry import installed
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.wear import worn
from omrkit_geometry.systems import StaffTracer
from omrkit_isolating_gan import CLASSES
from omrkit_isolating_gan.detector import IsolatingGanDetector
from omrkit_notehead_rcnn.forest import as_onnx
from tests.music import labelled_page, page_of, piano, write_picture, written

MUSIC = piano(
    "4D 4F# 4A|4cc#", "4B-|8ddL", ".|8ee-J", "=", "2G|4bn", ".|4g#", "==", key="b-", meter="2/4"
)
NOTES = ["D3+F#3+A3:1@0 C#5:1@0 Bb3:1@1 D5:1/2@1 Eb5:1/2@3/2", "G3:2@0 B4:1@0 G#4:1@1"]
PRESETS = [name for name in installed().pipelines if name != "default"]


@pytest.fixture
def photo(tmp_path):
    page = worn(labelled_page(MUSIC), "photo", np.random.default_rng(2))
    return write_picture(tmp_path / "photo.png", page.image)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_reads_a_photo_and_depends_on_its_own_stage(preset, photo, monkeypatch):
    assert written(omrkit.read(photo, preset).score) == NOTES
    (spec,) = installed().named_stages(preset)
    stage = import_target(preset, spec.target)
    if spec.kind == "detect":
        monkeypatch.setattr(stage, "detect", lambda self, page, layout, symbols: [])
    else:
        blank = lambda self, page, layout: replace(page, image=page.image | 255)  # noqa: E731
        monkeypatch.setattr(stage, "remove_staves", blank)
    try:
        broken = written(omrkit.read(photo, preset).score)
    except omrkit.NoMusicError:
        broken = []
    assert broken != NOTES


@pytest.mark.parametrize(("name", "least"), [("staff-unet", 0.95), ("run-length", 0.85)])
def test_staff_lines_go_and_symbols_stay(name, least):
    truth = labelled_page(MUSIC)
    page = page_of(truth.image, STAFF_SPACE)
    stage = import_target(name, installed().stage("staff_removal", name).target)()
    kept = stage.remove_staves(page, StaffTracer().find_layout(page)).image < 128
    assert pixel_scores(truth.staffless < 128, kept)["jaccard"] > least


def test_the_gan_spares_its_detector_the_false_alarms():
    truth = labelled_page(MUSIC)
    page, symbols = page_of(truth.image, STAFF_SPACE), truth.graph.symbols
    wanted = [symbol for symbol in symbols if symbol.label in CLASSES]
    isolated, raw = (
        IsolatingGanDetector(isolate=on).detect(page, Layout(), symbols) for on in (True, False)
    )
    assert mean_average_precision([wanted], [isolated]) == 1
    assert len(isolated) < len(raw)


def test_the_stored_forest_answers_as_scikit_learn_does(tmp_path):
    features = np.random.default_rng(0).random((300, 4), np.float32)
    forest = RandomForestClassifier(20, max_depth=4, random_state=0)
    forest.fit(features, features[:, 0] > features[:, 1])
    write_onnx(as_onnx(forest), tmp_path / "forest.onnx", description("any", {}))
    ours = OnnxModel(tmp_path / "forest.onnx", "any")(features)[0][:, 0]
    assert ours == pytest.approx(forest.predict_proba(features)[:, 1], abs=1e-5)
