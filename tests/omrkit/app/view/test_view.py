"""Strips: what they hold, how they are framed, and how their reading lines up."""

from contextlib import closing
from dataclasses import replace

import cv2
import pytest

from omrkit.app.view.engraving import Engraver
from omrkit.app.view.frames import Ink, frame_of
from omrkit.app.view.outline import View
from omrkit.app.view.pictures import Sheet
from omrkit.layout import Layout
from omrkit.score import Doubt
from tests.music import MINUET, kern, melody, picture, write_picture
from tests.omrkit.app.driving import read_truly


@pytest.fixture(scope="module")
def engraver():
    with closing(Engraver()) as running:
        yield running


def first_strip(result):
    view = View(result)
    return view.strip(next(iter(view.strips.values())), None)


def test_each_note_and_barline_is_engraved_under_its_twin(engraver):
    data, order = first_strip(read_truly(MINUET))
    drawing = engraver.engrave(order)
    misses = [abs(drawing["heads"][e["id"]][0] - e["point"][0]) for e in data["events"]]
    ends = [bar["edges"][1] for bar in data["bars"]]
    assert max(misses) < 0.5 and drawing["barlines"][1:] == pytest.approx(ends, abs=0.5)


def test_ties_and_slurs_across_systems_are_engraved(engraver):
    view = View(read_truly(melody("(4c 4d 4e [4f = " + "4f] 4d 4e [4f = " * 11 + "1f]) ==")))
    strip = list(view.strips.values())[1]
    svg = engraver.engrave(view.strip(strip, None)[1])["svg"]
    assert svg.count('class="tie') == len(strip.bars) + (strip.bars.stop < 13)


def test_both_voices_under_an_8va_line_are_engraved_as_printed(engraver):
    result = read_truly(kern("*clefG2", "*M4/4", "*^", "2dd|2g", "2ee|2a", "*v|*v", "=="))

    def raised(chord):
        notes = (replace(n, pitch=replace(n.pitch, octave=n.pitch.octave + 1)) for n in chord.notes)
        return replace(chord, ottava=1, notes=tuple(notes))

    def rows(bar):
        order = first_strip(replace(result, score=replace(result.score, bars=(bar,))))[1]
        drawing = engraver.engrave(order)
        return [y - drawing["staves"][0][0] for _, y in drawing["heads"].values()]

    (bar,) = result.score.bars
    under = replace(bar, chords=tuple(map(raised, bar.chords)))
    assert rows(under) == pytest.approx(rows(bar), abs=0.05)


def test_music_that_verovio_refuses_costs_only_its_strip(engraver):
    order = first_strip(read_truly(MINUET))[1]
    assert engraver.engrave(order | {"music": "<score-partwise"}) is None
    assert engraver.engrave(order)["svg"].startswith("<svg")


def test_bars_without_places_are_found_between_their_barlines():
    """As an earlier release stored them. Those without notes were once framed together."""
    result = read_truly(melody("1c = 1r = 1r = 1d = 1r =="))
    bars = tuple(replace(bar, place=None, staff_boxes=()) for bar in result.score.bars)
    bare = first_strip(replace(result, score=replace(result.score, bars=bars)))[0]
    for found, true in zip(bare["bars"], first_strip(result)[0]["bars"], strict=True):
        assert found["edges"] == pytest.approx(true["edges"], abs=1)


def test_a_barline_that_the_layout_lacks_still_parts_two_bars():
    result = read_truly(MINUET)
    (page,), bars = result.pages, result.score.bars
    layout = Layout(tuple(replace(system, barlines=()) for system in page.layout.systems))
    score = replace(result.score, bars=tuple(replace(b, place=None, staff_boxes=()) for b in bars))
    bare = first_strip(replace(result, score=score, pages=(replace(page, layout=layout),)))[0]
    for found, true in zip(bare["bars"], first_strip(result)[0]["bars"], strict=True):
        assert found["edges"] == pytest.approx(true["edges"], abs=1)


def test_a_frame_reaches_past_verses_and_ends_in_paper(tmp_path):
    music = melody("4c 4d 4e 4f ==")
    (page,) = read_truly(music).pages
    (staff,) = page.layout.staves
    image = cv2.copyMakeBorder(picture(music), 0, 600, 0, 0, cv2.BORDER_CONSTANT, value=255)
    for spaces in (5, 7.5, 10, 12.5, 19):  # four verses, and a footer
        corner = int(staff.left), int(staff.box.bottom + spaces * staff.space)
        cv2.putText(image, "Glo - ri - a", corner, cv2.FONT_HERSHEY_SIMPLEX, staff.space / 18, 0, 2)
    path = str(write_picture(tmp_path / "a.png", image))
    sheet = Sheet.of(replace(page, source=replace(page.source, path=path, height=len(image))))
    frame = frame_of([staff], [staff], [], Ink(sheet, sheet.picture()), labelled=False)
    assert 12.5 < (frame.bottom - staff.box.bottom) / staff.space < 15


def test_a_doubt_names_its_note_and_a_pickup_is_no_bar_0():
    result = read_truly(melody("4g = 4cc 4dd 2ee = 1cc =="))
    pickup, bar, last = result.score.bars
    detail = Doubt("unsure", bar.chords[1].notes[0].place)
    bars = (pickup, replace(bar, doubts=("unsure",), doubt_details=(detail,)), last)
    data, _ = first_strip(replace(result, score=replace(result.score, bars=bars)))
    assert [bar["name"] for bar in data["bars"]] == ["Pickup", "Bar 1", "Bar 2"]
    assert [doubt["subject"] for doubt in data["doubts"]] == ["quarter D5 on beat 2"]


def test_a_score_without_pages_is_still_engraved(engraver):
    data, order = first_strip(replace(read_truly(MINUET), pages=()))
    assert data["page"] is None and len(engraver.engrave(order)["barlines"]) == 5
