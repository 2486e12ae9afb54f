import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from omrkit import bench
from omrkit.bench import bootstrap, trial
from omrkit.bench.degrade import LEVELS, degraded
from omrkit.cli import main
from omrkit.datasets.folders import Scores
from omrkit.evaluation import Example, Notation
from omrkit.page import SourceMap
from omrkit.synth.engrave import STAFF_SPACE
from omrkit.synth.pages import LabelledPage
from tests.judges import in_browser
from tests.music import MINUET, engraved, melody, picture, true_result, write_picture

ROOT = Path(__file__).parents[3]
NAMES = ("=1+1", "<img src=x onerror=alert(1)>", "c", "d", "e")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name, step in zip(NAMES, "gabde", strict=True):
        music = melody(f"2{step} 4g 4a = 4b 4cc 2dd ==")
        true_result(music).save(f"set/{name}.truth.mxl")
        write_picture(Path(f"set/{name}.png"), picture(music))


def config(name, *stages):
    tables = "".join(f"[[detect]]\n{stage}\n" for stage in ('use = "symbol-net"', *stages))
    Path(f"{name}.toml").write_text(f'extends = "default"\n{tables}')
    return f"-p{name}.toml"


def run(*arguments, dataset="set", code=0):
    done = CliRunner().invoke(
        main, ["bench", dataset, "-o", "out", *arguments], catch_exceptions=False
    )
    assert done.exit_code == code, done.stderr
    return done, bench.load("out/results.json") if Path("out/results.json").exists() else None


DROPPING = 'use = "tests.stages:Dropping"'
COUNTING = 'use = "tests.stages:Counting"\nlog = "log"\nseconds = 0.2'


def test_two_pipelines_are_compared_and_their_shared_stages_run_once():
    done, results = run(config("a", COUNTING), config("b", COUNTING, DROPPING))
    a, b = results.outcomes
    assert a.figures["note_f1"] == 1 > b.intervals["note_f1"][1] >= b.figures["note_f1"]
    assert "a is better" in done.stdout
    assert len(Path("log").read_text().splitlines()) == len(NAMES)
    stage = "detect:tests.stages:Counting"
    assert [p.seconds[stage] for p in a.pieces] == [p.seconds[stage] for p in b.pieces]
    assert b.confusions["note missed"] == 10
    assert len(results.pipelines[0].weights["symbol-net.weights"]) == 64
    assert results.packages["omrkit"] and results.machine["cores"] and a.peak_megabytes > 0
    rows = list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))
    assert len(rows) == 10 and "'=1+1" in {row["piece"] for row in rows}


