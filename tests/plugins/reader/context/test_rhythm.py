from dataclasses import replace
from fractions import Fraction
from itertools import cycle, islice

import numpy as np
import pytest

from omrkit.layout import Layout
from omrkit.score import Meter
from omrkit.symbols import Box, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_context.drafting import read_draft
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.model import Costs, load_model
from omrkit_context.rhythm.search import Setting, decode
from tests.music import (
    MINUET,
    MINUET_NOTES,
    assembled,
    heads,
    melody,
    misread,
    piano,
    true_readings,
    written,
)
from tests.plugins.reader.context import lines


def durations(score):
    return [" ".join(str(chord.duration) for chord in bar.chords) for bar in score.bars]


def test_piano():
    score = assembled(MINUET)
    assert written(score) == MINUET_NOTES
    assert not any(bar.doubts for bar in score.bars)


def test_values_from_breve_to_64th_with_dots():
    music = melody("0g = 1g 2g 4g 8g 16g 32g 64g 64g = 1.g 4..g 16g ==", meter="4/2")
    assert durations(assembled(music)) == ["8", "4 2 1 1/2 1/4 1/8 1/16 1/16", "6 7/4 1/4"]


def test_rests_and_whole_bar_rests():
    score = assembled(melody("2r 8r 16r 32r 32g = 2.r = 4.r 4.g ==", meter="3/4"))
    assert durations(score) == ["2 1/2 1/4 1/8 1/8", "3", "3/2 3/2"]
    assert score.bars[1].chords[0].whole_bar


def test_changes_of_meter():
    score = assembled(melody("2g 2g = *M6/8 4.g 4g 8g = *M12/8 2.g 2.g = *M2/2 *met(c|) 1g =="))
    expected = [Meter(4, 4), Meter(6, 8), Meter(12, 8), Meter(2, 2, "cut")]
    assert [bar.meter for bar in score.bars] == expected


def test_a_pickup_is_short_and_not_doubted():
    score = assembled(melody("4d = 2g 4a = 2b ==", meter="3/4"))
    assert [bar.length for bar in score.bars] == [1, 3, 2]
    assert not any(bar.doubts for bar in score.bars)


def test_marked_tuplets():
    music = melody("12gL 12a 12bJ 6cc 12b 20gLL 20a 20b 20cc 20ddJJ 4g = 1g ==")
    assert durations(assembled(music))[0] == "1/3 1/3 1/3 2/3 1/3 1/5 1/5 1/5 1/5 1/5 1"


def test_unmarked_triplets_against_duplets():
    music = piano(
        "*Xtuplet", "8CL|12gL", ".|12a", "8DJ|.", ".|12bJ", "4E|12ccL", ".|12b", ".|12aJ", "=",
        "2C|2g", "==", meter="2/4",
    )  # fmt: skip
    assert written(assembled(music))[0] == (
        "C3:1/2@0 G4:1/3@0 A4:1/3@1/3 D3:1/2@1/2 B4:1/3@2/3 E3:1@1 C5:1/3@1 B4:1/3@4/3 A4:1/3@5/3"
    )


def test_grace_notes_take_no_time():
    score = assembled(melody("4g 8qcc 4b 16qqaLL 16qqbJJ 2cc =="))
    assert written(score) == ["G4:1@0 C5:0@1 B4:1@1 A4:0@2 B4:0@2 C5:2@2"]


def test_two_voices_with_a_second_and_a_shared_head():
    music = piano(
        "*|*^", "1C|4.a|4g", ".|.|4f", ".|8b|.", ".|4g|8gL", ".|.|8eJ", ".|4cc|4c", "*|*v|*v", "=="
    )
    score = assembled(music)
    assert written(score) == [
        "C3:4@0 G4:1@0 A4:3/2@0 F4:1@1 B4:1/2@3/2 G4:1/2@2 G4:1@2 E4:1/2@5/2 C4:1@3 C5:1@3"
    ]
    upper = [str(c.notes[0].pitch) for c in score.bars[0].chords if c.voice == 1]
    assert upper == ["A4", "B4", "G4", "C5"]


