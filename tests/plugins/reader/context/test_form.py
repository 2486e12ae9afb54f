"""Endings, jumps, rehearsal marks, what stands for several bars, and the printed bar numbers."""

from fractions import Fraction

import pytest

from omrkit.music.form import playing_order
from omrkit.score import Score, Tempo
from omrkit_context.markings.tempos import split_metronome
from omrkit_context.structure.endings import turns_of
from tests.plugins.reader.context.lines import bars, doubts


def played(read):
    return [index + 1 for index in playing_order(read)]


def jumps(read):
    return {n: [jump.kind for jump in bar.jumps] for n, bar in enumerate(read, 1) if bar.jumps}


def marks(read):
    return {n: bar.rehearsal.text for n, bar in enumerate(read, 1) if bar.rehearsal}


@pytest.mark.parametrize(
    ("label", "turns"),
    [
        ("1.", (1,)), ("1.\N{EN DASH}3.", (1, 2, 3)), ("1. - 3.", (1, 2, 3)), ("2., 4.", (2, 4)),
        ("1.2.", (1, 2)), ("123", (1, 2, 3)), ("II", (2,)), ("1ma volta", (1,)), ("Last time", ()),
    ],
)  # fmt: skip
def test_an_endings_label_names_its_turns(label, turns):
    assert turns_of(label) == turns


def test_an_ending_for_three_verses_is_played_three_times():
    read = bars("G 4/4 o | v1.-3. o :| v4. o |.")
    assert [bar.endings for bar in read] == [(), (1, 2, 3), (4,)]
    assert (read[1].volta_text, read[1].repeat_times) == ("1.\N{EN DASH}3.", 4)
    assert played(read) == [1, 2, 1, 2, 1, 2, 1, 3]


def test_an_ending_runs_over_a_line_break_to_its_repeat_sign():
    read = bars("G 4/4 o | v1. o |", "G o :| v2. o | o |.")
    assert [bar.volta for bar in read] == [None, 1, 1, 2, None]


def test_the_last_time_is_the_turn_that_is_left():
    assert bars("G 4/4 o | v1.,2. o :| vLast_time o |.")[2].endings == (3,)


def test_labels_that_make_no_sense_are_a_doubt():
    read = bars("G 4/4 o | v7. o :| v2. o |.")
    assert [bar.volta for bar in read] == [None, 1, 2]
    assert doubts(read) == {2: ("the numbers of its endings are hard to make out",)}


def test_a_repeat_may_say_how_often():
    assert played(bars("G 4/4 o | o :| _3x o |.")) == [1, 2, 1, 2, 1, 2, 3]


def test_words_of_a_jump_go_with_the_barline_that_they_end_at():
    read = bars("G 4/4 o | o || _Fine o | o || _D.C._al_Fine")
    assert jumps(read) == {2: ["fine"], 4: ["da capo"]}
    assert played(read) == [1, 2, 3, 4, 1, 2]
    assert all(jump.place for bar in read for jump in bar.jumps)


def test_the_first_coda_sign_leads_to_the_second():
    read = bars("G 4/4 o | @segno o | @coda o | o || _D.S._al_Coda", "G @coda o |.")
    assert played(read) == [1, 2, 3, 4, 2, 5]
    assert not doubts(read)


def test_a_long_rest_has_its_segno_first_and_its_fine_last():
    read = bars("G 4/4 o | @segno R3 || _Fine o | o || _D.S._al_Fine")
    assert jumps(read) == {2: ["segno"], 4: ["fine"], 6: ["dal segno"]}


def test_a_jump_without_its_sign_is_a_doubt():
    read = bars("G 4/4 o | o || _Fine o | o || _D.S._al_Fine")
    assert doubts(read) == {4: ("no segno was found for its jump",)}


def test_a_fine_that_nothing_leads_to_is_only_a_word():
    assert not jumps(bars("G 4/4 o | o |. _Fine"))


def test_framed_rehearsal_marks_open_their_bars():
    read = bars("G 4/4 o | [A o | o |", "G [B R4 | [Verse_2 o |.")
    assert marks(read) == {2: "A", 4: "B", 8: "Verse 2"}


def test_bare_letters_at_barlines_are_rehearsal_marks_and_no_chords():
    read = bars("G 4/4 o | ^A o | o | ^B o | o | ^C o |.")
    assert marks(read) == {2: "A", 4: "B", 6: "C"}
    assert not any(chord.harmony for bar in read for chord in bar.chords)


