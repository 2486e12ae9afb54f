"""A program written against 94eb5b6. It uses each public name of that release, and stays as is."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import omrkit
from omrkit.bench import Results
from omrkit.bench import load as load_results
from omrkit.cli import main
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.evaluation import Dataset, Example, Finding, Metric, Mistake, Notation, Table
from omrkit.importing import load_musicxml
from omrkit.layout import Layout, Staff, System
from omrkit.metrics import (
    average_precision,
    edge_f1,
    mean_average_precision,
    note_f1,
    omr_ned,
    perfect_bars,
    pixel_scores,
    symbol_error_rate,
)
from omrkit.page import Page, Source, SourceMap
from omrkit.pipeline import Pipeline, read
from omrkit.plugin import (
    API_VERSION,
    DatasetSpec,
    ExporterSpec,
    Kind,
    MetricSpec,
    Options,
    PipelineSpec,
    StageSpec,
    hookimpl,
)
from omrkit.result import Assembly, PageReading, Result
from omrkit.score import (
    Bar,
    Chord,
    Clef,
    ClefChange,
    LineEnd,
    Lyric,
    Meter,
    Note,
    Part,
    Pitch,
    Place,
    Score,
    Tempo,
    Words,
)
from omrkit.stages import (
    Assembler,
    Detector,
    FileTranscriber,
    LayoutFinder,
    Preprocessor,
    StaffRemover,
    Transcriber,
)
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.testing import SAMPLE_PAGE, check_stage
from omrkit.training import Trainer, TrainingJob
from omrkit.vocabulary import ATTRIBUTES, CLASSES, FAMILIES, ZONE

STORED = Path(__file__).parents[1] / "stored"


def tune():
    """Two bars with every field of the release's types."""
    third = Fraction(1, 3)
    triplet = tuple(
        Chord(
            onset=n * third, value=Fraction(1, 2), notes=(Note(Pitch(step, 5)),), tuplet=(3, 2),
            stem="down", beam=beam, ottava=1,
            lines=(LineEnd("slur", not n, 1, True),) * (n != 1),
        )
        for n, (step, beam) in enumerate(zip("CDE", ("begin", "continue", "end"), strict=True))
    )  # fmt: skip
    held = Chord(
        onset=Fraction(1), value=Fraction(1),
        notes=(Note(Pitch("F", 4, 1), True, True, False, None, "2", False),),
        marks=("articAccent", "dynamicForte"), lyrics=(Lyric("la", 1, "single"),),
        words=(Words("dolce", True),), harmony="F#m7/A",
    )  # fmt: skip
    last = Chord(
        onset=Fraction(0), value=Fraction(2), notes=(Note(Pitch("F", 4, 1), tie_stop=True),)
    )
    first = Bar(
        length=Fraction(2), meter=Meter(2, 4, None), keys=(-1,), chords=(*triplet, held),
        clefs=(ClefChange(0, Fraction(0), Clef("G", 2, 0)),), tempo=Tempo(Fraction(1), 80),
        repeat_start=True, new_page=True, new_system=True,
    )  # fmt: skip
    second = Bar(
        length=Fraction(2), meter=Meter(2, 4), keys=(-1,), chords=(last,), volta=1, repeat_end=True,
        barline="final", doubts=("check me",), meter_shown=True, long_rest=0, repeated=(),
    )  # fmt: skip
    return Score((Part("Clarinet", (0,), 72, -2),), (first, second), "Tune", "", "Anon.", ())


class Everything:
    """A stage of every kind."""

    def preprocess(self, page):
        return Page(page.image, page.source, 20.0, SourceMap())

    def find_layout(self, page):
        return Layout((System((Staff(((10.0, 50.0), (400.0, 50.0)), 20.0),), (400.0,)),))

    def remove_staves(self, page, layout):
        return replace(page, image=page.image.copy())

    def detect(self, page, layout, symbols):
        return [Symbol("noteheadBlack", Box(20, 40, 44, 60), 0.9, {"dots": {"0": 1.0}}, ())]

    def assemble(self, pages):
        assert isinstance(pages[0], PageReading)
        return Assembly(tune(), tuple(page.graph for page in pages))

    def transcribe(self, page, layout):
        return tune()

    def transcribe_file(self, path):
        return tune()


