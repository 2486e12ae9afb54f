import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from omrkit.bench.paths import short_names, without_folders
from omrkit.cli import main
from tests.music import melody, true_result

STORED = Path(__file__).parents[2] / "stored"
ODD = "a|b_&<i>%"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Two programs on six pieces; the second gets the last note of each wrong."""
    folder = tmp_path_factory.mktemp("runs")
    for start, names in (("2c", "abc"), ("4c 4d", "def")):
        for program, end in {"truth": "2g", "good": "2g", ODD: "2a"}.items():
            result = true_result(melody(f"{start} {end} =="))
            for name in names:
                result.save(folder / program / f"{name}.musicxml")
    for name, program in {"good": "good", "bad": ODD}.items():
        done = run("eval", folder / "truth", folder / program, "--json", "-m", "tedn")
        (folder / f"{name}.json").write_text(done.stdout)
    return folder


def changed(stored, tmp_path, change):
    document = json.loads((stored / "bad.json").read_text())
    change(document)
    (tmp_path / "changed.json").write_text(json.dumps(document), "utf-16")
    return run("compare", stored / "good.json", tmp_path / "changed.json")


def test_figures_are_pooled_and_verdicts_follow_their_direction(stored):
    lines = run("compare", stored / "good.json", stored / "bad.json").stdout.splitlines()
    own, difference = (line for line in lines if "note_f1" in line)
    assert own.split()[1::3] == ["1.000", "0.600"]  # 9 of 15 notes; the pieces' mean is 0.583
    assert "-0.400" in difference and difference.endswith("good is better")
    assert "+0." in lines[-2] and "tedn" in lines[-2] and lines[-2].endswith("good is better")


@pytest.mark.parametrize(
    ("form", "row", "name"),
    [
        ("markdown", "| note_f1 | 1.000 [1.000, 1.000] | 0.600 [", r"a\|b\_\&\<i\>%"),
        ("latex", r"note\_f1 & 1.000 [1.000, 1.000] & 0.600 [", r"a\textbar{}b\_\&\textless{}i"),
    ],
)
def test_names_stay_text_in_markup(stored, form, row, name):
    text = run("compare", stored / "good.json", stored / "bad.json", "--table", form).stdout
    assert row in text and name in text and ODD not in text


def test_only_shared_pieces_with_the_same_truth_count(stored, tmp_path):
    def change(document):
        del document["pieces"]["a"]
        document["truths"]["b"] = "another"

    text = changed(stored, tmp_path, change).stdout
    assert "on 4 pieces" in text and "too few pieces to tell" in text
    assert "not every run has them: a." in text and "different truths: b." in text


def test_a_run_without_counts_is_compared_by_means_and_says_so(stored, tmp_path):
    text = changed(stored, tmp_path, lambda document: document.pop("counts")).stdout
    assert "0.583" in text and "means of the pieces' figures" in text and "good is better" in text


def test_stored_runs_of_every_format_version_are_compared(tmp_path):
    (tmp_path / "again").mkdir()
    shutil.copy(STORED / "bench-1.json", tmp_path / "again" / "results.json")
    for path in (*STORED.glob("bench-*.json"), *STORED.glob("eval-*.json")):
        done = run("compare", path, tmp_path / "again")
        assert done.exit_code == 0 and "default detect.threshold=0.3 (again)" in done.stdout


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ("good.json", "holds only one run"),
        (STORED / "bench-1.json", "no piece in common"),
        (STORED / "report-1.json", "is no omrkit-bench file"),
        ("truth", "results.json"),
    ],
)
def test_what_cannot_be_compared_is_explained(stored, other, cause):
    done = run("compare", stored / "good.json", stored / other)
    assert done.exit_code and not done.stdout and cause in done.stderr


def test_names_keep_only_as_much_of_a_path_as_tells_them_apart():
    names = [f"a w=/home/me/my runs/{run}/best.onnx t=1" for run in "xy"]
    assert short_names(names) == ["a w=x/best.onnx t=1", "a w=y/best.onnx t=1"]
    line = r"/my scans/a.pdf: 1/4 or 'C:\Tools\omr.exe' (../b/c.png)"
    assert without_folders(line, ["/my scans"]) == "a.pdf: 1/4 or 'omr.exe' (c.png)"
