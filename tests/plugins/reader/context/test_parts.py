import pytest

from omrkit.score import Clef, PartGroup
from tests.plugins.reader.context.sketches import (
    LEFT,
    Line,
    Sketch,
    corrected,
    doubts,
    played,
    result_of,
    score_of,
)

LOW = {"notes": "C3 D3", "clef": "F"}


def trio(*later, **options):
    first = Line("Flute", "G5 A5"), Line("Oboe", "B4 C5"), Line("Violin", "E4 F4")
    return Sketch(**options).system(*first, meter=True).system(*later)


@pytest.mark.parametrize("name", ["Ob.", "Hb.", "Oboi", "Hautbois", "0b."])
def test_a_short_name_says_which_staff_is_hidden(name):
    score = score_of(trio(Line(name, "G5 A5"), Line("Vln.", "E4 F4")))
    assert played(score) == {"Flute": "G5 A5 - -", "Oboe": "B4 C5 G5 A5", "Violin": "E4 F4 E4 F4"}
    assert score.parts[2].short_name == "Vln."
    assert doubts(score) == []


def test_the_players_number_counts():
    page = Sketch().system(Line("Corno I"), Line("Corno II"), Line("Viola", "C4 D4", "C"))
    score = score_of(page.system(Line("Cor. 2", "E5 F5"), Line("Vla.", "C4 D4", "C")))
    assert [played(score)[name] for name in ("Corno I", "Corno II")] == ["C5 D5 - -", "C5 D5 E5 F5"]


def test_no_system_need_show_all_parts():
    page = Sketch().system(Line("Oboe"), Line("Cello", **LOW))
    page.system(Line("Fl.", "G5 A5"), Line("Vc.", **LOW)).system(
        Line("Bsn.", **LOW), Line("Vc.", **LOW)
    )
    score = score_of(page)
    assert list(played(score).items()) == [
        ("Flute", "- - G5 A5 - -"), ("Oboe", "C5 D5 - - - -"),
        ("Bassoon", "- - - - C3 D3"), ("Cello", "C3 D3 C3 D3 C3 D3"),
    ]  # fmt: skip
    assert score.parts[0].short_name == "Fl."


def test_the_names_of_roles_are_matched_by_their_letters():
    page = Sketch().system(Line("Susanna"), Line("Marcellina"), Line("Figaro", **LOW))
    score = score_of(page.system(Line("Marc."), Line("Fig.", **LOW)))
    assert played(score)["Susanna"] == "C5 D5 - -"


def test_without_names_the_key_signature_tells_the_clarinet():
    flute, clarinet = Line("Flute", key=-1), Line("Clarinet in Bb", key=1)
    page = Sketch().system(flute, clarinet, Line("Cello", key=-1, **LOW))
    score = score_of(page.system(Line("", "E5 G5", key=1), Line(key=-1, **LOW)))
    assert played(score)["Clarinet in B♭"] == "C5 D5 E5 G5"


def test_without_names_the_brackets_tell_winds_from_strings():
    page = Sketch().system(
        Line("Flute"), Line("Oboe"), Line("Violin"), Line("Cello", **LOW), bracket=(2, 3)
    )
    score = score_of(page.system(Line(), Line(**LOW), bracket=(0, 1)))
    assert played(score)["Violin"] == "C5 D5 C5 D5"
    assert score.groups == (PartGroup(2, 3, "bracket", barlines=False),)


def test_a_staff_that_fits_two_parts_is_a_doubt_that_offers_the_other():
    page = Sketch().system(Line("Flute"), Line("Oboe"), Line("Cello", **LOW))
    result = result_of(page.system(Line(), Line(**LOW)))
    assert (3, "a staff may belong to another part") in doubts(result.score)
    (other,) = (own for doubt in result.score.bars[2].doubt_details for own in doubt.alternatives)
    assert (other.kind, other.value) == ("instrument", "Oboe")


def test_one_misread_name_makes_no_new_part_but_a_doubt():
    score = score_of(trio(Line("Fl."), Line("Tb."), Line("Vln."), confidence=0.9))
    assert list(played(score)) == ["Flute", "Oboe", "Violin"]
    assert doubts(score) == [(3, "a staff matches no part")]


def test_a_system_that_lost_a_staff_is_a_doubt():
    both = Line(), Line(**LOW)
    score = score_of(Sketch().system(*both).system(Line(**LOW)).system(*both))
    assert played(score)["Part 2"] == "C3 D3 C3 D3 C3 D3"
    assert doubts(score) == [(3, "a system has another size than its neighbours")]


