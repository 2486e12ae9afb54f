from dataclasses import replace
from fractions import Fraction

import pytest

from omrkit.music.completing import completed
from omrkit.music.form import playing_order
from omrkit.music.jumps import printed_jumps
from omrkit.music.performance import perform
from omrkit.score import Clef, Direction, Jump, Meter, Part, Piece, Tempo, TranspositionChange
from tests.omrkit.music.sketches import BASS, TREBLE, sketch

SIXTY = {0: {"tempo": Tempo(Fraction(1), 60)}}


def of(field, text, **more):
    return [getattr(sound, field) for sound in perform(sketch(text, **more)).sounds]


def seconds(text, **more):
    return [round(own.end - own.start, 2) for own in perform(sketch(text, **more)).passes]


def order(count, **fields):
    bars = {int(name[1:]): own for name, own in fields.items()}
    return "".join(map(str, playing_order(sketch("|".join(["C4:4"] * count), bars=bars).bars)))


def test_endings_are_played_on_each_of_their_turns():
    first = {"volta": 1, "later_voltas": (2, 3), "repeat_end": True}
    assert order(3, b1=first, b2={"volta": 4}) == "01010102"
    assert order(2, b0={"repeat_end": True, "repeat_times": 3}) == "0001"


def test_a_second_ending_is_played_though_the_first_was_not_read():
    assert order(3, b1={"repeat_end": True}, b2={"volta": 2}) == "01012"


def test_a_first_ending_lasts_until_its_repeat_sign():
    assert order(4, b1={"volta": 1}, b2={"repeat_end": True}, b3={"volta": 2}) == "01203"


def test_a_da_capo_ends_at_a_fine_in_the_first_ending():
    first = {"volta": 1, "repeat_end": True, "jumps": (Jump("fine"),)}
    assert order(3, b1=first, b2={"volta": 2, "jumps": (Jump("da capo"),)}) == "010201"


def test_a_da_capo_finds_a_movement_that_is_not_marked():
    minuet = {"meter": Meter(2, 2), **SIXTY[0], "jumps": (Jump("fine"),)}
    back = {"meter": Meter(2, 2), "jumps": (Jump("da capo"),)}
    assert order(3, b0={"repeat_end": True}, b1=minuet, b2=back) == "00121"


def test_nothing_leads_into_the_piece_before():
    assert order(4, b2={"piece": Piece()}, b3={"repeat_end": True}) == "012323"
    assert order(4, b1={"barline": "final"}, b3={"repeat_end": True}) == "012323"
    assert order(4, b2={"piece": Piece()}, b3={"jumps": (Jump("da capo"),)}) == "012323"


def test_jumps_are_found_in_words_and_signs_and_followed():
    score = sketch('C4:4 | C4:4/segno | C4:4/coda | C4:4/"D.S._al_Coda" | r:4 | C4:4/coda')
    jumps = printed_jumps(score.bars)
    assert [[jump.kind for jump in own] for own in jumps] == [
        [], ["segno", "to coda"], [], ["dal segno"], [], ["coda"],
    ]  # fmt: skip
    assert order(6, **{f"b{n}": {"jumps": own} for n, own in enumerate(jumps)}) == "012315"


def test_tempo_words_run_from_slow_to_fast():
    words = ["Grave", "Sehr_langsam", "Adagio", "Andante", "Modéré", "Allegro_ma_non_troppo",
             "Allegro", "Allegro_molto", "Presto"]  # fmt: skip
    lengths = [seconds(f'C4:4/"{word}"')[0] for word in words]
    assert lengths == sorted(set(lengths), reverse=True)


@pytest.mark.parametrize(("title", "tempo"), [("II. Adagio", 58), ("Fast Falls the Night", 100)])
def test_a_piece_may_be_named_for_its_tempo(title, tempo):
    assert perform(replace(sketch("C4:4"), title=title)).tempos == ((0, tempo),)


def test_a_metronome_mark_overrules_its_words_and_counts_its_own_beat():
    assert seconds('C4:4/"Presto"', bars={0: {"tempo": Tempo(Fraction(2), 60)}}) == [2]
    later = (Direction(onset=Fraction(2), tempo=Tempo(Fraction(1), 120)),)
    assert seconds("C4:4", bars={0: {**SIXTY[0], "directions": later}}) == [3]


