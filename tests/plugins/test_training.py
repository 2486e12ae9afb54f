"""Every trainable stage, through the one `train` command and loop."""

import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import ImageFont

import omrkit
from omrkit.cli import main
from omrkit.engine.registry import installed
from omrkit.metrics import note_f1
from omrkit.runtime.extras import import_target, package_file
from omrkit.sdk import loop
from omrkit.sdk.labelled import LabelledPage, training_pages
from omrkit.sdk.torch import stored_tensors
from omrkit.sdk.weights import describe_weights
from omrkit.symbols import NotationGraph
from omrkit.testing import SAMPLE_PAGE
from omrkit.training import TrainingJob
from tests.music import MINUET, assembled, labelled_page, melody, picture, write_picture

# `text` learns from fonts and `context` from encodings. Each is tested beside its code.
SPECS = {
    s.name: s for s in installed().all_stages() if s.trainer and s.name not in ("text", "context")
}
SMALL = {
    "symbol-net": {"batch_size": 2},
    **{name: {"batch_size": 2} for name in ("faster-rcnn", "rfcn", "ssd", "watershed", "crnn")},
    "stn": {"batch_size": 16},
    "tablature": {"batch_size": 2},
    "notehead-rcnn": {"options": {"forest_pages": 1}},
    "isolating-gan": {"options": {"styles": 2}},
}
SHARPS = melody("4g 8a#L 8b-J = 4.cc# 8ddn = 4f# 4e- ==", meter="2/4")
EACH = pytest.mark.parametrize("name", SPECS)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    made = {music: tmp_path_factory.mktemp("data") for music in (MINUET, SHARPS)}
    for music, folder in made.items():
        for font in ("Leipzig", "Bravura", "Leland"):
            labelled_page(music, font).save(folder / font)
        (folder / "digits.ttf").write_bytes(ImageFont.load_default(10).font_bytes)  # for tablature
    return made


@pytest.fixture
def data(folders, request):
    """The minuet has no accidental, which is all that stn learns."""
    name = request.getfixturevalue("name") if "name" in request.fixturenames else ""
    return folders[SHARPS if name == "stn" else MINUET]


def train(*arguments):
    return CliRunner().invoke(main, ["train", *map(str, arguments)], catch_exceptions=False)


def with_weights(name, weights):
    preset = "default" if name in ("symbol-net", "tablature") else name
    key = f"detect.{name}" if SPECS[name].kind == "detect" else SPECS[name].kind
    return omrkit.Pipeline(preset, {f"{key}.weights": weights})


