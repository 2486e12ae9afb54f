import pytest

from omrkit.music.instruments import Interval, candidates, instruments
from omrkit.score import Clef


@pytest.mark.parametrize(
    ("printed", "name", "semitones"),
    [
        ("C Trumpet", "Trumpet", 0), ("Trumpet", "Trumpet", -2), ("Trombe in D", "Trumpet", 2),
        ("Piccolo Trumpet in A", "Piccolo Trumpet", 9), ("Flugelhorn", "Flugelhorn", -2),
        ("String Bass", "Double Bass", -12), ("Contrabassi", "Double Bass", -12),
        ("Cor. in Es", "Horn", -9), ("Cors en Ré", "Horn", -10), ("Hörner in H", "Horn", -13),
        ("Horn in B", "Horn", -2), ("Horn in Bb basso", "Horn", -14), ("F Horn", "Horn", -7),
        ("Clarinette en La", "Clarinet", -3), ("A Clarinet", "Clarinet", -3),
        ("2 Klarinetten in B", "Clarinet", -2), ("Es-Klarinette", "Clarinet", 3),
        ("B♭ Cl. 2", "Clarinet", -2), ("B. Cl.", "Bass Clarinet", -14),
        ("Clarinetto piccolo in Mib", "E♭ Clarinet", 3), ("Alto Clarinet", "Alto Clarinet", -9),
        ("Oboe d'amore", "Oboe d'amore", -3), ("Cor anglais", "English Horn", -7),
        ("Flauto in Sol", "Alto Flute", -5), ("Große Flöten", "Flute", 0),
        ("A. Sax.", "Alto Saxophone", -9), ("Saxophone ténor", "Tenor Saxophone", -14),
        ("Eb Bass", "Tuba", 0), ("Euphonium T.C.", "Euphonium", -14), ("Altos", "Alto", 0),
        ("Timpani in D.A.", "Timpani", 0), ("Violino piccolo", "Violino piccolo", 0),
        ("Violoncello e Cembalo", "Violoncello", 0), ("kleine Trommel", "Snare Drum", 0),
    ],
)  # fmt: skip
def test_a_name_gives_the_instrument_and_its_transposition(printed, name, semitones):
    best = candidates(printed)[0]
    assert (best.instrument.name, best.transpositions[0].semitones) == (name, semitones)


@pytest.mark.parametrize(
    ("printed", "name"),
    [("FI.", "Flute"), ("F1. 2", "Flute"), ("VIa.", "Viola"), ("Hom in F", "Horn"),
     ("Vio1oncelo", "Violoncello"), ("0boe", "Oboe"), ("Klarlnette", "Clarinet")],
)  # fmt: skip
def test_a_misread_name_is_still_found(printed, name):
    assert candidates(printed)[0].instrument.name == name


@pytest.mark.parametrize(
    ("printed", "numbers"),
    [("Violino II", (2,)), ("Vl. Il", (2,)), ("Hr. 1.2", (1, 2)), ("Horns 1-4", (1, 2, 3, 4)),
     ("1st Violins", (1,)), ("2 Flöten", ()), ("2. Flöte", (2,)), ("A 2", (2,))],
)  # fmt: skip
def test_the_players_numbers_are_told_from_their_count(printed, numbers):
    assert candidates(printed)[0].numbers == numbers


def test_an_ambiguous_name_has_several_candidates():
    names = [own.instrument.name for own in candidates("Bass")]
    assert names[0] == "Bass"
    assert {"Double Bass", "Bass Guitar", "Tuba"} <= set(names)


@pytest.mark.parametrize("text", ["", "Allegro", "dolce", "Trio", "Primo", "12", "Bb", "cresc."])
def test_other_words_name_no_instrument(text):
    assert candidates(text) == ()


def test_the_clef_settles_a_transposition():
    guitar, baritone = candidates("Guitar")[0], candidates("Baritone Horn")[0]
    assert guitar.transpositions_under(Clef()) == (Interval(-12, -7),)
    assert guitar.transpositions_under(Clef("G", 2, -1)) == (Interval(),)
    assert baritone.transpositions_under(Clef()) == (Interval(-14, -8),)
    assert baritone.transpositions_under(Clef("F", 4)) == (Interval(),)


def test_every_instrument_is_found_by_its_name_and_its_abbreviation():
    for instrument in instruments():
        assert candidates(instrument.name)[0].transpositions[0] == instrument.transpositions[0]
        assert instrument in [own.instrument for own in candidates(instrument.name)]
        found = [own.instrument for own in candidates(instrument.abbreviation)]
        assert instrument in found