def test_a_ritardando_slows_until_a_tempo():
    first, slower, slowest, last = seconds('C4:4 | C4:4/"rit." | C4:4 | C4:4/"a_tempo"')
    assert first == last < slower < slowest


def test_a_da_capo_and_a_new_piece_have_their_own_tempo():
    lengths = seconds('C4:4/"Adagio"/"Fine" | C4:4/"Presto"/"D.C."')
    assert lengths[0] == lengths[2] > lengths[1]
    assert seconds("C4:4 | C4:4", bars={**SIXTY, 1: {"piece": Piece()}}) == [4, 2.4]


def test_a_fermata_holds_everyone_once():
    score = sketch("C5 C5/fermata C5:2", "C4 C4/fermata C4:2", bars=SIXTY)
    assert sorted({(own.start, own.end) for own in perform(score).sounds}) == [
        (0, 1),
        (1, 3),
        (3, 5),
    ]


def test_dynamics_hold_and_accents_do_not():
    text = "C4/dynamicPiano C4/articAccent C4/dynamicSforzando C4 | C4/dynamicFortePiano C4 r:2"
    assert of("velocity", text) == [50, 66, 96, 50, 96, 50]


@pytest.mark.parametrize(("start", "end"), [("/<", "/!"), ('/"cresc."', "")])
def test_a_crescendo_leads_to_the_next_dynamic(start, end):
    levels = of("velocity", f"C4/dynamicPiano{start} C4 C4 C4{end} | C4:4/dynamicFF")
    assert levels == [50, 65, 80, 96, 111]


def test_a_hairpin_with_no_goal_goes_a_step_and_swells_a_held_note():
    assert of("velocity", "C4:4/>/! | C4:4") == [80, 62]
    assert of("swell", "C4:4/>/! | C4:4") == [pytest.approx(0.79, abs=0.01), 1]


def test_staccato_is_short():
    assert of("end", "C4/articStaccato C4/articStaccatissimo C4:2", bars=SIXTY) == [0.5, 1.25, 4]


@pytest.mark.parametrize(
    ("mark", "keys"),
    [("Mordent", [64, 62, 64]), ("ShortTrill", [64, 66, 64]), ("Turn", [66, 64, 62, 64]),
     ("Trill", [64, 66] * 5 + [64])],
)  # fmt: skip
def test_ornaments_take_their_notes_from_the_key(mark, keys):
    assert of("key", f"E4/ornament{mark}", keys=[1], bars=SIXTY) == keys


def test_the_pedal_holds_notes_until_it_lifts():
    text = "C4/keyboardPedalPed E4 G4/keyboardPedalUp C5"
    assert of("release", text, bars=SIXTY) == [2, 2, 3, 4]


def test_a_change_of_transposition_is_heard():
    change = {1: {"transpositions": (TranspositionChange(0, -3),)}}
    assert of("key", "C4:4 | C4:4", shifts=[-2], bars=change) == [58, 57]


def test_drums_are_known_by_their_name_or_their_place():
    clefs = [Clef("percussion", 3)]
    assert of("key", "F4:2 C5:2", clefs=clefs, names=["Drum Set"]) == [36, 38]
    assert of("key", "B4:4", clefs=clefs, names=["Triangle"]) == [81]


def test_a_hymns_men_sing_like_its_women():
    score = sketch("E4+G4:4/=Ah/dynamicPiano", "C3+G3:4", clefs=[TREBLE, BASS])
    assert {(own.program, own.velocity) for own in perform(score).sounds} == {(53, 50)}


def test_strings_are_plucked_and_each_piece_has_its_own_sounds():
    second = Piece(parts=(Part("Oboe", (0,), 69),))
    score = sketch('C4 C4/"pizz." C4:2/"arco" | C4:4', bars={1: {"piece": second}})
    score = replace(score, parts=(Part("Violin", (0,), 41),))
    assert [own.program for own in perform(score).sounds] == [41, 46, 41, 69]


def test_sounds_and_passes_name_their_notes_and_bars():
    score = completed(sketch("C4~/=one/=two C4", meter=Meter(2), bars={0: {"repeat_end": True}}))
    played, (bar,) = perform(score), score.bars
    assert [(own.id, own.turn) for own in played.passes] == [(bar.id, 1), (bar.id, 2)]
    note = bar.chords[0].notes[0].id
    assert [(own.note, own.syllable) for own in played.sounds] == [(note, "one "), (note, "two ")]
    assert played.seconds == pytest.approx(2.4)