def test_a_beam_across_staves_is_one_voice():
    rows = ("8CL|2ryy", "8G|.", "8e>|.", "8g>J|.", "=", "2C|2cc", "==")
    score = assembled(piano(*rows, meter="2/4") + "!!!RDF**kern: > = above\n")
    chords = score.bars[0].chords
    assert written(score)[0] == "C3:1/2@0 G3:1/2@1/2 E4:1/2@1 G4:1/2@3/2"
    assert [chord.staff for chord in chords] == [1, 1, 0, 0]
    assert len({chord.voice for chord in chords}) == 1
    assert [chord.beam for chord in chords] == ["begin", "continue", "continue", "end"]


def test_one_misread_value_shifts_nothing():
    def flagged(symbols):
        head = next(s for s in symbols if s.label == "noteheadBlack")
        wrong = replace(head, attributes={**head.attributes, "stem_down": {"1": 0.95, "0": 0.05}})
        return [wrong if symbol is head else symbol for symbol in symbols]

    score = misread(MINUET, flagged)
    assert written(score) == MINUET_NOTES
    assert [bool(bar.doubts) for bar in score.bars] == [True, False, False, False]


def test_a_missed_rest_shifts_nothing():
    music = piano("4C|4g", "4D|4r", "4E|4b", "4F|4cc", "==")
    score = misread(music, lambda symbols: [s for s in symbols if s.label != "restQuarter"])
    assert written(score) == ["C3:1@0 G4:1@0 D3:1@1 E3:1@2 B4:1@2 F3:1@3 C5:1@3"]


def test_without_a_time_signature_the_bars_tell_the_meter():
    score = misread(MINUET, lambda symbols: [s for s in symbols if "timeSig" not in s.label])
    assert {bar.meter.length for bar in score.bars} == {Fraction(3)}


def test_a_low_rest_under_a_beam_belongs_to_its_voice():
    def lowered(symbols):
        rest = next(symbol for symbol in symbols if symbol.label == "rest16th")
        box = replace(rest.box, top=rest.box.top + 18, bottom=rest.box.bottom + 18)
        return [replace(rest, box=box) if symbol is rest else symbol for symbol in symbols]

    (bar,) = misread(melody("8fL 16r 16fJk 4g 4a ==", meter="3/4"), lowered).bars
    assert ({chord.voice for chord in bar.chords}, bar.doubts) == ({1}, ())


def test_grace_notes_that_end_a_trill_come_before_the_rest_that_follows():
    score = assembled(melody("4cc 16bqL 16ccqJ 4r 2r = 1g =="))
    assert written(score)[0] == "C5:1@0 B4:0@1 C5:0@1 r:1@1 r:2@2"


def test_eleven_in_the_time_of_twelve_over_two_beams():
    run = "32gLLL 32a 32b 32ccJJJ 32ddLLL 32cc 32b 32a 32g 32a 32bJJJ"

    def numbered(symbols):
        head = [s.box for s in symbols if s.label == "noteheadBlack"][5]
        boxes = (Box(x, head.y - 110, x + 14, head.y - 85) for x in (head.x - 14, head.x))
        return [*symbols, *(Symbol("tuplet1", box) for box in boxes)]

    score = misread(melody(f"2.g = {run} 4.g = 2.g = 2.g ==", meter="6/8"), numbered)
    assert durations(score)[1] == "3/22 " * 11 + "3/2"


def test_a_number_between_the_staves_goes_to_the_beam_that_it_is_near():
    def lowered(symbols):
        clef = next(s.box for s in symbols if s.label == "fClef")
        beam = next(s.box for s in symbols if s.label == "beam")
        y = max(beam.bottom + 25, clef.top - 45)
        return [*symbols, Symbol("tuplet3", Box(beam.x - 8, y - 10, beam.x + 8, y + 10))]

    music = piano("*Xtuplet", "4FF|12e\\L", ".|12e\\", ".|12e\\J", "4FF|4g", "==", meter="2/4")
    score = misread(music, lowered)
    assert written(score) == ["F2:1@0 E4:1/3@0 E4:1/3@1/3 E4:1/3@2/3 F2:1@1 G4:1@1"]
    assert not score.bars[0].doubts


