"""The signs of form that the text stage finds in the ink."""

import cv2
import numpy as np
import pytest

from omrkit.layout import Layout, Staff, System
from omrkit.symbols import Box, Symbol
from omrkit_markings import text
from omrkit_markings.ocr import installed
from omrkit_markings.words import Word
from tests.music import page_of

MIDDLE, FINE = 200, 4  # drawn four times as large as it is read
LAYOUT = Layout((System((Staff(((100, MIDDLE), (900, MIDDLE)), 10),)),))
needs_ocr = pytest.mark.skipif(not installed(), reason="the extra 'ocr' is not installed")


class Paper:
    """A staff, and strokes in the pixels of a page with ten to a staff space."""

    def __init__(self):
        self.image = np.full((300 * FINE, 1000 * FINE), 255, np.uint8)
        for y in range(MIDDLE - 20, MIDDLE + 21, 10):
            self.line((100, y), (900, y))

    def line(self, *points, width=1.25):
        path = np.int32(np.array(points) * FINE)
        cv2.polylines(self.image, [path], False, 0, round(width * FINE))
        return self

    def solid(self, *points):
        cv2.fillPoly(self.image, [np.int32(np.array(points) * FINE)], 0)
        return self

    def oval(self, x, y, across, down, tilt=0, filled=True):
        axes = (round(across * FINE), round(down * FINE))
        cv2.ellipse(self.image, (x * FINE, y * FINE), axes, tilt, 0, 360, 0, -1 if filled else 6)
        return self

    def write(self, words, x, y, size=0.7):
        font = cv2.FONT_HERSHEY_COMPLEX
        cv2.putText(self.image, words, (x * FINE, y * FINE), font, size * FINE, 0, 5)
        return self

    def read(self, symbols=(), ocr=False):
        image = cv2.resize(self.image, None, fx=1 / FINE, fy=1 / FINE, interpolation=cv2.INTER_AREA)
        return text.Text(ocr=ocr).detect(page_of(image, 10), LAYOUT, tuple(symbols))


def texts(symbols, label):
    return [symbol.best("text") for symbol in symbols if symbol.label == label]


def labels(symbols):
    return sorted(symbol.label for symbol in symbols)


@pytest.fixture
def layer(monkeypatch):
    """The words of the page's text layer, to be filled."""
    words = []
    monkeypatch.setattr(text, "layer_words", lambda *_: words)
    return words


@needs_ocr
def test_marks_in_a_box_and_in_a_circle_are_read():
    paper = Paper().line((285, 130), (315, 130), (315, 160), (285, 160), (285, 130))
    paper.write("B", 293, 152).oval(600, 145, 19, 19, filled=False).write("27", 587, 151, 0.62)
    assert sorted(texts(paper.read(ocr=True), "rehearsalMark")) == ["27", "B"]


def test_a_frame_takes_its_label_from_the_text_layer(layer):
    layer.append(Word("B", Box(292, 135, 308, 156)))
    paper = Paper().line((285, 130), (315, 130), (315, 160), (285, 160), (285, 130))
    assert labels(paper.write("B", 293, 152).read()) == ["rehearsalMark"]


@needs_ocr
def test_a_chord_diagram_and_round_letters_are_no_frames():
    paper = Paper().write("G O D", 500, 160, 1.2)
    for step in range(0, 41, 8):
        paper.line((300 + step, 110), (300 + step, 150)).line((300, 110 + step), (340, 110 + step))
    assert not texts(paper.read(ocr=True), "rehearsalMark")


@needs_ocr
def test_each_ending_under_one_line_has_its_label():
    paper = Paper().line((300, 165), (300, 140), (700, 140)).line((500, 140), (500, 165))
    found = paper.write("1.-3.", 306, 161, 0.6).write("4.", 506, 161, 0.6).read(ocr=True)
    brackets = [symbol for symbol in found if symbol.label == "endingLabel"]
    digits = ["".join(filter(str.isdigit, bracket.best("text"))) for bracket in brackets]
    assert digits == ["13", "4"]
    assert [round(bracket.box.right, -1) for bracket in brackets] == [500, 700]


@needs_ocr
def test_a_scans_bar_number_and_bare_letter_are_read():
    paper = Paper().write("9", 92, 168, 0.6).write("K", 392, 160, 0.9)
    found = paper.read([Symbol("barlineSingle", Box(399, 180, 401, 220))], ocr=True)
    assert texts(found, "text") == ["9", "K"]


