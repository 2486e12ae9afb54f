"""The CRNN's decoders, and the way from its letters to a score."""

import numpy as np
import pytest

import omrkit
from omrkit.music.semantic import tokens_of
from omrkit_crnn.alphabet import semantic
from omrkit_crnn.decoding import beam, greedy
from omrkit_crnn.scores import score_of
from tests.music import melody, picture, write_picture, written

TOKENS = [
    "clef-G2", "keySignature-DM", "timeSignature-3/4", "note-F#4_quarter.", "note-C5_eighth",
    "rest-quarter", "barline", "note-C#5_half.", "barline",
]  # fmt: skip


def test_the_beam_sums_the_paths_that_greedy_decoding_weighs_apart():
    logits = np.log(np.array([[0.6, 0.4], [0.6, 0.4]], np.float32))
    assert greedy(logits, ("", "barline")) == []
    assert beam(logits, ("", "barline"), 2) == ["barline"]


def test_letters_are_spelled_by_clef_and_key():
    letters = ["clef:F4", "key:-1", "step:-2", "note:half", "dot", "barline"]
    assert semantic(letters) == ["clef-F4", "keySignature-FM", "note-Bb2_half.", "barline"]


def test_tokens_become_a_score_and_back():
    score = score_of([[TOKENS]])
    assert written(score) == ["F#4:3/2@0 C5:1/2@3/2 r:1@2", "C#5:3@0"]
    assert tokens_of(score) == TOKENS


@pytest.mark.parametrize("width", [1, 8])
def test_the_shipped_net_reads_a_render(width, tmp_path):
    music = melody("4.f# 8ccn 4r = 2.cc# ==", key="f#c#", meter="3/4")
    path = write_picture(tmp_path / "staff.png", picture(music))
    score = omrkit.read(path, "crnn", overrides={"transcribe.beam_width": width}).score
    assert tokens_of(score) == TOKENS
