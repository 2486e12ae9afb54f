from dataclasses import replace
from fractions import Fraction as Q

import pytest

from omrkit.music.completing import completed
from omrkit.music.spanners import spanners
from omrkit.score import Chord, LineEnd, SpanEnd
from tests.documents import DOCUMENTS, bar, chord, random_score, score_of
from tests.music import changed


def members(score, kind):
    def name(member):
        return str(member.notes[-1].pitch) if isinstance(member, Chord) else str(member.onset)

    return [" ".join(map(name, s.members)) for s in spanners(score) if s.kind == kind]


def triplets(names="C5 D5 E5 F5 G5 A5"):
    chords = (chord(n, Q(i, 3), Q(1, 2), tuplet=(3, 2)) for i, n in enumerate(names.split()))
    return score_of(bar(*chords))


def test_tuplets_close_when_they_are_whole():
    assert members(triplets(), "tuplet") == ["C5 D5 E5", "F5 G5 A5"]


def test_a_stated_bracket_stays_until_its_notes_change():
    ends = {0: {"spans": (SpanEnd("tuplet", True),)}, 5: {"spans": (SpanEnd("tuplet", False),)}}
    stated = changed(triplets(), ends)
    assert members(stated, "tuplet") == ["C5 D5 E5 F5 G5 A5"]
    plain = changed(completed(stated), {n: {"tuplet": None, "value": Q(1, 4)} for n in (3, 4, 5)})
    assert members(plain, "tuplet") == ["C5 D5 E5"]


def test_nested_tuplets_hairpins_between_notes_and_an_octave_line():
    score = DOCUMENTS["keyboard"]
    assert sorted(members(score, "tuplet")) == ["C5 D5 E5 F5 G5", "D5 E5 F5"]
    assert members(score, "crescendo") == ["1 3"]
    assert members(score, "ottava") == members(score, "trill") == ["C6 D6"]


def test_an_octave_line_follows_the_chords():
    score = completed(score_of(bar(*(chord(f"{s}6", n, ottava=1) for n, s in enumerate("CDEF")))))
    assert members(score, "ottava") == ["C6 D6 E6 F6"]
    assert members(changed(score, {1: {"ottava": 0}}), "ottava") == ["C6", "E6 F6"]


def test_slurs_and_beams_keep_to_their_voice():
    start, stop = LineEnd("slur", True), LineEnd("slur", False)
    score = score_of(
        bar(
            chord("C5", 0, Q(1, 2), beam="begin", lines=(start,)),
            chord("D5", Q(1, 2), Q(1, 2), beam="end", lines=(stop, start)),
            chord("E4", Q(1, 2), voice=2),
        ),
        bar(chord("F5", lines=(stop,)), chord("G5", 1, lines=(start,))),
    )
    assert members(score, "slur") == ["C5 D5", "D5 F5"]
    assert members(score, "beam") == ["C5 D5"]


def test_endings():
    found = [s for s in spanners(DOCUMENTS["form"]) if s.kind == "ending"]
    assert [(list(s.bars), s.members[0].endings) for s in found] == [([1], (1, 2)), ([2], (3,))]


@pytest.mark.parametrize("seed", range(5))
def test_completing_twice_changes_nothing_and_ids_are_unique(seed):
    score = random_score(seed)
    assert all(
        a is b
        for old, new in zip(score.bars, completed(score).bars, strict=True)
        for a, b in zip(old.chords, new.chords, strict=True)
    )
    ids = [spanner.id for spanner in spanners(score)]
    assert len(set(ids)) == len(ids) > 10 and all(ids)
    assert ids == [spanner.id for spanner in spanners(replace(score, title="Other"))]
