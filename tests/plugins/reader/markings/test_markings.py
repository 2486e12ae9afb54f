"""A song with every marking that is read, engraved and read again."""

from dataclasses import replace
from fractions import Fraction

import cv2
import mido
import numpy as np
import pytest
from lxml import etree

import omrkit
from omrkit.export.musicxml import plain
from omrkit.result import Result
from omrkit.score import LineEnd, Lyric, Part, Tempo, Words
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.testing import check_stage
from omrkit_context.assembler import ContextAssembler
from omrkit_markings import layer, ocr, text
from omrkit_markings.words import Word
from tests.judges import assert_valid, in_music21, musescore_complaints
from tests.music import (
    assembled,
    changed,
    engraved,
    figures,
    melody,
    of,
    page_of,
    picture,
    true_readings,
    typeset,
    write_picture,
    written,
)

TUNE = melody("4g 4a 4b 4cc = 4dd 4cc 4b 4a = 4g 4b [2dd = 2dd] 4a 4g ==")
VERSES = ("Schö- ne Wie- ge mei- ner Lei- den", "Chè- re nuit aux clar- tés se- reines")


def sung(verse, number):
    words = verse.split()
    return [
        Lyric(
            word.rstrip("-"),
            number,
            ("single", "begin", "end", "middle")[2 * on + word.endswith("-")],
        )
        for word, on in zip(words, [False, *(word.endswith("-") for word in words)], strict=False)
    ]


@pytest.fixture(scope="module")
def song():
    score = assembled(TUNE)
    changes = {
        n: {"lyrics": own} for n, own in enumerate(zip(*map(sung, VERSES, (1, 2)), strict=True))
    }
    changes[0] |= {"harmony": "G"}
    changes[4] |= {"harmony": "D7", "lines": (LineEnd("slur", True, 1, True),)}
    changes[7] |= {"lines": (LineEnd("slur", False, 1, True),)}
    changes[8] = {"harmony": "Em", "lines": (LineEnd("crescendo", True),)}
    changes[10] = {"lines": (LineEnd("crescendo", False),)}
    changes[11] = {"words": (Words("dolce"),)}
    bars = list(changed(score, changes).bars)
    bars[0] = replace(bars[0], tempo=Tempo(Fraction(1), 84))
    return replace(score, bars=tuple(bars), title="Abendlied", composer="Trad. Volksweise")


def test_a_picture_gives_its_slur_and_hairpin_and_no_slur_for_its_tie(song, tmp_path):
    page = write_picture(tmp_path / "a.png", picture(plain(Result(song)).decode()))
    score = omrkit.read(page, overrides={"detect.text.ocr": False}).score
    assert (of(score, "lines"), any(of(score, "lyrics"))) == (of(song, "lines"), False)
    assert (score.title, written(score)) == ("a", written(song))


@pytest.fixture(scope="module")
def pdf(song, tmp_path_factory):
    return typeset(song, tmp_path_factory.mktemp("song"))


@pytest.mark.parametrize("without", ["ocr", "layer"])
def test_text_comes_from_the_layer_or_by_ocr(song, pdf, without):
    score = omrkit.read(pdf, overrides={f"detect.text.{without}": False}).score
    assert (score.title, score.composer) == (song.title, song.composer)
    assert score.bars[0].tempo == song.bars[0].tempo
    for field in ("lyrics", "harmony", "words"):
        assert of(score, field) == of(song, field)


def test_a_recogniser_that_is_named_needs_no_extra(song, pdf, monkeypatch):
    named = {"detect.text.layer": False, "detect.text.model": str(ocr._packaged())}
    monkeypatch.setattr(ocr, "find_spec", lambda _: None)
    assert omrkit.read(pdf, overrides=named).score.title == song.title


@pytest.mark.parametrize(("data", "cause"), [(None, "no such file"), (b"<html>", "not a text")])
def test_a_wrong_recogniser_is_refused(data, cause, tmp_path):
    if data:
        (tmp_path / "rec.onnx").write_bytes(data)
    page = write_picture(tmp_path / "a.png", picture(TUNE))
    with pytest.raises(omrkit.ConfigError, match=f"rec.onnx: {cause}"):
        omrkit.read(page, overrides={"detect.text.model": str(tmp_path / "rec.onnx")})


def test_markings_are_valid_musicxml_and_midi(song, tmp_path):
    result = Result(replace(song, parts=(Part("Clarinet <in A>", (0,), 72, -3),)))
    assert_valid(data := plain(result))
    assert musescore_complaints(result.save(tmp_path / "a.musicxml")) == []
    assert (
        str(in_music21(data).toSoundingPitch().recurse().getElementsByClass("Note")[0].pitch)
        == "E4"
    )
    first = {m.type: m for m in reversed(list(mido.MidiFile(result.save(tmp_path / "a.mid"))))}
    assert (first["note_on"].note, first["program_change"].program) == (64, 71)
    assert round(mido.tempo2bpm(first["set_tempo"].tempo)) == 84
    assert omrkit.load(result.save(tmp_path / "a.json")) == result


