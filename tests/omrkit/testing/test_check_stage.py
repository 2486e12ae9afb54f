from dataclasses import replace

import cv2
import pytest

from omrkit.engine.registry import installed
from omrkit.plugin import StageSpec
from omrkit.result import Assembly
from omrkit.score import Score
from omrkit.symbols import Box, Symbol
from omrkit.testing import check_stage
from tests import stages

NEED_OPTIONS = ("external", "boxes")  # their own tests check them


class Giving:
    def __init__(self, *symbols):
        self.symbols = symbols

    def detect(self, page, layout, symbols):
        return self.symbols


class AfraidOfHeads:
    def assemble(self, pages):
        if any(s.label == "noteheadBlack" for page in pages for s in page.graph.symbols):
            raise ValueError("a head")
        return Assembly(Score((), ()), tuple(page.graph for page in pages))


class Blurring:
    def preprocess(self, page):
        return replace(page, image=cv2.medianBlur(page.image, 3))


class Trimming:
    def preprocess(self, page):
        return page.crop(Box(10, 10, page.image.shape[1], page.image.shape[0]))


@pytest.mark.parametrize(
    "name", [spec.name for spec in installed().all_stages() if spec.name not in NEED_OPTIONS]
)
def test_our_stages_keep_their_contracts(name):
    assert check_stage(name) is None


@pytest.mark.parametrize(
    ("stage", "rule"),
    [
        (stages.Scribbling(), "read-only"),
        (stages.Overconfident(), "between 0 and 1"),
        (stages.Fickle(), "same answer"),
        (stages.Failing("none"), "returned NoneType"),
        (stages.Shrinking(), "to_source"),
        (AfraidOfHeads(), "a head"),
        (Giving(Symbol("slur", Box(0, 0, 40, 9), outline=((0, 9), (40, 9)))), "three or more"),
        (
            Giving(Symbol("beam", Box(90, 0, 99, 9), outline=Box(0, 0, 9, 9).corners)),
            "symbol's box",
        ),
    ],
)
def test_a_broken_rule_is_named(stage, rule):
    with pytest.raises(AssertionError, match=rule):
        check_stage(stage)


def test_a_detector_is_given_the_notes_of_the_sample():
    counts = []

    class Counting:
        def detect(self, page, layout, symbols):
            counts.append(
                sum(s.label.startswith("notehead") and s.confidence > 0.5 for s in symbols)
            )
            return symbols

    check_stage(Counting())
    assert counts == [22, 22, 0]


@pytest.mark.parametrize("stage", [Blurring(), Trimming()])
def test_a_plain_filter_need_not_measure_the_staves(stage):
    assert check_stage(stage) is None


def test_a_stage_that_promises_the_staff_space_must_give_it():
    target = "tests.omrkit.testing.test_check_stage:Blurring"
    spec = StageSpec(
        kind="preprocess", name="b", summary="", target=target, provides=("staff_space",)
    )
    with pytest.raises(AssertionError, match="staff space"):
        check_stage(spec)


def test_unknown_classes_are_named():
    with pytest.warns(UserWarning, match="'treble-clef' .1."):
        check_stage(
            Giving(Symbol("treble-clef", Box(0, 0, 9, 9)), Symbol("clefG", Box(0, 0, 9, 9)))
        )
