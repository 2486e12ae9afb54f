"""The shipped weights on renders with known answers."""

import numpy as np
import pytest

import omrkit
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.glyphs import FONTS
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import worn
from omrkit_geometry.systems import StaffTracer
from omrkit_symbol_net import detector
from tests.music import MINUET, MINUET_NOTES, engraved, page_of, picture, write_picture, written


@pytest.fixture(scope="module")
def reader():
    return omrkit.Pipeline()


@pytest.mark.parametrize("font", FONTS)
def test_reads_every_font(reader, font, tmp_path):
    path = write_picture(tmp_path / "minuet.png", picture(MINUET, font))
    assert written(reader.read(path).score) == MINUET_NOTES


@pytest.mark.parametrize("kind", ["print", "photo"])
def test_reads_worn_pages_and_points_back_at_their_heads(reader, kind, tmp_path):
    image, graph = engraved(MINUET)[0]
    page = worn(LabelledPage(image, STAFF_SPACE, graph), kind, np.random.default_rng(1))
    score = reader.read(write_picture(tmp_path / "worn.png", page.image)).score
    assert written(score) == MINUET_NOTES
    heads = [s.box for s in page.graph.symbols if s.label.startswith("notehead")]
    assert all(max(head.iou(note.place.box) for head in heads) > 0.5 for note in score.notes())


def test_a_tall_page_is_read_in_bands_without_losing_or_doubling_heads(monkeypatch):
    page = page_of(np.vstack([picture(MINUET)] * 5), STAFF_SPACE)
    monkeypatch.setattr(detector, "_MOST_PIXELS", 1)
    found = detector.SymbolNetDetector().detect(page, StaffTracer().find_layout(page), ())
    assert sum(s.label.startswith("notehead") and s.confidence > 0.5 for s in found) == 5 * 22
