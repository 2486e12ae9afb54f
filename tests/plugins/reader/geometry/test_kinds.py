import cv2
import numpy as np
import pytest

from omrkit_geometry.flatten import Flatten
from omrkit_geometry.systems import StaffTracer
from tests.music import page_of

LEFT, RIGHT, SPACE = 200, 1800, 20


def paper():
    return np.full((1400, 2000), 255, np.uint8)


def rule(image, middle, lines, gap=SPACE, barline=None):
    rows = [round(middle + (n - (lines - 1) / 2) * gap) for n in range(lines)]
    for row in rows:
        image[row - 1 : row + 1, LEFT:RIGHT] = 0
    reach = barline or (rows[-1] - rows[0]) // 2
    for x in (700, 1250, RIGHT - 1):
        image[middle - reach : middle + reach, x - 2 : x + 1] = 0
    return rows


def notes(image, row):
    for x in range(LEFT + 130, RIGHT - 40, 110):
        cv2.ellipse(image, (x, row), (13, 10), -20, 0, 360, 0, -1)
        image[row - 68 : row, x + 10 : x + 13] = 0


def frets(image, rows):
    for count, x in enumerate(range(LEFT + 130, RIGHT - 40, 55)):
        row = rows[count % len(rows)]
        image[row - 3 : row + 3, x - 4 : x + 22] = 255
        cv2.putText(image, str(count % 10), (x, row + 10), cv2.FONT_HERSHEY_SIMPLEX, 0.9, 0, 2)


def staves(image):
    return StaffTracer().find_layout(Flatten().preprocess(page_of(image))).staves


@pytest.mark.parametrize("lines", [4, 5, 6, 7])
@pytest.mark.parametrize("alone", [True, False])
def test_tablature_is_found_and_the_page_is_scaled_to_its_music(lines, alone):
    image = paper()
    if not alone:
        notes(image, rule(image, 250, 5)[2])
    for middle in (550, 950):
        frets(image, rule(image, middle, lines, 30))
    found = staves(image)
    assert [(s.lines, s.tablature) for s in found] == [(5, False)] * (not alone) + [
        (lines, True)
    ] * 2
    assert [s.space for s in found] == pytest.approx([10] * len(found), abs=0.7)
    assert found[-1].spread == pytest.approx(1.5, abs=0.05)


@pytest.mark.parametrize(("lines", "gap"), [(1, 20), (2, 20), (2, 40), (3, 20)])
def test_a_page_of_percussion_alone(lines, gap):
    image = paper()
    for middle in (300, 600, 900):
        notes(image, rule(image, middle, lines, gap, 40 if lines == 1 else None)[0])
    found = staves(image)
    assert [(s.lines, s.tablature) for s in found] == [(lines, False)] * 3
    assert found[0].box.width == pytest.approx((RIGHT - LEFT) / 2, rel=0.1)
    assert found[0].reach / found[0].space == pytest.approx((lines - 1) * gap / 40, rel=0.12)


def test_only_a_line_that_barlines_cross_is_a_staff():
    image = paper()
    notes(image, rule(image, 400, 5)[2])
    rule(image, 700, 1, barline=40)
    image[100:102, LEFT:RIGHT] = 0  # a rule under the heading
    image[260:262, LEFT:RIGHT] = image[260:295, RIGHT - 2 : RIGHT] = 0  # an ending
    image[540:542, 600:RIGHT] = 0  # a lyric's extender
    image[950:952, LEFT:RIGHT] = image[920:952, RIGHT - 2 : RIGHT] = 0  # a pedal line
    cv2.rectangle(image, (LEFT, 1100), (RIGHT, 1220), 0, 2)
    assert [staff.lines for staff in staves(image)] == [5, 1]


def test_chant_is_no_tablature():
    image = paper()
    for middle in (300, 600):
        top = rule(image, middle, 4)[0]
        for count, x in enumerate(range(LEFT + 60, RIGHT - 40, 45)):
            row = top + count * 3 % 7 * SPACE // 2
            image[row - 8 : row + 8, x : x + 13] = 0
    assert [(s.lines, s.tablature) for s in staves(image)] == [(4, False)] * 2


def test_thin_beams_and_an_ending_add_no_lines_to_a_snare_drum():
    image = paper()
    for middle in (300, 450, 600):
        rule(image, middle, 1, barline=40)
        for x in range(LEFT + 90, RIGHT - 60, 40):
            cv2.ellipse(image, (x, middle), (13, 10), -20, 0, 360, 0, -1)
            image[middle - 68 : middle, x + 10 : x + 13] = 0
        for left in range(LEFT + 100, RIGHT - 260, 240):
            for top in (middle - 68, middle - 54):
                image[top : top + 5, left : left + 203] = 0
    rule(image, 900, 1, barline=40)
    image[845:847, LEFT:RIGHT] = 0
    assert [staff.lines for staff in staves(image)] == [1] * 4


def test_a_tablature_joins_the_staff_whose_barlines_it_shares():
    image = paper()
    for middle in (250, 800):
        notes(image, rule(image, middle, 5)[2])
        frets(image, rule(image, middle + 230, 6, 30))
    layout = StaffTracer().find_layout(Flatten().preprocess(page_of(image)))
    assert [[staff.lines for staff in system.staves] for system in layout.systems] == [[5, 6]] * 2


def test_a_drum_in_a_system_that_breaks_within_a_bar():
    image = paper()
    notes(image, rule(image, 400, 5)[2])
    image[599:601, LEFT:RIGHT] = 0
    image[580:620, LEFT + 24 : LEFT + 33] = image[580:620, LEFT + 42 : LEFT + 51] = 0  # its clef
    assert [staff.lines for staff in staves(image)] == [5, 1]
