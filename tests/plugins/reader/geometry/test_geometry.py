import cv2
import numpy as np
import pytest

from omrkit.errors import NoMusicError
from omrkit.layout import Staff
from omrkit.synth.engrave import STAFF_SPACE
from omrkit_geometry.flatten import Flatten
from omrkit_geometry.measure import staff_space
from omrkit_geometry.orientation import upside_down
from omrkit_geometry.sheet import DocumentScanner, corners_of
from omrkit_geometry.staves import _extended, trace_staves
from omrkit_geometry.systems import StaffTracer, _linked
from tests.music import MINUET, engraved, melody, page_of, piano, picture

TWO_SYSTEMS = piano(*["4C|4g", "4D|4a", "4E|4b", "4F|4cc", "="] * 12)


def turned(image, degrees):
    padded = np.pad(image, 200, constant_values=255)
    turn = cv2.getRotationMatrix2D((padded.shape[1] / 2, padded.shape[0] / 2), degrees, 1)
    return cv2.warpAffine(padded, turn, padded.shape[::-1], borderValue=255)


def curled_and_shaded(image):
    padded = np.pad(image, 100, constant_values=255)
    y, x = np.indices(padded.shape, np.float32)
    across = x / padded.shape[1]
    curled = cv2.remap(padded, x, y - 70 * across**3, cv2.INTER_LINEAR, borderValue=255)
    return ((40 + 0.8 * curled) * (1 - 0.6 * across)).astype(np.uint8)


def flat_layout(image):
    page = Flatten().preprocess(page_of(image))
    return page, StaffTracer().find_layout(page)


