import random
from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner

from omrkit.cli import main
from omrkit.synth import batch
from omrkit.synth.compose import compose
from omrkit.synth.engrave import STAFF_SPACE, engrave
from omrkit.synth.glyphs import FONTS
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import worn
from tests.music import MINUET, engraved, melody, true_result


def synth(*arguments):
    return CliRunner().invoke(main, ["synth", *map(str, arguments)])


@pytest.mark.parametrize("font", FONTS)
def test_labels_are_exact_in_every_font(font):
    _, graph = engraved(melody("4.f# 8b- 16ccLL 16ddJJ 8r 4ee ==", key="b-"), font)[0]
    assert Counter(symbol.label for symbol in graph.symbols if symbol.label != "beam") == {
        "gClef": 1, "accidentalFlat": 1, "timeSig4": 2, "noteheadBlack": 5, "stem": 5,
        "accidentalSharp": 1, "augmentationDot": 1, "flag8thDown": 1, "rest8th": 1,
        "barlineFinal": 1,
    }  # fmt: skip
    heads = [symbol for symbol in graph.symbols if symbol.label == "noteheadBlack"]
    assert [head.best("position") for head in heads] == ["-3", "0", "1", "2", "3"]
    assert [head.best("stem_down") for head in heads] == ["none", "1", "2", "2", "0"]


@pytest.mark.parametrize("kind", ["print", "photo"])
def test_labels_follow_the_wear(kind):
    image, graph = engraved(MINUET)[0]
    page = worn(LabelledPage(image, STAFF_SPACE, graph), kind, np.random.default_rng(3))
    heads = [symbol.box for symbol in page.graph.symbols if symbol.label == "noteheadBlack"]
    paper = np.quantile(page.image, 0.3)
    assert all(page.image[int(box.y), int(box.x)] < 0.6 * paper for box in heads)


def test_made_up_music_in_a_random_style_is_labelled_where_its_ink_is():
    rng = random.Random(4)
    image, graph, *_ = next(engrave(compose(rng), rng))
    heads = [symbol.box for symbol in graph.symbols if symbol.label == "noteheadBlack"]
    assert len(heads) > 100
    assert all(image[int(box.y), int(box.x)] < 60 for box in heads)


def test_the_command_is_seeded_resumes_and_survives_a_bad_score(tmp_path):
    good = true_result(MINUET).save(tmp_path / "minuet.mxl")
    (tmp_path / "bad.musicxml").write_text("<score-partwise>")
    done = synth(tmp_path, "-o", tmp_path / "a", "-j", 2)
    assert done.exit_code == 1
    assert "bad.musicxml: cannot be engraved" in done.stderr
    picture = tmp_path / "a" / "minuet-s0-1.png"
    page = LabelledPage.load(picture.with_suffix(".labels.json"))
    assert sum(symbol.label.startswith("notehead") for symbol in page.graph.symbols) == 22
    written = picture.stat().st_mtime_ns
    synth(good, "-o", tmp_path / "a")
    synth(good, "-o", tmp_path / "b")
    assert picture.stat().st_mtime_ns == written
    assert picture.read_bytes() == (tmp_path / "b" / picture.name).read_bytes()


def test_a_renderer_past_its_time_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "TIME_LIMIT", 0)
    assert "not engraved in 0 s" in synth("--made-up", 1, "-o", tmp_path).stderr


def made_up(kind, monkeypatch, early=0.0):
    monkeypatch.setattr("omrkit.synth.compose.KINDS", {kind: 1})
    monkeypatch.setattr("omrkit.synth.engrave._EARLY_SHARE", early)
    monkeypatch.setattr("omrkit.synth.engrave._ASIDE_SHARE", early)
    rng = random.Random(1)
    image, graph, *_ = next(engrave(compose(rng), rng))
    return image, graph, [s for s in graph.symbols if s.label.startswith("notehead")]


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [("drums", {"x", "normal"}), ("slashes", {"slash"}), ("shape notes", {"fa", "square"})],
)
def test_other_heads_are_labelled_by_their_shape(kind, shapes, monkeypatch):
    image, graph, heads = made_up(kind, monkeypatch)
    assert shapes <= {head.best("shape") for head in heads}
    boxes = ([round(side) for side in head.box.sides] for head in heads)
    assert all((image[t:b, left:r] < 128).mean() > 0.1 for left, t, r, b in boxes)
    clefs = {s.label for s in graph.symbols if "Clef" in s.label}
    assert (clefs == {"unpitchedPercussionClef1"}) == (kind == "drums")


def test_a_stem_on_the_right_does_not_displace_its_head(monkeypatch):
    _, graph, _ = made_up("motet", monkeypatch, early=1.0)
    pairs = [(graph.symbols[head], graph.symbols[stem].box) for head, stem in graph.edges]
    aside = [head for head, stem in pairs if stem.y > head.box.y and stem.x > head.box.x]
    assert len(aside) > 10 and all(head.best("displaced") == "no" for head in aside)
