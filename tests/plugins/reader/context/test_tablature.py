"""Frets as a detector gives them. "3/2" is the second fret of the third string."""

from dataclasses import replace

import numpy as np
import pytest

from omrkit.corrections import Anchor, Correction
from omrkit.errors import NoMusicError
from omrkit.layout import Layout, Staff, System
from omrkit.page import SourceMap
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit_context.assembler import ContextAssembler
from omrkit_context.tablature.fretting import GUESSED_RHYTHM
from omrkit_context.tablature.tuning import UNPRINTED, UNREAD, printed_tuning
from tests.music import page_of

NOTES = Staff(((100, 200), (1100, 200)), 10)
NO_STEMS = {"stem_up": {"none": 1}, "stem_down": {"none": 1}}


def tab(lines=6):
    return Staff(((100, 340), (1100, 340)), 10, lines, 1.5, True)


def at(label, x, y, width=12, height=10, **attributes):
    odds = {k: v if isinstance(v, dict) else {v: 1.0} for k, v in attributes.items()}
    return Symbol(label, Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2), 1, odds)


def frets(text, xs=range(200, 1100, 100), lines=6, stems=True):
    """Quarters, or frets without stems. A fret in parentheses is written so."""
    timing = {"head": "noteheadBlack", "stem_down": "0"} if stems else {"head": "noteheadWhole"}
    return [
        at("tabFret", x, 340 + tab(lines).offsets[int(string) - 1], fret=fret.strip("()"),
           bracketed="yes" if "(" in fret else "no", dots="0", **NO_STEMS | timing)
        for x, chord in zip(xs, text.split(), strict=False)
        for string, fret in (note.split("/") for note in chord.split("+"))
    ]  # fmt: skip


def quarters(positions, clef="gClef8vb"):
    stem = NO_STEMS | {"stem_up": "0"}
    return [at(clef, 120, 200, 25, 70)] + [
        at("noteheadBlack", 200 + 100 * n, 200 - 5 * position, position=str(position), **stem)
        for n, position in enumerate(positions)
    ]


def reading(symbols, *staves, barlines=(560, 1099)):
    source = page_of(np.zeros((600, 1200), np.uint8)).source
    layout = Layout((System(staves, barlines),))
    return PageReading(source, SourceMap(), layout, NotationGraph(tuple(symbols)))


def read(*arguments, **more):
    return ContextAssembler().assemble([reading(*arguments, **more)]).score


def notes(score, staff=0):
    return [n for bar in score.bars for c in bar.chords if c.staff == staff for n in c.notes]


def pitches(score, staff=0):
    return " ".join(str(note.pitch) for note in notes(score, staff))


SCALE = "5/3 4/0 4/2 4/3 3/0 3/2 2/0 2/1"  # C3 to C4
STEPS = range(-6, 2)  # the same under a treble clef, an octave higher


def test_alone_it_has_the_usual_tuning_and_says_so():
    score = read(frets(SCALE), tab())
    assert pitches(score) == "C3 D3 E3 F3 G3 A3 B3 C4"
    assert [(n.string, n.fret) for n in notes(score)[:2]] == [(5, 3), (4, 0)]
    (part,) = score.parts
    assert (part.name, part.staff_types[0].kind) == ("Guitar", "tablature")
    assert [bar.doubts for bar in score.bars] == [(UNPRINTED,), ()]
    assert score.bars[0].clefs[0].clef.sign == "TAB"


def test_letters_and_a_capo_set_the_pitches():
    letters = [
        at("tabTuning", 90, 340 + y, text=n) for y, n in zip(tab().offsets, "DAGDAD", strict=True)
    ]
    capo = [at("text", 130, 270, 40, text="Capo"), at("text", 160, 270, 8, text="2")]
    score = read(frets("6/0 2/0 1/0 1/12") + letters + capo, tab(), barlines=(1099,))
    assert pitches(score) == "E2 B3 E4 E5"
    assert (score.parts[0].staff_types[0].capo, score.bars[0].doubts) == (2, ())


