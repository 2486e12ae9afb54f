import random
from collections import Counter

import pytest
from lxml import etree

from omrkit.synth.made_up import KINDS
from omrkit.synth.made_up.writing import DIVISIONS


@pytest.mark.parametrize("kind", KINDS)
def test_every_voice_fills_its_bar_and_every_beam_and_tie_ends(kind):
    for seed in range(6):
        for part in KINDS[kind](random.Random(seed)).iter("part"):
            beats, unit = (int(part.findtext(f".//{tag}")) for tag in ("beats", "beat-type"))
            for bar in part:
                lengths = Counter()
                for note in bar.xpath("note[duration and not(chord)]"):
                    lengths[note.findtext("voice")] += int(note.findtext("duration"))
                assert set(lengths.values()) == {4 * DIVISIONS * beats // unit}
                beams = Counter(beam.text for beam in bar.iter("beam"))
                assert beams["begin"] == beams["end"]
            ties = Counter(tie.get("type") for tie in part.iter("tie"))
            assert ties["start"] == ties["stop"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_fixes_the_music(kind):
    first, again, other = (etree.tostring(KINDS[kind](random.Random(n))) for n in (1, 1, 2))
    assert first == again != other


def test_the_tonic_of_a_hymn_is_do_or_fa():
    for seed in range(6):
        root = KINDS["shape-notes"](random.Random(seed))
        tonic = "FCGDAEB"[(int(root.findtext(".//fifths")) + 1) % 7]
        assert set(root.xpath(f"//note[pitch/step='{tonic}']/notehead/text()")) in ({"do"}, {"fa"})
