"""Fingerings, arpeggios, tremolos, pedal lines and abbreviations, from our own engraving."""

from dataclasses import replace

import pytest
from lxml import etree

import omrkit
from omrkit.export.musicxml import plain
from omrkit.importing import load_musicxml
from omrkit.result import Result
from omrkit.symbols import Box, Symbol
from tests.judges import assert_valid, in_music21, musescore_complaints
from tests.music import assembled, figures, melody, misread, picture, write_picture, written


def notes(pitches, dur=4, **more):
    extra = " ".join(f'{name.replace("_", ".")}="{value}"' for name, value in more.items())
    heads = [f'<note pname="{p[0]}" oct="{p[1]}" xml:id="{p[2:] or ""}"' for p in pitches.split()]
    heads = [head.replace(' xml:id=""', "") for head in heads]
    if len(heads) == 1:
        return f'{heads[0]} dur="{dur}" {extra}/>'
    return f'<chord dur="{dur}" {extra}>{"".join(f"{head}/>" for head in heads)}</chord>'


def bar(upper, lower, signs=""):
    staves = (f'<staff n="{n}"><layer>{own}</layer></staff>' for n, own in ((1, upper), (2, lower)))
    return f"<measure>{''.join(staves)}{signs}</measure>"


def fingers(place, staff, **digits):
    return "".join(
        f'<fing staff="{staff}" place="{place}" startid="#{note}">{digit}</fing>'
        for note, digit in digits.items()
    )


TREMOLO = f'<fTrem beams="3" beams.float="2" unitdur="32">{notes("g2", 2)}{notes("d3", 2)}</fTrem>'
BARS = (
    bar(
        notes("g4a") + notes("a4b") + notes("b4c") + notes("d5d"),
        notes("g2e", 2) + notes("d3f", 2),
        fingers("above", 1, a=1, b=2, c=3, d=5)
        + fingers("below", 2, e=4)
        + '<repeatMark func="segno" staff="1" tstamp="1"/>',
    ),
    bar("<mRpt/>", notes("b2", 1)),
    bar(
        notes("e4g g4h c5i e5j", 2) + f"<bTrem>{notes('a4k', 2, stem_mod='2slash')}</bTrem>",
        notes("c3l", 2) + notes("f3m") + notes("a3n"),
        '<arpeg plist="#g #h #i #j"/><pedal dir="down" form="line" staff="2" startid="#l"/>'
        '<pedal dir="up" form="line" staff="2" startid="#n"/>',
    ),
    bar(*['<multiRest num="12" block="true"/>'] * 2),
    bar(notes("g4", 1), TREMOLO + notes("g2", 2), '<repeatMark func="coda" staff="1" tstamp="1"/>'),
)
MUSIC = f"""<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0"><music><body><mdiv>
<score><scoreDef meter.count="4" meter.unit="4"><staffGrp symbol="brace" bar.thru="true">
<staffDef n="1" lines="5" clef.shape="G" clef.line="2"/>
<staffDef n="2" lines="5" clef.shape="F" clef.line="4"/></staffGrp></scoreDef>
<section>{"".join(BARS)}</section></score></mdiv></body></music></mei>"""


@pytest.fixture(scope="module", params=["true symbols", "the shipped net"])
def score(request, tmp_path_factory):
    if request.param == "true symbols":
        return assembled(MUSIC)
    path = write_picture(tmp_path_factory.mktemp("extras") / "page.png", picture(MUSIC))
    return omrkit.read(path).score


def test_each_fingering_goes_to_its_note(score):
    fingered = {str(note.pitch): note.fingering for note in score.notes() if note.fingering}
    assert fingered == {"G4": "1", "A4": "2", "B4": "3", "D5": "5", "G2": "4"}


def test_each_sign_goes_to_its_chord(score):
    marks = {
        (index, str(chord.notes[0].pitch)): chord.marks
        for index, own in enumerate(score.bars)
        for chord in own.chords
        if chord.marks
    }
    assert marks == {
        (0, "G4"): ("segno",),
        (2, "E4"): ("arpeggiato",),
        (2, "A4"): ("tremolo2",),
        (2, "C3"): ("keyboardPedalHookStart",),
        (2, "F3"): ("keyboardPedalHookEnd",),  # lifted as the next note is struck
        (15, "G4"): ("coda",),
        (15, "G2"): ("tremoloFingered3",),
        (15, "D3"): ("tremoloFingered3",),
    }


