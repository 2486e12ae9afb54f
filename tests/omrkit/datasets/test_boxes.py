import json

import pytest

from omrkit.datasets.boxes import Boxes
from omrkit.errors import InputError
from omrkit.evaluation import Notation
from omrkit.music.class_names import in_our_terms
from omrkit.scoring import pages
from omrkit.symbols import Box, Symbol


def coco(folder, name, bbox):
    document = {
        "images": [{"id": 1, "file_name": "a.png"}],
        "categories": [{"id": 1, "name": name}],
        "annotations": [{"image_id": 1, "category_id": 1, "bbox": bbox}],
    }
    (folder / "a.png").touch()
    (folder / "a.json").write_text(json.dumps(document))
    return Boxes(folder)


@pytest.mark.parametrize("side", ["NaN", "Infinity", '"NaN"', "-5", "1" + "0" * 400], ids=len)
def test_a_side_that_is_no_length(side, tmp_path):
    with pytest.raises(InputError, match=r"a\.json: is not such a file of boxes"):
        coco(tmp_path, "clefG", [1, 2, json.loads(side), 4])


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("clefG", "gClef"), ("noteheadFull", "noteheadBlack"), ("dynamicP", "dynamicPiano")],
)
def test_class_names_are_translated(theirs, ours, tmp_path):
    example = coco(tmp_path, theirs, [1, 2, 3, 4]).example("a.png", tmp_path)
    assert [symbol.label for symbol in example.truth.symbols] == [ours]


PARTS = {
    "dynamicM": [0, 10, 45, 28], "dynamicF": [35, 0, 49, 59], "dynamicP": [300, 0, 45, 40],
    "clefF": [0, 200, 61, 71], "clef8": [14, 298, 30, 22],
}  # fmt: skip


@pytest.mark.parametrize("in_parts", [False, True])
def test_a_sign_that_is_labelled_in_parts_counts_once_however_it_is_read(in_parts, tmp_path):
    document = {
        "images": [{"id": 1, "file_name": "a.png"}],
        "categories": [{"id": name, "name": name} for name in PARTS],
        "annotations": [{"image_id": 1, "category_id": n, "bbox": b} for n, b in PARTS.items()],
    }
    (tmp_path / "a.png").touch()
    (tmp_path / "a.json").write_text(json.dumps(document))
    truth = Boxes(tmp_path).example("a.png", tmp_path).truth
    wholes = (
        Symbol("dynamicMF", Box(0, 0, 84, 59)),
        Symbol("dynamicPiano", Box(300, 0, 345, 40)),
        Symbol("fClef8vb", Box(0, 200, 61, 320)),
    )
    assert set(truth.symbols) == set(wholes)
    parts = in_our_terms(Symbol(n, Box(x, y, x + w, y + h)) for n, (x, y, w, h) in PARTS.items())
    unlabelled = Symbol("barlineSingle", Box(500, 0, 502, 80))
    found = Notation(symbols=(*(parts if in_parts else wholes), unlabelled))
    finding = pages.Boxes().measure(truth, found)
    assert (pages.Boxes().pool([finding.counts])["map_75"], finding.mistakes) == (1, ())
