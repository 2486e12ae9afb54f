"""What a fault in assembly costs, and what a run says that it left out."""

from functools import cache

import pytest
from click.testing import CliRunner
from PIL import Image

import omrkit
from omrkit.cli import main
from omrkit.engine.running import Outcome, Run, Watcher
from omrkit.engine.stage import Stage
from omrkit.engine.unpackaged import spec_of_object
from omrkit.testing import SAMPLE_PAGE
from omrkit_markings import ocr
from tests.inputs import encoded
from tests.music import MINUET_NOTES, written
from tests.stages import Choking


@cache
def three_pages():
    book = encoded([Image.open(SAMPLE_PAGE)] * 3, "TIFF")
    return omrkit.read(book, overrides={"detect": ["symbol-net"]}).pages


@pytest.mark.parametrize(
    ("how", "page", "cause"),
    [
        ("hang", 2, "not assembled in 1.5 s"),
        ("raise", 1, "ZeroDivision"),
        ("raise", 3, "ZeroDivision"),
    ],
)
def test_a_page_that_cannot_be_assembled_costs_only_itself(how, page, cause):
    assembler = Choking(how, page)
    stage = Stage(0, spec_of_object("assemble", assembler), assembler)
    run = Run([stage], [SAMPLE_PAGE], Watcher(), timeout=1.5)
    result = run.finish(Outcome(reading) for reading in three_pages())
    assert (written(result.score), result.gaps) == (MINUET_NOTES * 2, (page - 1,))
    (failure,) = result.failures
    assert f"page {page}: " in failure and cause in failure


def test_without_ocr_a_run_says_so_once(tmp_path, monkeypatch):
    monkeypatch.setattr(ocr, "find_spec", lambda name: None)
    arguments = ["read", str(SAMPLE_PAGE), str(SAMPLE_PAGE), "-o", str(tmp_path)]
    done = CliRunner().invoke(main, arguments)
    assert (done.exit_code, done.stderr) == (0, f"{ocr.NO_OCR}\n")
    assert CliRunner().invoke(main, [*arguments, "--set", "detect.text.ocr=false"]).stderr == ""


def test_ocr_loads_with_its_first_row(monkeypatch):
    loads = []
    monkeypatch.setattr(ocr, "_loaded", lambda model: loads.append(model) or 1 / 0)
    recogniser = ocr.Recogniser()
    assert loads == []
    with pytest.raises(ZeroDivisionError):
        recogniser.letters(None)