def test_unmarked_triplets_that_start_with_a_rest_are_not_doubted():
    score = assembled(melody("*Xtuplet " + ("12r 12gL 12aJ " * 4 + "= ") * 3 + "1g =="))
    assert (durations(score)[1], score.bars[1].doubts) == (" ".join(["1/3"] * 12), ())


def test_a_second_stays_in_its_chord_though_the_stem_seems_its_own():
    def turned(symbols):
        head = [s for s in symbols if s.label == "noteheadBlack"][3]
        stems = {"stem_up": {"none": 1}, "stem_down": {"0": 1}, "displaced": {"no": 1}}
        return [
            replace(s, attributes={**s.attributes, **stems}) if s is head else s for s in symbols
        ]

    music = melody("4g 4c/+4b/+4cc/ 2g ==")
    assert written(misread(music, turned)) == ["G4:1@0 C4+B4+C5:1@1 G4:2@2"]


def test_small_heads_are_grace_notes_though_the_detector_says_no():
    def blind(symbols):
        return [replace(s, attributes={**s.attributes, "small": {"no": 1}}) for s in symbols]

    music = melody("4g 16aqLL 16bqJJ 4cc 4b 4a = 4g 4a 4b 4cc ==")
    assert durations(misread(music, blind))[0] == "1 0 0 1 1 1"


def test_a_head_as_large_as_the_others_is_no_grace_note():
    def doubting(symbols):
        head = [s for s in symbols if s.label == "noteheadBlack"][5]
        odds = {**head.attributes, "small": {"yes": 1}}
        return [replace(s, attributes=odds) if s is head else s for s in symbols]

    music = melody("4g 4a 4b 4cc = 8gL 8a 8b 8ccJ 4b 4a = 4g 4a 4b 4cc ==")
    assert written(misread(music, doubting)) == written(assembled(music))


def test_a_chord_that_spans_both_staves_has_the_value_at_its_tip():
    def joined(symbols):
        upper, lower = sorted(heads(symbols)[:2], key=lambda box: box.y)
        stem = Symbol("stem", Box(upper.right - 2, upper.y - 63, upper.right, lower.y))
        wrong = {"stem_up": {"2": 1}}
        own = (s for s in symbols if not (s.label == "stem" and abs(s.box.x - stem.box.x) < 9))
        return [
            stem,
            *(
                replace(s, attributes={**s.attributes, **wrong}) if s.box == lower else s
                for s in own
            ),
        ]

    music = piano("4C|4g", "4r|4a", "2r|2b", "==")
    assert written(misread(music, joined)) == written(assembled(music))


def test_a_torn_value_follows_its_neighbours_under_the_beam():
    def torn(symbols):
        second, odds = heads(symbols)[1], {"stem_up": {"1": 0.3, "2": 0.7}}
        return [
            replace(s, attributes={**s.attributes, **odds}) if s.box == second else s
            for s in symbols
        ]

    music = melody("8gL 8a 8gJ = 1g ==")
    assert durations(misread(music, torn))[0] == "1/2 1/2 1/2"


def test_a_traced_line_along_the_stems_is_no_barline():
    (page,) = true_readings(piano("2F|2dd", "2F|2dd", "=", "1C|1cc", "=="))
    (system,) = page.layout.systems
    lines = (heads(page.graph.symbols)[2].left + 1, *system.barlines)
    page = replace(page, layout=Layout((replace(system, barlines=lines),)))
    assert [bar.length for bar in ContextAssembler().assemble([page]).score.bars] == [4, 4]


def test_five_notes_may_take_the_time_of_three():
    def numbered(symbols):
        middle = heads(symbols)[3]
        return [
            *symbols,
            Symbol("tuplet5", Box(middle.left, middle.y - 110, middle.right, middle.y - 85)),
        ]

    music = melody("8gL 8a 8g 8a 8gJ 4.g = 2.g = 2.g = 2.g ==", meter="6/8")
    assert durations(misread(music, numbered))[0] == "3/10 " * 5 + "3/2"


