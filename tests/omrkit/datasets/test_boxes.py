import json

import pytest

from omrkit.datasets.boxes import Boxes
from omrkit.errors import InputError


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
