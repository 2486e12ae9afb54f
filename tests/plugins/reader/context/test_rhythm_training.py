"""The rhythm model's examples, and its trainer."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import omrkit
from omrkit.sdk import loop
from omrkit.training import TrainingJob
from omrkit_context.assembler import ContextAssembler
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.features import Column
from omrkit_context.rhythm.model import SHIPPED
from omrkit_context.training import learner
from omrkit_context.training.examples import ANSWERS, examples
from omrkit_context.training.passages import printed_bars
from omrkit_context.training.scans import scanned_bars
from omrkit_context.training.sources import typeset_examples
from omrkit_context.training.train import train
from omrkit_context.training.variations import varied
from tests.music import MINUET, MINUET_NOTES, melody, true_readings, true_result, written


@pytest.fixture
def edition(tmp_path):
    """One encoding with the reading of its page, and one without."""
    folder = tmp_path / "edition"
    (folder / "read").mkdir(parents=True)
    true_result(MINUET).save(folder / "read" / "minuet.json")
    for name in ("minuet", "other"):
        true_result(MINUET).save(folder / f"{name}.musicxml")
    return folder


def test_a_real_page_gets_the_encodings_rhythm_where_its_reading_is_wrong():
    page = true_result(melody("4g 4a 4r 4b = 2cc 2dd =="))
    encoding = true_result(melody("4.g 8a 4r 4b = 2cc 2dd ==")).score
    first, _ = scanned_bars(page, encoding)
    times = [(Fraction(t.onset, QUARTER), Fraction(t.end, QUARTER)) for t in first.truths]
    assert times == [(0, 1.5), (1.5, 2), (2, 3), (3, 4)]
    (example,) = examples([first], random.Random(0))
    answers = dict(zip(ANSWERS, example.answers.T.tolist(), strict=True))
    assert answers["link"] == [0, 0, 1, 2]
    assert answers["fate"] == [outputs.CONTINUED] * 3 + [outputs.LAST]


def test_variations_keep_voices_apart_and_bring_tuplets():
    bars, rng, ratios = printed_bars(true_result(MINUET).score), random.Random(0), set()
    before = repr(bars)
    for bar in (bar for _ in range(300) for bar in varied(bars, bars[::-1], rng)):
        ends = {}
        for chord in (chord for chord in bar.chords if chord.duration):
            assert ends.get(chord.voice, 0) <= chord.onset < chord.end <= bar.length
            ends[chord.voice] = chord.end
            ratios.add(chord.ratio)
    assert {(3, 2), (2, 3), (5, 4), (9, 8)} <= ratios
    assert repr(bars) == before


def test_laid_out_bars_run_from_left_to_right_and_follow_their_seed():
    bars = printed_bars(true_result(MINUET).score) * 20
    one, other = (list(typeset_examples(bars, random.Random(3))) for _ in range(2))
    assert len(one) > 60
    for example, again in zip(one, other, strict=True):
        assert np.array_equal(example.table, again.table)
        assert (np.diff(example.table[:, Column.COLUMN]) >= 0).all()


def test_the_loss_falls_and_an_interrupted_run_resumes(edition, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECK_EVERY", 8)
    monkeypatch.setattr(learner, "export_net", lambda *_: None)  # slow, and tested below
    whole, resumed = [], []
    job = TrainingJob(data=(edition,), output=tmp_path / "whole", steps=16, batch_size=60)

    def interrupt(line):
        resumed.append(line)
        raise KeyboardInterrupt

    train(replace(job, report=whole.append))
    with pytest.raises(KeyboardInterrupt):
        train(replace(job, output=tmp_path / "resumed", report=interrupt))
    train(replace(job, output=tmp_path / "resumed", report=resumed.append))
    first, second, _, again = (float(re.search(r"loss ([\d.]+)", n)[1]) for n in whole + resumed)
    assert second < first
    assert again == pytest.approx(second, rel=0.01)


def test_tuned_weights_read_and_a_broken_encoding_is_passed_over(edition, tmp_path):
    (edition / "broken.musicxml").write_text("<score-partwise")
    lines = []
    job = TrainingJob(data=(edition,), output=tmp_path / "run", steps=1, init=SHIPPED)
    weights = train(replace(job, learning_rate=1e-6, report=lines.append))
    assert "broken.musicxml" in lines[0]
    score = ContextAssembler(weights=weights).assemble(true_readings(MINUET)).score
    assert written(score) == MINUET_NOTES


def test_a_folder_without_encodings_is_refused(tmp_path):
    with pytest.raises(omrkit.InputError, match="no encoded music"):
        train(TrainingJob(data=(tmp_path,), output=tmp_path / "run"))


def test_weights_that_are_cut_short_are_named(tmp_path):
    (cut := tmp_path / "rhythm.onnx").write_bytes(SHIPPED.read_bytes()[:2000])
    with pytest.raises(omrkit.ConfigError, match=r"rhythm\.onnx: cut short"):
        omrkit.Pipeline(overrides={"assemble.weights": cut})
