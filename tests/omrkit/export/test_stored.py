import copy
from pathlib import Path

import pytest

import omrkit
from tests.music import MINUET, MINUET_NOTES, true_result, written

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