def test_a_repeated_bar_is_written_out(score):
    assert written(score)[1] == "B2:4@0 G4:1@0 A4:1@1 B4:1@2 D5:1@3"
    assert [own.repeated for own in score.bars[:3]] == [(), (0,), ()]


def test_a_long_rest_lasts_its_bars(score):
    assert [(own.length, own.long_rest) for own in score.bars[3:15]] == [(4, 12)] + [(4, 0)] * 11
    assert len(score.bars) == 16
    assert not any(own.doubts for own in score.bars)


def test_two_chords_that_alternate_share_their_value(score):
    assert written(score)[15] == "G2:1@0 G4:4@0 D3:1@1 G2:2@2"


def test_two_instruments_alternate_at_once():
    music = MUSIC.replace("".join(BARS), bar(TREMOLO * 2, TREMOLO * 2))
    score = assembled(music.replace('symbol="brace"', 'symbol="bracket"'))
    assert len(score.parts) == 2
    assert [chord.marks for chord in score.bars[0].chords] == [("tremoloFingered3",)] * 8


def test_faint_strokes_between_two_long_chords_are_believed(score):
    def faint(symbols):
        return [replace(s, confidence=0.2) if s.label == "tremoloFingered3" else s for s in symbols]

    assert written(misread(MUSIC, faint)) == written(score)


def test_notation_programs_get_them_all(tmp_path):
    data = plain(Result(assembled(MUSIC), ()))
    root = etree.fromstring(data)
    assert_valid(data)
    assert len(in_music21(data).parts[0].getElementsByClass("Measure")) == 16
    counts = {"fingering": 5, "arpeggiate": 4, "tremolo": 3, "tuplet": 0, "segno": 1, "coda": 1}
    assert {tag: len(root.findall(f".//{tag}")) for tag in counts} == counts
    assert [mark.get("type") for mark in root.iter("pedal")] == ["start", "stop"]
    assert [mark.get("type") for mark in root.iter("measure-repeat")] == ["start", "stop"]
    assert root.findtext(".//multiple-rest") == "12"
    (tmp_path / "score.musicxml").write_bytes(data)
    assert musescore_complaints(tmp_path / "score.musicxml") == []
    assert "<Arpeggio>" in (tmp_path / "score.mscx").read_text()


@pytest.mark.parametrize(
    ("marks", "kinds"),
    [
        (("Up", "Ped", "Up", "Up"), ["start", "stop"]),
        (("Ped", "Ped", "HookStart", "HookStart"), ["start", "start", "start", "change"]),
        (("HookStart", "Ped", "HookEnd", "Ped"), ["start", "stop", "start", "stop", "start"]),
        (("HookEnd", "UpNotch", "UpNotch", "HookEnd"), ["start", "change", "stop"]),
    ],
)
def test_a_pedal_is_not_released_before_it_is_down(marks, kinds, tmp_path):
    score = assembled(melody("4g 4a 4b 4cc =="))
    pairs = zip(score.bars[0].chords, marks, strict=True)
    chords = tuple(replace(chord, marks=(f"keyboardPedal{mark}",)) for chord, mark in pairs)
    data = plain(Result(replace(score, bars=(replace(score.bars[0], chords=chords),)), ()))
    assert [mark.get("type") for mark in etree.fromstring(data).iter("pedal")] == kinds
    assert len(in_music21(data).flatten().notes) == 4
    (tmp_path / "score.musicxml").write_bytes(data)
    assert musescore_complaints(tmp_path / "score.musicxml") == []


def marked(music):
    chords = (chord for own in assembled(music).bars for chord in own.chords if chord.marks)
    return {str(chord.notes[0].pitch): chord.marks for chord in chords}


def with_bar(*parts):
    return MUSIC.replace("".join(BARS), bar(*parts))