def test_the_metric_counts_each_kind(song):
    kinds = ("slur", "hairpin", "words", "metronome", "harmony", "lyric", "hyphen")
    bare = {"tie_f1": 1, "stem_f1": 1}
    assert figures(song, song) == {f"{kind}_f1": 1 for kind in kinds} | bare
    assert figures(song, assembled(TUNE)) == {f"{kind}_f1": 0 for kind in kinds} | bare
    assert set(figures(song, None).values()) == {0}


def with_symbols(page, *symbols):
    return replace(page, graph=NotationGraph((*page.graph.symbols, *symbols)))


def test_recognised_text_stays_text():
    (page,) = true_readings(TUNE)
    staff, said = page.layout.staves[0].box, '<b a="1">&amp;\x01'
    word = Symbol("text", Box(300, staff.top - 60, 420, staff.top - 30), 1, {"text": {said: 1}})
    score = ContextAssembler().assemble([with_symbols(page, word)]).score
    assert etree.fromstring(plain(Result(score))).findtext(".//words") == said[:-1] + "\ufffd"


@pytest.mark.parametrize(("spaces", "read"), [(0, ()), (5, (Words("Sehr ruhig"),))])
def test_words_high_over_the_meter_are_a_tempo_and_those_at_the_margin_are_not(spaces, read):
    (page,) = true_readings(TUNE)
    staff = page.layout.staves[0]
    left, top = staff.left + spaces * staff.space, staff.box.top - 8 * staff.space
    word = Symbol("text", Box(left, top, left + 150, top + 30), 1, {"text": {"Sehr ruhig": 1}})
    assert of(ContextAssembler().assemble([with_symbols(page, word)]).score, "words")[0] == read


def test_a_music_fonts_flat_is_text_only_after_a_letter():
    (page,) = true_readings(TUNE)
    glyphs = [("B", 100), ("\ue260", 120), ("\ue260", 400), ("\ue1e7", 500)]
    letters = [layer._Letter(text, Box(x, 0, x + 20, 30), 1, False) for text, x in glyphs]
    assert [own.text for own in layer._without_music(letters, page.layout)] == ["B", "b"]


def test_a_layers_lone_digit_is_a_finger_and_its_letter_is_none(monkeypatch):
    (page,) = true_readings(TUNE)
    printed = [("1", 200), ("Op.", 400), ("2", 425), ("a", 600)]
    words = [Word(own, Box(x, 20, x + 20, 45)) for own, x in printed]
    monkeypatch.setattr(text, "layer_words", lambda *_: list(words))
    mistaken = (Symbol("fingering3", words[-1].box),)
    symbols = text.Text(ocr=False).detect(page_of(picture(TUNE), 20), page.layout, mistaken)
    assert [s.label for s in symbols if s.label != "text"] == ["fingering1"]


def test_a_slur_goes_on_over_a_line_break(tmp_path):
    music = melody("4g 4a 4b 4cc = " + "(4dd 4cc 4b 4a = 4g 4a 4b 4cc) = " * 9 + "1g ==")
    score = omrkit.read(write_picture(tmp_path / "a.png", picture(music))).score
    assert any(bar.new_system for bar in score.bars[2::2])
    assert figures(assembled(music), score)["break_f1"] == 1
    ends = [[line.start for line in lines] for lines in of(score, "lines")]
    assert ends == [[]] * 4 + ([[True]] + [[]] * 6 + [[False]]) * 9 + [[]]


def test_a_staff_without_a_known_clef_gets_a_warning(tmp_path):
    image, graph = engraved(melody("4g 4b 4g 4b = 4g 4b 2g =="))[0]
    clef, bare = next(s.box for s in graph.symbols if s.label == "gClef"), image.copy()
    bare[:, int(clef.left) - 1 : int(clef.right) + 2] = image[:, [int(clef.left) - 4]]
    (warning,) = omrkit.read(write_picture(tmp_path / "a.png", bare)).score.warnings
    assert warning.startswith("a.png, page 1: staff 1 has no G, F or C clef")
    assert omrkit.read(write_picture(tmp_path / "b.png", picture(TUNE))).score.warnings == ()


def test_tablature_under_a_melody_gets_a_warning(tmp_path):
    tune = picture(TUNE)
    tab = np.full((300, tune.shape[1]), 255, np.uint8)
    tab[60:180:23, 80:1000] = tab[61:181:23, 80:1000] = 0
    for x in range(200, 1000, 70):
        cv2.putText(tab, str(x % 9), (x, 68 + x % 6 * 23), cv2.FONT_HERSHEY_SIMPLEX, 0.7, 0, 2)
    page = np.vstack([tune, tab])
    page[len(tune) // 2 : len(tune) + 176, 79:82] = 0
    score = omrkit.read(write_picture(tmp_path / "a.png", page)).score
    assert "the tablature has no stems" in score.warnings[0]


@pytest.mark.parametrize("name", ["curves", "text"])
def test_the_contract(name):
    check_stage(name)
