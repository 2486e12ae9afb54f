"""Training the recogniser of chord symbols, and naming its weights."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from omrkit.errors import ConfigError, InputError
from omrkit.sdk import loop
from omrkit.training import TrainingJob
from omrkit_markings.chord_net.reading import SHIPPED
from omrkit_markings.chord_net.train import train
from omrkit_markings.text import Text
from tests.plugins.reader.markings.sheets import Sheet, timed

FONT = Path(find_spec("matplotlib").origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"


def test_the_loss_falls(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECK_EVERY", 6)
    lines = []
    train(TrainingJob(data=(FONT,), output=tmp_path, steps=12, batch_size=2, report=lines.append))
    first, second = (float(re.search(r"loss ([\d.]+)", line)[1]) for line in lines)
    assert second < first


def test_tuned_weights_read_chords(tmp_path):
    job = TrainingJob(data=(FONT,), output=tmp_path, steps=1, learning_rate=1e-6, init=SHIPPED)
    result = Sheet().chords("C", "G7", "Am").read(weights=train(job))
    assert [text for _, _, text in timed(result, "harmony")] == ["C", "G7", "Am"]


def test_wrong_fonts_and_wrong_weights_are_named(tmp_path):
    with pytest.raises(InputError, match="no font with the Latin alphabet"):
        train(TrainingJob(data=(tmp_path,), output=tmp_path))
    (broken := tmp_path / "a.ttf").write_bytes(b"no font")
    with pytest.raises(InputError, match=r"a\.ttf: not a font"):
        train(TrainingJob(data=(tmp_path,), output=tmp_path))
    with pytest.raises(ConfigError, match=r"a\.ttf: cut short.*omrkit train text"):
        Text(weights=broken)
