import pytest

from omrkit.score import PageSize, TranspositionChange
from omrkit_context.assembler import ContextAssembler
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

FINAL, BASS = "barlineFinal", Line("", "C3 D3", "F")


def song(page, title="", *lines, **credits):
    lines = lines or (Line("", "C5 D5 E5 C5", words="Sing we all now"),)
    page.y += 40
    if title:
        page.title(title).credits(**credits)
    return page.system(*lines, meter=True).system(*lines, end=FINAL)


def roles(score):
    return [(credit.role, credit.text) for credit in score.credits]


def test_one_piece_has_no_marks_on_its_bars():
    score = score_of(song(Sketch(), "Morning", left="Ann Poet", right="Bo Writer, Op. 3"))
    assert (score.title, score.composer, roles(score)) == (
        "Morning", "Bo Writer", [("poet", "Ann Poet")],
    )  # fmt: skip
    assert not any(bar.piece for bar in score.bars)


def test_each_credit_has_its_role():
    page = Sketch().title("Morning").title("for a small choir", 20)
    page.credits("Words by Ann Poet", "Music: Bo Writer").credits(right="Arr. Cy Setter")
    score = score_of(song(page).text("© 1901 Nobody & Sons", 1000, 2800))
    assert score.composer == "Bo Writer"
    assert roles(score) == [
        ("subtitle", "for a small choir"), ("poet", "Ann Poet"),
        ("arranger", "Arr. Cy Setter"), ("rights", "© 1901 Nobody & Sons"),
    ]  # fmt: skip


@pytest.mark.parametrize("title", ["Evening - a Round", "EVENING  IN  THE  OLD  TOWN"])
def test_a_title_keeps_its_words(title):
    assert score_of(song(Sketch(), title)).title == " ".join(title.split())


def test_a_piece_begins_in_mid_page_with_its_own_heading():
    score = score_of(song(song(Sketch(), "Morning", right="Bo Writer"), "Evening", left="Ann Poet"))
    first, second = score.pieces()
    assert (first.title, first.composer, len(first.bars)) == ("Morning", "Bo Writer", 8)
    assert (second.title, second.composer, roles(second)) == ("Evening", "", [("poet", "Ann Poet")])
    assert score.bar_numbers()[8] == "1"
    assert not [words for bar in score.bars for chord in bar.chords for words in chord.words]


def test_each_piece_has_its_own_parts():
    page = song(Sketch(), "Duet", Line("Flute"), Line("Cello", "C3 D3", "F"))
    score = score_of(song(page, "Solo", Line("Cello", "E3 F3", "F")))
    assert [list(played(piece)) for piece in score.pieces()] == [["Flute", "Cello"], ["Cello"]]
    assert played(score)["Cello"] == "C3 D3 C3 D3 E3 F3 E3 F3"


def test_a_player_changes_clarinets_between_pieces():
    page = song(song(Sketch(), "One", Line("Clarinet in A")), "Two", Line("Clarinet in Bb"))
    score = score_of(page)
    assert [piece.parts[0].transposition for piece in score.pieces()] == [-3, -2]
    assert score.bars[4].transpositions == (TranspositionChange(0, -2, -1),)


def test_movements_share_their_works_title_and_players():
    page = Sketch().title("Sonatina").credits(right="Bo Writer").title("I.", 24)
    page.system(Line("Oboe"), meter=True, end="repeatRight").title("II.", 24)
    pieces = score_of(page.system(Line(), meter=True, end=FINAL)).pieces()
    assert [(p.title, p.composer, roles(p), p.parts[0].name) for p in pieces] == [
        ("Sonatina", "Bo Writer", [("movement", numeral)], "Oboe") for numeral in ("I.", "II.")
    ]


def test_a_trio_is_part_of_its_minuet():
    assert len(score_of(song(song(Sketch(), "Minuet"), "Trio")).pieces()) == 1


def test_a_running_head_begins_nothing():
    first = Sketch().title("Morning").system(Line(), meter=True, end="repeatRight")
    assert len(score_of(first, Sketch().title("Morning").system(Line(), meter=True)).pieces()) == 1


def test_a_change_of_meter_begins_nothing():
    page = Sketch().system(Line(), meter=True, end="barlineDouble").system(Line(), meter=True)
    assert (len((score := score_of(page)).pieces()), doubts(score)) == (1, [])


def test_a_start_that_is_unsure_is_a_doubt():
    score = score_of(song(song(Sketch(), "Morning")))
    assert (len(score.pieces()), doubts(score)) == (1, [(9, "a new piece may begin here")])


def test_a_person_begins_a_piece():
    result = corrected(result_of(song(song(Sketch(), "Morning"))), 9, 0, "piece", True)
    assert (result.score.piece_starts, doubts(result.score)) == ((0, 8), [])
    assert result.score.bars[8].piece.parts


def test_a_person_forbids_one():
    result = result_of(song(song(Sketch(), "Morning"), "Evening"))
    assert not any(bar.piece for bar in corrected(result, 9, 0, "piece", False).score.bars)


def test_a_players_part_names_its_instrument_in_the_heading():
    page = Sketch().title("March").text("Horn in F", LEFT, 210, align=0)
    page.y += 40
    (part,) = score_of(page.system(Line())).parts
    assert (part.name, part.transposition) == ("Horn in F", -7)


@pytest.mark.parametrize("dpi", [254, None, 72])
def test_the_paper_is_the_files_or_else_a4(dpi):
    page = Sketch().system(Line(), BASS).reading(dpi=dpi)
    score = ContextAssembler().assemble([page]).score
    assert score.page_size == PageSize(210, 297, (15, 15, 15, 15))
    assert score.staff_size == 4


def test_the_dances_of_a_suite_are_movements():
    page = Sketch().title("Suite").credits(right="Bo Writer")
    page.system(Line(), meter=True, end="repeatRight")
    for dance in ("Menuet I", "Menuet II", "Gigue"):
        page.credits(left=dance).system(Line(), meter=True, end="repeatRight")
    pieces = score_of(page).pieces()
    assert [(piece.composer, roles(piece), len(piece.bars)) for piece in pieces[1:]] == [
        ("Bo Writer", [("movement", "Menuet I")], 4), ("Bo Writer", [("movement", "Gigue")], 2),
    ]  # fmt: skip