@EACH
def test_the_loss_falls_and_an_interrupted_run_resumes(name, data, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECK_EVERY", 10)

    def run(folder, report):
        job = TrainingJob(
            data=(data,), output=tmp_path / folder, steps=20, report=report, **SMALL.get(name, {})
        )
        import_target(name, SPECS[name].trainer)(job)

    def keep_checkpoint(line):
        """What an interruption just after the first checkpoint leaves behind."""
        if not whole:
            shutil.copytree(tmp_path / "whole", tmp_path / "resumed")
        whole.append(line)

    whole, resumed = [], []
    run("whole", keep_checkpoint)
    run("resumed", resumed.append)
    first, second, again = (float(re.search(r"loss ([\d.]+)", line)[1]) for line in whole + resumed)
    assert second < first
    assert again == pytest.approx(second, rel=0.01)


@EACH
def test_fine_tuned_weights_can_be_named_in_a_config(name, data, tmp_path):
    options = [f"--set={k}={v}" for k, v in SMALL.get(name, {}).get("options", {}).items()]
    shipped = package_file(SPECS[name].weights)
    done = train(
        name,
        "--data",
        data,
        "-o",
        tmp_path,
        "--steps",
        1,
        "--init",
        shipped,
        "--learning-rate",
        1e-6,
        *options,
    )
    assert done.stdout.endswith(f"weights: {tmp_path / shipped.name}\n")
    score = with_weights(name, tmp_path / shipped.name).read(SAMPLE_PAGE).score
    assert note_f1(assembled(MINUET), score) > 0.9


@EACH
def test_wrong_weights_are_named(name, tmp_path):
    shipped = package_file(SPECS[name].weights)
    cut = tmp_path / shipped.name
    with pytest.raises(omrkit.ConfigError, match=f"{cut.name}: No such file.*omrkit train {name}"):
        with_weights(name, cut)
    cut.write_bytes(shipped.read_bytes()[:20_000])
    with pytest.raises(omrkit.ConfigError, match=f"{cut.name}: cut short"):
        with_weights(name, cut)
    other = "symbol-net" if name == "semi-unet" else "semi-unet"
    with pytest.raises(omrkit.ConfigError, match=f"for the stage {other}|not omrkit weights"):
        with_weights(name, package_file(SPECS[other].weights))


def test_a_keras_file_that_carries_code_is_refused(tmp_path):
    from omrkit.sdk.keras import keras, save_model

    model = keras.Sequential([keras.Input((None, None, 1)), keras.layers.Lambda(lambda ink: ink)])
    save_model(model, tmp_path / "code.keras", describe_weights("staff-unet", {}))
    assert "Lambda" in zipfile.ZipFile(tmp_path / "code.keras").read("config.json").decode()
    with pytest.raises(omrkit.ConfigError, match="not omrkit weights"):
        with_weights("staff-unet", tmp_path / "code.keras")


@pytest.mark.parametrize("order", [("torch", "keras"), ("keras", "torch")])
def test_torch_and_tensorflow_share_a_process(order):
    code = "".join(f"import omrkit.sdk.{module}\n" for module in order) + (
        "import torch, omrkit\n"
        f"notes = omrkit.read({str(SAMPLE_PAGE)!r}, 'staff-unet').score.notes()\n"
        "print(int(torch.ones(sum(1 for _ in notes)).sum()))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("22\n", "")


def test_semi_unet_learns_from_plain_scans_too(data, tmp_path):
    arguments = ["semi-unet", "--data", data, "--steps", 2]
    lines = [
        train(*arguments, *more, "-o", tmp_path / str(len(more))).stdout.splitlines()[0]
        for more in ([], ["--data", SAMPLE_PAGE])
    ]
    without, with_scans = (float(re.search(r"loss ([\d.]+)", line)[1]) for line in lines)
    assert with_scans > without + 0.1  # the reconstruction's loss is added


@EACH
def test_data_with_nothing_to_learn_from_is_refused(name, tmp_path):
    paper = np.full((300, 300), 255, np.uint8)
    LabelledPage(paper, 18, NotationGraph(), staffless=paper).save(tmp_path / "empty")
    done = train(name, "--data", tmp_path, "-o", tmp_path / "out")
    assert done.exit_code == 1 and re.search("empty.labels.json: no .* to learn from", done.stderr)
    assert not (tmp_path / "out").exists()


def test_stn_refuses_notes_without_accidentals(folders, tmp_path):
    done = train("stn", "--data", folders[MINUET], "-o", tmp_path)
    assert "no noteheads with accidentals to learn from" in done.stderr


def test_the_gan_learns_from_what_plain_scans_show(tmp_path):
    (page,) = training_pages(SAMPLE_PAGE, detect=True)
    assert sum(s.label.startswith("notehead") for s in page.load().graph.symbols) == 22
    other, weights = write_picture(tmp_path / "other.png", picture(SHARPS)), []
    for number, scan in enumerate((SAMPLE_PAGE, SAMPLE_PAGE, other)):
        small = ("--steps", 2, "--batch-size", 3, "--set", "styles=1")
        train("isolating-gan", "--data", scan, "-o", tmp_path / str(number), *small)
        tensors, _ = stored_tensors(tmp_path / f"{number}/isolating-gan.onnx", "isolating-gan")
        weights.append({name: values.tobytes() for name, values in tensors.items()})
    assert weights[0] == weights[1] != weights[2]


def test_wrong_data_and_options_are_named(data, tmp_path):
    done = train("symbol-net", "--data", tmp_path, "-o", tmp_path / "out")
    assert (done.exit_code, done.stderr) == (
        1,
        f"{tmp_path}: holds no labelled pages. Make some with omrkit synth.\n",
    )
    done = train("semi-unet", "--data", data, "-o", tmp_path, "--set", "labeled_pages=2")
    assert done.exit_code == 2 and "Did you mean 'labelled_pages'" in done.stderr


def test_a_run_that_began_with_fewer_classes_resumes(data, tmp_path, monkeypatch):
    from omrkit_symbol_net import readout
    from omrkit_symbol_net import train as trainer

    arguments = ("symbol-net", "--data", data, "-o", tmp_path, "--batch-size", 2, "--steps")
    with monkeypatch.context() as earlier:
        fewer = readout._readout(readout._SIGNS, ("beam", "volta", "ottavaLine"), readout.UNIT)
        earlier.setattr(trainer, "PRINTED", fewer)
        assert train(*arguments, 1).exit_code == 0
    again = train(*arguments, 2)
    assert (again.exit_code, re.findall(r"step (\d)/", again.output)) == (0, ["2"])
