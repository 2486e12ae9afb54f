from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from omrkit.datasets.mung import nodes_of
from omrkit.export import mung
from omrkit.export.mung.classes import labelled
from omrkit.runtime.notices import collected_notices
from omrkit.symbols import Box, Symbol
from tests.music import melody, picture, true_result, write_picture


def test_mung_links_a_head_and_its_stem_both_ways(tmp_path):
    result = true_result(melody("2g 2r =="))
    nodes = {
        n.findtext("ClassName"): n
        for n in etree.parse(result.save(tmp_path / "a.mung.xml")).getroot()
    }
    head, stem = nodes["noteheadHalf"], nodes["stem"]
    assert head.findtext("Outlinks") == stem.findtext("Id")
    assert stem.findtext("Inlinks") == head.findtext("Id")
    box = next(result.score.notes()).place.box
    assert (int(head.findtext("Left")), int(head.findtext("Top"))) == (int(box.left), int(box.top))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("timeSig3", "timeSignature numeral3"),
        ("tuplet5", "tuple numeral5"),
        ("dynamicPiano", "dynamicsText dynamicLetterP"),
        ("dynamicMF", "dynamicsText dynamicLetterM dynamicLetterF"),
        ("repeatLeft", "repeat barlineHeavy barline"),
        ("barlineFinal", "measureSeparator barline barlineHeavy"),
        ("gClef8vb", "gClef"),
        ("restHBar", "multiMeasureRest"),
        ("legerLine", "legerLine"),
        ("a stranger's", "unclassified"),
    ],
)
def test_classes_are_those_of_muscima(ours, theirs):
    name, parts = labelled(Symbol(ours, Box(0, 0, 20, 20)))
    assert [name, *(part for part, _ in parts)] == theirs.split()


def test_masks_hold_the_ink_and_follow_the_box_as_the_schema_asks(tmp_path):
    music = melody("4g 4a 4b = 2.cc ==", meter="3/4")
    result, image = true_result(music), picture(music)
    source = replace(result.pages[0].source, path=str(write_picture(tmp_path / "a.png", image)))
    result = replace(result, pages=(replace(result.pages[0], source=source),))
    nodes = nodes_of(etree.fromstring(mung.export(result)))
    order = ["Id", "ClassName", "Top", "Left", "Width", "Height", "Mask"]
    order += ["Inlinks", "Outlinks", "Data"]
    drawn = np.zeros(image.shape, bool)
    for node in nodes:
        tags = [child.tag for child in node.element]
        assert tags[:7] == order[:7] and tags == sorted(tags, key=order.index)
        left, top, right, bottom = node.box.sides
        drawn[top:bottom, left:right] |= node.mask()
    assert drawn[image < 100].mean() > 0.95 and not drawn[image == 255].any()
    (meter,) = (node for node in nodes if node.name == "timeSignature")
    assert {n.name for n in nodes if n.id in meter.outlinks} == {"numeral3", "numeral4"}


def test_a_result_without_its_source_says_that_it_has_no_masks():
    with collected_notices() as notices:
        root = etree.fromstring(mung.export(true_result(melody("2g 2r =="))))
    assert {mask.text for mask in root.iter("Mask")} == {"None"}
    assert "has no masks" in notices[0]
