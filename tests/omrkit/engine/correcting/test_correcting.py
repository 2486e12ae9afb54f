"""Each kind of correction on a small piece, and what follows from it."""

from dataclasses import replace
from functools import cache

import pytest

import omrkit
from omrkit import Anchor, Correction, CorrectionError
from omrkit.music.identity import everything
from omrkit.result import Assembly
from omrkit.score import Meter
from omrkit.symbols import NotationGraph
from tests.music import MINUET, MINUET_NOTES, melody, of, piano, true_result, written

SCALE = melody("4c 4d 4e 4f = 4g 4a 4b 4cc = 2cc 2cc = 1g ==")
LONG = melody(" ".join(["8gL 8a 8b 8ccJ 4f 4f ="] * 14) + " 1g ==")


@cache
def read(music):
    return true_result(music).correct([])


def chord(result, bar, index):
    return result.score.bars[bar].chords[index]


def say(result, kind, bar, index, value=None, **more):
    """A correction of a bar's chord; without an index, of the bar."""
    thing = result.score.bars[bar] if index is None else chord(result, bar, index)
    return result.correct([Correction(kind, result.anchor(thing), value, **more)])


def without(result, unwanted):
    """As if the detector had missed some symbols."""
    (page,) = result.pages
    graph = NotationGraph(tuple(s for s in page.graph.symbols if not unwanted(s)))
    return replace(result, pages=(replace(page, graph=graph, detected=None),)).correct([])


def test_a_position_overrules_geometry_and_keeps_the_id():
    result = say(read(SCALE), "position", 0, 1, 3)
    assert written(result.score)[0] == "C4:1@0 E5:1@1 E4:1@2 F4:1@3"
    assert chord(result, 0, 1).notes[0].id == chord(read(SCALE), 0, 1).notes[0].id


def test_an_accidental_holds_through_its_bar_and_over_a_tie():
    result = say(say(read(SCALE), "tie", 1, 3, True), "accidental", 1, 3, "sharp")
    assert written(result.score)[1:3] == ["G4:1@0 A4:1@1 B4:1@2 C#5~:1@3", "C#5:2@0 C5:2@2"]
    assert written(say(result, "accidental", 2, 0, "flat").score)[2] == "Cb5:2@0 Cb5:2@2"


def test_a_tie_to_nowhere_is_doubted():
    doubts = say(read(SCALE), "tie", 0, 0, True).score.bars[0].doubts
    assert doubts == ("the tie from C4 leads to no note of that pitch",)


def test_a_dot_and_a_value_move_what_follows():
    result = say(say(read(SCALE), "dots", 1, 0, 1), "value", 1, 1, "1/2")
    assert written(result.score)[1] == "G4:3/2@0 A4:1/2@3/2 B4:1@2 C5:1@3"
    assert not result.score.bars[1].doubts


def test_one_corrected_note_makes_its_triplet():
    result = say(read(melody("4g 4g 4g 4g = 4c 4d 4e 2f = 1g = 1g ==")), "tuplet", 1, 1, "3:2")
    assert written(result.score)[1] == "C4:2/3@0 D4:2/3@2/3 E4:2/3@4/3 F4:2@2"


def test_a_missed_note_is_added_and_a_doubt_goes():
    lost = chord(read(SCALE), 1, 2)
    result = without(read(SCALE), lambda symbol: symbol.box.iou(lost.place.box) > 0.8)
    assert result.score.bars[1].doubts
    mended = result.correct([Correction("note", read(SCALE).anchor(lost), "1")])
    assert written(mended.score) == written(read(SCALE).score)
    assert not mended.score.bars[1].doubts
    place = chord(mended, 1, 2).notes[0].place
    assert mended.pages[0].graph.symbols[place.symbol].label == "noteheadBlack"
    assert mended.correct([], anew=True).pages == result.pages


def test_a_note_becomes_a_rest():
    at = read(SCALE).anchor(chord(read(SCALE), 1, 2))
    result = read(SCALE).correct([Correction("delete", at), Correction("rest", at, "1")])
    assert written(result.score)[1] == "G4:1@0 A4:1@1 r:1@2 C5:1@3"


def test_what_was_said_of_a_chord_outlives_the_head_that_it_pointed_at():
    result = read(melody("2e+2g+2b 2a = 1g =="))
    result = say(say(result, "mark", 0, 0, "fermata"), "value", 0, 0, "1")
    first = chord(say(result, "delete", 0, 0), 0, 0)
    assert ([str(n.pitch) for n in first.notes], first.value) == (["G4", "B4"], 1)
    assert first.marks == ("fermata",)


