import io
import zipfile
from dataclasses import replace
from fractions import Fraction

import pytest
from lxml import etree

from omrkit.export import musicxml
from omrkit.music.notation import silence
from omrkit.result import Result
from omrkit.score import Chord, Doubt, Part
from tests.documents import DOCUMENTS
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


@pytest.mark.parametrize("name", ["book", "form", "meters", "keyboard"])
def test_every_field_opens_in_music21_and_musescore(name, tmp_path):
    path = Result(DOCUMENTS[name]).save(tmp_path / "score.musicxml")
    notes = [n for n in in_music21(path.read_bytes()).recurse().notes if "Harmony" not in n.classes]
    assert sum(len(note.pitches) for note in notes) == len(list(DOCUMENTS[name].notes()))
    assert musescore_complaints(path) == []


def test_a_piece_starts_a_system_with_its_title_numbers_names_and_transposition():
    root = musicxml.tree(Result(DOCUMENTS["book"]))
    assert root.xpath("part[1]/measure/@number") == ["0", "1", "2", "3", "1", "2", "17"]
    oboe, clarinet, bassoon = root.xpath("part/measure[5]")
    assert oboe.find("print").get("new-system") == "yes"
    assert "Evening" in oboe.xpath(".//words/text()")
    assert clarinet.findtext(".//part-name-display/display-text") == "Clarinet in A"
    assert clarinet.findtext(".//chromatic") == "-3"
    assert bassoon.find(".//staff-details").get("print-object") == "no"


def test_jumps_are_sounds_at_the_right_end_of_their_bars():
    root = musicxml.tree(Result(DOCUMENTS["form"]))
    sounds = [
        (
            sound.getparent().get("number"),
            sound.keys()[-1],
            bool(sound.xpath("preceding-sibling::note")),
        )
        for sound in root.iter("sound")
    ]
    assert sounds == [
        ("1", "segno", False),
        ("4", "tocoda", True),
        ("10", "dalsegno", True),
        ("11", "coda", False),
    ]


def test_a_wind_in_c_says_so_since_music21_would_guess():
    trumpet = replace(DOCUMENTS["form"], parts=(Part("Trumpet", (0,), 57),))
    score = in_music21(musicxml.plain(Result(trumpet))).toSoundingPitch()
    assert score.recurse().notes[0].nameWithOctave == "C5"


def test_a_doubt_that_points_at_a_note_colours_only_that_and_a_checked_bar_nothing():
    score = true_result(MINUET).score
    first, second, *others = score.bars
    note = first.chords[0].notes[0]
    first = replace(first, doubts=("odd",), doubt_details=(Doubt("odd", note.place),))
    second = replace(second, doubts=("short",), checked=True)
    root = etree.fromstring(musicxml.marked(Result(replace(score, bars=(first, second, *others)))))
    assert root.xpath("//note[@color]/pitch/step/text()") == [note.pitch.step]
    assert root.xpath("//words/text()") == ["odd"]


def test_the_gaps_between_staves_are_the_source_s():
    score = true_result(MINUET).score
    upper, lower = score.bars[0].staff_boxes
    root = musicxml.tree(Result(replace(score, staff_size=7.0)))
    expected = (lower.top - upper.bottom) / upper.height * 40
    assert float(root.findtext(".//staff-distance")) == pytest.approx(expected, rel=0.02)
