"""MEI, kern and ABC, and the choice of an importer."""

import sys

import pytest

import omrkit
from omrkit.engine.registry import Registry
from omrkit.files.humdrum import kern_notes
from omrkit.importing import load, opening
from omrkit.plugin import ImporterSpec, hookimpl
from omrkit.result import Result
from tests.documents import DOCUMENTS
from tests.music import MINUET, MINUET_NOTES, kern, written

TUNES = """X:1
T:Première
C:Trad.
M:2/4
L:1/8
K:G
%%abc-include other.abc
"G"GA (3Bcd|f4|]

X:2
T:Second
M:2/4
L:1/4
K:F
B2|]
"""
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="{}">
<meiHead><fileDesc><titleStmt><title>Trio</title></titleStmt><pubStmt/></fileDesc></meiHead>
<music><body><mdiv><score><scoreDef meter.count="4" meter.unit="4"><staffGrp>
<staffGrp symbol="bracket"><staffDef n="1" lines="5" clef.shape="G" clef.line="2"><label>High</label></staffDef></staffGrp>
<staffDef n="2" lines="5" clef.shape="F" clef.line="4"><label>Low</label></staffDef>
</staffGrp></scoreDef><section>{}</section></score></mdiv></body></music></mei>"""  # noqa: E501


def measure(*layers):
    staves = (
        f'<staff n="{n}"><layer n="1">{own}</layer></staff>' for n, own in enumerate(layers, 1)
    )
    return f"<measure>{''.join(staves)}</measure>"


def test_kern_under_any_name(tmp_path):
    (tmp_path / "minuet.txt").write_text(MINUET)
    score = load(tmp_path / "minuet.txt").score
    assert (written(score), score.warnings) == (MINUET_NOTES, ())
    assert (score.bar_numbers(), score.title, score.composer) == (("1", "2", "3", "4"), "", "")


def test_each_abc_tune_is_a_piece_and_no_other_file_is_opened(tmp_path):
    (tmp_path / "tunes.abc").write_bytes(TUNES.encode("latin-1"))
    score = load(tmp_path / "tunes.abc").score
    assert [(p.title, p.composer, written(p)) for p in score.pieces()] == [
        ("Première", "Trad.", ["G4:1/2@0 A4:1/2@1/2 B4:1/3@1 C5:1/3@4/3 D5:1/3@5/3", "F#5:2@0"]),
        ("Second", "", ["Bb4:2@0"]),
    ]
    assert score.bars[0].chords[0].harmony == "G"
    assert score.warnings == ("the files that it includes were not opened",)


@pytest.mark.parametrize("version", ["5.0", "3.0.0"])
def test_mei_with_its_abbreviations_written_out(version, tmp_path):
    high, low = (f'<note xml:id="{octave}" pname="c" oct="{octave}" dur="1"/>' for octave in (5, 3))
    rest = '<multiRest num="2"/>'
    music = measure(high, low) + measure("<mRpt/>", "<mRpt/>") + measure(rest, rest)
    (tmp_path / "trio.xml").write_text(MEI.format(version, music))
    score = load(tmp_path / "trio.xml").score
    assert written(score) == ["C3:4@0 C5:4@0"] * 2 + ["r:4@0 r:4@0"] * 2
    assert (score.title, [part.name for part in score.parts]) == ("Trio", ["High", "Low"])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.abc", "Dear all,", "has no line 'K:'"),
        ("a.mei", "<html/>", "not MEI"),
        ("a.krn", "Dear all,", "kern"),
        ("a.txt", "Dear all,", "none of the formats"),
    ],
)
def test_wrong_files_are_explained(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(omrkit.InputError, match=f"{name}: .*{cause}"):
        load(tmp_path / name)


def test_a_result_opens_under_any_suffix(tmp_path):
    result = Result(DOCUMENTS["band"])
    assert load(result.save(tmp_path / "a.xml", "json")) == result


def tune(data, name):
    return DOCUMENTS[data.decode()]


@hookimpl
def register_importers():
    return [ImporterSpec(name="own", summary="", suffixes=(".own",), target=f"{__name__}:tune")]


def test_a_plugin_s_importer(tmp_path, monkeypatch):
    registry = Registry([("own", lambda: sys.modules[__name__])])
    monkeypatch.setattr(opening, "installed", lambda: registry)
    (tmp_path / "a.own").write_text("form")
    score = load(tmp_path / "a.own").score
    assert score == DOCUMENTS["form"] and all(note.id for note in score.notes())
    (tmp_path / "a.own").write_text("unknown")
    with pytest.raises(omrkit.StageError, match=r"a\.own: the importer 'own' failed \(KeyError"):
        load(tmp_path / "a.own")


def test_the_notes_of_kern_spines_are_listed():
    text = "**kern\t**text\n*^\t*\n4C 4e-\t4cc#\tface\n*v\t*v\t*\n4r\tbad\n=\t=\n4BB\t.\n*-\t*-\n"
    assert list(kern_notes(text)) == [48, 63, 73, 47]
    assert list(kern_notes(kern("4c|4d"))) == [60, 62]