def test_a_name_before_no_staff_is_a_doubt():
    page = Sketch().system(Line("Flute"), Line("Tuba", **LOW))
    page.text("Cymbals", LEFT - 25, page.y - 20, align=1)
    assert doubts(score_of(page)) == [(1, "a part's name stands before no staff that was found")]


def between(page, text, first=0):
    rows = [staff.box.y for staff in page.systems[-1].staves[first : first + 2]]
    return page.text(text, LEFT - 70, sum(rows) / 2, align=1)


def test_a_name_between_two_numbered_staves_is_for_both():
    page = between(Sketch().system(Line("1.2"), Line("3.4"), brace=(0, 1)), "Horns in F")
    parts = score_of(page).parts
    assert [(part.name, part.transposition) for part in parts] == [
        ("Horns in F 1.2", -7), ("Horns in F 3.4", -7),
    ]  # fmt: skip


def test_a_part_that_divides_keeps_both_staves():
    page = Sketch().system(Line("Violin"), Line("Cello", **LOW))
    page = between(page.system(Line("", "G5 A5"), Line("", "E4 F4"), Line("Vc.", **LOW)), "Vln.")
    assert played(score_of(page)) == {"Violin": "C5 D5 G5+E4 A5+F4", "Cello": "C3 D3 C3 D3"}


@pytest.mark.parametrize(
    ("names", "join", "staves"),
    [
        (("", ""), "brace", [(0, 1)]),
        (("", ""), "bracket", [(0,), (1,)]),
        (("Violin", "Cello"), "brace", [(0,), (1,)]),
    ],
)
def test_two_instruments_are_no_piano(names, join, staves):
    page = Sketch().system(Line(names[0]), Line(names[1], **LOW), **{join: (0, 1)})
    assert [part.staves for part in score_of(page).parts] == staves


def test_a_heavy_brace_that_looks_like_a_bracket_is_a_brace():
    page = Sketch().system(Line(), Line(), bracket=(0, 1))
    page.sign("brace", LEFT - 9, sum(s.box.y for s in page.systems[0].staves) / 2, 10, 150)
    assert [part.staves for part in score_of(page).parts] == [(0, 1)]


def test_an_organ_has_its_pedal():
    page = between(Sketch().system(Line(), Line(**LOW), Line(**LOW), brace=(0, 1)), "Orgel")
    assert [(p.name, p.staves, p.program) for p in score_of(page).parts] == [
        ("Orgel", (0, 1, 2), 20)
    ]


@pytest.mark.parametrize(("above", "program"), [("Tenore", 53), ("Violoncello", 44)])
def test_basso_is_what_its_neighbour_is(above, program):
    page = Sketch().system(Line(above, **LOW), Line("Basso", **LOW))
    assert score_of(page).parts[1].program == program


def test_a_hymns_men_sing_too():
    women = Line("", "E4 F4 G4 E4", words="Sing we all now")
    score = score_of(Sketch().system(women, Line("", "C3 D3 E3 C3", "F")))
    assert [part.program for part in score.parts] == [53, 53]


def test_a_drum_has_no_pitch():
    score = score_of(Sketch().system(Line("Flute", key=2), Line("Snare Drum", "C5 C5", clef="")))
    (note,) = (n for chord in score.bars[0].chords if chord.staff == 1 for n in chord.notes)
    assert (str(note.pitch), note.unpitched, note.drum) == ("C5", True, 38)
    assert score.bars[0].clefs[1].clef == Clef("percussion", 3)


@pytest.mark.parametrize(
    ("name", "sound"),
    [
        ("C Trumpet", (57, 0)), ("Trumpet", (57, -2)), ("A Clarinet", (72, -3)),
        ("Klarinette in B", (72, -2)), ("Corni in Es", (61, -9)), ("Cor anglais", (70, -7)),
        ("Flugelhorn", (57, -2)), ("String Bass", (44, -12)), ("Tenor Sax", (67, -14)),
        ("Bassoon", (71, 0)), ("Singstimme", (53, 0)), ("Primo", (1, 0)),
    ],
)  # fmt: skip
def test_a_name_gives_the_sound_and_the_transposition(name, sound):
    (part,) = score_of(Sketch().system(Line(name))).parts
    assert (part.program, part.transposition) == sound


TUNE = "D5 F5 A5 D5 G5 B5 E5 A5 C5 D5 F5 D5"


def duet(name, key, notes=TUNE, concert=2):
    return score_of(Sketch().system(Line(name, notes, key=key), Line("Violin", TUNE, key=concert)))


