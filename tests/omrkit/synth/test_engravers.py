"""MuseScore and LilyPond, through the command. A test is skipped where its program is missing."""

import random
import subprocess
from collections import Counter

import pytest
from click.testing import CliRunner
from lxml import etree

from omrkit.cli import main
from omrkit.cli.commands import synth as command
from omrkit.errors import ConfigError
from omrkit.synth import made_up, musescore_style, programs
from omrkit.synth.made_up import writing
from omrkit.synth.made_up.writing import Tone, rhythm
from omrkit.synth.pages import LabelledPage

TITLE = '\\" #(exit 1) $(exit 1) "'  # words that must not run as LilyPond's code


def synth(*arguments):
    return CliRunner().invoke(main, ["synth", *map(str, arguments)])


def needs(program):
    try:
        programs.find_program(program)
    except ConfigError as error:
        pytest.skip(error.cause)


def duet():
    """One bar in F for a tenor, over a drum on two lines."""
    root = writing.new_score(random.Random(0))
    root.find("work/work-title").text = TITLE
    tune = [rhythm("4. 8"), rhythm("16 16 8"), rhythm("4")]
    tones = [Tone(24, 1), Tone(28, tie_start=True), Tone(28, tie_stop=True), Tone(29, shape="mi")]
    for event, tone in zip([*tune[0], *tune[1]], [*tones, Tone(30)], strict=True):
        event.tones, event.stem = [tone], "down"
    tune[1][2].small = True
    tune[0][0].before.append(writing.direction("dynamics", "mf"))
    bar = writing.new_bar(writing.new_part(root, "Tenor"))
    writing.write_signatures(bar, fifths=-1, meter=(4, 4), clef=("G", 2, -1))
    writing.write_voices(bar, [tune])
    beat = [rhythm("4"), rhythm("4"), rhythm("2")]
    beat[0][0].tones = [Tone(32, shape="x", instrument="P2-I76")]
    beat[1][0].tones = [Tone(30, bracketed=True, instrument="P2-I77")]
    bar = writing.new_bar(writing.new_part(root, "Blocks", {"High": 76, "Low": 77}))
    writing.write_signatures(bar, meter=(4, 4), clef=("percussion", 0, 0), lines=2)
    writing.write_voices(bar, [beat])
    writing.write_form(root.findall("part"), random.Random(0))
    return etree.tostring(root)


@pytest.mark.parametrize(
    ("engraver", "font"),
    [("musescore", "Bravura"), ("musescore", "MuseJazz"), ("lilypond", "Emmentaler")],
)
def test_labels_are_exact(engraver, font, tmp_path):
    needs(engraver)
    (score := tmp_path / "duet.musicxml").write_bytes(duet())
    done = synth(score, "--engraver", engraver, "--font", font, "--wear", "none", "-o", tmp_path)
    assert done.exit_code == 0, done.output
    page = LabelledPage.load(tmp_path / f"duet-{engraver}-s0-1.labels.json")
    assert Counter(symbol.label for symbol in page.graph.symbols) == {
        "gClef8vb": 1, "unpitchedPercussionClef1": 1, "accidentalFlat": 1, "timeSig4": 4,
        "noteheadBlack": 7, "stem": 7, "accidentalSharp": 1, "augmentationDot": 1, "beam": 2,
        "flag8thDown": 1, "restQuarter": 1, "restHalf": 1, "dynamicMF": 1, "barlineFinal": 2,
    }  # fmt: skip
    heads = [symbol for symbol in page.graph.symbols if symbol.label == "noteheadBlack"]
    heads.sort(key=lambda head: head.box.y)
    heads = sorted(heads[:5], key=lambda head: head.box.x) + heads[5:]

    def having(attribute, value):
        return [index for index, head in enumerate(heads) if head.best(attribute) == value]

    assert [int(head.best("position")) for head in heads] == [-3, 1, 1, 2, 3, 1, -1]
    assert [head.best("stem_down") for head in heads[:5]] == ["0", "1", "2", "2", "1"]
    assert [head.best("beam_down") for head in heads[1:5]] == ["none", "begin", "continue", "end"]
    assert having("accidental", "accidentalSharp") == having("dots", "1") == [0]
    assert (having("tie_start", "yes"), having("tie_stop", "yes")) == ([1], [2])
    assert (having("shape", "diamond"), having("small", "yes")) == ([3], [4])
    assert (having("shape", "x"), having("bracketed", "yes")) == ([5], [6])
    assert all(page.staffless[int(head.box.y), int(head.box.x)] < 128 for head in heads[:5])
    assert (page.image < 128).sum() > (page.staffless < 128).sum()
    assert len(etree.parse(tmp_path / f"duet-{engraver}-s0-1.truth.musicxml").xpath("//note")) == 9


def test_a_bad_score_costs_none_of_those_that_share_its_start(tmp_path):
    needs("musescore")
    (tmp_path / "bad.musicxml").write_text("<score-partwise>")
    (tmp_path / "duet.musicxml").write_bytes(duet())
    done = synth(tmp_path, "--engraver", "musescore", "--pages", 1, "-o", tmp_path / "out")
    assert done.exit_code == 1
    assert "bad.musicxml: cannot be engraved" in done.stderr
    assert (tmp_path / "out" / "duet-musescore-s0-1.labels.json").exists()


@pytest.mark.parametrize(("engraver", "package"), [("musescore", "musescore3"), ("lilypond",) * 2])
def test_a_missing_program_is_named_with_its_package(engraver, package, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = synth("--made-up", 1, "--engraver", engraver, "-o", tmp_path)
    assert done.exit_code == 2
    assert f"apt install {package}" in done.stderr


def test_a_program_past_its_time_is_stopped(tmp_path, monkeypatch):
    (program := tmp_path / "lilypond").write_text("#!/bin/sh\nwhile :; do :; done\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(programs, "PROGRAM_TIME_LIMIT", 0)
    with pytest.raises(subprocess.SubprocessError, match="lilypond took more than 0 s"):
        programs.run_program("lilypond")


@pytest.mark.parametrize(
    ("options", "message"),
    [(("--font", "MuseJazz"), "fonts of verovio"), (("--kind", "drums"), "--kind needs")],
)
def test_options_of_another_engraver_are_refused(options, message, tmp_path):
    done = synth("--made-up", 1, *options, "-o", tmp_path)
    assert done.exit_code == 2
    assert message in done.stderr


def test_the_command_offers_every_kind_and_font():
    assert tuple(made_up.KINDS) == command._KINDS
    assert command._FONTS["musescore"] == musescore_style.FONTS


def test_listed_scores_are_left_out_and_a_name_that_fits_none_is_reported(tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.musicxml").write_bytes(duet())
    listing = tmp_path / "unseen.txt"
    listing.write_bytes(b"\xef\xbb\xbffirst.musicxml\r\n# kept for tests\r\nsecond # too\r\nthird")
    done = synth(tmp_path, "--exclude", listing, "-o", tmp_path / "out")
    assert "0 of 0 scores" in done.stdout
    assert done.stderr.count("is not among the scores") == done.stderr.count("third") == 1
