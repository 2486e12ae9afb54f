"""The papers' methods from page to score, with their shipped weights."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

import omrkit
from omrkit.engine.registry import installed
from omrkit.files.pages import load_page
from omrkit.layout import Layout, Staff, System
from omrkit.metrics import mean_average_precision, pixel_scores
from omrkit.runtime.extras import import_target
from omrkit.sdk.torch import write_onnx
from omrkit.sdk.weights import OnnxModel, describe_weights
from omrkit.stages import METHODS
from omrkit.symbols import NotationGraph
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.wear import worn
from omrkit_geometry.systems import StaffTracer
from omrkit_isolating_gan import CLASSES
from omrkit_isolating_gan.detector import IsolatingGanDetector
from omrkit_notehead_rcnn.forest import as_onnx
from omrkit_staff_unet.run_length import RunLength
from omrkit_stn.detector import StnDetector
from tests.music import (
    MINUET,
    MINUET_NOTES,
    assembled,
    labelled_page,
    melody,
    page_of,
    piano,
    picture,
    write_picture,
    written,
)

MUSIC = piano(
    "4D 4F# 4A|4cc#", "4B-|8ddL", ".|8ee-J", "=", "2G|4bn", ".|4g#", "==", key="b-", meter="2/4"
)
NOTES = ["D3+F#3+A3:1@0 C#5:1@0 Bb3:1@1 D5:1/2@1 Eb5:1/2@3/2", "G3:2@0 B4:1@0 G#4:1@1"]
TUNE = melody("4g 8aL 8b-J = 4.cc# 8dd = 2g ==", meter="2/4")
TUNE_NOTES = ["G4:1@0 A4:1/2@1 Bb4:1/2@3/2", "C#5:3/2@0 D5:1/2@3/2", "G4:2@0"]
PRESETS = [name for name in installed().pipelines if name != "default"]
BROKEN = {
    "staff_removal": lambda self, page, layout: replace(page, image=page.image | 255),
    "detect": lambda self, page, layout, symbols: [],
    "transcribe": lambda self, page, staff: ["clef-G2", "note-C4_quarter", "barline"],
    "assemble": lambda self, layout, symbols: NotationGraph(tuple(symbols)),
}
BROKEN_METHODS = METHODS | {"transcribe": "tokens", "assemble": "graph"}


def photo_of(music, folder):
    page = worn(labelled_page(music), "photo", np.random.default_rng(2))
    return write_picture(folder / "photo.png", page.image)


def failing(reason):
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


SHARP_LOST = failing("its net finds the sharp within the chord, but denies it at the head")
PHOTOS = [
    *(pytest.param(p, MUSIC, NOTES, id=p) for p in PRESETS if p not in ("crnn", "handwritten")),
    pytest.param("crnn", TUNE, TUNE_NOTES, id="crnn"),  # it reads no chords
    pytest.param("handwritten", MUSIC, NOTES, id="handwritten", marks=SHARP_LOST),
    pytest.param("handwritten", TUNE, TUNE_NOTES, id="handwritten-tune"),
]


@pytest.mark.parametrize(("preset", "music", "notes"), PHOTOS)
def test_a_preset_reads_a_photo_and_depends_on_its_own_stage(
    preset, music, notes, tmp_path, monkeypatch
):
    photo = photo_of(music, tmp_path)
    assert written(omrkit.read(photo, preset).score) == notes
    (spec,) = installed().named_stages("symbol-net" if preset == "handwritten" else preset)
    stage = import_target(preset, spec.target)
    monkeypatch.setattr(stage, BROKEN_METHODS[spec.kind], BROKEN[spec.kind])
    try:
        broken = written(omrkit.read(photo, preset).score)
    except omrkit.NoMusicError:
        broken = []
    assert broken != notes


def test_the_handwritten_preset_reads_clean_print(tmp_path):
    page = write_picture(tmp_path / "a.png", picture(TUNE))
    assert written(omrkit.read(page, "handwritten").score) == TUNE_NOTES


@pytest.mark.parametrize("name", ["faster-rcnn", "rfcn", "ssd", "watershed"])
def test_a_general_detector_finds_the_boxes_of_a_render(name):
    truth = labelled_page(MINUET)
    page = page_of(truth.image, STAFF_SPACE)
    stage = import_target(name, installed().stage("detect", name).target)()
    found = stage.detect(page, StaffTracer().find_layout(page), ())
    wanted = [s for s in truth.graph.symbols if s.label.startswith(("note", "beam", "g", "fC"))]
    assert mean_average_precision([wanted], [found]) > 0.9


@pytest.mark.parametrize("preset", ["faster-rcnn", "rfcn", "ssd", "watershed"])
def test_long_double_beams_and_flags_give_their_values(preset, tmp_path):
    run = "16gLL 16a 16g 16a 16g 16a 16g 16a 16g 16a 16g 16aJJ"
    music = melody(f"{run} = 8dd 8r 8f 8r 8.eeL 16ddJk ==", meter="3/4")
    page = write_picture(tmp_path / "a.png", picture(music))
    assert written(omrkit.read(page, preset).score) == written(assembled(music))


def test_the_transformer_finds_each_accidental_and_rejects_the_rest():
    truth = labelled_page(TUNE)
    heads = tuple(s for s in truth.graph.symbols if s.label.startswith("notehead"))
    wanted = [s for s in truth.graph.symbols if s.label in CLASSES]
    found = StnDetector().detect(page_of(truth.image, STAFF_SPACE), Layout(), heads)
    assert len(found) == 2 and mean_average_precision([wanted], [found], 0.75) == 1


@pytest.mark.parametrize(("stage", "shaded"), [("otsu", False), ("sauvola", True)])
def test_binarised_pages_are_read(stage, shaded, tmp_path):
    shade = np.linspace(0.9, 0.3 if shaded else 0.8, picture(MINUET).shape[1])
    path = write_picture(
        tmp_path / "a.png", ((40 + 0.8 * picture(MINUET)) * shade).astype(np.uint8)
    )
    binariser = import_target(stage, installed().stage("preprocess", stage).target)()
    black = binariser.preprocess(load_page(path)).image
    assert set(np.unique(black)) == {0, 255}
    assert pixel_scores(picture(MINUET) < 128, black == 0)["jaccard"] > 0.8
    assert written(omrkit.read(write_picture(path, black)).score) == MINUET_NOTES


@pytest.mark.parametrize(("name", "least"), [("staff-unet", 0.95), ("run-length", 0.85)])
def test_staff_lines_go_and_symbols_stay(name, least):
    truth = labelled_page(MUSIC)
    page = page_of(truth.image, STAFF_SPACE)
    stage = import_target(name, installed().stage("staff_removal", name).target)()
    kept = stage.remove_staves(page, StaffTracer().find_layout(page)).image < 128
    assert pixel_scores(truth.staffless < 128, kept)["jaccard"] > least


def test_a_beam_that_covers_most_of_a_line_stays():
    image = np.full((200, 400), 255, np.uint8)
    image[59:141:20] = image[60:141:20] = 0
    image[55:65, 50:350] = 0
    layout = Layout((System((Staff(((0, 100), (400, 100)), 20),)),))
    bare = RunLength().remove_staves(page_of(image, 20), layout).image
    assert (bare[55:65, 50:350] == 0).all() and (bare == 0).sum() == 10 * 300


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
    write_onnx(as_onnx(forest), tmp_path / "forest.onnx", describe_weights("any", {}))
    ours = OnnxModel(tmp_path / "forest.onnx", "any")(features)[0][:, 0]
    assert ours == pytest.approx(forest.predict_proba(features)[:, 1], abs=1e-5)