class KeepAll:
    def detect(self, page, layout, symbols):
        return symbols


def test_reading_and_saving(tmp_path):
    assert (omrkit.read, omrkit.Pipeline, omrkit.Result) == (read, Pipeline, Result)
    result = read(SAMPLE_PAGE, "default", overrides={"detect.threshold": 0.2}, pages={1})
    assert result.summary().startswith("1 page, 4 bars, 22 notes")
    assert (result.omrkit_version, result.failures, result.skipped) == (omrkit.__version__, (), ())
    note = next(result.score.notes())
    page = result.pages[note.place.page]
    head = page.graph.symbols[note.place.symbol]
    assert note.place == Place(0, note.place.symbol, page.to_source.box(head.box))
    assert page.source == Source(str(SAMPLE_PAGE), 1, page.source.width, page.source.height)
    assert head.label in FAMILIES["head"] and head.label in CLASSES and ZONE == "zone"
    assert head.best("dots") in ATTRIBUTES["dots"] and head.chance("dots", "0") > 0.5
    assert abs(page.layout.staves[0].position(head.box.x, head.box.y)) < 20
    assert omrkit.load(result.save(tmp_path / "a.json")) == result
    for suffix in (".musicxml", ".mxl", ".mid", ".mung.xml"):
        assert result.save(tmp_path / f"a{suffix}").stat().st_size
    assert result.save(str(tmp_path / "b.xml"), format="marked") == tmp_path / "b.xml"
    again = load_musicxml(tmp_path / "a.mxl")
    assert omrkit.load_musicxml is load_musicxml and "<score-partwise" in again.original
    assert note_f1(result.score, again) == perfect_bars(result.score, again) == 1


def test_stages_of_ones_own():
    stage = Everything()
    kinds = (Preprocessor, LayoutFinder, StaffRemover, Detector, Assembler, Transcriber)
    assert all(isinstance(stage, kind) for kind in (*kinds, FileTranscriber))
    chain = ("preprocess", "layout", "staff_removal", "assemble")
    for overrides in (dict.fromkeys(chain, stage) | {"detect": [stage]}, {"transcribe": stage}):
        reader = Pipeline(config="default", overrides=overrides)
        result = reader.read([SAMPLE_PAGE], pages=None, progress=False, debug=None, timeout=60)
        assert result.score == tune()
    check_stage(KeepAll(), "detect")


def test_a_score_made_by_hand_is_written_whole(tmp_path):
    text = Result(tune()).save(tmp_path / "a.musicxml").read_text()
    for element in (
        "<tuplet", "<slur", "<beam", "<octave-shift", "<accent", "<f/>", ">la<", ">dolce<", "<tied",
        "minor-seventh", "<fingering", "<ending", "<metronome", "<chromatic>-2", "Anon.",
    ):  # fmt: skip
        assert element in text
    assert omr_ned(text, text) == 0


def test_a_changed_field_is_what_is_written(tmp_path):
    score = load_musicxml(Result(tune()).save(tmp_path / "a.musicxml"))

    def bare(chord):
        return replace(
            chord, marks=(), lines=(), words=(), harmony="G" * (chord.onset == 1), ottava=0
        )

    bars = tuple(replace(b, chords=tuple(map(bare, b.chords)), volta=None) for b in score.bars)
    text = Result(replace(score, bars=bars, title="Air")).save(tmp_path / "b.musicxml").read_text()
    assert ">Air<" in text and "<root-step>G<" in text and ">Tune<" not in text
    for gone in ("<slur", "<accent", "<f/>", "dolce", "minor-seventh", "<ending", "<octave-shift"):
        assert gone not in text


def test_geometry_and_time():
    box = Box.around([(0, 0), (4, 2)])
    assert (box.x, box.y, box.width, box.height, box.iou(box), box.corners[2]) == (
        2,
        1,
        4,
        2,
        1,
        (4, 2),
    )
    double = SourceMap.of(1.0, np.array([[[0, 0], [2, 0]], [[0, 2], [2, 2]]]))
    assert double.point(3, 4) == (6, 8)
    assert double.inverse(double.points(np.array([[3.0, 4.0]]))).tolist() == [[3, 4]]
    chord = tune().bars[0].chords[1]
    assert (chord.duration, chord.end, Meter(6, 8).length) == (Fraction(1, 3), Fraction(2, 3), 3)
    assert (str(Pitch("B", 3, -1)), Pitch("C", 4).midi) == ("Bb3", 60)


