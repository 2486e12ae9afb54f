import io
from fractions import Fraction

import mido
import pytest

from omrkit.export import midi
from omrkit.playing import playing_order
from omrkit.score import Bar, Meter
from tests.music import melody, piano, true_result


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
