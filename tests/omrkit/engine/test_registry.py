"""Plugins as strangers write them, found through their entry points."""

import json
import os
import subprocess
import sys

import pytest

from omrkit.testing import SAMPLE_PAGE
from tests.music import MINUET, true_result

HEAD = "from omrkit.plugin import *\n"


def stage(name, more=""):
    spec = f"StageSpec(kind='detect', name='{name}', summary='', target='absent_net:Net', {more})"
    return f"{HEAD}@hookimpl\ndef register_stages(): return [{spec}]"


PLUGINS = {
    "crashing": "raise RuntimeError('no GPU')",
    "exiting": "import sys; sys.exit('bye')",
    "misspelt": f"{HEAD}@hookimpl\ndef register_stage(): return []",
    "future": stage("later", "api_version=99"),
    "a_copycat": stage("symbol-net"),
    "heavy": stage("heavy", "extra='omrkit-heavy[gpu]'"),
    "generous": HEAD
    + """
from omrkit.evaluation import Example, Finding, Metric, Notation
from omrkit.testing import SAMPLE_PAGE

def names(result): return " ".join(str(n.pitch) for n in result.score.notes()).encode()

class Length(Metric):
    def measure(self, truth, reading): return Finding(counts=len(reading.score.bars))
    def pool(self, counts): return {"bars_read": sum(counts) / len(counts)}

class One:
    def __init__(self, path, split): pass
    @staticmethod
    def recognises(path): return path.suffix == ".one"
    def names(self): return ["only"]
    def example(self, name, scratch): return Example(SAMPLE_PAGE, Notation(tokens=("clef-G2",)))

@hookimpl
def register_pipelines():
    config = 'extends="default"\\ndetect.threshold=0.5'
    return [PipelineSpec(name="picky", summary="", config=config)]
@hookimpl
def register_exporters():
    return [ExporterSpec(name="names", summary="", suffixes=(".txt",), target="generous:names")]
@hookimpl
def register_metrics():
    return [MetricSpec(name="length", summary="", target="generous:Length", needs="tokens")]
@hookimpl
def register_datasets():
    return [DatasetSpec(name="one", summary="", target="generous:One")]
""",
}


@pytest.fixture
def omrkit(tmp_path):
    about = tmp_path / "site" / "strangers-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: strangers\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[omrkit]\n" + "".join(f"{n} = {n}\n" for n in PLUGINS))
    for name, code in PLUGINS.items():
        (about.parent / f"{name}.py").write_text(code)

    def run(*arguments):
        command = [sys.executable, "-m", "omrkit", *map(str, arguments)]
        env = os.environ | {"PYTHONPATH": str(about.parent)}
        return subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_broken_plugins_are_named_with_their_reasons(omrkit):
    done = omrkit("plugins")
    lines = {
        line.split()[2]: line for line in done.stdout.splitlines() if line.startswith("not loaded")
    }
    assert done.returncode == 0
    reasons = {
        "crashing": "no GPU", "exiting": "bye", "misspelt": "register_stage",
        "future": "API version 99", "a_copycat": "already in use",
    }  # fmt: skip
    assert {name: reasons[name] in line for name, line in lines.items()} == dict.fromkeys(
        reasons, True
    )


def test_presets_and_exporters_work_beside_broken_plugins(omrkit, tmp_path):
    assert omrkit("read", SAMPLE_PAGE, "-p", "picky", "-o", "notes.txt").returncode == 0
    expected = sorted(str(note.pitch) for note in true_result(MINUET).score.notes())
    assert sorted((tmp_path / "notes.txt").read_text().split()) == expected


def test_datasets_and_metrics_can_be_added(omrkit, tmp_path):
    (tmp_path / "set.one").touch()
    assert omrkit("bench", "set.one", "-o", "out").returncode == 0
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert results["outcomes"][0]["figures"]["bars_read"] == 4
    assert results["packages"]["strangers"] == "1"


def test_a_missing_extra_says_what_to_install(omrkit):
    done = omrkit("read", SAMPLE_PAGE, "--set", "detect=heavy")
    assert done.returncode == 2
    assert (
        "'heavy' cannot be loaded" in done.stderr
        and "pip install 'omrkit-heavy[gpu]'" in done.stderr
    )


def test_a_stage_shows_its_options_and_card(omrkit):
    shown = " ".join(omrkit("plugins", "symbol-net").stdout.split())
    assert "threshold 0.15 The least confidence" in shown and "## Architecture" in shown
    assert "Did you mean 'symbol-net'" in omrkit("plugins", "symbolnet").stderr