def test_a_dynamic_between_the_staves_goes_to_the_one_that_plays():
    sign = '<dynam staff="1" tstamp="1" place="below">f</dynam>'
    assert marked(with_bar("<mRest/>", notes("g3", 2) + notes("a3", 2), sign)) == {
        "G3": ("dynamicForte",)
    }


def test_a_dynamic_of_several_letters_is_one_sign():
    signs = '<dynam staff="1" tstamp="1">fp</dynam><dynam staff="1" tstamp="3">ppp</dynam>'
    assert marked(with_bar(notes("g4", 2) + notes("a4", 2), notes("c3", 1), signs)) == {
        "G4": ("dynamicFortePiano",),
        "A4": ("dynamicPPP",),
    }


def test_small_notes_that_take_time_are_cues(tmp_path):
    upper = notes("g4") + notes("b4") + notes("d5", cue="true") + notes("c5", cue="true")
    music = with_bar(upper, notes("g2") + notes("d3") + notes("b2") + notes("g2"))
    result = omrkit.read(write_picture(tmp_path / "a.png", picture(music)))
    assert written(result.score) == ["G2:1@0 G4:1@0 D3:1@1 B4:1@1 B2:1@2 D5:1@2 G2:1@3 C5:1@3"]
    assert_valid(plain(result))
    for score in (result.score, load_musicxml(result.save(tmp_path / "a.musicxml"))):
        assert [str(note.pitch) for note in score.notes() if note.cue] == ["D5", "C5"]


def test_a_beam_between_two_half_notes_is_a_tremolo():
    def beamed(symbols):
        first, second = [s.box for s in symbols if s.label == "stem"][:2]
        return [*symbols, Symbol("beam", Box(first.left, first.top, second.right, first.top + 10))]

    score = misread(melody("2g 2g = 2a ==", meter="2/4"), beamed)
    assert written(score)[0] == "G4:1@0 G4:1@1"
    assert [chord.marks for chord in score.bars[0].chords] == [("tremoloFingered1",)] * 2


def test_a_segno_over_a_barline_opens_the_next_bar():
    def signed(symbols):
        line = next(s.box for s in symbols if s.label == "barlineSingle")
        return [
            *symbols,
            Symbol("segno", Box(line.x - 25, line.top - 70, line.x + 10, line.top - 20)),
        ]

    score = misread(melody("2.g 8a 8b = 1cc =="), signed)
    assert [[chord.marks for chord in own.chords] for own in score.bars] == [[()] * 3, [("segno",)]]


def test_the_metric_counts_long_rests_and_bar_repeats():
    truth = assembled(MUSIC)
    plainer = tuple(replace(own, long_rest=0, repeated=()) for own in truth.bars)
    for score, f1 in ((truth, 1), (replace(truth, bars=plainer), 0)):
        found = figures(truth, score)
        assert (found["long_rest_f1"], found["bar_repeat_f1"], found["pedal_f1"]) == (f1, f1, 1)


def test_faint_strokes_do_not_spoil_a_bar_that_is_full():
    def smudged(symbols):
        first, second = [s.box for s in symbols if s.label == "stem"][2:4]
        box = Box(first.right + 10, first.top, second.left - 10, first.top + 10)
        return [*symbols, Symbol("tremoloFingered1", box, 0.3)]

    score = misread(melody("2g 2g = 2g 2g = 1a =="), smudged)
    assert (written(score)[1], score.bars[1].chords[0].marks) == ("G4:2@0 G4:2@2", ())


def test_a_pedal_mark_belongs_to_the_staff_over_it():
    def pedalled(symbols):
        clefs = sorted((s.box for s in symbols if s.label == "gClef"), key=lambda box: box.y)
        x = next(
            s.box.x for s in symbols if s.label == "noteheadBlack" and s.box.y < clefs[0].bottom
        )
        y = 0.4 * clefs[0].y + 0.6 * clefs[1].y
        return [*symbols, Symbol("keyboardPedalPed", Box(x - 20, y - 15, x + 20, y + 15))]

    score = misread(melody("4g 4a 4b 4cc = " * 12 + "1g =="), pedalled)
    assert score.bars[0].chords[0].marks == ("keyboardPedalPed",)