def test_a_bar_of_small_notes_is_cues_though_they_look_like_grace_notes():
    def shrunk(symbols):
        own, small = heads(symbols)[8:16], {"small": {"yes": 1}}
        return [
            replace(s, box=replace(s.box, left=s.box.left + 7), attributes=s.attributes | small)
            if s.box in own else s
            for s in symbols
        ]  # fmt: skip

    music = melody("8gL 8a 8g 8aJ 8gL 8a 8g 8aJ = " * 3 + "1g ==")
    score = misread(music, shrunk)
    assert written(score) == written(assembled(music))
    assert [note.cue for note in score.notes()] == [False] * 8 + [True] * 8 + [False] * 9


def test_the_frets_of_a_tablature_under_the_staff_make_no_triplets():
    music = melody(" ".join(["8eL 8e 8e 8aJ ="] * 3) + " 2e ==", meter="2/4")

    def with_frets(symbols):
        frets = (
            Symbol("tuplet3", replace(head, top=top, bottom=top + head.height))
            for head in heads(symbols)
            for top in [head.y + 7 * head.height]
        )
        return [*symbols, *frets]

    assert written(misread(music, with_frets)) == written(assembled(music))


def unnumbered(symbols):
    return [symbol for symbol in symbols if not symbol.label.startswith("tuplet")]


def run_of(count, value):
    """So many notes of a kern value under one beam."""
    notes = [f"{value}{pitch}" for pitch in islice(cycle(("g", "a", "b", "a")), count)]
    return " ".join([f"{notes[0]}L", *notes[1:-1], f"{notes[-1]}J"])


@pytest.mark.parametrize("count", [5, 7, 9, 11, 13, 17, 19])
@pytest.mark.parametrize("change", [list, unnumbered])
def test_any_tuplet_with_or_without_its_number(count, change):
    music = melody(f"4g 4a 2b = 4g {run_of(count, 4 * count)} 2b = 1g ==")
    assert durations(misread(music, change))[1] == "1 " + f"1/{count} " * count + "2"


@pytest.mark.parametrize("change", [list, unnumbered])
def test_a_duplet_in_compound_time(change):
    rows = ("8CL|8.gL", "8E|.", ".|8.aJ", "8GJ|.", "4.C|4.b", "=", "2.C|2.cc", "==")
    music = piano("8CL|4.e", "8E|.", "8GJ|.", "4.C|4.f", "=", *rows, meter="6/8")

    def undotted(symbols):
        first, second = [s for s in symbols if s.best("beam_up") in ("begin", "end")][-2:]
        plain = [
            replace(s, attributes={**s.attributes, "dots": {"0": 1}}) if s in (first, second) else s
            for s in symbols
            if s.label != "augmentationDot" or not first.box.x < s.box.x < second.box.x + 30
        ]
        x, y = (first.box.x + second.box.x) / 2, first.box.y - 100
        return change([*plain, Symbol("tuplet2", Box(x - 7, y - 10, x + 7, y + 10))])

    assert written(misread(music, undotted)) == written(assembled(music))


def test_triplets_that_are_numbered_only_the_first_time():
    def once(symbols):
        return [*unnumbered(symbols), next(s for s in symbols if s.label == "tuplet3")]

    music = melody(f"{run_of(3, 12)} {run_of(3, 12)} = " * 4 + "2g ==", meter="2/4")
    assert durations(misread(music, once))[:4] == [" ".join(["1/3"] * 6)] * 4


def test_a_triplet_inside_a_longer_beam():
    music = melody("8gL 24a 24b 24a 8gJ 8bL 24a 24g 24a 8bJ = 2.g = 2.g ==", meter="6/8")
    assert durations(assembled(music))[0] == " ".join(["1/2 1/6 1/6 1/6 1/2"] * 2)


