"""MusicXML as other programs write it."""

from fractions import Fraction as Q
from pathlib import Path

import pytest

import omrkit
from omrkit.export.musicxml import plain
from omrkit.importing.musicxml import read
from omrkit.music.spanners import spanners
from omrkit.result import Result
from omrkit.score import Credit, Pitch, Tempo
from tests.documents import DOCUMENTS
from tests.judges import assert_valid
from tests.music import written


def note(step="C", duration=2, more="", alter=0, before=""):
    pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>4</octave></pitch>"
    return f"<note>{before}{pitch}<duration>{duration}</duration>{more}</note>"


def direction(content, more=""):
    return f"<direction><direction-type>{content}</direction-type>{more}</direction>"


def imported(*measures, head=""):
    """Two divisions to a quarter. What is read must be written as valid MusicXML."""
    first = "<attributes><divisions>2</divisions></attributes>"
    bars = (
        f'<measure number="{n}">{first * (n == 1)}{body}</measure>'
        for n, body in enumerate(measures, 1)
    )
    text = f'<score-partwise>{head}<part id="P">{"".join(bars)}</part></score-partwise>'
    score = read(text.encode(), "theirs.xml")
    assert_valid(plain(Result(score)))
    return score


def test_a_transposition_and_its_change():
    def transpose(steps, semitones):
        interval = f"<diatonic>{steps}</diatonic><chromatic>{semitones}</chromatic>"
        return f"<attributes><transpose>{interval}</transpose></attributes>{note()}"

    score = imported(transpose(-1, -2), transpose(-2, -3))
    assert (score.parts[0].transposition, score.parts[0].transposition_steps) == (-2, -1)
    assert [[change.semitones for change in b.transpositions] for b in score.bars] == [[], [-3]]


def test_quarter_tones_and_unpitched_notes():
    drum = "<display-step>G</display-step><display-octave>5</display-octave>"
    score = imported(
        note(alter=0.5)
        + note(alter=-1.5)
        + f"<note><unpitched>{drum}</unpitched><duration>2</duration></note>"
    )
    assert [(n.pitch, n.unpitched) for n in score.notes()] == [
        (Pitch("C", 4, 0, 50), False), (Pitch("C", 4, -1, -50), False), (Pitch("G", 5), True),
    ]  # fmt: skip


@pytest.mark.parametrize(("number", "turns"), [("1, 2", (1, 2)), ("1-3", (1, 2, 3)), ("12", (12,))])
def test_an_ending_keeps_all_its_numbers(number, turns):
    start = f'<barline location="left"><ending number="{number}" type="start"/></barline>'
    repeat = '<barline><repeat direction="backward"/></barline>'
    score = imported(start + note(), note() + repeat, note())
    assert [bar.endings for bar in score.bars] == [turns, turns, ()]


def test_named_letters_are_read_and_other_entities_are_reported():
    doctype = '<!DOCTYPE score-partwise [<!ENTITY own "x">]>'
    title = "<work><work-title>Tr&auml;ume&own;rei &amp; <![CDATA[&ouml;]]></work-title></work>"
    score = read(f"{doctype}<score-partwise>{title}</score-partwise>".encode(), "a")
    assert (score.title, score.warnings) == (
        "Träumerei & &ouml;",
        ("the entity &own; was left out",),
    )


def test_what_cannot_be_held_is_named_once_with_its_bar():
    bend = "<notations><technical><bend><bend-alter>1</bend-alter></bend></technical></notations>"
    key = "<attributes><key><fifths>2</fifths></key></attributes>"
    score = imported(note(), note(more=bend) + key + note(more=bend), direction("<damp/>") + note())
    assert score.warnings == (
        "<bend> was left out (2 times, first in bar 2)",
        "<key> within a bar was moved to its end (in bar 2)",
        "<damp> was left out (in bar 3)",
    )
    assert [bar.keys for bar in score.bars] == [(0,), (0,), (2,)]


def test_a_direction_goes_to_its_chord_or_stands_alone():
    later = direction("<dynamics><f/></dynamics>", "<offset>2</offset>")
    (bar,) = imported(direction("<words>dolce</words>") + later + note(duration=8)).bars
    assert [words.text for words in bar.chords[0].words] == ["dolce"]
    assert [(own.onset, own.marks) for own in bar.directions] == [(1, ("dynamicForte",))]


def test_a_tempo_that_is_only_played():
    score = imported('<sound tempo="72.2"/>' + note())
    assert score.bars[0].tempo == Tempo(Q(1), 72, shown=False)
    assert b"metronome" not in plain(Result(score))


def test_two_voices_under_one_name_keep_their_own_slurs():
    def slurred(first, second):
        ends = (f'<notations><slur type="{kind}"/></notations>' for kind in ("start", "stop"))
        return "".join(
            note(step, more=end) for step, end in zip((first, second), ends, strict=True)
        )

    score = imported(
        slurred("G", "A") + "<backup><duration>4</duration></backup>" + slurred("C", "D")
    )
    slurs = {(s.start.number, *(c.notes[0].pitch.step for c in s.members)) for s in spanners(score)}
    assert slurs == {(1, "G", "A"), (2, "C", "D")}


def test_a_repeated_bar_without_notes_is_written_out():
    style = '<measure-style><measure-repeat type="start">1</measure-repeat></measure-style>'
    rest = '<note><rest measure="yes"/><duration>8</duration></note>'
    score = imported(note("E", 8), f"<attributes>{style}</attributes>{rest}", rest)
    assert written(score) == ["E4:4@0"] * 3


def test_a_chord_symbol_is_printed_from_its_degrees():
    degree = "<degree-value>9</degree-value><degree-alter>-1</degree-alter>"
    degree += "<degree-type>add</degree-type>"
    harmony = (
        "<harmony><root><root-step>B</root-step><root-alter>-1</root-alter></root>{}</harmony>"
    )
    kinds = ("<kind>dominant</kind>", '<kind text="7">dominant</kind>')
    score = imported(
        "".join(harmony.format(f"{k}<degree>{degree}</degree>") + note() for k in kinds)
    )
    assert [chord.harmony for chord in score.bars[0].chords] == ["Bb7b9", "Bb7(b9)"]


def test_credits_without_types():
    lines = {"Air": 24, "Anon.": 10, "from a notebook": 12}
    head = '<identification><creator type="composer">Anon.</creator></identification>' + "".join(
        f'<credit><credit-words font-size="{size}">{text}</credit-words></credit>'
        for text, size in lines.items()
    )
    score = imported(note(), head=head)
    assert (score.title, score.composer) == ("Air", "Anon.")
    assert score.credits == (Credit("other", "from a notebook"),)


def test_a_title_that_is_also_the_movement_s_counts_once():
    head = "<work><work-title>Air</work-title></work><movement-title>Air</movement-title>"
    score = imported(note(), head=head)
    assert (score.title, score.credits) == ("Air", ())


def test_an_endless_note_is_refused():
    with pytest.raises(omrkit.InputError, match=r"theirs\.xml: .*the duration on line 1"):
        imported(note(duration=10**9))


def test_stored_pieces_open_and_a_damaged_list_is_reported():
    data = (Path(__file__).parents[2] / "stored" / "pieces-1.musicxml").read_bytes()
    assert read(data, "a") == DOCUMENTS["book"]
    damaged = read(data.replace(b'"staves":[1]', b'"staves":[7]'), "a")
    assert len(damaged.pieces()) == 1 and "no longer fits" in damaged.warnings[0]
