import io
from dataclasses import replace
from fractions import Fraction

import mido
import pytest

from omrkit.export import midi
from omrkit.music.form import playing_order
from omrkit.music.playing import sounds_of, timed
from omrkit.result import Result
from omrkit.score import Bar, Chord, Clef, Meter, Note, Part, Pitch, Words
from tests.music import melody, piano, true_result
from tests.omrkit.music.sketches import TREBLE, sketch

SIGNS = {
    "S": {"marks": ("segno",)},
    "C": {"marks": ("coda",)},
    "F": {"words": (Words("Fine."),)},
    "D": {"words": (Words("Menuetto D. C."),)},
    "G": {"words": (Words("Dal segno al fine"),)},
}


def sounds(music):
    """(start, length, key) of each sound, in quarters."""
    file, found, down = mido.MidiFile(file=io.BytesIO(midi.export(true_result(music)))), [], {}
    now = 0
    for message in mido.merge_tracks(file.tracks):
        now += message.time / file.ticks_per_beat
        if message.type == "note_on":
            assert message.note not in down
            down[message.note] = now
        elif message.type == "note_off":
            found.append((down[message.note], now - down.pop(message.note), message.note))
    return sorted(found)


@pytest.mark.parametrize(
    ("signs", "order"),
    [
        (". . .", "012"),
        (". ] .", "01012"),
        (". [ ] .", "012123"),
        ("] ]", "0011"),
        ("] . ]", "001212"),
        (". 1] 2 .", "01023"),
        ("[ 1 1] 2 [ ] .", "0120345456"),
        (". 1] 2 . ]", "01023434"),
        (". 1] 2] 3", "010203"),
        (". F . D", "012301"),
        (". 1] 2F [ D]", "0102343402"),
        (". S F . G", "0123412"),
        (". . C D C", "0123014"),
        ("| . F D .", "0123124"),
        (". . D", "012"),
        (". F G", "012"),
    ],
)
def test_playing_order(signs, order):
    bars = [
        Bar(
            length=Fraction(4),
            meter=Meter(),
            keys=(0,),
            repeat_start="[" in word,
            repeat_end="]" in word,
            volta=int(word[0]) if word[0].isdigit() else None,
            barline="final" if "|" in word else "single",
            chords=tuple(Chord(onset=0, value=4, **SIGNS[sign]) for sign in word if sign in SIGNS),
        )
        for word in signs.split()
    ]
    assert "".join(map(str, playing_order(bars))) == order


def test_ties_are_joined_and_repeats_played():
    assert sounds(melody("4c [4d = 2d] =:|!", meter="2/4")) == [
        (0, 1, 60), (1, 3, 62), (4, 1, 60), (5, 3, 62),
    ]  # fmt: skip


def test_a_grace_note_comes_before_the_beat():
    assert sounds(melody("4c 8qe 4d ==", meter="2/4")) == [
        (0, 1, 60),
        (0.875, 0.125, 64),
        (1, 1, 62),
    ]


def test_two_voices_on_one_key_sound_once():
    assert sounds(piano("2c|4c", ".|4e", "==", meter="2/4")) == [(0, 2, 60), (1, 1, 64)]


def test_tremolos_are_struck():
    def chord(onset, step, mark, **more):
        return Chord(onset=Fraction(onset), notes=(Note(Pitch(step, 4)),), marks=(mark,), **more)

    halved = {"value": Fraction(2), "tuplet": (2, 1)}
    chords = (
        chord(0, "C", "tremolo1", value=Fraction(1)),
        chord(1, "D", "tremoloFingered1", **halved),
        chord(2, "E", "tremoloFingered1", **halved),
    )
    played = timed([Bar(length=Fraction(3), meter=Meter(3), keys=(0,), chords=chords)])
    struck = sorted((own.start, own.end, own.key) for own in sounds_of(played, Part("", (0,))))
    assert struck == [(n / 2, (n + 1) / 2, key) for n, key in enumerate((60, 60, 62, 64, 62, 64))]


def messages(score):
    return list(mido.MidiFile(file=io.BytesIO(midi.export(Result(score)))))


def heard(score):
    """(key, channel, program) of each stroke, on a player that knows no ports."""
    programs, found = {}, []
    for message in messages(score):
        if message.type == "program_change":
            programs[message.channel] = message.program + 1
        elif message.type == "note_on":
            found.append((message.note, message.channel, programs[message.channel]))
    return found


@pytest.mark.parametrize("programs", [[41] * 4 + list(range(57, 71)), list(range(41, 81))])
def test_many_parts_keep_their_sounds(programs):
    score = sketch(*["C4:2 C4:2"] * len(programs))
    parts = (
        replace(p, program=n, transposition=n - 60)
        for p, n in zip(score.parts, programs, strict=True)
    )
    found = heard(replace(score, parts=tuple(parts)))
    assert len(found) == 2 * len(programs)
    assert all(key == program and channel != 9 for key, channel, program in found)


def test_closing_rests_count():
    assert sum(own.time for own in messages(sketch("C4:4 | r:4"))) == pytest.approx(4.8)


def test_drums_play_on_the_tenth_channel():
    score = sketch("C4:4", "C5:4", clefs=[TREBLE, Clef("percussion", 3)])
    assert [stroke[:2] for stroke in heard(score)] == [(60, 0), (38, 9)]


def test_the_key_signature_is_the_one_that_sounds():
    score = sketch("C4:4 | C4:4", keys=[2], shifts=[-2], bars={1: {"keys": (-1,), "mode": "minor"}})
    assert [own.key for own in messages(score) if own.type == "key_signature"] == ["C", "Cm"]


def test_a_quarter_tone_is_bent_on_a_channel_of_its_own():
    notes = (Note(Pitch("C", 4)), Note(Pitch("E", 4, cents=-50)))
    score = sketch("C4:4", bars={0: {"chords": (Chord(onset=0, value=4, notes=notes),)}})
    assert [stroke[:2] for stroke in heard(score)] == [(60, 0), (64, 1)]
    bends = [(own.channel, own.pitch) for own in messages(score) if own.type == "pitchwheel"]
    assert bends == [(1, -2048)]


def test_the_pedal_the_volume_and_a_swell_are_controllers():
    def values(score, control):
        controls = (own for own in messages(score) if own.type == "control_change")
        return [own.value for own in controls if own.control == control]

    assert values(sketch("C4:2/keyboardPedalPed C4:2/keyboardPedalUp"), 64) == [127, 0]
    score = sketch("C4:4/</! | C4:4")
    oboe = replace(score, parts=(Part("Oboe", (0,), 69, volume=0.25),))
    assert values(oboe, 7) == [64]
    *rising, after = values(oboe, 11)
    assert rising == sorted(rising)
    assert rising[0] == after < rising[-1]
    assert values(score, 11) == []
