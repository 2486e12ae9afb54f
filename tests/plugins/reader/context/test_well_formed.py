"""Whatever symbols the assembler is given, its bars are well formed."""

import random
from collections import defaultdict
from fractions import Fraction

from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from lxml import etree

from omrkit.errors import NoMusicError
from omrkit.export import midi, mung, musicxml
from omrkit.layout import Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.result import PageReading, Result
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.vocabulary import ATTRIBUTES, CLASSES, FAMILIES
from omrkit_context.assembler import ContextAssembler
from tests.judges import assert_valid, in_music21, musescore_complaints

LABELS = (*CLASSES, *FAMILIES["head"] * 8, *["noteheadBlack"] * 70, *["tuplet3"] * 5, "unheardOf")
LABELS += ("text",) * 25
WORDS = ("-", "A", "G7", "BbC", "la", "1.", ",", "cresc.", "= 60", "♭")


def random_symbol(rng, height):
    label, x, y = rng.choice(LABELS), rng.uniform(0, 520), rng.uniform(0, height)
    wide = rng.uniform(0, 150) if label in FAMILIES["line"] else 6
    attributes = {
        name: {rng.choice(values): 0.7, values[0]: 0.3}
        for name, values in ATTRIBUTES.items()
        if rng.random() < (0.3 if name in ("small", "dots", "position") else 0.8)
    }
    attributes |= {"text": {rng.choice(WORDS): 1}} if label == "text" else {}
    confidence = rng.choice((1.0, 1.0, rng.random()))
    return Symbol(label, Box(x - wide, y - 5, x + wide, y + 5), confidence, attributes)


def nonsense(seed, systems, count):
    rng, rows = random.Random(seed), iter(range(60, 2000, 100))
    layout = Layout(
        tuple(
            System(
                tuple(Staff(((20, y), (500, y)), 10) for y in [next(rows) for _ in range(size)]),
                (250,),
            )
            for size in systems
        )
    )
    symbols = tuple(random_symbol(rng, 100 * sum(systems) + 20) for _ in range(count))
    page = PageReading(Source("x.png", 1, 520, 2000), SourceMap(), layout, NotationGraph(symbols))
    return Result(ContextAssembler().assemble([page]).score, (page,))


def assert_voices_fill_their_bars(data, score):
    for part in etree.fromstring(data).iterfind("part"):
        divisions = int(part.findtext(".//divisions"))
        for measure, bar in zip(part, score.bars, strict=True):
            lengths, open_tuplets = defaultdict(Fraction), 0
            for note in measure.iterfind("note"):
                if note.find("chord") is None:
                    lengths[note.findtext("voice")] += Fraction(
                        int(note.findtext("duration") or 0), divisions
                    )
                for tuplet in note.iterfind("notations/tuplet"):
                    open_tuplets += 1 if tuplet.get("type") == "start" else -1
                    assert open_tuplets in (0, 1)
            assert set(lengths.values()) == {bar.length}
            assert open_tuplets == 0


@settings(
    derandomize=True, max_examples=120, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.integers(0, 2**32), st.lists(st.integers(1, 3), min_size=1, max_size=3), st.integers(1, 90)
)
def test_any_symbols_make_well_formed_bars(seed, systems, count):
    try:
        result = nonsense(seed, systems, count)
    except NoMusicError:
        assume(False)
    for bar in result.score.bars:
        assert bar.length > 0
        assert all(0 <= chord.onset <= chord.end <= bar.length for chord in bar.chords)
    data = musicxml.plain(result)
    assert_valid(data)
    assert_voices_fill_their_bars(data, result.score)
    assert midi.export(result).startswith(b"MThd")
    assert etree.fromstring(mung.export(result)).tag == "Nodes"


def test_even_nonsense_opens_in_notation_programs(tmp_path):
    for seed in range(3):
        result = nonsense(seed, [2, 3, 2, 2], 150)
        assert len(in_music21(musicxml.plain(result)).parts) >= len(result.score.parts)
        assert musescore_complaints(result.save(tmp_path / f"{seed}.musicxml")) == []