@needs_ocr
def test_letters_that_cannot_be_read_are_reported():
    paper = Paper()
    for x in range(300, 372, 12):
        paper.solid((x, 145), (x + 9, 145), (x + 9, 158), (x, 158))
    assert labels(paper.read(ocr=True)) == ["unreadText"]


@pytest.mark.parametrize(
    ("filled", "flag", "dot", "note"),
    [
        (True, False, False, "♩"), (False, False, False, "\U0001d157\U0001d165"),
        (True, False, True, "♩."), (True, True, False, "♪"),
    ],
)  # fmt: skip
def test_a_metronome_marks_note_is_told_by_its_shape(layer, filled, flag, dot, note):
    layer.append(Word("=", Box(324, 140, 338, 160)))
    paper = Paper().oval(300, 154, 5.5, 3.5, -25, filled).line((305, 153), (305, 125))
    paper.line((326, 148), (336, 148)).line((326, 152), (336, 152))
    if flag:
        paper.line((305, 125), (312, 136), (311, 146), width=2)
    if dot:
        paper.oval(313, 154, 2, 2)
    found = paper.read([Symbol("noteheadBlack", Box(294, 150, 306, 158))])
    assert [(symbol.label, symbol.best("text")) for symbol in found] == [("text", f"{note}=")]


@pytest.mark.parametrize(
    ("slashes", "dotted", "found"),
    [(2, True, ["barlineSingle", "repeat2Bars"]), (1, True, ["repeat1Bar"]), (2, False, [])],
)
def test_slashes_between_dots_repeat_as_many_bars(slashes, dotted, found):
    paper = Paper().line((500, 180), (500, 220)) if slashes > 1 else Paper()
    for x in range(482, 482 + 10 * slashes, 10):
        paper.solid((x, 210), (x + 20, 190), (x + 26, 190), (x + 6, 210))
    if dotted:
        paper.oval(486, 195, 2.5, 2.5).oval(494 + 10 * slashes, 205, 2.5, 2.5)
    assert labels(paper.read()) == found


def test_the_old_sign_for_four_bars_replaces_the_rest_that_it_was_taken_for(layer):
    layer.append(Word("4", Box(494, 152, 508, 174)))
    paper = Paper().solid((498, 190), (504, 190), (504, 210), (498, 210)).write("4", 493, 172, 0.9)
    found = paper.read([Symbol("restQuarter", Box(497, 188, 505, 212), 0.7)])
    assert labels(found) == ["restCount4", "restLonga", "text"]


def test_a_blotted_sharp_is_no_rest():
    paper = Paper().solid((198, 190), (204, 190), (204, 210), (198, 210))
    assert labels(paper.read([Symbol("accidentalSharp", Box(195, 186, 207, 214))])) == [
        "accidentalSharp"
    ]


def test_a_barline_that_swells_in_the_middle_is_no_rest():
    paper = Paper().line((500, 180), (500, 220))
    assert not paper.solid((498, 190), (502, 190), (502, 210), (498, 210)).read()


def test_a_percussion_clef_is_no_rest():
    paper = Paper()
    for x in (110, 119):
        paper.solid((x, 190), (x + 5, 190), (x + 5, 210), (x, 210))
    assert not paper.read()


@pytest.mark.parametrize(("head", "found"), [(False, 1), (True, 0)])
def test_a_line_under_a_beam_is_a_barline_unless_a_head_hangs_on_it(head, found):
    paper = Paper().line((500, 180), (500, 220)).line((470, 183), (530, 183), width=5)
    symbols = [Symbol("beam", Box(470, 180, 530, 186))]
    symbols += [Symbol("noteheadBlack", Box(488, 215, 501, 225))] * head
    assert labels(paper.read(symbols)).count("barlineSingle") == found


@pytest.mark.parametrize(("tip", "way"), [(252, "up"), (268, "down")])
def test_an_octave_line_knows_which_way_its_hook_points(tip, way):
    paper = Paper().line((500, 260), (505, 260), (505, tip))
    for x in range(300, 500, 10):
        paper.line((x, 260), (x + 4, 260))
    (line,) = paper.read([Symbol("ottavaLine", Box(300, 256, 510, 263))])
    assert line.best("hook") == way
