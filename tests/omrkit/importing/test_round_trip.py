"""What we write as MusicXML comes back with nothing lost."""

from dataclasses import replace

import pytest

from omrkit.export.musicxml import marked, plain
from omrkit.importing.musicxml import read
from omrkit.music.completing import completed
from omrkit.music.notation import GAPS
from omrkit.result import Result
from tests.documents import DOCUMENTS, random_score
from tests.judges import assert_valid


def details(score):
    """What comparing two scores leaves out."""
    return [
        (
            bar.id,
            [[note.id for note in c.notes] or c.id for c in bar.chords],
            [(set(own.spans), own.chord_symbol) for own in (*bar.chords, *bar.directions)],
        )
        for bar in score.bars
    ]


def assert_comes_back(score):
    data = plain(Result(score))
    assert_valid(data)
    again = read(data, "ours")
    assert again == score
    assert details(again) == details(completed(score))
    assert plain(Result(again)) == data


@pytest.mark.parametrize("name", DOCUMENTS)
def test_every_field(name):
    assert_comes_back(DOCUMENTS[name])


@pytest.mark.parametrize("seed", range(20))
def test_random_scores(seed):
    assert_comes_back(random_score(seed))


def test_hidden_staves_come_back():
    again = read(plain(Result(DOCUMENTS["book"])), "ours")
    assert [sorted(bar.hidden_staves) for bar in again.bars] == [[], [], [0], [], [2], [2], [2]]


def test_the_marks_of_doubt_go_and_a_gap_stays():
    score = DOCUMENTS["form"]
    gap = replace(score.bars[1], doubts=(GAPS["before"],))
    doubted = replace(score.bars[0], doubts=("too long",))
    data = marked(Result(replace(score, bars=(doubted, gap, *score.bars[2:]))))
    assert b"too long" in data
    expected = replace(score, bars=(score.bars[0], gap, *score.bars[2:]))
    assert plain(Result(read(data, "ours"))) == plain(Result(expected))
