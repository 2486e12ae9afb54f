from dataclasses import replace

import pytest

from omrkit.evaluation import Notation
from omrkit.layout import Layout, Staff, System
from omrkit.music.semantic import tokens_of
from omrkit.score import Score
from omrkit.scoring.encodings import Kern
from omrkit.scoring.notes import Notes
from omrkit.scoring.pages import Boxes, Layouts
from omrkit.symbols import Box, Symbol
from tests.music import assembled, melody


@pytest.mark.parametrize(
    ("read", "said"),
    [
        ("4e 4a 2b", ("bar 2", "E4 quarter", "G4 quarter")),
        ("4g 4a 2r", ("bar 2", "", "B4 half on beat 3")),
        ("4g 4a 4b 4r", ("bar 2", "B4 quarter", "B4 half")),
        ("4g 4a 2b+2dd", ("bar 2", "D5 half on beat 3", "")),
    ],
)
def test_a_wrong_note_says_what_was_read_and_what_is_true(read, said):
    truth, reading = (assembled(melody(f"1c = {bar} ==")) for bar in ("4g 4a 2b", read))
    (mistake,) = Notes().measure(Notation(score=truth), Notation(score=reading)).mistakes
    assert (mistake.where, mistake.read, mistake.true) == said
    bar = reading.bars[1].place.box
    assert bar.left < mistake.box.x < bar.right and mistake.missed == (not mistake.read)


def test_a_rest_of_many_bars_is_one_token():
    score = assembled(melody("1r = 1r = 1r = 1c =="))
    score = replace(score, bars=(replace(score.bars[0], long_rest=3), *score.bars[1:]))
    assert tokens_of(score)[2:] == ["multirest-3", "barline", "note-C4_whole", "barline"]


def head(x, confidence=1.0, label="noteheadBlack"):
    return Symbol(label, Box(x, 0, x + 10, 10), confidence)


@pytest.mark.parametrize(
    ("extra", "precision"),
    [(head(120), 1), (head(196), 0.5), (head(120, label="noteheadHalf"), 1)],
    ids=["within", "mostly outside", "of another class"],
)
def test_a_detection_in_a_crowd_of_its_class_is_not_judged(extra, precision):
    truth = Notation(symbols=(head(0),), crowds=(Symbol("noteheadBlack", Box(100, 0, 200, 50)),))
    finding = Boxes().measure(truth, Notation(symbols=(extra, head(0, 0.9))))
    assert Boxes().pool([finding.counts])["map_50"] == precision
    assert bool(finding.mistakes) == (extra != head(120))


def test_a_layout_is_judged_by_staves_systems_and_barlines():
    def staff(y):
        return Staff(((0, y), (500, y)), 10)

    truth = Layout((System((staff(100), staff(200)), (250, 500)), System((staff(400),), (500,))))
    found = Layout(
        (System((staff(102),), (255,)), System((staff(210),)), System((staff(400),), (500,)))
    )
    counts = Layouts().measure(Notation(layout=truth), Notation(layout=found)).counts
    assert Layouts().pool([counts]) == pytest.approx(
        {"staves_f1": 2 / 3, "systems_f1": 2 / 5, "barlines_f1": 4 / 7}
    )


def test_kern_that_cannot_be_parsed_is_still_compared_as_text():
    true_text = melody("4c 4d 2e ==")
    truth, reading = (
        Notation(score=Score((), (), original=text))
        for text in (true_text, true_text.replace("4d", "4d\t4d"))
    )
    assert Kern().pool([Kern().measure(truth, reading).counts])["kern_ler"] == 1 / 7
    assert Kern().pool([Kern().measure(truth, Notation()).counts])["kern_ser"] == 1