@pytest.mark.parametrize(("key", "interval"), [(4, (-2, -1)), (-1, (-3, -2)), (2, (0, None))])
def test_the_key_signature_says_which_clarinet(key, interval):
    part = duet("Clarinet", key).parts[0]
    assert (part.transposition, part.transposition_steps) == interval


def test_a_score_at_concert_pitch_transposes_nothing():
    score = duet("Clarinet in Bb", 2)
    assert (score.parts[0].transposition, doubts(score)) == (0, [])


def test_a_key_signature_that_fits_neither_way_is_a_doubt():
    assert doubts(duet("Clarinet in Bb", -4)) == [
        (1, "a part's key signature does not fit its instrument")
    ]


def test_a_natural_horns_crook_is_heard_from_its_notes():
    score = duet("Corno", 0, "C5 E5 G5 C5 F5 A5 D5 G5 B4 C5 E5 C5")
    assert (score.parts[0].transposition, doubts(score)) == (-10, [])


def test_a_horn_whose_notes_say_nothing_is_a_doubt():
    score = score_of(Sketch().system(Line("Corno"), Line("Violin", key=2)))
    assert doubts(score) == [(1, "a part's transposition is not printed")]


def test_a_heading_may_say_that_the_score_is_in_c():
    page = Sketch().title("Sketches").credits(left="Score in C")
    score = score_of(page.system(Line("Horn in F"), Line("Contrabass", **LOW)))
    assert [part.transposition for part in score.parts] == [0, -12]


def test_a_person_moves_a_staff_to_the_part_of_that_name():
    page = Sketch().system(Line("Flute"), Line("Oboe"), Line("Cello", **LOW))
    result = corrected(result_of(page.system(Line(), Line(**LOW))), 3, 0, "instrument", "Oboe")
    assert played(result.score) == {
        "Flute": "C5 D5 - -", "Oboe": "C5 D5 C5 D5", "Cello": "C3 D3 C3 D3",
    }  # fmt: skip
    assert "a staff may belong to another part" not in dict(doubts(result.score)).values()


def test_a_person_overrules_a_printed_name():
    result = result_of(trio(Line("Fl.", "D5 E5"), Line("Vln.")))
    score = corrected(result, 3, 0, "instrument", "Hautbois").score
    assert list(played(score).items())[:2] == [("Flute", "G5 A5 - -"), ("Hautbois", "B4 C5 D5 E5")]


def test_a_part_takes_the_name_that_a_person_gives():
    result = result_of(Sketch().system(Line(), Line(**LOW)).system(Line(), Line(**LOW)))
    parts = corrected(result, 3, 0, "instrument", "Clarinet in A").score.parts
    assert [(p.name, p.program, p.transposition) for p in parts] == [
        ("Clarinet in A", 72, -3), ("Part 2", 1, 0),
    ]  # fmt: skip


def test_two_names_for_one_staff_make_two_parts():
    result = result_of(Sketch().system(Line(), Line(**LOW)).system(Line(), Line(**LOW)))
    result = corrected(corrected(result, 1, 0, "instrument", "Flute"), 3, 0, "instrument", "Oboe")
    assert [played(result.score)[name] for name in ("Flute", "Oboe")] == ["C5 D5 - -", "- - C5 D5"]


def test_staves_that_nothing_joins_are_one_system():
    page = Sketch().system(Line(), Line(**LOW), loose=True, meter=True)
    score = score_of(page.system(Line(), Line(**LOW), loose=True))
    assert played(score) == {"Part 1": "C5 D5 C5 D5", "Part 2": "C3 D3 C3 D3"}


def test_a_duet_that_nothing_joins_is_known_by_its_meters():
    page = Sketch().system(Line(), Line("", "E4 F4"), loose=True, meter=True)
    assert len(score_of(page.system(Line(), Line("", "E4 F4"), loose=True)).parts) == 2


def test_lines_of_a_song_with_equal_bars_stay_apart():
    score = score_of(
        Sketch().system(Line(), meter=True).system(Line()).system(Line()).system(Line())
    )
    assert (len(score.parts), len(score.bars)) == (1, 8)


def test_two_systems_that_hide_half_the_staves_stay_two():
    page = Sketch().system(Line("Flute"), Line("Oboe"), Line("Horn in F"), Line("Violin"))
    score = score_of(page.system(Line("Fl."), Line("Vln.")).system(Line("Fl."), Line("Vln.")))
    assert (len(score.parts), len(score.bars)) == (4, 6)


def test_a_person_keeps_loose_staves_apart():
    result = result_of(Sketch().system(Line(), Line(**LOW), loose=True))
    assert len(result.score.parts) == 2
    assert len(corrected(result, 1, 1, "system", True).score.parts) == 1
