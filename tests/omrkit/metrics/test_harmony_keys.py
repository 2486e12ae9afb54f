"""A chord symbol counts only with its root, kind, degrees, bass and beat."""

import pytest

from omrkit.export.musicxml import plain
from omrkit.metrics.markings import markings_of
from omrkit.result import Result
from tests.music import assembled, changed, melody

TUNE = melody("2g 2a ==")


def keys(text, note=0):
    written = plain(Result(changed(assembled(TUNE), {note: {"harmony": text}}))).decode()
    return [key for key in markings_of(written, {0: 0}) if key[0] == "harmony"]


@pytest.mark.parametrize("other", ["E7b9/G", "Ebm7b9/G", "Eb7#9/G", "Eb7/G", "Eb7b9/Gb", "Eb7b9"])
def test_any_other_meaning_is_wrong(other):
    assert keys(other) != keys("Eb7b9/G")


def test_another_spelling_is_right_but_not_another_beat():
    assert keys("E♭7(-9)/G") == keys("Eb7b9/G") != keys("Eb7b9/G", 1)