def test_a_misread_clef_is_mended_on_every_system_at_once():
    result = read(LONG)
    assert sum(bar.new_system for bar in result.score.bars) > 1
    box = result.score.bars[0].staff_boxes[0]
    mended = result.correct([Correction("clef", Anchor(0, box.left + 20, box.y), "F4")])
    assert {bar[:2] for bar in written(mended.score)} == {"B2"}


def test_a_missed_clef_change_holds_up_to_the_next_printed_clef():
    bars = say(read(LONG), "clef", 1, 0, "C3").score.bars
    second = next(n for n, bar in enumerate(bars) if n and bar.new_system)
    firsts = [str(bar.chords[0].notes[0].pitch) for bar in bars]
    assert firsts == ["G4", *["A3"] * (second - 1), *["G4"] * (len(bars) - second)]


def test_a_key_respells_its_passage_and_earlier_corrections_stay():
    result = say(say(read(LONG), "accidental", 3, 5, "natural"), "key", 2, None, 1)
    assert [bar.keys for bar in result.score.bars[1:4]] == [(0,), (1,), (1,)]
    assert [bar.split()[4:] for bar in written(result.score)[1:4]] == [
        ["F4:1@2", "F4:1@3"], ["F#4:1@2", "F#4:1@3"], ["F#4:1@2", "F4:1@3"],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "meter"),
    [
        ("cut", Meter(2, 2, "cut")),
        ("3+3+2/8", Meter(8, 8, terms=((3, 8), (3, 8), (2, 8)))),
        ("none", Meter(free=True)),
    ],
)
def test_a_meter_holds_from_its_bar_on(text, meter):
    result = say(read(SCALE), "meter", 1, None, text)
    assert [bar.meter for bar in result.score.bars] == [Meter(4, 4), meter, meter, meter]
    assert written(result.score) == written(read(SCALE).score)


def test_barlines_go_and_come():
    result = say(read(SCALE), "meter", 0, None, "none")
    box = result.score.bars[0].staff_boxes[0]
    joined = result.correct([Correction("barline", Anchor(0, box.right, box.y), "none")])
    assert [bar.length for bar in joined.score.bars] == [8, 4, 4]
    between = (chord(result, 0, 1).place.box.x + chord(result, 0, 2).place.box.x) / 2
    cut = joined.correct([Correction("barline", Anchor(0, between, box.y), "double")])
    assert [(bar.length, bar.barline) for bar in cut.score.bars[:2]] == [
        (2, "double"),
        (6, "single"),
    ]
    assert cut.score.bars[0].id == result.score.bars[0].id


def test_repeats_and_endings():
    result = say(say(read(SCALE), "repeat", 1, None, "start"), "repeat", 2, None, "end")
    result = say(say(result, "ending", 2, None, "1, 2"), "ending", 3, None, "3")
    assert [(b.repeat_start, b.repeat_end, b.endings) for b in result.score.bars] == [
        (False, False, ()), (True, False, ()), (False, True, (1, 2)), (False, False, (3,)),
    ]  # fmt: skip


def test_a_system_is_parted_and_joined_again():
    result = read(MINUET)
    lower = result.anchor(result.score.bars[0], staff=1)
    parted = result.correct([Correction("system", lower, True)])
    assert (len(parted.score.bars), len(parted.score.bars[0].keys)) == (8, 1)
    assert written(parted.correct([Correction("system", lower, False)]).score) == MINUET_NOTES


def test_a_piece_begins_with_its_own_title():
    second = next(n for n, bar in enumerate(read(LONG).score.bars) if n and bar.new_system)
    result = say(say(read(LONG), "title", 0, None, "Air"), "piece", second, None, True)
    result = say(result, "title", second + 1, None, "Gigue")
    assert [(p.title, len(p.bars)) for p in result.pieces] == [
        ("Air", second),
        ("Gigue", 15 - second),
    ]


def test_slurs_and_hairpins_replace_those_that_start_there():
    def ends(result):
        return {
            n: [(e.kind, e.start) for e in es]
            for n, es in enumerate(of(result.score, "lines"))
            if es
        }

    result = read(SCALE)
    result = say(result, "slur", 0, 0, True, to=result.anchor(chord(result, 0, 2)))
    result = say(result, "slur", 0, 0, True, to=result.anchor(chord(result, 1, 1)))
    result = say(result, "hairpin", 0, 1, "crescendo", to=result.anchor(chord(result, 0, 3)))
    hairpin = {1: [("crescendo", True)], 3: [("crescendo", False)]}
    assert ends(result) == {0: [("slur", True)], 5: [("slur", False)]} | hairpin
    assert ends(say(result, "slur", 0, 0, False)) == hairpin
    with pytest.raises(CorrectionError, match="does not end on a later chord"):
        say(result, "slur", 1, 0, True, to=result.anchor(chord(result, 0, 0)))


