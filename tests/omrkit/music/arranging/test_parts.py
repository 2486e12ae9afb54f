from dataclasses import replace
from fractions import Fraction

import pytest

from omrkit.errors import ConfigError
from omrkit.music.arranging import Arrangement, arrange
from omrkit.score import Meter, Part, Piece, Tempo, Words
from tests.omrkit.music.sketches import arranged, chords_of, shown, sketch

NAMES = ["Flauto", "Clarinet in B♭ 1", "Clarinet in B♭ 2", "Violino I", "Violino II"]


def suffixes(score, **choices):
    return [own.suffix for own in arrange(score, Arrangement(**choices))]


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("Flauto", ["-Flauto"]), ("flute", ["-Flauto"]), ("violin 2", ["-Violino-II"]),
        ("violino i", ["-Violino-I"]), ("4", ["-Violino-I"]), ("Cl. 2", ["-Clarinet-in-Bb-2"]),
        ("clarinet", ["-Clarinet-in-Bb-1", "-Clarinet-in-Bb-2"]),
    ],
)  # fmt: skip
def test_a_part_is_found_by_its_name_its_instrument_or_its_number(name, files):
    assert suffixes(sketch(*["C4:4"] * 5, names=NAMES), parts=[name]) == files


@pytest.mark.parametrize("name", ["Oboe", "Violin 3", "Clarinet in A", "Viola", "6", ""])
def test_a_wrong_name_is_answered_with_those_that_there_are(name):
    with pytest.raises(ConfigError, match="Clarinet in B♭ 1, Clarinet in B♭ 2, Flauto, Violino I"):
        suffixes(sketch(*["C4:4"] * 5, names=NAMES), parts=[name])


def test_parts_of_one_name_or_of_an_odd_one_get_files_of_their_own():
    score = sketch(*["C4:4"] * 4, names=["Horn", "horn", "../a/b", ""])
    tracks = ["Horn", "horn-2", "a-b", "Part-4"]
    assert suffixes(score, practice=True) == ["", *(f"-{own}-practice" for own in tracks)]


@pytest.mark.parametrize(
    ("third", "rests"),
    [
        ({}, [6, 0, 0, 0, 0, 0]),
        ({"rehearsal": Words("A")}, [2, 0, 4, 0, 0, 0]),
        ({"tempo": Tempo(Fraction(1), 60)}, [2, 0, 4, 0, 0, 0]),
        ({"repeat_start": True}, [2, 0, 4, 0, 0, 0]),
        ({"repeat_end": True}, [3, 0, 0, 3, 0, 0]),
        ({"barline": "double"}, [3, 0, 0, 3, 0, 0]),
        ({"keys": (1, 1)}, [2, 0, 0, 3, 0, 0]),
        ({"meter": Meter(2, 2)}, [2, 0, 0, 3, 0, 0]),
        ({"volta": 1}, [2, 0, 0, 3, 0, 0]),
    ],
)
def test_a_long_rest_is_broken_where_something_happens(third, rests):
    score = sketch("|".join(["C4:4"] * 6), "r:4 | r:2 r:2 | | | | r:4", bars={2: third})
    assert [bar.long_rest for bar in arranged(score, parts="Part 2").bars] == rests


def test_what_is_said_to_all_comes_along_and_the_scores_breaks_do_not():
    top = 'C4:4/"Allegro"/"dolce" | C4:4 | C4:4/segno | C4:2 C4:2/"rit." | C4:4/fermata | C4:4'
    score = sketch(top, "| | | | | D4:4", bars={1: {"new_system": True, "new_page": True}})
    part = arranged(score, parts="2")
    said = [
        [(d.onset, *d.marks, *(w.text for w in d.words)) for d in b.directions] for b in part.bars
    ]
    assert said == [[(0, "Allegro")], [], [(0, "segno")], [(2, "rit.")], [], []]
    assert [bar.long_rest for bar in part.bars] == [2, 0, 0, 0, 0, 0]
    assert chords_of(part)[4].marks == ("fermata",)
    assert not any(bar.new_system or bar.new_page for bar in part.bars)


def book():
    solo = Piece(title="Air", parts=(Part("Oboe", (1,)),))
    heads = {0: {"piece": Piece(title="March")}, 1: {"piece": solo}}
    return sketch("C4:4 | ", "E4:4 | G4:4", names=["Flute", "Violin"], bars=heads)


def test_pieces_are_numbered_and_keep_their_titles():
    pieces = arrange(book(), Arrangement(split=True))
    assert [(own.suffix, own.score.title) for own in pieces] == [("-01", "March"), ("-02", "Air")]
    assert suffixes(sketch("C4:4"), split=True) == ["-01"]


def test_a_part_is_taken_from_the_pieces_that_have_it():
    assert suffixes(book(), split=True, parts=["Oboe", "Flute"]) == ["-01-Flute", "-02-Oboe"]
    assert shown(arranged(book(), parts="Oboe")) == "G4:4"


def test_a_book_that_is_not_split_keeps_its_pieces():
    march, air = arranged(book(), transpose="M2").pieces()
    assert (march.title, shown(march, 1), air.title, shown(air)) == (
        "March",
        "F#4:4",
        "Air",
        "A4:4",
    )
    assert [part.name for part in air.parts] == ["Oboe"]


def test_a_practice_track_has_everyone_and_one_to_the_fore():
    score = replace(sketch("C4:4", "E4:4", names=["Alto", "Tenor"]), title="Round")
    part, track = arrange(score, Arrangement(parts=["Tenor"], practice=True))
    assert (part.format, track.format, track.score.title) == (None, "midi", "Round")
    assert [own.volume for own in track.score.parts] == [0.5, 1]
