"""Tablature that is drawn here, in a font that the net has not learned, read from its picture."""

import cv2
import numpy as np
import pytest

from omrkit.layout import Layout, Staff, System
from omrkit.symbols import Box, Symbol
from omrkit_tablature.detector import TablatureDetector
from tests.music import page_of

GAP, TOP, LEFT, RIGHT = 30, 200, 120, 1100
BOTTOM = TOP + 5 * GAP
TAB = Staff(((LEFT, TOP + 2.5 * GAP), (RIGHT, TOP + 2.5 * GAP)), 20, 6, 1.5, True)


def paper():
    image = np.full((600, 1200), 255, np.uint8)
    for row in range(TOP, BOTTOM + 1, GAP):
        image[row - 1 : row + 1, LEFT:RIGHT] = 0
    image[TOP:BOTTOM, RIGHT - 3 : RIGHT] = 0
    return image


def write(image, text, x, y):
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 1, 2)
    image[y - 3 : y + 3, x - width // 2 - 3 : x + width // 2 + 3] = 255
    cv2.putText(image, text, (x - width // 2, y + height // 2), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)


def fret(image, text, x, string, stem=45):
    write(image, text, x, TOP + (string - 1) * GAP)
    image[BOTTOM + 65 - stem : BOTTOM + 65, x - 1 : x + 2] = 0


def found(image, *labels, given=()):
    symbols = TablatureDetector().detect(page_of(image, 20), Layout((System((TAB,)),)), given)
    sure = (s for s in symbols if s.label in labels and s.confidence > 0.5)
    return sorted(sure, key=lambda symbol: symbol.box.x)


def test_frets_are_read_on_their_strings_and_letters_are_not():
    image, frets = paper(), [("0", 6), ("12", 1), ("7", 3), ("x", 4), ("10", 2), ("5", 5)]
    for number, (text, string) in enumerate(frets):
        fret(image, text, 300 + 130 * number, string)
    for text, x in (("H", 360), ("P", 490), ("sl.", 620), ("3", 750)):
        write(image, text, x, TOP - 45)
    read = [(s.best("fret"), round((s.box.y - TOP) / GAP) + 1) for s in found(image, "tabFret")]
    assert read == frets


def test_stems_give_the_values():
    image = paper()
    for x, stem in ((300, 45), (380, 45), (460, 45), (530, 45), (620, 45), (760, 22), (960, 45)):
        fret(image, "2", x, 3, stem)
    image[BOTTOM + 56 : BOTTOM + 65, 300:381] = image[BOTTOM + 56 : BOTTOM + 65, 460:531] = 0
    image[BOTTOM + 41 : BOTTOM + 50, 460:531] = 0
    cv2.circle(image, (635, BOTTOM + 28), 4, 0, -1)
    image[TOP + 2 * GAP - 14 : TOP + 2 * GAP + 14, 940:980] = 255  # a tied fret is left out
    image[TOP + 2 * GAP - 1 : TOP + 2 * GAP + 1, 940:980] = 0
    frets = found(image, "tabFret")
    assert [s.best("stem_down") for s in frets] == ["1", "1", "2", "2", "0", "0", "0"]
    assert [s.best("dots") for s in frets] == ["0", "0", "0", "0", "1", "0", "0"]
    assert [s.best("head") for s in frets[4:]] == ["noteheadBlack", "noteheadHalf", "noteheadBlack"]
    assert frets[-1].best("fret") == "tied"


@pytest.mark.parametrize(("dots", "label"), [(True, "repeatRight"), (False, "barlineFinal")])
def test_a_repeat_is_told_by_its_dots(dots, label):
    image = paper()
    fret(image, "3", 400, 2)
    image[TOP:BOTTOM, RIGHT - 11 : RIGHT] = image[TOP:BOTTOM, RIGHT - 22 : RIGHT - 19] = 0
    for row in (TOP + 45, TOP + 105) if dots else ():
        cv2.circle(image, (RIGHT - 35, row), 5, 0, -1)
    assert [s.label for s in found(image, "repeatRight", "barlineFinal")] == [label]


def test_the_letters_of_a_tuning():
    image = paper()
    fret(image, "3", 400, 2)
    for string, letter in enumerate("DAGDAD"):
        write(image, letter, LEFT - 25, TOP + string * GAP)
    letters = sorted(found(image, "tabTuning"), key=lambda symbol: symbol.box.y)
    assert "".join(symbol.best("text") for symbol in letters) == "DAGDAD"


def test_what_others_saw_on_the_lines_is_dropped():
    junk = Symbol("noteheadWhole", Box(390, TOP + 20, 410, TOP + 40))
    dynamic = Symbol("dynamicForte", Box(600, TOP - 90, 630, TOP - 50))
    assert found(paper(), junk.label, dynamic.label, given=(junk, dynamic)) == [dynamic]


def test_other_pages_pass_untouched():
    head = Symbol("noteheadBlack", Box(390, 220, 410, 240))
    layout = Layout((System((Staff(TAB.middle, 20),)),))
    assert TablatureDetector().detect(page_of(paper(), 20), layout, (head,)) == [head]


def test_the_sign_that_repeats_a_bar():
    image = paper()
    fret(image, "3", 400, 2)
    image[TOP:BOTTOM, 600:603] = 0
    cv2.line(image, (820, TOP + 105), (880, TOP + 45), 0, 12)
    assert [s.label for s in found(image, "tabFret", "repeat1Bar")] == ["tabFret", "repeat1Bar"]
