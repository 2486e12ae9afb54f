import io
import zipfile
from dataclasses import replace
from fractions import Fraction

import pytest
from lxml import etree

from omrkit.export import musicxml
from omrkit.music.notation import silence
from omrkit.score import Chord
from tests.judges import assert_valid, in_music21, musescore_complaints
from tests.music import MINUET, melody, piano, true_result

PIECES = {
    "minuet": MINUET,
    "tuplets": melody("4d = 12gL 12a 12bJ 8qdd 6cc 12b 20gLL 20a 20b 20cc 20ddJJ [4g = 2.g] =="),
    "changes": melody("4g' 4a; *clefF4 4Gt 4A =|| *k[b-] *M6/8 8.CL 16D 8EJ 4.r = 2.r =="),
    "voltas": melody("*>[A,A1,A,A2] *>A 1a =2 *>A1 2b 2b =3:|! *>A2 2cc 2cc =="),
    "voices": piano(
        "4r|4g", "=", "*|*^", "1C|2ee|4g", ".|.|4f", "*|*v|*v", "*|*8va", ".|4ccc", ".|4ddd",
        "*|*X8va", "==",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", PIECES)
def test_valid_and_the_same_notes_in_music21(name):
    result = true_result(PIECES[name])
    data = musicxml.plain(result)
    assert_valid(data)
    theirs = [
        (pitch.midi, Fraction(note.getOffsetInHierarchy(measure)), Fraction(note.quarterLength))
        for measure in in_music21(data)["Measure"]
        for note in measure.recurse().notes
        for pitch in note.pitches
    ]
    chords = [chord for bar in result.score.bars for chord in bar.chords]
    assert sorted(theirs) == sorted(
        (n.pitch.midi, c.onset, c.duration) for c in chords for n in c.notes
    )


@pytest.mark.parametrize("name", PIECES)
def test_opens_in_musescore(name, tmp_path):
    assert musescore_complaints(true_result(PIECES[name]).save(tmp_path / "score.mxl")) == []


def test_musescore_does_complain_of_a_bad_bar(tmp_path):
    data = musicxml.plain(true_result(PIECES["tuplets"])).replace(
        b"<type>eighth", b"<type>quarter", 1
    )
    (tmp_path / "bad.musicxml").write_bytes(data)
    assert musescore_complaints(tmp_path / "bad.musicxml")


def test_beams_have_hooks():
    root = etree.fromstring(musicxml.plain(true_result(PIECES["changes"])))
    beams = [[beam.text for beam in note.iterfind("beam")] for note in root.xpath("//note[beam]")]
    assert beams == [["begin"], ["continue", "backward hook"], ["end"]]


def test_mxl_holds_the_same_score():
    result = true_result(MINUET)
    archive = zipfile.ZipFile(io.BytesIO(musicxml.compressed(result)))
    assert archive.namelist()[0] == "mimetype"
    assert archive.read("score.musicxml") == musicxml.plain(result)


def test_a_title_stays_text():
    result = true_result(MINUET)
    result = replace(result, score=replace(result.score, title="<a> & \x07 Вальс"))
    assert (
        etree.fromstring(musicxml.plain(result)).findtext(".//work-title") == "<a> & \ufffd Вальс"
    )


def test_a_silence_completes_the_tuplets_at_its_ends():
    rests = silence(Fraction(1, 3), Fraction(8, 3), Chord(onset=Fraction(0), value=Fraction(1)))
    assert [(rest.duration, rest.tuplet) for rest in rests] == [
        (Fraction(2, 3), (3, 2)), (1, None), (Fraction(2, 3), (3, 2)),
    ]  # fmt: skip
