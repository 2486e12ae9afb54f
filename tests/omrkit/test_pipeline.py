from dataclasses import replace

import pytest
from PIL import Image

import omrkit
from omrkit.testing import SAMPLE_PAGE
from tests import stages
from tests.music import MINUET_NOTES, written


def read_with(stage, source=SAMPLE_PAGE):
    return omrkit.read(source, overrides={"detect": ["symbol-net", stage]})


def test_a_stage_may_be_an_object():
    result = read_with(stages.Dropping("noteheadHalf"))
    assert sum(1 for _ in result.score.notes()) == 17
    assert result.config["detect"][1] == {"use": "tests.stages:Dropping"}


def test_a_stage_may_be_a_class_beside_its_config(tmp_path):
    (tmp_path / "my_filter.py").write_text(
        "class Sure:\n"
        "    def __init__(self, least: float = 0.5): self.least = least\n"
        "    def detect(self, page, layout, symbols):\n"
        "        return [s for s in symbols if s.confidence >= self.least]\n"
    )
    config = tmp_path / "mine.toml"
    config.write_text('extends = "default"\ndetect = ["symbol-net", "my_filter:Sure"]')
    result = omrkit.read(SAMPLE_PAGE, config, overrides={"detect.1.least": 0.6})
    assert written(result.score) == MINUET_NOTES
    assert min(symbol.confidence for symbol in result.pages[0].graph.symbols) >= 0.6
    with pytest.raises(omrkit.ConfigError, match=r"no option 'laest'\. Did you mean 'least'"):
        omrkit.Pipeline(config, {"detect.1.laest": 0.6})


def test_a_specialist_replaces_its_classes_and_inherits_their_attributes():
    symbols = read_with(stages.Hollowing()).pages[0].graph.symbols
    heads = [symbol for symbol in symbols if symbol.label.startswith("notehead")]
    assert {head.label for head in heads} == {"noteheadHalf"}
    assert all("position" in head.attributes for head in heads)
    assert any(symbol.label == "gClef" for symbol in symbols)


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ("raise", "ZeroDivisionError"),
        ("none", "returned NoneType"),
        ("words", "other than symbols"),
    ],
)
def test_a_failing_stage_is_named(how, cause):
    with pytest.raises(
        omrkit.StageError, match=f"sample.png, page 1: .*'tests.stages:Failing'.*{cause}"
    ):
        read_with(stages.Failing(how))


def test_one_bad_page_is_marked_and_the_others_are_kept(tmp_path):
    page = Image.open(SAMPLE_PAGE)
    page.save(tmp_path / "three.tif", save_all=True, append_images=[page, page])
    result = read_with(stages.Failing(on="#2"), tmp_path / "three.tif")
    assert written(result.score) == MINUET_NOTES * 2
    assert [index for index, bar in enumerate(result.score.bars) if bar.doubts] == [4]
    assert "three.tif, page 2" in result.failures[0]


def test_debug_draws_each_stage(tmp_path):
    omrkit.Pipeline().read(SAMPLE_PAGE, debug=tmp_path)
    names = (
        "1-preprocess-flatten",
        "2-layout-staff-tracer",
        "3-detect-symbol-net",
        "4-detect-text",
        "5-detect-curves",
        "6-detect-tablature",
        "7-assemble-context",
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"page001-{name}.png" for name in names
    ]
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) >= 4


def test_a_result_shows_itself_in_a_notebook():
    result = omrkit.read(SAMPLE_PAGE)
    view = replace(result, score=replace(result.score, title="<i>"))._repr_html_()
    assert "&lt;i&gt;" in view and "22 notes" in view and "data:image/jpeg" in view
