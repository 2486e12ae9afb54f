import copy
from pathlib import Path

import pytest
from lxml import etree

import omrkit
from tests.music import MINUET, MINUET_NOTES, melody, true_result, written

STORED = Path(__file__).parents[2] / "stored"


def test_json_loads_again_whole(tmp_path):
    result = true_result(MINUET)
    assert omrkit.load(result.save(tmp_path / "minuet.json")) == result == copy.deepcopy(result)


@pytest.mark.parametrize("path", sorted(STORED.glob("result-?.json")), ids=lambda path: path.name)
def test_results_of_every_format_version_open(path):
    result = omrkit.load(path)
    assert written(result.score) == MINUET_NOTES
    assert all(
        result.pages[0].graph.symbols[n.place.symbol].label.startswith("notehead")
        for n in result.score.notes()
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": "omrkit-result", "format_version": 99}', "later release"),
        ('{"format": "omrkit-result", "format_version": 1}', "damaged at score"),
        ('{"format": "omrkit-res', "cut short"),
        ("[]", "no omrkit-result file"),
    ],
)
def test_wrong_json_is_explained(text, cause, tmp_path):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(omrkit.InputError, match=f"x.json: .*{cause}"):
        omrkit.load(tmp_path / "x.json")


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