def test_ties_ghost_notes_and_dead_notes():
    score = read(frets("3/2 3/(2) 3/(4) 3/x 2/1+1/0 6/tied 1/3 1/3"), tab())
    marks = [(n.fret, n.tie_start, n.tie_stop, n.bracketed, n.head) for n in notes(score)]
    assert marks[:4] == [
        (2, True, False, False, ""), (2, False, True, False, ""),
        (4, False, False, True, ""), (0, False, False, False, "x"),
    ]  # fmt: skip
    assert [mark[:3] for mark in marks[4:8]] == [
        (1, True, False), (0, True, False), (1, False, True), (0, False, True),
    ]  # fmt: skip


def test_without_stems_the_spacing_gives_a_guess():
    xs = (200, 290, 352, 414, 590, 720, 810)
    score = read(frets("1/0 " * 7, xs, stems=False), tab(), barlines=(545, 900))
    assert [[str(c.duration) for c in bar.chords] for bar in score.bars] == [
        ["1", "1/2", "1/2", "2"], ["2", "1", "1"],
    ]  # fmt: skip
    assert all(GUESSED_RHYTHM in bar.doubts for bar in score.bars)
    assert GUESSED_RHYTHM in score.warnings[0]


@pytest.mark.parametrize(("clef", "transposition"), [("gClef8vb", 0), ("gClef", -12)])
def test_under_a_staff_it_is_the_second_staff_of_that_part(clef, transposition):
    score = read(quarters(STEPS, clef) + frets(SCALE, stems=False), NOTES, tab())
    (part,) = score.parts
    assert (part.staves, part.transposition) == ((0, 1), transposition)
    assert pitches(score, 1) == pitches(score)
    assert [f"{n.string}/{n.fret}" for n in notes(score, 1)] == SCALE.split()
    assert not score.warnings
    assert not any(bar.doubts for bar in score.bars)


def test_under_other_music_it_is_a_part_of_its_own():
    score = read(quarters([4, -4, 0, 6, -2, 5, -5, 3]) + frets("1/0 1/1 " * 4), NOTES, tab())
    assert [part.staves for part in score.parts] == [(0,), (1,)]
    assert pitches(score, 1) == " ".join(["E4 F4"] * 4)


def test_the_staff_shows_a_capo():
    score = read(quarters(STEPS) + frets("5/1 5/3 4/0 4/1 4/3 3/0 3/2 3/3"), NOTES, tab())
    assert score.parts[0].staff_types[1].capo == 2


def test_a_fret_mends_a_missed_accidental_but_not_another_note():
    score = read(quarters(STEPS) + frets("5/3 4/0 4/2 4/4 3/0 3/2 2/0 2/5"), NOTES, tab())
    assert pitches(score) == "C3 D3 E3 F#3 G3 A3 B3 C4"
    assert [bar.doubts for bar in score.bars] == [
        ("F3 became F#3, as in the tablature",),
        ("the staff has C4 where the tablature has E4",),
    ]


def test_a_corrected_note_takes_another_fret():
    page = reading(frets(SCALE), tab())
    up = Correction("position", Anchor(0, 200, 340 + tab().offsets[4]), -12)  # D3
    score = ContextAssembler().assemble([replace(page, corrections=(up,))]).score
    first = notes(score)[0]
    assert (str(first.pitch), first.string, first.fret) == ("D3", 5, 5)


def test_tablature_that_no_detector_read_is_left_out_with_a_warning():
    score = read([*quarters(STEPS), at("noteheadWhole", 300, 340)], NOTES, tab())
    assert [part.staves for part in score.parts] == [(0,)]
    assert "tablature is left out" in score.warnings[0]


def test_chant_is_refused():
    with pytest.raises(NoMusicError, match="Neumes"):
        read(quarters(STEPS), replace(NOTES, lines=4))


