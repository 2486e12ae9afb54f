import codecs
import zipfile

import pytest

import omrkit
from omrkit.export import musicxml
from omrkit.files import xml as document
from omrkit.music.semantic import tokens_of
from omrkit.result import Result
from tests.judges import assert_valid
from tests.music import MINUET, MINUET_NOTES, melody, true_result, written


def note(step, duration, more=""):
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>"
    return f"<note>{more}{pitch}<duration>{duration}</duration></note>"


def score(body, divisions=1):
    measure = (
        f"<measure><attributes><divisions>{divisions}</divisions></attributes>{body}</measure>"
    )
    work = "<work><work-title>Étude</work-title></work>"
    return f'<score-partwise>{work}<part id="P">{measure}</part></score-partwise>'


def load(tmp_path, data):
    (tmp_path / "x.xml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return omrkit.load_musicxml(tmp_path / "x.xml")


@pytest.mark.parametrize("name", ["a.musicxml", "a.mxl"])
def test_our_own_files_come_back(name, tmp_path):
    result = true_result(MINUET)
    read = omrkit.load_musicxml(result.save(tmp_path / name))
    assert written(read) == MINUET_NOTES
    assert (read.parts, read.bars[0].keys, read.bars[0].meter) == (
        result.score.parts,
        (1, 1),
        result.score.bars[0].meter,
    )


def test_rounded_tuplets_hidden_notes_and_overlaps(tmp_path):
    hidden = note("F", 256).replace("<note>", '<note print-object="no">')
    body = (
        note("C", 85)
        + note("D", 86)
        + note("E", 85)
        + hidden
        + note("G", 256)
        + note("B", 128, "<chord/>")
    )
    read = load(tmp_path, score(body, 256))
    assert written(read)[0].endswith("G4:1@2 B4:1/2@2")
    assert "F4" not in written(read)[0]
    assert_valid(musicxml.plain(Result(read)))


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + score(note("C", 4)).encode(),
        ('<?xml version="1.0" encoding="UTF-8"?>\r\n' + score(note("C", 4))).encode("utf-16"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>' + score(note("C", 4))).encode("latin-1"),
        score(note("C", 4))
        .replace("partwise", "timewise")
        .replace('<part id="P"><measure>', '<measure><part id="P">')
        .replace("</measure></part>", "</part></measure>"),
    ],
)
def test_encodings_and_timewise(data, tmp_path):
    read = load(tmp_path, data)
    assert (read.title, written(read)) == ("Étude", ["C4:4@0"])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "not well-formed"),
        ("<html/>", "not MusicXML"),
        (b"PK\x03\x04 cut", "damaged .mxl"),
        (score(note("H", 1)), "the step 'H'"),
        (score(note("C", 1), 0), "does not allow"),
        (score(note("C", 1)).encode("cp1252"), "line 1 is not UTF-8"),
    ],
)
def test_wrong_files_are_explained(data, cause, tmp_path):
    with pytest.raises(omrkit.InputError, match=f"x.xml: .*{cause}"):
        load(tmp_path, data)


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "secret").write_text("secret")
    doctype = f'<!DOCTYPE score-partwise [<!ENTITY e SYSTEM "{tmp_path / "secret"}">]>'
    assert load(tmp_path, doctype + score(note("C", 4)).replace("Étude", "&e;")).title == ""


def test_an_archive_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    path = true_result(MINUET).save(tmp_path / "a.mxl")
    monkeypatch.setattr(
        document, "MOST_UNPACKED", zipfile.ZipFile(path).getinfo("score.musicxml").file_size - 1
    )
    with pytest.raises(omrkit.InputError, match="unpacks to more than"):
        omrkit.load_musicxml(path)


def test_semantic_tokens():
    read = true_result(melody("8qa 4.f# 8r [4b- = 2.b-;] ==", key="b-", meter="3/4")).score
    assert " ".join(tokens_of(read)) == (
        "clef-G2 keySignature-FM timeSignature-3/4 gracenote-A4_eighth note-F#4_quarter. "
        "rest-eighth note-Bb4_quarter tie barline note-Bb4_half._fermata barline"
    )
