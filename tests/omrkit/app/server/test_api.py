"""The HTTP API: submit a file, follow the job, post corrections, fetch a format."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from omrkit.app.server.document import Document
from omrkit.app.server.store import Store
from tests.music import MINUET, MINUET_NOTES, kern, melody, picture, written
from tests.omrkit.app.driving import event, png, read_truly, until

SCALE = melody("4c 4d 4e 4f = 4g 4a 4b 4cc ==")
DUET = kern("*clefF4|*clefG2", "*M4/4", "1C|1g", "=", "1D|1a", "==")
STORED = Path(__file__).parents[1] / "stored"


def correct(server, path, kind, at, value, **more):
    step = {"corrections": [{"kind": kind, "at": at, "value": value}], **more}
    return server.api.post(f"{path}/corrections", json=step)


def test_pages_are_read_ordered_and_turned_and_corrections_follow_them(server):
    sideways = cv2.imencode(".png", np.rot90(picture(MINUET)))[1].tobytes()
    answer = server.submit([("Scale é.png", png(SCALE)), ("Scale é.png", sideways)])
    path = f"/scores/{answer.raise_for_status().json()['id']}"
    pages = [{"file": 0, "number": 1}, {"file": 1, "number": 1, "turn": 90}]
    server.api.put(f"{path}/pages", json={"pages": pages}).raise_for_status()
    until(lambda: server.api.get(path).json()["revision"])
    keys = server.api.get(f"{path}/outline").json()["pages"]
    at = event(server.strip(path), "C4")["at"]
    correct(server, path, "accidental", at, "sharp").raise_for_status()
    assert [page["done"] for page in server.settled(path)["pages"]] == [True, True]
    bars = written(server.result(path).score)
    assert bars[0].startswith("C#4:1@0") and bars[2:] == MINUET_NOTES

    server.api.put(f"{path}/pages", json={"pages": pages[::-1]})
    server.settled(path)
    correct(server, path, "fingering", at, "3", pages=keys).raise_for_status()
    result = server.result(path)
    assert written(result.score)[:4] == MINUET_NOTES
    first = result.score.bars[4].chords[0].notes[0]
    assert (str(first.pitch), first.fingering) == ("C#4", "3")
    names = [page.source.path for page in result.pages]
    assert names == ["Scale é (2).png (page 1 turned by 90°)", "Scale é.png"]
    assert server.api.get(f"{path}/thumbnails/1/1").content.startswith(b"\xff\xd8")
    assert server.api.put(f"{path}/pages", json={"pages": [{"file": 2, "number": 1}]}).is_error


def test_the_example_in_the_docs_runs(server, tmp_path):
    docs = (Path(__file__).parents[4] / "docs" / "http.md").read_text()
    example = docs.partition("```python")[2].partition("```")[0]
    (page := tmp_path / "scale.png").write_bytes(png(SCALE))
    command = [sys.executable, "-c", example, server.address, page]
    direct = os.environ | {"no_proxy": "127.0.0.1"}
    printed = subprocess.run(command, env=direct, capture_output=True, text=True, check=True).stdout
    assert printed.count("<type>half</type>") == 1


def test_a_full_queue_says_so_and_cancelling_makes_room(server):
    many = io.BytesIO()
    page = Image.fromarray(picture(SCALE)).convert("1")
    page.save(many, "TIFF", save_all=True, append_images=[page] * 99, compression="group4")
    paths = [f"/scores/{server.submit([('a.tif', many.getvalue())]).json()['id']}" for _ in "ab"]
    refused = server.submit([("c.png", png(SCALE))])
    assert (refused.status_code, "the queue is full" in refused.text) == (429, True)
    assert "Retry-After" in refused.headers
    states = [server.api.post(f"{path}/cancel").json()["state"] for path in paths]
    assert states == ["cancelled"] * 2
    blank = cv2.imencode(".png", np.full((300, 300), 255, np.uint8))[1].tobytes()
    status = server.settled(f"/scores/{server.submit([('blank.png', blank)]).json()['id']}")
    assert (status["state"], "blank.png: no staves" in status["problem"]) == ("failed", True)
    assert "is cancelled" in server.api.get(f"{paths[0]}/download/musicxml").text
    for path in paths:
        assert sum(page["done"] for page in server.api.get(path).json()["pages"]) < 100
        assert server.api.delete(path).status_code == 204
        assert server.api.get(path).status_code == 404


def test_a_page_that_fails_costs_only_itself_and_is_told_of(server):
    torn = png(SCALE)[:-2000]
    path = f"/scores/{server.submit([('a.png', png(SCALE)), ('b.png', torn)]).json()['id']}"
    status = server.settled(path)
    problems = [page["problem"].partition(" (")[0] for page in status["pages"]]
    assert (status["state"], problems) == ("ready", ["", "b.png: is damaged or cut short"])
    assert "b.png" in server.api.get(f"{path}/download/midi").headers["Omrkit-Warnings"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"%PDF-1.4 torn", "damaged"), (b'{"format": 3}', "omrkit-result")],
)
def test_a_bad_file_is_named_and_leaves_nothing(server, content, cause):
    before = set(server.folder.iterdir())
    answer = server.submit([("my score.pdf", content)])
    detail = answer.json()["detail"]
    assert (answer.status_code, detail.startswith("my score.pdf"), cause in detail) == (422, 1, 1)
    assert set(server.folder.iterdir()) <= before


def test_corrections_are_stored_undone_and_redone(server):
    path = server.open(SCALE)
    at = event(server.strip(path), "F4")["at"]
    seen = correct(server, path, "accidental", at, "sharp").json()["revision"]
    assert "F#4" in written(server.result(path).score)[0]
    correct(server, path, "position", at, -2)
    assert server.api.post(f"{path}/undo", params={"revision": seen}).status_code == 409
    assert [server.api.post(f"{path}/undo").status_code for _ in range(3)] == [200, 200, 409]
    assert server.result(path).score == read_truly(SCALE).score
    server.api.post(f"{path}/redo")
    assert [one["kind"] for one in server.api.get(f"{path}/corrections").json()] == ["accidental"]

    again = server.open(SCALE, server.result(path))
    assert "F#4" in written(server.result(again).score)[0]
    server.api.post(f"{again}/undo")
    assert written(server.result(again).score) == written(read_truly(SCALE).score)


@pytest.mark.parametrize(
    ("kind", "at", "value", "cause"),
    [("colour", {}, 1, "no correction"), ("dots", {}, 9, "does not take"),
     ("dots", {"x": 1, "y": 1}, 1, "points at nothing"), ("dots", {"page": 3}, 1, "no page")],
)  # fmt: skip
def test_a_wrong_correction_is_refused_and_not_stored(server, kind, at, value, cause):
    path = server.open(SCALE)
    answer = correct(server, path, kind, server.strip(path)["events"][0]["at"] | at, value)
    assert (answer.status_code, cause in answer.text) == (422, True)
    assert server.api.get(path).json()["corrections"] == 0


def test_an_unchanged_strip_is_not_sent_again(server):
    path = server.open(SCALE)
    strip = server.strip(path)
    answer = server.api.get(f"{path}/strips/{strip['key']}", params={"known": strip["digest"]})
    assert answer.json() == {"digest": strip["digest"]}


def test_downloads_take_the_choices_of_convert(server):
    path = server.open(DUET)
    parts = server.api.get(f"{path}/outline").json()["parts"]
    choices = {"part": parts[0], "transpose": "M2"}
    one = server.api.get(f"{path}/download/musicxml", params=choices)
    assert (one.text.count("<part "), "<step>B</step>" in one.text) == (1, True)
    several = server.api.get(f"{path}/download/mxl", params={"practice": True})
    assert several.headers["Content-Disposition"].endswith("test.zip")
    names = zipfile.ZipFile(io.BytesIO(several.content)).namelist()
    assert [Path(name).suffix for name in names] == [".mxl"] + [".mid"] * len(parts)
    for format, choices in (("docx", {}), ("midi", {"part": "Tuba"}), ("midi", {"transpose": "?"})):
        assert server.api.get(f"{path}/download/{format}", params=choices).status_code == 422


def test_a_damaged_score_is_listed_with_its_problem(server):
    name = server.open(SCALE).rpartition("/")[2]
    (server.folder / name / "corrections.json").write_text("{")
    (listed,) = (status for status in server.api.get("/scores").json() if status["id"] == name)
    assert "corrections.json" in listed["problem"]
    assert server.api.delete(f"/scores/{name}").status_code == 204


def test_a_result_of_an_earlier_release_opens(server):
    stored = (Path(__file__).parents[3] / "stored" / "result-2.json").read_bytes()
    path = f"/scores/{server.submit([('old.json', stored)]).json()['id']}"
    assert "An earlier release" in server.api.get(f"{path}/outline").json()["notices"][-1]
    at = server.strip(path)["events"][0]["at"]
    assert correct(server, path, "fingering", at, "2").json()["notices"] == []


@pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_a_stored_score_opens_with_its_corrections(folder, tmp_path):
    (score,) = Store(shutil.copytree(folder, tmp_path / "store")).scores()
    document = Document(score)
    assert (score.entry().name, score.entry().pages[0].number) == ("scale.png", 1)
    assert written(document.result().score)[0] == "C4:1@0 D4:1@1 E4:1@2 F#4:1@3"
    document.travel(back=False, revision=None)
    assert document.result().score.title == "Scale"