@pytest.mark.parametrize(
    ("words", "strings", "capo"),
    [
        (["Guitar"], (40, 45, 50, 55, 59, 64), 0),
        (["Dropped D tuning", "Capo III"], (38, 45, 50, 55, 59, 64), 3),
        (["DADGAD", "capo on 5th fret"], (38, 45, 50, 55, 57, 62), 5),
        (["Tuning: D G D G B D"], (38, 43, 50, 55, 59, 62), 0),
        (["Tuning: E B G D A D"], (38, 45, 50, 55, 59, 64), 0),
        (["Tuning: Eb Ab Db Gb Bb Eb"], (39, 44, 49, 54, 58, 63), 0),
        (["Tune down 1/2 step"], (39, 44, 49, 54, 58, 63), 0),
        (["Guitar", "⑥ = D", "Da Capo 2"], (38, 45, 50, 55, 59, 64), 0),
        (["Guitar", "G D Em C G D"], (40, 45, 50, 55, 59, 64), 0),
        (["Bass Riff"], (28, 33, 38, 43), 0),
        (["Ukulele"], (67, 60, 64, 69), 0),
        (["Ukulele (Low G)"], (55, 60, 64, 69), 0),
        (["Tuning: G C E A"], (67, 60, 64, 69), 0),
        (["Mandolin"], (55, 62, 69, 76), 0),
        (["Bass"], (23, 28, 33, 38, 43), 0),
        (["Banjo", "gCGCD"], (67, 48, 55, 60, 62), 0),
    ],
)
def test_words_give_the_tuning(words, strings, capo):
    tuning = printed_tuning(len(strings), words, {})
    assert (tuning.strings, tuning.capo, tuning.doubt) == (strings, capo, "")


def test_a_tuning_that_is_not_understood_is_doubted():
    assert printed_tuning(6, ["Guitar", "Nashville tuning"], {}).doubt == UNREAD


def test_naming_the_instrument_retunes_it():
    named = Correction("instrument", Anchor(0, 150, 340), "Ukulele")
    page = replace(reading(frets("4/0 3/0 2/0 1/0", lines=4), tab(4)), corrections=(named,))
    assert pitches(ContextAssembler().assemble([page]).score) == "G4 C4 E4 A4"


def test_a_small_fret_is_a_grace_note():
    grace = at("tabFret", 182, 340 + tab().offsets[4], fret="2", small="yes", **NO_STEMS)
    chords = (
        read(
            [grace, *frets(SCALE + " 1/0" * 4, range(200, 1100, 75))],
            tab(),
            barlines=(470, 770, 1099),
        )
        .bars[0]
        .chords
    )
    assert [(chord.grace, chord.notes[0].fret) for chord in chords[:2]] == [(True, 2), (False, 3)]


def test_a_repeated_bar_keeps_its_frets():
    score = read([*frets("5/3 4/0 4/2 4/3"), at("repeat1Bar", 800, 340, 30, 30)], tab())
    assert [note.fret for note in notes(score)] == [3, 0, 2, 3] * 2
    assert score.bars[1].doubts == ()


@pytest.mark.parametrize("deleted", [None, "note", "fret"])
def test_a_fret_adds_its_note_unless_a_person_deleted_either(deleted):
    symbols = quarters(STEPS) + frets(SCALE.replace("5/3", "5/3+3/0"))
    symbols += [at("noteheadBlack", 200, 210, **NO_STEMS | {"stem_up": "0"})] * (deleted == "note")
    row = {"note": 210, "fret": 340 + tab().offsets[2]}.get(deleted)
    corrections = (Correction("delete", Anchor(0, 200, row)),) if row else ()
    page = replace(reading(symbols, NOTES, tab()), corrections=corrections)
    first = ContextAssembler().assemble([page]).score.bars[0].chords[0]
    assert [str(note.pitch) for note in first.notes] == ["C3"] + ["G3"] * (not deleted)
