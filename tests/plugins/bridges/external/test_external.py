import sys
import time
from pathlib import Path

import pytest
from PIL import Image

import omrkit
from omrkit.testing import SAMPLE_PAGE, check_stage
from tests.music import MINUET, MINUET_NOTES, true_result, written

COPY = "import shutil, sys; open(sys.argv[1]); shutil.copy(sys.argv[2], sys.argv[3])"


@pytest.fixture
def answer(tmp_path):
    return str(true_result(MINUET).save(tmp_path / "answer; $(x).musicxml"))


def read(*words, source=SAMPLE_PAGE, **options):
    table = {"use": "external", "command": [sys.executable, "-c", *words], **options}
    return omrkit.read(
        source, overrides={"transcribe": table, "preprocess": "none", "layout": "none"}
    )


@pytest.mark.parametrize("target", ["{output}", "{folder}/own name.xml", "/dev/stdout"])
def test_takes_the_musicxml_from_wherever_it_is_left(answer, target):
    assert written(read(COPY, "{input}", answer, target).score) == MINUET_NOTES


@pytest.mark.parametrize(("per", "runs"), [("page", 2), ("file", 1)])
def test_runs_for_each_page_or_once(answer, per, runs, tmp_path):
    page = Image.open(SAMPLE_PAGE)
    page.save(tmp_path / "two.tif", save_all=True, append_images=[page])
    result = read(COPY, "{input}", answer, "{output}", source=tmp_path / "two.tif", per=per)
    assert (written(result.score), len(result.pages)) == (MINUET_NOTES * runs, 2)


@pytest.mark.parametrize(
    ("code", "cause"),
    [("exit('out of memory')", r"exited with 1 \(out of memory\)"), ("", "left no MusicXML")],
)
def test_a_failing_program_is_explained(code, cause):
    with pytest.raises(omrkit.StageError, match=f"sample.png, page 1: .*{cause}"):
        read(code)


def test_a_program_past_its_time_is_stopped_with_its_children(tmp_path):
    code = (
        "import subprocess, sys; child = subprocess.Popen(['sleep', '600']); "
        "print(child.pid, file=open(sys.argv[1], 'w'), flush=True); child.wait()"
    )
    with pytest.raises(omrkit.StageError, match="did not finish in 3 s"):
        read(code, str(tmp_path / "pid"), timeout=3)
    status = Path("/proc", (tmp_path / "pid").read_text().strip(), "status")
    time.sleep(0.5)
    assert not status.exists() or "zombie" in status.read_text()


def test_a_missing_program_is_a_config_error():
    with pytest.raises(omrkit.ConfigError, match="finds no program 'no such'"):
        omrkit.Pipeline(overrides={"transcribe": {"use": "external", "command": ["no such"]}})


def test_keeps_its_contract(answer):
    assert (
        check_stage("external", command=[sys.executable, "-c", COPY, "{input}", answer, "{output}"])
        is None
    )


def test_takes_kern_that_is_printed_and_keeps_its_text():
    score = read(f"print({MINUET!r})").score
    assert (written(score), score.original.strip()) == (MINUET_NOTES, MINUET.strip())


def test_an_output_that_cannot_be_parsed_is_named():
    with pytest.raises(omrkit.StageError, match=r"cannot be parsed: \{folder\}.output.musicxml"):
        read("import sys; open(sys.argv[1], 'w').write('<score')", "{output}")
