"""The true boxes of a page, in the files of other tools, read as its notes."""

import json

import pytest
from click.testing import CliRunner

import omrkit
from omrkit.cli import main
from omrkit.sdk.stages import run_stage
from omrkit.testing import check_stage
from tests.music import MINUET, MINUET_NOTES, labelled_page, write_picture, written

TRUTH = labelled_page(MINUET)
SYMBOLS, (HEIGHT, WIDTH) = TRUTH.graph.symbols, TRUTH.image.shape
NAMES = sorted({symbol.label for symbol in SYMBOLS})


def coco(name="scan.png", zoom=1, names=NAMES):
    boxes = ([s.box.left, s.box.top, s.box.width, s.box.height] for s in SYMBOLS)
    return {
        "images": [{"id": 7, "file_name": name, "width": WIDTH * zoom, "height": HEIGHT * zoom}],
        "categories": [{"id": number, "name": name} for number, name in enumerate(names)],
        "annotations": [
            {"image_id": 7, "category_id": NAMES.index(s.label), "bbox": [zoom * n for n in box]}
            for s, box in zip(SYMBOLS, boxes, strict=True)
        ],
    }


YOLO = "".join(
    f"{NAMES.index(s.label)} {b.x / WIDTH} {b.y / HEIGHT} "
    f"{b.width / WIDTH} {b.height / HEIGHT} 0.9\n"
    for s in SYMBOLS
    for b in [s.box]
)


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_picture(tmp_path / "scan.png", TRUTH.image)


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def notes(**options):
    chain = [{"use": "boxes", **options}]
    return written(omrkit.read("scan.png", overrides={"detect": chain}).score)


def test_coco_of_a_larger_copy_under_other_names(tmp_path):
    path = write(tmp_path / "a.json", coco("images\\SCAN.jpg", 2, [n.upper() for n in NAMES]))
    table = write(tmp_path / "map.toml", "".join(f'{n.upper()} = "{n}"\n' for n in NAMES))
    assert notes(path=path, class_map=table) == MINUET_NOTES


def test_coco_results_take_names_from_the_annotations(tmp_path):
    results = [entry | {"score": 0.9} for entry in coco()["annotations"]]
    path, names = write(tmp_path / "results.json", results), write(tmp_path / "a.json", coco())
    assert notes(path=path, names=names) == MINUET_NOTES


@pytest.mark.parametrize(
    ("file", "names"),
    [("labels/classes.txt", "\n".join(NAMES)), ("data.yaml", f"names: [{', '.join(NAMES)}]")],
)
def test_a_yolo_folder_finds_its_names(file, names, tmp_path):
    write(tmp_path / "labels" / "scan.txt", "\ufeff" + YOLO.replace("\n", "\r\n"))
    write(tmp_path / "labels" / "scan-2.txt", "")
    write(tmp_path / file, names)
    assert notes(path="labels") == MINUET_NOTES


def test_a_map_names_numbers_and_drops_classes(tmp_path):
    class_map = {str(n): name if name == "gClef" else "none" for n, name in enumerate(NAMES)}
    options = {"detect.path": write(tmp_path / "scan.txt", YOLO), "detect.class_map": class_map}
    (output,) = run_stage("boxes", "scan.png", overrides=options)
    (found,), (true,) = output.contents().symbols, [s for s in SYMBOLS if s.label == "gClef"]
    assert found.confidence == 0.9 and found.box.iou(true.box) > 0.97


def test_the_symbols_of_omrkit_stage_are_replayed():
    assert CliRunner().invoke(main, ["stage", "symbol-net", "scan.png"]).exit_code == 0
    assert notes(path="scan.symbols.json") == MINUET_NOTES


def test_it_keeps_the_contract(tmp_path):
    assert check_stage("boxes", path=write(tmp_path / "a.json", coco("sample.png"))) is None


@pytest.mark.parametrize(
    ("file", "content", "options", "words"),
    [
        ("a.json", coco("scab.png"), {}, "has no boxes for it.*Did you mean 'scab.png'"),
        ("a.json", {"annotations": [{"image_id": 1}]}, {}, "'bbox' is missing, in annotation 1"),
        ("a.json", "{", {}, "a.json: is not JSON"),
        (
            "a.json",
            coco() | {"images": [{"id": 7, "file_name": "scan", "width": 9, "height": 9}]},
            {},
            "has 9 x 9 pixels",
        ),
        ("a.json", coco(), {"class_map": {"a": "gclef"}}, "Did you mean 'gClef'"),
        ("scan.txt", YOLO, {}, r"the class \d+ has no name"),
        ("scan.txt", "\n0 310 196 23 18", {}, "line 2 .*not shares of the picture"),
        ("scan.txt", "", {}, "lists no box"),
        ("scan.txt", "0 .5 .5 .1 .1 93", {}, "confidence 93"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_wrong_files_are_named(file, content, options, words, tmp_path):
    with pytest.raises(omrkit.OmrkitError, match=words):
        notes(path=write(tmp_path / file, content), **options)
