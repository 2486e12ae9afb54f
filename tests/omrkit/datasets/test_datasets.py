import json
import shutil

import numpy as np
import pytest

from omrkit.datasets.choosing import open_dataset
from omrkit.engine.registry import installed
from omrkit.errors import ConfigError, InputError
from omrkit.files.pages import load_page
from omrkit.files.png import write_png
from omrkit.symbols import Box
from omrkit.testing import SAMPLE_PAGE
from tests.music import melody, true_result

SAVED_AS = pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))


def first(path, split=None):
    form, dataset, names = open_dataset(path, None, split, installed())
    return form, names, dataset.example(names[0], path.parent / "scratch")


def node(number, name, box, mask, links=""):
    sides = "".join(
        f"<{t}>{v}</{t}>" for t, v in zip(("Top", "Left", "Width", "Height"), box, strict=True)
    )
    rest = f"{sides}<Mask>{mask}</Mask><Outlinks>{links}</Outlinks>"
    return f"<Node><Id>{number}</Id><ClassName>{name}</ClassName>{rest}</Node>\n"


@SAVED_AS
@pytest.mark.parametrize("packed", [False, True])
def test_muscima(packed, encoding, tmp_path):
    nodes = (
        node(0, "staff", (0, 0, 4, 3), "1:12")
        + node(1, "staffLine", (1, 0, 4, 1), "1:4")
        + node(5, "noteheadFull", (1, 1, 2, 2), "1:1 0:1 1:2", "7 0")
        + node(7, "stem", (0, 3, 1, 1), "1:1")
    )
    folder, pages = tmp_path / "set", ("W-01_N-01", "W-02_N-01", "W-02_N-02")
    for page in pages:
        write(
            folder / "v2.0/data" / f"CVC-MUSCIMA_{page}_D-ideal.xml",
            f"<Nodes>\n{nodes}</Nodes>",
            encoding,
        )
    write(
        folder / "v2.0/specifications/testset-independent.txt",
        "CVC-MUSCIMA_W-02_N-01_D-ideal\n\n",
        encoding,
    )
    path = tmp_path / shutil.make_archive(str(folder), "zip", folder) if packed else folder
    form, names, example = first(path)
    assert (form, names) == ("muscima", ["CVC-MUSCIMA_W-02_N-01_D-ideal"])
    assert first(path, "train")[1] == ["CVC-MUSCIMA_W-01_N-01_D-ideal"]
    truth = example.truth
    assert ([s.label for s in truth.symbols], truth.edges) == (["noteheadBlack", "stem"], ((0, 1),))
    assert truth.ink[:3, :4].tolist() == [[0, 0, 0, 1], [0, 1, 0, 0], [0, 1, 1, 0]]
    assert truth.staff_ink[1, :4].tolist() == [1, 0, 1, 1]
    assert np.array_equal(load_page(example.path).image == 0, truth.ink | truth.staff_ink)
    with pytest.raises(ConfigError, match="Did you mean 'test'"):
        first(path, "tset")


@SAVED_AS
def test_primus_and_camera_primus(encoding, tmp_path):
    folder = tmp_path / "Corpus" / "000-1_1"
    write(folder / "000-1_1.semantic", "clef-G2\tnote-C5_half.\tbarline\t\n", encoding)
    for name in ("000-1_1.png", "000-1_1_distorted.jpg", "._000-1_1.semantic"):
        (folder / name).touch()
    form, names, example = first(tmp_path)
    assert (form, names, example.path.name) == ("primus", ["000-1_1"], "000-1_1_distorted.jpg")
    assert example.truth.tokens == ("clef-G2", "note-C5_half.", "barline")
    assert first(tmp_path, "clean")[2].path.name == "000-1_1.png"


COCO = {
    "images": [{"id": 3, "file_name": "p.png"}],
    "categories": [{"id": 1, "name": "noteheadFull"}],
    "annotations": [
        {"image_id": 3, "category_id": 1, "bbox": [10, 20, 5, 4]},
        {"image_id": 3, "category_id": 1, "bbox": [0, 0, 99, 99], "iscrowd": 1},
    ],
}
DEEPSCORES = {
    "images": [{"id": 3, "filename": "p.png", "ann_ids": ["1"]}],
    "categories": {
        "25": {"name": "noteheadBlackOnLineSmall", "annotation_set": "deepscores"},
        "157": {"name": "other", "annotation_set": "muscima++"},
    },
    "annotations": {
        "1": {"a_bbox": [10, 20, 15, 24], "cat_id": ["157", "25", None], "img_id": "3"}
    },
}


@SAVED_AS
@pytest.mark.parametrize("document", [COCO, DEEPSCORES])
def test_boxes(document, encoding, tmp_path):
    write(tmp_path / "set_test.json", json.dumps(document, indent=1), encoding)
    write(tmp_path / "a_train.json", "{}")
    (tmp_path / "images").mkdir()
    shutil.copy(SAMPLE_PAGE, tmp_path / "images" / "p.png")
    form, names, example = first(tmp_path)
    assert (form, names) == ("boxes", ["p.png"])
    assert [(s.label, s.box) for s in example.truth.symbols] == [
        ("noteheadBlack", Box(10, 20, 15, 24))
    ]
    assert [s.box for s in example.truth.crowds] == [Box(0, 0, 99, 99)] * (document is COCO)