def test_letters_over_notes_are_chords_and_no_rehearsal_marks():
    read = bars('G 4/4 o | "A o | o | "B o | o | "C o |.')
    assert not marks(read)
    assert [bar.chords[0].harmony for bar in read] == ["", "A", "", "B", "", "C"]


def test_a_gap_in_the_rehearsal_letters_is_a_doubt():
    read = bars("G 4/4 o | [A o | [B o | o | [D o |.")
    assert list(doubts(read)) == [5]


def test_a_second_chord_over_a_whole_note_has_its_own_time():
    (bar, _) = bars('G 4/4 "F d "C d | "G7 o ^Am |.')[::-1]
    assert bar.chords[0].harmony == "G7"
    assert [(own.harmony, own.onset) for own in bar.directions] == [("Am", 2)]


@pytest.mark.parametrize(("sign", "count"), [("R12", 12), ("L6", 6), ("L", 4)])
def test_a_long_rest_is_written_out_in_its_printed_place(sign, count):
    *rests, last = bars(f"G 3/4 {sign} | d q |.")
    assert (len(rests), rests[0].long_rest, last.length) == (count, count, 3)
    assert {(bar.place, bar.staff_boxes) for bar in rests} == {
        (rests[0].place, rests[0].staff_boxes)
    }


def test_a_tempo_over_a_long_rest_stays_there():
    read = bars('G 4/4 o | "Allegro_h=70 R3 | o |.')
    assert [bar.tempo for bar in read[:3]] == [None, Tempo(Fraction(2), 70), None]
    assert read[1].directions[0].words[0].text == "Allegro"


@pytest.mark.parametrize(
    ("text", "beat"), [("(\U0001d15e. = 60)", 3), ("♪ = ca. 60", Fraction(1, 2)), ("= 60", None)]
)
def test_a_metronome_mark_has_the_beat_that_it_shows(text, beat):
    mark, words = split_metronome(f"Largo {text}")
    assert (mark.beat, mark.per_minute, words) == (beat, 60, "Largo")


def test_a_metronome_mark_without_its_note_is_a_doubt():
    read = bars('G 6/8 "=_70 d q | d q |.')
    assert read[0].tempo == Tempo(Fraction(3, 2), 70)
    assert doubts(read) == {1: ("the note of its metronome mark was not read",)}


def test_two_bars_are_repeated_without_their_places():
    read = bars("G 4/4 o1 | d2 d3 | %% | o |.")
    pitches = [[str(chord.notes[0].pitch) for chord in bar.chords] for bar in read]
    assert pitches == [["C5"], ["D5", "E5"], ["C5"], ["D5", "E5"], ["B4"]]
    assert [(bar.repeated, bar.repeat_span) for bar in read[2:4]] == [((0,), 2)] * 2
    assert all(bar.place for bar in read) and not doubts(read)
    assert not any(chord.place or chord.notes[0].place for chord in read[3].chords)


def test_bar_numbers_give_a_rest_the_count_that_was_not_read():
    read = bars("G 4/4 o | R | o |", "^10 G o | o |", "^12 G o |.")
    assert (len(read), read[1].long_rest, doubts(read)) == (12, 7, {})


def test_a_rest_without_a_count_is_a_doubt():
    assert doubts(bars("G 4/4 o | R | o |.")) == {
        2: ("the number of bars in its rest was not read",)
    }


def test_a_lost_barline_is_one_doubt_and_later_bars_keep_their_numbers():
    read = bars("G 4/4 o | o |", "^3 G o o | o |", "^6 G o | o |", "^8 G o |.")
    counts = {n: [d for d in own if "bar number" in d] for n, own in doubts(read).items()}
    assert counts == {
        3: ["the next printed bar number is 6, where the bars that were read lead to 5"]
    }
    assert Score((), read).bar_numbers() == ("1", "2", "3", "4", "6", "7", "8")


@pytest.mark.parametrize(
    "lines",
    [
        ("G 4/4 o | o |", "^3 G o | o |", "^8 G o | o |", "^7 G o |."),  # one is misread
        ("G 4/4 q | o | d q :| q | o |", "^4 G o | o |", "^6 G o |."),  # a pickup and a split bar
        ("^57 G 4/4 o | o |", "^59 G o | o |", "^61 G o |."),  # a page out of a longer piece
        ("^212 G 4/4 o | o |", "G o |."),  # a hymn's number
    ],
)
def test_bar_numbers_that_can_be_explained_are_no_doubt(lines):
    assert not doubts(bars(*lines))