def test_metrics():
    symbols = (Symbol("noteheadBlack", Box(0, 0, 4, 4)), Symbol("stem", Box(4, 0, 5, 9)))
    graph = NotationGraph(symbols, ((0, 1),))
    assert average_precision([symbols], [symbols], iou=0.5) == {"noteheadBlack": 1, "stem": 1}
    assert mean_average_precision([symbols], [symbols[:1]], weighted=True) == 0.5
    assert edge_f1(graph, graph) == 1
    assert pixel_scores([True, True], [True, False])["recall"] == 0.5
    assert symbol_error_rate(["a", "b"], ["a"]) == 0.5


class BarCount(Metric):
    def measure(self, truth, reading):
        missed = Mistake(0, Box(0, 0, 1, 1), missed=True)
        return Finding(counts=len(truth.score.bars), confusions={"bar": 1}, mistakes=(missed,))

    def pool(self, counts):
        return {"bars": sum(counts)}

    def tables(self, counts):
        return [Table("Bars", ("count",), ((sum(counts),),))]


class OnePiece(Dataset):
    def __init__(self, path, split):
        self.path = path

    def example(self, name, scratch):
        return Example(self.path, Notation(score=tune()))


class Threshold(Options):
    least: float = 0.5


def test_a_plugins_declarations(tmp_path):
    kind: Kind = "detect"
    specs = [
        StageSpec(kind=kind, name="a", summary="", target="a:A", options=Threshold, owns=("stem",)),
        PipelineSpec(name="a", summary="", config='extends = "default"'),
        ExporterSpec(name="a", summary="", suffixes=(".a",), target="pprint:pformat"),
        MetricSpec(name="a", summary="", target="a:BarCount", needs="score", slow=True),
        DatasetSpec(name="a", summary="", target="a:OnePiece"),
    ]
    assert hookimpl(lambda: specs)() == specs
    assert {spec.api_version for spec in specs} == {API_VERSION} == {1}
    with pytest.raises(StageError, match="not bytes"):
        specs[2].export(Result(tune()))
    truth = OnePiece(tmp_path, None).example("a", tmp_path).truth
    assert BarCount().pool([BarCount().measure(truth, Notation()).counts]) == {"bars": 2}

    def train(job):
        return job.output / str(job.settings(pages=1)["pages"])

    trainer: Trainer = train
    job = TrainingJob(data=(tmp_path,), output=tmp_path, steps=1, seed=0, options={"pages": 3})
    assert trainer(job) == tmp_path / "3"


def test_errors(tmp_path):
    names = ("ConfigError", "InputError", "NoMusicError", "OmrkitError", "StageError")
    errors = (ConfigError, InputError, NoMusicError, OmrkitError, StageError)
    assert tuple(getattr(omrkit, name) for name in names) == errors
    assert issubclass(NoMusicError, InputError) and ConfigError("a", "b").exit_code == 2
    with pytest.raises(InputError) as caught:
        read(tmp_path / "absent.pdf")
    assert "absent.pdf" in caught.value.cause and caught.value.remedy


def test_the_command_line(tmp_path):
    def run(*arguments):
        done = CliRunner().invoke(main, list(map(str, arguments)))
        assert done.exit_code == 0, done.output
        return done.stdout

    run(
        "read",
        SAMPLE_PAGE,
        "-o",
        tmp_path,
        "-f",
        "mxl",
        "--pages",
        "1",
        "--set",
        "detect.threshold=0.2",
    )
    scored = run("eval", tmp_path / "sample.mxl", tmp_path / "sample.mxl", "--json")
    assert '"note_f1": 1.0' in scored
    assert "symbol-net" in [
        stage["name"] for stage in json.loads(run("plugins", "--json"))["stages"]
    ]
    assert isinstance(load_results(STORED / "bench-1.json"), Results)