def test_syllables_join_into_words_and_a_dynamic_replaces_another():
    result = read(SCALE)
    for index, text in ((2, "a"), (0, "Glo-"), (1, "ri-")):
        result = say(result, "lyric", 0, index, text, verse=2)
    sung = [(y.text, y.verse, y.syllabic) for lyrics in of(result.score, "lyrics") for y in lyrics]
    assert sung == [("Glo", 2, "begin"), ("ri", 2, "middle"), ("a", 2, "end")]
    result = say(say(result, "mark", 0, 0, "dynamicPiano"), "mark", 0, 0, "dynamicForte")
    assert chord(result, 0, 0).marks == ("dynamicForte",)
    assert chord(say(result, "unmark", 0, 0, "dynamicForte"), 0, 0).marks == ()


def test_a_doubt_names_its_note_and_offers_what_was_seen():
    (page,), place = read(SCALE).pages, chord(read(SCALE), 1, 1).place
    symbols, head = list(page.graph.symbols), page.graph.symbols[place.symbol]
    speck = {**head.attributes, "dots": {"1": 0.85, "0": 0.15}}
    symbols[place.symbol] = replace(head, attributes=speck)
    pages = (replace(page, graph=NotationGraph(tuple(symbols))),)
    result = replace(read(SCALE), pages=pages).correct([])
    (doubt,) = result.score.bars[1].doubt_details
    assert doubt.reason == "the value of A4 was changed to fit the meter"
    assert doubt.place == chord(result, 1, 1).notes[0].place
    assert chord(result.correct(doubt.alternatives[:1]), 1, 1).dots == 1
    done = say(result, "checked", 1, None, True)
    assert done.score.bars[1].checked and "0 bars to check" in done.summary()


def test_a_doubt_offers_to_fill_the_staff_that_falls_short():
    full = ("4C|4c", "4D|4d", "4E|4e", "=")
    result = read(
        piano(*full, "4C|8cL", ".|8dJ", "4ryy|4e", "4G|4f", "=", *full, *full, meter="3/4")
    )
    (doubt,) = result.score.bars[1].doubt_details
    longer, rest = (written(result.correct([c]).score)[1] for c in doubt.alternatives[:2])
    assert longer.startswith("C3:2@0 ") and " r:1@1 " in rest
    assert all(c.at.y > result.score.bars[1].staff_boxes[0].bottom + 40 for c in doubt.alternatives)


def test_everything_read_has_an_id_and_a_place_that_survive_saving(tmp_path):
    result = read(melody("4c' 4d; 4r 4f^ = 1g =="))
    things = [(type(thing), thing.id, thing.place) for thing in everything(result.score)]
    assert len(things) == 2 + 5 + 4 + 3 and all(name and place for _, name, place in things)
    again = omrkit.load(result.save(tmp_path / "a.json"))
    assert [(type(thing), thing.id, thing.place) for thing in everything(again.score)] == things


@pytest.mark.parametrize(
    ("kind", "value", "cause"),
    [
        ("dot", 1, "no correction 'dot'. Did you mean 'dots'"),
        ("dots", True, "'dots' does not take True"),
        ("meter", "3/5", "does not take '3/5'. Give a value like '6/8'"),
        ("mark", "fermatta", "Did you mean 'fermata'"),
        ("slur", True, "has no end"),
        ("dots", 1, r"test.png, bar 1: the correction 'dots' points at nothing"),
    ],
)
def test_wrong_corrections_are_explained(kind, value, cause):
    with pytest.raises(CorrectionError, match=cause):
        read(SCALE).correct([Correction(kind, Anchor(0, 5, 5), value)])


def test_a_stored_correction_that_lost_its_note_becomes_a_doubt():
    result = say(read(SCALE), "mark", 1, 2, "fermata")
    lost = chord(result, 1, 2).place.box
    again = without(result, lambda symbol: symbol.box.iou(lost) > 0.8)
    assert "a correction of its mark points at nothing" in again.score.bars[1].doubts


def test_an_assembler_that_passes_over_a_correction_is_caught():
    class Deaf:
        def assemble(self, pages):
            return Assembly(read(SCALE).score, tuple(page.graph for page in pages))

    dotted = Correction("dots", read(SCALE).anchor(chord(read(SCALE), 0, 0)), 1)
    with pytest.raises(CorrectionError, match="'dots' cannot be obeyed"):
        read(SCALE).correct([dotted], assembler=Deaf())


def test_a_stored_result_cannot_name_code_to_import():
    for table in ({"use": "this:s"}, {"use": "grammar", "timing": "this:s"}):
        with pytest.raises(CorrectionError, match="no plugin registers"):
            replace(read(SCALE), config={"assemble": table}).correct([])
