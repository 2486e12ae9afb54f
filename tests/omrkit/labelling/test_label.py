"""Labels by alignment: what the encoding overrules, what it leaves out, and what it refuses."""

from dataclasses import replace

import pytest
from click.testing import CliRunner

from omrkit.cli import main
from omrkit.labelling.alignment import aligned_bars
from omrkit.labelling.pairing import encodings_of
from omrkit.labelling.pieces import verdicts_of
from omrkit.symbols import NotationGraph
from omrkit.synth.pages import LabelledPage
from tests.music import MINUET, assembled, melody, picture, true_result, write_picture

TUNE = "4c 4d 4e 4f = 4g 4a 8bL 8ccJ 8ddL 8eeJ = 4cc 4r 4f# 4g = 1c =="


def judged(page, encoding, change=lambda symbol: symbol):
    """The labels of the heads and rests from left to right, and the verdicts."""
    result = true_result(melody(page))
    (reading,) = result.pages
    graph = NotationGraph(tuple(map(change, reading.graph.symbols)))
    result = replace(result, pages=(replace(reading, graph=graph),)).correct([])
    truth = assembled(melody(encoding))
    verdicts = verdicts_of(result, truth, aligned_bars(truth, result.score))
    timed = [
        (s.box.x, n) for n, s in enumerate(graph.symbols) if s.label.startswith(("note", "rest"))
    ]
    return [verdicts.labels.get((0, n)) for _, n in sorted(timed)], verdicts


def test_where_both_agree_every_note_and_rest_is_labelled():
    labels, verdicts = judged(TUNE, TUNE)
    assert [label.values["position"] for label in labels[:4]] == ["-6", "-5", "-4", "-3"]
    assert (labels[11].name, labels[14].name) == ("restQuarter", "noteheadWhole")
    assert (verdicts.mended, verdicts.whole_bars) == (0, {0, 1, 2, 3})


def test_the_encoding_gives_the_values_that_were_misread():
    encoding = TUNE.replace("4c 4d", "4.c 8d").replace("4r 4f#", "8r 4.f#")
    labels, verdicts = judged(TUNE, encoding)
    assert (labels[0].values["dots"], labels[1].values["stem_up"]) == ("1", "1")
    assert (labels[11].name, verdicts.mended) == ("rest8th", 4)


def test_an_encoding_in_halved_values_vouches_for_lines_only():
    labels, verdicts = judged("2c 2d = 2e 2f = 1g ==", "4c 4d 4e 4f = 2g 2r ==")
    assert (labels[0].name, labels[0].values["position"]) == ("noteheadHalf", "-6")
    assert "stem_up" not in labels[0].values and not verdicts.mended


def test_an_editors_accidental_is_no_label():
    labels, _ = judged(TUNE, TUNE.replace("4d ", "4d# "))
    assert "accidental" not in labels[1].values
    assert labels[12].values["accidental"] == "accidentalSharp"


def test_a_head_that_was_all_but_missed_is_found():
    def faint(symbol):
        weak = symbol.label == "noteheadBlack" and symbol.best("position") == "-1"
        return replace(symbol, confidence=0.1) if weak else symbol

    labels, verdicts = judged(TUNE, TUNE, faint)
    assert (labels[5].name, labels[5].values["position"]) == ("noteheadBlack", "-1")
    assert 1 in verdicts.whole_bars


def test_a_rest_that_was_missed_is_not_learned_as_paper():
    rests = []

    def missed(symbol):
        rests.extend([symbol.box] * (symbol.label == "restQuarter"))
        return replace(symbol, label="articTenuto") if symbol.label == "restQuarter" else symbol

    ((_, gap),) = judged(TUNE, TUNE, missed)[1].unknown
    assert gap.left < rests[0].x < gap.right and gap.top < rests[0].y < gap.bottom
    assert not judged(TUNE, TUNE)[1].unknown


def test_a_faint_clef_and_a_misread_meter_get_their_labels():
    def spoiled(symbol):
        if symbol.label == "timeSig4":
            return replace(symbol, label="timeSig7", confidence=0.1)
        return replace(symbol, confidence=0.1) if symbol.label == "gClef" else symbol

    names = [label.name for label in judged(TUNE, TUNE, spoiled)[1].labels.values() if label]
    assert (names.count("gClef"), names.count("timeSig4")) == (1, 2)


def test_a_bar_of_other_music_is_left_out():
    labels, verdicts = judged(TUNE, TUNE.replace("4c 4d 4e 4f", "2gg 2aa"))
    assert labels[:4] == [None] * 4 and verdicts.whole_bars == {1, 2, 3}


@pytest.mark.parametrize(
    ("scan", "files"),
    [
        ("a.pdf", ["a.truth.mxl"]),
        ("book.pdf", ["book-01.musicxml", "book-02.krn"]),
        ("a+b.pdf", ["a.json", "b.mei"]),
    ],
)
def test_a_scan_finds_its_encodings(scan, files, tmp_path):
    for name in (*files, "ab.mxl", "book-1st.mxl"):
        (tmp_path / name).touch()
    assert [path.name for path in encodings_of(tmp_path / scan)] == files


def test_the_command_writes_pages_and_refuses_wrong_pairings(tmp_path):
    for name in ("minuet", "other", "alone"):
        write_picture(tmp_path / f"{name}.png", picture(MINUET))
    true_result(MINUET).save(tmp_path / "minuet.mxl")
    true_result(melody(TUNE)).save(tmp_path / "other.musicxml")
    arguments = ["label", str(tmp_path), "-o", str(tmp_path / "out")]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 1 and "minuet.png: 100% of its 22 notes aligned" in done.stdout
    assert "other.png: only 0 of its 22 notes align with other.musicxml" in done.stderr
    assert "alone.png: has no encoding" in done.stderr
    (labels,) = (tmp_path / "out").glob("*.labels.json")
    page = LabelledPage.load(labels)
    heads = [s.box for s in page.graph.symbols if s.label == "noteheadBlack"]
    assert len(heads) == 17 and all(page.image[round(b.y), round(b.x)] < 100 for b in heads)
    again = CliRunner().invoke(main, [*arguments, "--skip-existing"])
    assert again.stdout.endswith(": 1 of 3 scans labelled\n") and "aligned" not in again.stdout
