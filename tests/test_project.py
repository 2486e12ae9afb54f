"""The project as a whole: its wheel, its example plugin and its docs."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from omrkit.testing import SAMPLE_PAGE
from tests.music import MINUET, true_result
from tools.make_docs import DOCS, PAGES

ROOT = DOCS.parent


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_wheel_reads_the_sample_page_without_any_framework(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    scripts = tmp_path / "venv" / "bin"
    run(scripts / "pip", "install", "--no-compile", *tmp_path.glob("*.whl"))
    assert not re.search("torch|tensorflow", run(scripts / "pip", "list"))
    shutil.copy(DOCS / "examples" / "minuet.jpg", tmp_path)
    assert "1 page, 16 bars, 102 notes, 0 bars to check" in run(
        scripts / "omrkit", "read", "minuet.jpg", cwd=tmp_path
    )
    assert "## Architecture" in run(scripts / "omrkit", "plugins", "symbol-net", cwd=tmp_path)
    assert len(list(tmp_path.rglob("omrkit/py.typed"))) == 1


def test_the_example_plugin_installs_and_is_benchmarked(tmp_path):
    source = shutil.copytree(DOCS / "examples" / "omrkit-despeckle", tmp_path / "source")
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        tmp_path / "site",
        source,
    )
    true_result(MINUET).save(tmp_path / "set" / "minuet.truth.mxl")
    shutil.copy(SAMPLE_PAGE, tmp_path / "set" / "minuet.png")
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "cwd": tmp_path}
    run(sys.executable, "-c", "import omrkit.testing as t; t.check_stage('despeckle')", **options)
    config, sweep = DOCS / "examples" / "despeckle.toml", "detect.despeckle.smallest=0.25,9"
    run(
        sys.executable,
        "-m",
        "omrkit",
        "bench",
        "set",
        "-p",
        config,
        "--sweep",
        sweep,
        "-o",
        "out",
        **options,
    )
    outcomes = json.loads((tmp_path / "out" / "results.json").read_text())["outcomes"]
    assert [outcome["figures"]["note_f1"] for outcome in outcomes] == [1, 0]


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    assert (DOCS / name).read_text() == PAGES[name](), "run tools/make_docs.py"


def test_the_top_of_the_package_stays_small():
    package = ROOT / "omrkit"
    assert len([*package.glob("*.py"), package / "score"]) <= 15


def test_the_tutorial_shows_the_example_as_it_is():
    tutorial = (DOCS / "plugins.md").read_text()
    for path in (
        *(DOCS / "examples" / "omrkit-despeckle").glob("*.[pt][yo]*"),
        DOCS / "examples" / "despeckle.toml",
    ):
        assert path.read_text() in tutorial


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