def test_notes_in_the_middle_of_their_time_as_on_old_plates():
    eighths = ["4C|16gL", ".|16a", ".|16b", ".|16aJ", "4G|16gL", ".|16a", ".|16b", ".|16aJ", "="]
    music = piano(*eighths * 3, "2C|2g", "==", meter="2/4")

    def centred(symbols):
        clef = next(s.box for s in symbols if s.label == "fClef")
        step = heads(symbols)[3].x - heads(symbols)[2].x

        def moved(box):
            return replace(box, left=box.left + 1.4 * step, right=box.right + 1.4 * step)

        return [
            replace(s, box=moved(s.box))
            if s.label in ("noteheadBlack", "stem") and s.box.bottom > clef.top else s
            for s in symbols
        ]  # fmt: skip

    assert written(misread(music, centred)) == written(assembled(music))


def test_a_missed_dot_is_found_by_the_other_staff():
    def undotted(symbols):
        plain = {"dots": {"0": 0.97, "1": 0.03}}
        kept = (s for s in symbols if s.label != "augmentationDot")
        return [replace(s, attributes={**s.attributes, **plain}) for s in kept]

    rows = ("8CL|4.g", "8E|.", "8GJ|.", "8CL|4.b", "8E|.", "8GJ|.", "=")
    music = piano(*rows * 2, meter="6/8")
    assert written(misread(music, undotted)) == written(assembled(music))


@pytest.mark.parametrize("shared_beam", [False, True])
def test_small_heads_that_keep_step_with_full_ones_take_time(shared_beam):
    rows = ("4C|4cc|8eL", ".|.|8fJ", "4D|4dd|8gL", ".|.|8fJ", "=")
    music = piano("*|*^", *rows * 3, "*|*v|*v", meter="2/4")

    def shrunk(symbols):
        beamed = [s for s in symbols if s.best("beam_down") in ("begin", "end")]
        cues, small = beamed[4 : 8 : 1 + shared_beam], {"small": {"yes": 0.9, "no": 0.1}}
        return [
            replace(s, box=replace(s.box, right=s.box.right - 6), attributes=s.attributes | small)
            if s in cues else s
            for s in symbols
        ]  # fmt: skip

    assert written(misread(music, shrunk)) == written(assembled(music))


@pytest.mark.parametrize(
    ("bar", "meter"),
    [(f"{run_of(3, 8)} 4g 8a", Meter(6, 8)), (f"{run_of(2, 8)} 4g 4a", Meter(3, 4))],
)
def test_without_a_time_signature_the_beams_tell_simple_from_compound(bar, meter):
    music = melody(f"{bar} = " * 5, meter=f"{meter.beats}/{meter.unit}")
    score = misread(music, lambda symbols: [s for s in symbols if "timeSig" not in s.label])
    assert {bar.meter for bar in score.bars} == {meter}


def test_the_margin_is_what_the_next_best_timing_costs_more():
    draft = read_draft(true_readings(melody("4g 8a = 4.g ==", meter="3/8")), load_model())
    bar = draft.built.read[0].timed
    chords = {name: np.zeros((2, at.stop - at.start)) for name, at in outputs.OF_A_CHORD.items()}
    chords["role"][:, 1:] = chords["share"][:, 1:] = 9
    chords["beat"][0, 1:] = chords["phase"][0, 1:] = chords["value"][:] = 9
    # The second note follows the first, and either of them may be the eighth.
    values = [outputs.VALUES.index((plain, 0)) for plain in (QUARTER, QUARTER // 2)]
    chords["value"][:, values] = [[0, 0.3], [0.5, 0]]
    costs = Costs(chords, {"fill": [0, 0, 0]}, np.zeros((2, 2, 3)), np.array([[0, 9], [0, 9]]))
    rhythm = decode(bar.events, (0,), Setting(3 * QUARTER // 2), costs)
    assert [timed.onset for timed in rhythm.timed] == [0, QUARTER]
    assert (rhythm.cost, rhythm.margin) == (0, pytest.approx(0.8))


def test_a_bar_that_a_line_break_cuts_is_counted_once_and_not_doubted():
    bars = lines.bars("G 4/4 q q q q | q q q q | q q q", "G q | q q q q | q q q q |.")
    assert [bar.length for bar in bars] == [4, 4, 3, 1, 4, 4]
    assert [bar.number for bar in bars] == ["", "", "", "X1", "", ""]
    assert not any(bar.doubts for bar in bars)
