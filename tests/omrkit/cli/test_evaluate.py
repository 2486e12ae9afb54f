import json

import pytest
from click.testing import CliRunner

from omrkit.cli import main
from tests.music import melody, true_result


@pytest.fixture(autouse=True)
def scores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        true_result(melody("4c 4d 4e 4f ==")).save(f"truth/{name}.truth.mxl")
    true_result(melody("4c 4d 4e 4g ==")).save("out/a.musicxml")
    (tmp_path / "out" / "b.musicxml").write_text("<score")


def run(*arguments):
    return CliRunner().invoke(main, ["eval", *arguments], catch_exceptions=False)


def test_two_files():
    last = run("truth/b.truth.mxl", "out/a.musicxml").stdout.splitlines()[-1]
    assert last.split() == ["all", "0.750", "0.000", "0.750", "0.750", "0.750"]


def test_a_missing_or_broken_output_counts_as_all_wrong():
    done = run("truth", "out", "--json", "-m", "omr-ned")
    document = json.loads(done.stdout)
    assert document["all"]["note_f1"] == 2 * 3 / (12 + 4)
    assert [piece["omr_ned"] == 1 for piece in document["pieces"].values()] == [False, True, True]
    assert (done.exit_code, list(document["failures"])) == (0, ["b", "c"])


def test_a_broken_truth_is_named_and_left_out(tmp_path):
    (tmp_path / "truth" / "c.truth.mxl").write_text("")
    done = run("truth", "out", "--json")
    assert (done.exit_code, list(json.loads(done.stdout)["pieces"])) == (1, ["a", "b"])
    assert "c.truth.mxl: is not well-formed" in done.stderr