def test_an_interrupted_run_resumes_and_a_changed_piece_is_read_again(monkeypatch):
    pipeline, original, calls = config("a", COUNTING), trial.Trial.run, iter(range(99))

    def interrupted(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return original(*arguments)

    monkeypatch.setattr(trial.Trial, "run", interrupted)
    run(pipeline, code=1)
    assert run(pipeline)[1].outcomes[0].figures["note_f1"] == 1
    assert len(Path("log").read_text().splitlines()) == 5
    shutil.copy("set/d.png", "set/c.png")
    assert run(pipeline)[1].outcomes[0].figures["note_f1"] == pytest.approx(29 / 30)
    assert len(Path("log").read_text().splitlines()) == 6


@pytest.mark.parametrize(
    ("how", "cause"), [("raise", "on purpose"), ("die", "code 7"), ("hang", "not read in 5 s")]
)
def test_a_failed_page_counts_as_all_wrong_and_the_run_goes_on(how, cause):
    failing = f'use = "tests.stages:Failing"\nhow = "{how}"\non = "c.png"'
    (outcome,) = run(config("a", failing), "--timeout", "5")[1].outcomes
    assert outcome.figures["note_f1"] == pytest.approx(2 * 24 / (30 + 24))
    (failure,) = outcome.failures
    assert "c.png" in failure and cause in failure


def test_a_broken_picture_fails_and_a_broken_truth_is_left_out(tmp_path):
    Path("set/c.png").write_text("")
    Path("set/d.truth.mxl").write_text("")
    _, results = run(dataset=str(tmp_path / "set"), code=1)
    report = Path("out/report.html").read_text()
    assert "d.truth.mxl" in report and "c.png" in report and tmp_path.name not in report
    assert results.outcomes[0].figures["note_f1"] == pytest.approx(2 * 18 / (24 + 18))
    assert "d.truth.mxl" in results.problems[0]


@pytest.mark.parametrize(
    "wrong",
    [
        ["--degrade", "blurr"],
        ["--sweep", "detect.treshold=1,0"],
        ["--set", "detect.weights=x"],
        ["-m", "omr"],
        ["-m", "essential"],
        ["--stage", "assemble"],
        ["--stage", "detect"],
        ["--stage", "transcribe"],
    ],
)
def test_wrong_usage_is_exit_2(wrong):
    assert run(*wrong, code=2)[1] is None


def test_boxes_follow_a_page_that_was_turned_or_shrunk():
    image, graph = engraved(MINUET)[0]
    LabelledPage(image, STAFF_SPACE, graph).save(Path("synth/minuet"))
    _, results = run("--degrade", "skew,resolution", dataset="synth")
    mild = [outcome.figures for outcome in results.outcomes if outcome.severity < 2]
    assert [figures["notehead_f1"] for figures in mild] == [1, 1, 1]
    assert mild[0]["edge_f1"] > 0.3


def test_the_assembler_is_measured_alone_on_the_true_boxes():
    image, graph = engraved(MINUET)[0]
    LabelledPage(image, STAFF_SPACE, graph).save(Path("synth/minuet"))
    true_result(MINUET).save("synth/minuet.truth.mxl")
    deaf = ("--set", "detect.threshold=1")
    _, results = run("--stage", "assemble", *deaf, dataset="synth")
    (outcome,) = results.outcomes
    assert outcome.figures["note_f1"] == outcome.figures["edge_f1"] == 1
    assert "map_50" not in outcome.figures and list(outcome.seconds_a_page) == ["assemble:context"]
    assert results.dataset["standing_in"] == ["detect"]


def test_staff_removal_is_scored_in_the_pixels_of_the_source(monkeypatch):
    def example(self, name, scratch):
        page = picture(MINUET) < 128
        lines = page & (page.mean(axis=1) > 0.3)[:, None]
        path = write_picture(scratch / "page.png", picture(MINUET))
        return Example(path, Notation(ink=page & ~lines, staff_ink=lines))

    monkeypatch.setattr(Scores, "example", example)
    _, results = run("--limit", "1", "--sweep", "staff_removal=none,tests.stages:Opening")
    without, opened = (outcome.figures for outcome in results.outcomes)
    assert without == {}
    assert opened["staff_precision"] > 0.8 and opened["staff_recall"] > 0.7


@pytest.mark.parametrize("kind", LEVELS)
def test_each_severity_is_worse_than_the_last(kind):
    page = picture(MINUET)
    spoiled = [degraded(page, kind, severity)[0] for severity in (1, 2, 3)]
    harm = [
        np.square(s - page.astype(int)).mean() if s.shape == page.shape else abs(s.size - page.size)
        for s in spoiled
    ]
    assert 0 < harm[0] < harm[1] < harm[2]


def test_the_map_to_the_source_can_be_inverted():
    bent = SourceMap(10, (((0, 0), (21, 2), (40, 7)), ((-1, 20), (20, 22), (41, 28))))
    assert bent.inverse(np.array([bent.point(13, 4)])) == pytest.approx(
        np.array([[13, 4]]), abs=1e-3
    )


def test_the_bootstrap_tells_a_steady_gain_from_noise():
    def differences(first, second):
        a, b = (
            bootstrap.resampled(side, lambda own: {"x": np.mean(own)}, 500)["x"]
            for side in (first, second)
        )
        return bootstrap.beyond_noise(b - a, len(first))

    scores = [0.2, 0.9, 0.5, 0.7, 0.3, 0.8]
    assert differences(scores, [score + 0.01 for score in scores]) is True
    assert differences(scores, [0.3, 0.8, 0.6, 0.6, 0.35, 0.8]) is False
    assert differences(scores[:2], [1, 1]) is None


def test_the_report_works_offline_in_a_browser():
    sweep = "detect.1.label=tie,noteheadHalf"
    run(config("a", DROPPING), "--sweep", sweep, "--degrade", "jpeg", "--limit", "2")
    with in_browser("out/report.html") as page:
        text = page.inner_text("body")
        assert all(
            words in text
            for words in (NAMES[1], "note_f1 under jpeg", "note missed", "a detect.1.label=tie")
        )
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        )
        assert page.inner_text(".result").startswith("On 2 pieces (2 pages), a detect.1.label=tie")
        assert "Read nothing; the truth has A4 half on beat 1." in text
        assert "seconds a page" in text and "missed and invented notes both lower it" in text
        assert page.locator("svg polyline").first.bounding_box()["width"] > 100
        page.set_viewport_size({"width": 400, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored").glob("bench-*.json")), ids=lambda p: p.name
)
def test_results_of_every_format_version_open(path):
    assert bench.load(path).clean[0].figures["note_f1"] == 1
