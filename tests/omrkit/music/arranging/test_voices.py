from dataclasses import replace

from omrkit.score import Clef, Part
from tests.omrkit.music.sketches import BASS, TREBLE, arranged, chords_of, shown, sketch


def choir(women, men="C3+G3:4"):
    return arranged(sketch(women, men, clefs=[TREBLE, BASS]), voices=True)


def words(score, staff, verse=1):
    chords = chords_of(score, staff)
    return [next((own.text for own in c.lyrics if own.verse == verse), "") for c in chords]


def test_chords_voices_and_unisons_become_four_staves():
    score = choir("E4+G4:2 C4:2 | A4:4 & F4:2 D4:2", "C3+G3:2 C3+E3+G3:2 | r:2 A3:2 & F3:4")
    assert [shown(score, staff) for staff in range(4)] == [
        "G4:2 C4:2 | A4:4", "E4:2 C4:2 | F4:2 D4:2", "G3:2 G3:2 | r:2 A3:2", "C3:2 C3+E3:2 | F3:4",
    ]  # fmt: skip
    assert [(p.name, p.program) for p in score.parts] == [
        ("Soprano", 53), ("Alto", 53), ("Tenor", 53), ("Bass", 53),
    ]  # fmt: skip
    assert [own.clef for own in score.bars[0].clefs] == [TREBLE, TREBLE, Clef("G", 2, -1), BASS]


def test_a_second_voice_may_enter_for_a_moment():
    score = choir("E4+G4 A4 E4+G4:2 & s F4:0.5 D4:0.5")
    assert (shown(score, 0), shown(score, 1)) == ("G4 A4 G4:2", "E4 F4:0.5 D4:0.5 E4:2")


def test_a_head_that_two_voices_share_is_sung_by_both():
    score = choir("G4:2 E4+G4:2 & s F4")
    assert (shown(score, 0), shown(score, 1)) == ("G4:2 G4:2", "G4 F4 E4:2")


def test_every_voice_gets_every_verse_in_its_own_rhythm():
    score = choir(
        "G4:1.5/=Sing/=Hear A4:0.5/=a/=the G4:2/=song/=bell & E4 F4 E4 D4", "C3+G3:2 C3+G3:2"
    )
    assert words(score, 0) == ["Sing", "a", "song"]
    assert words(score, 1, 2) == ["Hear", "the", "bell", ""]
    assert words(score, 2) == words(score, 3) == ["Sing a", "song"]


def test_a_tie_for_some_verses_leaves_the_others_their_syllable():
    score = choir("E4~+G4~:2/=Lord/=All E4+G4:2/=the", "C3~+G3~:2 C3+G3:2")
    assert (words(score, 3), words(score, 3, 2)) == (["Lord", "the"], ["All", ""])
    assert words(choir("G4:2/=Lord E4+G4:2/=of", "C3~+G3~:2 C3+G3:2"), 3) == ["Lord", ""]


def test_the_men_keep_words_of_their_own():
    score = choir("E4+G4:4/=home", "r C3+G3/=come C3+G3:2/=home")
    assert (words(score, 1), words(score, 3)) == (["home"], ["", "come", "home"])


def test_a_tie_and_a_slur_go_with_their_voice():
    score = choir("G4~:2/( E4+G4:2/) | E4+G4:2/( A4:2/) & s:2 F4:2", "C3+G3:4 | C3+G3:4")
    assert (shown(score, 0), shown(score, 1)) == ("G4~:2 G4:2 | G4:2 A4:2", "G4:2 E4:2 | E4:2 F4:2")
    slurs = [[len(chord.lines) for chord in chords_of(score, staff)] for staff in (0, 1)]
    assert slurs == [[1, 1, 1, 1], [1, 1, 0, 0]]


def test_each_voice_prints_the_accidental_that_it_needs():
    assert shown(choir("A4:2 F#4:2 & F#4!:2 D4:2")) == "A4:2 F#4!:2"


def test_dynamics_and_fermatas_reach_all_and_words_stand_once():
    score = choir('E4+G4:4/dynamicPiano/fermata/"Slow"')
    signs = [*score.bars[0].chords, *score.bars[0].directions]
    for mark in ("dynamicPiano", "fermata"):
        assert sorted(own.staff for own in signs if mark in own.marks) == [0, 1, 2, 3]
    assert [own.staff for own in signs if own.words] == [0]


def test_an_accompaniment_stays_as_it_is():
    score = sketch("E4+G4:4/=Ah", "C3+G3:4", "C4+E4:4", "C2+C3:4", clefs=[TREBLE, BASS] * 2)
    score = arranged(replace(score, parts=(*score.parts[:2], Part("Piano", (2, 3)))), voices=True)
    assert [(p.name, p.staves) for p in score.parts][3:] == [("Bass", (3,)), ("Piano", (4, 5))]
    assert shown(score, 5) == "C2+C3:4"


def test_a_choir_of_men_has_two_tenors_and_two_basses():
    score = sketch("G3+C4:4", "C3+E3:4", clefs=[Clef("G", 2, -1), BASS])
    names = [part.name for part in arranged(score, voices=True).parts]
    assert names == ["Tenor 1", "Tenor 2", "Bass 1", "Bass 2"]


def test_a_voice_that_divides_on_its_own_staff_stays_one_part():
    score = sketch(
        "C5+E5:4", "G4:4", "C3+G3:4", names=["Soprano", "Alto", "Men"], clefs=[TREBLE, TREBLE, BASS]
    )
    names = [part.name for part in arranged(score, voices=True).parts]
    assert names == ["Soprano", "Alto", "Tenor", "Bass"]


def test_a_score_without_a_choir_says_so():
    score = arranged(sketch("C4:4"), voices=True)
    assert shown(score) == "C4:4"
    assert "no staff is shared" in score.warnings[0]
