import json
import shutil
import zipfile
from pathlib import Path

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


def figures(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_the_table_names_and_counts_the_outputs_that_failed():
    rows = {row.split()[0]: row for row in run("truth", "out").stdout.splitlines()}
    assert rows["b"].endswith("unparsable") and rows["c"].endswith("missing")
    assert rows["all"].endswith("1 unparsable, 1 missing") and "95%" in rows
    low, high = figures("truth", "out")["intervals"]["note_f1"]
    assert low == 0 < 0.375 < high <= 0.75


MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.1"><meiHead/><music><body>
<mdiv><score><scoreDef meter.count="4" meter.unit="4"><staffGrp>
<staffDef n="1" lines="5" clef.shape="G" clef.line="2"/></staffGrp></scoreDef><section>
<measure n="1"><staff n="1"><layer n="1">{}</layer></staff></measure>
</section></score></mdiv></body></music></mei>"""


def test_kern_mei_and_abc_are_scored(tmp_path):
    (tmp_path / "other").mkdir()
    notes = "".join(f'<note pname="{step}" oct="4" dur="4"/>' for step in "cdef")
    Path("other/a.mei").write_text(MEI.format(notes))
    Path("other/b.abc").write_text("X:1\nL:1/4\nM:4/4\nK:C\nC D E F |]\n", "utf-16")
    # As a net spells it: in parts, without its last row, and with a column too many.
    tokens = "**ekern_1.0 <b> *clefG2 <b> *M4/4 <b> 4@c <b> 4@d <t> . <b> 4@e <b> 4·f <b> =="
    Path("other/c.krn").write_text(tokens, "utf-8")
    document = figures("truth", "other")
    assert (document["all"]["note_f1"], document["failures"]) == (1, {})
    assert "repaired" in document["warnings"]["c"][0]


def opus(path, *movements):
    links = "".join(f'<score xlink:href="{n}.xml"/>' for n in range(2))
    with zipfile.ZipFile(path, "w") as archive:
        rootfile = '<rootfiles><rootfile full-path="o.xml"/></rootfiles>'
        archive.writestr("META-INF/container.xml", f"<container>{rootfile}</container>")
        archive.writestr(
            "o.xml", f'<opus xmlns:xlink="http://www.w3.org/1999/xlink">{links}</opus>'
        )
        for number, movement in enumerate(movements):
            archive.write(movement, f"{number}.xml")


@pytest.mark.parametrize(
    "names",
    [
        ("x.mvt2.mxl", "x.mvt10.mxl"),
        ("x/x.mvt1.mxl", "x/x.mvt2.mxl"),
        ("x-01.musicxml", "x-02.musicxml"),
    ],
)
def test_movements_are_joined_in_order(names):
    true_result(melody("4c 4d 4e 4f = 2g 2a ==")).save("book/x.truth.mxl")
    for name, music in zip(names, ("4c 4d 4e 4f ==", "2g 2a =="), strict=True):
        true_result(melody(music)).save(f"read/{name}")
    assert figures("book", "read")["all"]["note_f1"] == 1


def test_an_opus_is_taken_whole_and_once():
    true_result(melody("4c 4d 4e 4g = 4c 4d 4e 4g ==")).save("book/x.truth.mxl")
    true_result(melody("4c 4d 4e 4g ==")).save("read/x.mvt1.mxl")
    opus("read/x.opus.mxl", "out/a.musicxml", "out/a.musicxml")
    assert figures("book", "read")["all"]["note_f1"] == 1
    opus("read/x.opus.mxl", "out/a.musicxml")
    assert "lacks its movement '1.xml'" in figures("book", "read")["failures"]["x"]


def test_a_folder_without_any_output_is_an_error_and_no_score_of_zero():
    shutil.rmtree("out")
    Path("out").mkdir()
    Path("out/a.lmx").write_text("measure")
    done = run("truth", "out")
    assert (done.exit_code, done.stdout) == (1, "") and "holds no score" in done.stderr


@pytest.mark.parametrize("metric", ["essential", "tokens", "doubts", "kern"])
def test_a_metric_that_does_not_apply_is_refused(metric):
    done = run("truth", "out", "-m", metric)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"'{metric}' does not apply" in done.stderr


def test_omr_ned_is_given_by_category_and_as_published():
    fingering = "<notations><technical><fingering>3</fingering></technical></notations></note>"
    text = Path("out/a.musicxml").read_text()
    Path("fingered.musicxml").write_text(text.replace("</note>", fingering, 1))
    both = ("out/a.musicxml", "fingered.musicxml", "-m", "omr-ned", "-m", "omr-ned-published")
    pooled = figures(*both)["all"]
    assert pooled["omr_ned"] == 0 < pooled["omr_ned_published"]
    assert run(*both).stdout.splitlines()[2].split()[:2] == ["articulation", "1"]
