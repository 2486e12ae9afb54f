"""Symbols as other people's detectors give them."""

from dataclasses import replace

import numpy as np
import pytest

import omrkit
from omrkit.music.class_names import in_our_terms, our_name, unknown_classes
from omrkit.symbols import Box, Symbol
from omrkit.testing import SAMPLE_PAGE
from tests.music import MINUET_NOTES, written

MUSCIMA = {"noteheadBlack": "noteheadFull", "barlineSingle": "barline"}
DEEPSCORES = {
    "noteheadBlack": "noteheadBlackOnLine", "noteheadHalf": "noteheadHalfInSpace",
    "gClef": "clefG", "fClef": "clefF", "accidentalSharp": "keySharp",
}  # fmt: skip


class Renaming:
    """Gives bare boxes of NumPy's numbers, under other names."""

    def __init__(self, rename):
        self.rename = rename

    def detect(self, page, layout, symbols):
        return [
            Symbol(
                np.str_(self.rename(s.label)),
                Box(*np.float32(s.box.sides)),
                np.float32(s.confidence),
                outline=np.array(s.outline),
            )
            for s in symbols
        ]


def read(rename):
    return omrkit.read(SAMPLE_PAGE, overrides={"detect": ["symbol-net", Renaming(rename)]})


def sign(label, left, top=0, width=10, height=10):
    return Symbol(label, Box(left, top, left + width, top + height))


@pytest.mark.parametrize("names", [MUSCIMA, DEEPSCORES])
def test_a_detector_may_use_the_names_of_a_dataset(names):
    score = read(lambda label: names.get(label, label)).score
    assert (written(score), score.warnings) == (MINUET_NOTES, ())


def test_unknown_classes_are_named_and_the_picture_is_not_blamed():
    (warning,) = read(lambda label: label.replace("restQuarter", "crotchetRest")).score.warnings
    assert "'crotchetRest' (1)" in warning
    with pytest.raises(omrkit.StageError, match=r"'NOTEHEADBLACK' .*Is 'STEM' our 'stem'"):
        read(str.upper)


def test_size_and_place_become_attributes():
    head, key = in_our_terms([sign("noteheadBlackInSpaceSmall", 0), sign("keyFlat", 20)])
    assert (head.label, head.best("small")) == ("noteheadBlack", "yes")
    assert (key.label, key.best("in_key")) == ("accidentalFlat", "yes")
    assert our_name("somethingSmall") == "somethingSmall"


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        (
            [sign("dynamicM", 0), sign("dynamicF", 9), sign("dynamicP", 60)],
            "dynamicMF dynamicPiano",
        ),
        (
            [sign("timeSignature", 0, height=20), sign("numeral3", 0), sign("numeral4", 0, 10)],
            "timeSig3 timeSig4",
        ),
        ([sign("tuple", 0, width=40), sign("numeral3", 15), sign("numeral2", 90)], "tuplet3"),
        ([sign("clefF", 0, 0, 27, 31), sign("clef8", 6, 43)], "fClef8vb"),
        ([sign("barlineHeavy", 0), sign("barlineHeavy", 50), sign("repeat", 50)], "barlineFinal"),
    ],
)
def test_parts_add_up_to_signs_once(given, wanted):
    symbols = in_our_terms(given)
    assert [s.label for s in symbols if s.label in omrkit.vocabulary.CLASSES] == wanted.split()
    assert in_our_terms(symbols) == symbols and unknown_classes(symbols) is None


def test_a_polygon_around_a_slur_becomes_its_curve():
    around = ((0, 10), (30, 0), (60, 10), (60, 12), (30, 4), (0, 12))
    (slur,) = in_our_terms([replace(sign("slur", 0, width=60), outline=around)])
    assert slur.outline[::3] == ((0, 11), (30, 2), (60, 11))
    assert in_our_terms([replace(slur, outline=slur.outline[::-1])]) == (slur,)


def test_a_triangle_becomes_the_arms_of_a_hairpin():
    hairpin = replace(
        sign("dynamicCrescendoHairpin", 0, width=60), outline=((0, 5), (60, 0), (60, 10))
    )
    assert in_our_terms([hairpin])[0].outline == ((0, 5), (60, 0), (60, 10), (0, 5))