@pytest.mark.parametrize("scale", [0.45, 1, 2.3])
def test_staff_space(scale):
    image = cv2.resize(picture(MINUET), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    assert staff_space(image) == pytest.approx(STAFF_SPACE * scale, rel=0.03)


@pytest.mark.parametrize(
    "spoil", [lambda i: i, lambda i: turned(i, 4), lambda i: turned(i, -9), curled_and_shaded]
)
def test_staves_come_out_level_in_their_systems(spoil):
    page, layout = flat_layout(spoil(picture(TWO_SYSTEMS)))
    assert [len(system.staves) for system in layout.systems] == [2, 2]
    assert sum(len(system.barlines) for system in layout.systems) == 12
    for staff in layout.staves:
        assert staff.space == pytest.approx(10, abs=0.3)
        assert np.ptp([y for _, y in staff.middle]) < 2.5
    assert np.median(page.image) > 245


def test_the_map_leads_back_to_the_source():
    image, graph = engraved(MINUET)[0]
    page, layout = flat_layout(image)
    last = max((s for s in graph.symbols if s.label == "barlineFinal"), key=lambda s: s.box.y)
    staff = layout.staves[-1]
    x, y = page.to_source.point(staff.right, staff.y_at(staff.right))
    assert (x, y) == pytest.approx((last.box.right, last.box.y), abs=2.5)


def test_a_staff_whose_lines_lie_under_beams():
    beamed = "32eeLLL 32gg 32ee 32gg 32ee 32gg 32ee 32ggJJJ " * 4 + "= "
    heavy = cv2.erode(picture(melody(beamed * 2)), np.ones((3, 1), np.uint8))
    _, layout = flat_layout(heavy)
    _, clean = flat_layout(picture(melody(beamed * 2)))
    assert [s.box.y for s in layout.staves] == pytest.approx([s.box.y for s in clean.staves], abs=2)


def test_a_blank_page_has_no_music():
    with pytest.raises(NoMusicError):
        Flatten().preprocess(page_of(np.full((400, 300), 255, np.uint8)))


def test_the_scanner_finds_a_sheets_corners_and_leaves_a_scan_alone():
    sheet = np.pad(picture(TWO_SYSTEMS), ((200, 1400), (0, 0)), constant_values=255)
    corners = np.float32([[0, 0], [1, 0], [1, 1], [0, 1]]) * np.float32(sheet.shape[::-1])
    seen = np.float32([[260, 130], [1150, 165], [1310, 1150], [100, 1120]])
    view = cv2.getPerspectiveTransform(corners, seen)
    page = DocumentScanner().preprocess(
        page_of(cv2.warpPerspective(sheet, view, (1400, 1300), borderValue=60))
    )
    height, width = page.image.shape
    found = [page.to_source.point(x, y) for x, y in ((0, 0), (width, 0), (width, height))]
    assert np.abs(found - seen[:3]).max() < 15
    scan = page_of(sheet)
    assert (DocumentScanner().preprocess(scan).image == scan.image).all()


def test_a_staff_of_faint_lines_is_measured():
    image = np.full((400, 900), 255, np.uint8)
    image[150:199:12, 50:850], image[140:200, 100:800:50] = 205, 0
    assert staff_space(image) == 12


def test_a_single_staff_with_a_crowded_end_stays_upright():
    ink = np.zeros((120, 400), np.float32)
    ink[40:81:10, 20:380] = ink[40:81, 379] = 1
    ink[52:66, 33:40] = ink[35:48, 350:370] = ink[62:78, 352:368] = 1  # a slight clef, and chords
    staves = [Staff(((20.0, 60.5), (380.0, 60.5)), 10.0)]
    assert not upside_down(ink, staves)
    ink[40:81, 379] = 0
    assert upside_down(ink, staves)


def test_staves_stay_one_system_when_one_is_seen_to_begin_late():
    ink = np.zeros((300, 600), bool)
    ink[80:240, 99:102] = True  # the opening line, and no barline
    upper, lower = (Staff(((x, y), (580.0, y)), 10.0) for x, y in ((100.0, 100.0), (132.0, 220.0)))
    assert _linked(ink, upper, lower)
    assert not _linked(np.zeros_like(ink), upper, lower)


def test_a_name_in_two_lines_is_no_part_of_its_staff():
    paper = np.full((200, 900), 255, np.uint8)
    paper[80:121:10, 200:850] = 0
    for top in (80, 110):  # letters whose tops and feet are level with the lines
        for left in range(130, 176, 12):
            cv2.rectangle(paper, (left, top), (left + 4, top + 10), 0)
    ink, xs = 1 - np.float32(paper) / 255, np.arange(132.0, 850, 12)
    assert _extended(ink, xs, np.full(len(xs), 100.0), 10).left == 200


def test_starved_lines_full_of_gaps_are_a_staff():
    paper, rng = np.full((400, 1800), 255, np.uint8), np.random.default_rng(0)
    for row in range(160, 241, 20):
        paper[row, 100:1700] = np.where(np.repeat(rng.random(534) < 0.7, 3)[:1600], 0, 255)
    (staff,) = trace_staves(cv2.resize(paper, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    assert staff.box.y == pytest.approx(100, abs=1)


def test_lines_of_text_are_no_staff():
    paper = np.full((900, 2400), 255, np.uint8)
    line = "some common sense on a summer morn means no more nor a summons so soon, " * 4
    for row in range(100, 800, 30):
        cv2.putText(paper, line[row % 41 :], (90, row), cv2.FONT_HERSHEY_SIMPLEX, 0.7, 0, 2)
    small = cv2.resize(paper, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    assert trace_staves(small) == []


def test_ledger_lines_under_a_staff_full_of_beams_are_no_part_of_it():
    paper = np.full((200, 900), 255, np.uint8)
    paper[80:121:10, 50:850] = 0
    for left in range(100, 840, 24):
        paper[130:141:10, left : left + 19] = 0
    for left in range(100, 800, 125):
        paper[78:83, left : left + 115] = paper[86:92, left : left + 115] = 0
    (staff,) = trace_staves(paper)
    assert (staff.box.y, staff.left) == (pytest.approx(100.5, abs=1), 50)


def test_a_shadow_across_the_sheet_is_not_its_edge():
    sheet = np.pad(picture(TWO_SYSTEMS), 80, constant_values=255)
    photo = np.pad(40 + 0.7 * sheet, 200, constant_values=70)
    y, x = np.indices(photo.shape)
    photo = np.uint8(photo * np.where(x + 0.4 * y < 0.55 * photo.shape[1], 0.6, 1))
    (left, top), (right, bottom) = corners_of(photo)[::2]
    assert (bottom - top, right - left) == pytest.approx(sheet.shape, rel=0.03)


def test_a_black_border_does_not_join_the_systems():
    image = np.pad(picture(TWO_SYSTEMS), ((100, 100), (0, 0)), constant_values=255)
    left = int(StaffTracer().find_layout(page_of(image, STAFF_SPACE)).staves[-1].left)
    image[:, left - 45 : left - 35] = 0
    layout = StaffTracer().find_layout(page_of(image, STAFF_SPACE))
    assert [len(system.staves) for system in layout.systems] == [2, 2]


def test_staves_are_followed_into_a_books_gutter():
    image = np.pad(picture(TWO_SYSTEMS), 150, constant_values=255)
    y, x = np.indices(image.shape, np.float32)
    bent = y - 150 * np.clip(1 - x / 650, 0, 1) ** 2
    _, straight = flat_layout(image)
    _, layout = flat_layout(cv2.remap(image, x, bent, cv2.INTER_LINEAR, borderValue=255))
    assert [len(system.staves) for system in layout.systems] == [2, 2]
    for staff, true in zip(layout.staves, straight.staves, strict=True):
        assert staff.box.width == pytest.approx(true.box.width, abs=12)


def ruled(rows, width=900, height=500):
    paper = np.full((height, width), 255, np.uint8)
    for row in rows:
        paper[row - 20 : row + 21 : 10, 100 : width - 50] = 0
    return paper


def test_brackets_and_barlines_join_the_staves_that_they_reach():
    paper = ruled((80, 180, 280, 380))
    paper[60:401, 100] = paper[55:206, 90:95] = 0
    for x in (400, 849):
        paper[60:101, x] = paper[160:201, x] = paper[260:401, x] = 0
    layout = StaffTracer().find_layout(page_of(paper, 10))
    joined = [(c.kind, round(c.box.top, -1), round(c.box.bottom, -1)) for c in layout.connectors]
    assert joined == [("bracket", 60, 200), ("barlines", 260, 400)]


def test_a_pale_opening_line_joins_its_staves():
    paper = ruled((80, 240))
    assert len(StaffTracer().find_layout(page_of(paper.copy(), 10)).systems) == 2
    paper[60:261, 100] = 200
    assert len(StaffTracer().find_layout(page_of(paper, 10)).systems) == 1


def test_each_page_of_a_spread_is_straightened_by_itself():
    sheet = np.pad(picture(TWO_SYSTEMS), 60, constant_values=255)
    height, width = sheet.shape
    turns = (cv2.getRotationMatrix2D((width / 2, height / 2), angle, 1) for angle in (1, -1.5))
    pages = [cv2.warpAffine(sheet, turn, (width, height), borderValue=255) for turn in turns]
    _, layout = flat_layout(np.hstack(pages))
    assert [len(system.staves) for system in layout.systems] == [2] * 4
    assert max(np.ptp([y for _, y in staff.middle]) for staff in layout.staves) < 3