def test_a_mung_layout_joins_the_staves_that_a_barline_spans(tmp_path):
    staves = "".join(node(n, "staff", (100 * n, 0, 400, 40), "None") for n in range(3))
    line = node(3, "measureSeparator", (0, 200, 2, 140), "None", "0 1")
    write(tmp_path / "CVC-MUSCIMA_W-01_N-01_D-ideal.xml", f"<Nodes>{staves}{line}</Nodes>")
    systems = first(tmp_path, "all")[2].truth.layout.systems
    assert [(len(s.staves), s.barlines) for s in systems] == [(2, (201,)), (1, ())]
    assert (systems[1].staves[0].y_at(50), systems[1].staves[0].space) == (220, 10)


def test_doremi(tmp_path):
    nodes = (
        node(3, "kStaffLine", (1, 0, 4, 1), "0:0 1:4")
        + node(5, "noteheadBlack", (1, 1, 2, 2), "1:4", "7 3")
        + node(7, "stem", (0, 3, 1, 1), "1:1")
        + node(8, "articAccentAbove", (9, 9, 1, 1), "1:1")
    )
    labels = "v1/Parsed_by_page_omr_xml/Parsed_A - B-layout-0-muscima_Page_12.xml"
    write(tmp_path / labels, f'<Page pageIndex="11"><Nodes>{nodes}</Nodes></Page>')
    write(tmp_path / "v1/Images/A - B-012.png", "")
    form, names, example = first(tmp_path)
    assert (form, names, example.truth.edges) == ("doremi", ["A - B-012"], ((0, 1),))
    assert [s.label for s in example.truth.symbols] == ["noteheadBlack", "stem", "articAccent"]


@pytest.mark.parametrize("paper", [0, 255])
def test_cvc_muscima(paper, tmp_path):
    ink, lines = np.zeros((2, 80, 80), bool)
    ink[10:30, 40:44], lines[20, :40] = True, True
    for distortion in ("curvature", "ideal"):
        for kind, mask in {"image": ink | lines, "symbol": ink, "gt": lines}.items():
            image = np.where(mask, 255 - paper, paper).astype(np.uint8)
            write_png(tmp_path / "set" / distortion / "w-03" / kind / "p007.png", image)
    form, names, example = first(tmp_path / "set")
    assert (form, names) == ("cvc-muscima", ["ideal-w-03-p007"])
    assert np.array_equal(example.truth.ink, ink) and np.array_equal(example.truth.staff_ink, lines)
    assert np.array_equal(load_page(example.path).image == 0, ink | lines)
    assert len(first(tmp_path / "set", "all")[1]) == 2


@SAVED_AS
def test_olimpic(encoding, tmp_path):
    for split, name in {"dev": "1/p1-s1", "test": "2/p1-s2"}.items():
        true_result(melody("2c 2d ==")).save(tmp_path / f"samples/{name}.musicxml")
        (tmp_path / f"samples/{name}.png").touch()
        write(tmp_path / f"samples.{split}.txt", f"samples/{name}\n\n", encoding)
    form, names, example = first(tmp_path)
    assert (form, names, example.path.name) == ("olimpic", ["samples/2/p1-s2"], "p1-s2.png")
    assert [str(note.pitch) for note in example.truth.score.notes()] == ["C4", "D4"]
    assert first(tmp_path, "dev")[1] == ["samples/1/p1-s1"]


def test_grandstaff(tmp_path):
    for stem in ("original_m-0-5", "maj2_up_m-0-5", "._original_m-0-5"):
        write(tmp_path / f"bach/suites/1/{stem}.krn", melody("2c 2d =="))
        for ending in (".jpg", "_distorted.jpg"):
            (tmp_path / f"bach/suites/1/{stem}{ending}").touch()
    form, names, example = first(tmp_path, "camera-test")
    assert (form, names) == ("grandstaff", ["bach/suites/1/original_m-0-5"])
    assert example.path.name == "original_m-0-5_distorted.jpg"
    assert [str(note.pitch) for note in example.truth.score.notes()] == ["C4", "D4"]
    assert example.truth.score.original.startswith("**kern")
    assert len(open_dataset(tmp_path, None, "all", installed())[2]) == 2


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"notes.txt": ""}, "no dataset in a format"),
        ({"a.truth.musicxml": ""}, "no PDF or picture beside it"),
        ({"a.semantic": "clef.G-L2", "a.png": ""}, "'clef.G-L2' is no semantic token"),
        ({"a.json": '{"images": []}'}, "lacks 'annotations'"),
        ({"a.json": '{"images": "é"}'}, "line 1 is not UTF-8"),
        ({"a.json": json.dumps(COCO)}, "picture p.png is missing"),
        ({"CVC-MUSCIMA_W-01_N-01_D-ideal.xml": ""}, "lacks testset-independent.txt"),
    ],
)
def test_faults_are_explained(files, cause, tmp_path):
    for name, text in files.items():
        write(tmp_path / name, text, "cp1252")
    with pytest.raises(InputError, match=cause):
        first(tmp_path)
