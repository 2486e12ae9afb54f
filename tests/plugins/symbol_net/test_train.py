import re

import pytest
from click.testing import CliRunner

import omrkit
from omrkit.cli import main
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.pages import LabelledPage
from omrkit.training import TrainingJob
from omrkit_symbol_net import train
from omrkit_symbol_net.weights import SHIPPED
from tests.music import MINUET, MINUET_NOTES, engraved, written


@pytest.fixture
def data(tmp_path):
    for font in ("Leipzig", "Bravura", "Leland"):
        image, graph = engraved(MINUET, font)[0]
        LabelledPage(image, STAFF_SPACE, graph).save(tmp_path / "data" / font)
    return tmp_path / "data"


def test_the_loss_falls_and_an_interrupted_run_resumes_exactly(data, tmp_path, monkeypatch):
    monkeypatch.setattr(train, "_CHECK_EVERY", 6)

    def run(name, report):
        job = TrainingJob(
            data=(data,), output=tmp_path / name, steps=12, batch_size=2, report=report
        )
        train.train(job)

    def interrupt(line):
        raise KeyboardInterrupt

    whole, resumed = [], []
    run("whole", whole.append)
    with pytest.raises(KeyboardInterrupt):
        run("resumed", interrupt)
    run("resumed", resumed.append)
    first, second = (float(re.search(r"loss ([\d.]+)", line)[1]) for line in whole)
    assert second < first
    assert resumed == whole[1:]


def test_fine_tuned_weights_can_be_named_in_a_config(data, tmp_path):
    arguments = ["train", "symbol-net", "--data", data, "-o", tmp_path / "run", "--steps", 2]
    arguments += ["--init", SHIPPED, "--learning-rate", 1e-5]
    assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
    config = tmp_path / "mine.toml"
    config.write_text('extends = "default"\n[detect]\nweights = "run/symbol-net.onnx"\n')
    result = omrkit.read(data / "Leipzig.png", config)
    assert result.config["detect"][0]["weights"] == str(tmp_path / "run" / "symbol-net.onnx")
    assert written(result.score) == MINUET_NOTES


def test_a_folder_without_pages_is_named(tmp_path):
    run = CliRunner().invoke(main, ["train", "symbol-net", "--data", str(tmp_path), "-o", "x"])
    assert run.exit_code == 1
    assert run.stderr == f"{tmp_path}: holds no labelled pages. Make some with omrkit synth.\n"
