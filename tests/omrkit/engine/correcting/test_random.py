"""Random corrections on random pages: each is obeyed, and no other bar changes."""

import random
from dataclasses import replace

import pytest

import omrkit
from omrkit import Anchor, Correction
from omrkit.files.storing import as_json
from omrkit.music.identity import everything
from omrkit.music.signatures import position_of
from omrkit_context.assembler import ContextAssembler
from tests.judges import assert_valid
from tests.music import piano, true_result, written

RHYTHMS = (["4"], ["8", "8"], ["8.", "16"], ["16", "16", "8"], ["12", "12", "12"])
ALTERS = {"sharp": 1, "flat": -1, "natural": 0, "double-sharp": 2, "none": None}
# For each kind: the values to draw from, and what a chord and its note then show.
KINDS = {
    "accidental": (ALTERS, lambda c, n: next(k for k in ALTERS if ALTERS[k] == printed(n))),
    "tie": ((True, False), lambda c, n: n.tie_start),
    "fingering": ("135", lambda c, n: n.fingering),
    "value": (("2", "1", "1/2", "1/4"), lambda c, n: str(c.value)),
    "dots": ((0, 1, 2), lambda c, n: c.dots),
    "tuplet": (("none", "3:2", "5:4"), lambda c, n: ":".join(map(str, c.tuplet or ["none"]))),
    "grace": ((True, False), lambda c, n: c.grace),
    "voice": ((1, 2, 3), lambda c, n: (c.voice - 1) % 4 + 1),
    "mark": (("fermata",), lambda c, n: "fermata" if "fermata" in c.marks else None),
    "words": (("dolce", "a <b> & c"), lambda c, n: c.words[0].text),
    "chord-symbol": (("Bb7", "F#m/A"), lambda c, n: c.harmony),
    "position": (range(-9, 10), None),
    "delete": ((None,), None),
    "note": (("2", "1", "1/2"), lambda c, n: str(c.value)),
    "rest": (("1", "1/2"), lambda c, n: str(c.value)),
}


def printed(note):
    return note.pitch.alter if note.accidental else None


def random_page(rng):
    rows = []
    for _ in range(8):
        for _ in range(3):
            bass = rng.choice(["4C", "4E 4G", "4r", "4BB- 4D 4F", "4A"])
            values = rng.choice(RHYTHMS)
            for index, value in enumerate(values):
                beam = {0: "L", len(values) - 1: "J"}.get(index, "") * (len(values) > 1)
                pitch = rng.choice(["e", "f#", "g", "a", "b-", "cc", "dd", "gg"])
                rows.append(f"{'.' if index else bass}|{value}{pitch}{beam}")
        rows.append("=")
    return true_result(piano(*rows[:-1], "==", key=rng.choice(["", "f#", "b-e-"]), meter="3/4"))


def under(result, at):
    """The bar's index, the chord and the note that are printed at a point."""
    found = [
        (chord.stem != at.stem, index, chord, note)
        for index, bar in enumerate(result.score.bars)
        for chord in bar.chords
        for note in chord.notes or [None]
        if (place := (note or chord).place) and place.page == at.page
        and abs(place.box.x - at.x) + abs(place.box.y - at.y) < 1
    ]  # fmt: skip
    return min(found, key=lambda entry: entry[0])[1:] if found else None


def random_correction(rng, result, bars):
    kind, index = rng.choice(list(KINDS)), rng.choice(bars)
    bar = result.score.bars[index]
    chord = rng.choice([chord for chord in bar.chords if chord.notes and chord.place])
    at = result.anchor(rng.choice(chord.notes))
    if kind in ("note", "rest"):
        box = bar.staff_boxes[chord.staff]
        # In the chord's column or just after it, on a line or in a space where nothing is.
        after = min(at.x + box.height / 2, box.right - 1)
        x, rows = rng.choice([at.x, after]), range(9)
        spots = [Anchor(at.page, x, box.top + row * box.height / 8) for row in rows]
        taken = [thing.place.box for c in bar.chords for thing in c.notes or [c] if thing.place]
        near = box.height / 5
        free = [s for s in spots if all(abs(b.x - s.x) + abs(b.y - s.y) > near for b in taken)]
        at = rng.choice(free)
    return Correction(kind, at, rng.choice(list(KINDS[kind][0])))


def assert_obeyed(result, correction):
    found = under(result, correction.at)
    if correction.kind == "delete":
        assert found is None or found[1].stem != correction.at.stem
    elif correction.kind == "position":
        assert position_of(result.score, *found) == correction.value
    elif not (correction.kind == "tuplet" and found[1].grace):
        assert KINDS[correction.kind][1](*found[1:]) == correction.value


def subject(result, correction):
    """A later correction overrules an earlier one that has the same subject."""
    if not (found := under(result, correction.at)):
        return None
    of_head = correction.kind in ("position", "accidental", "tie", "fingering")
    kind = "value" if correction.kind in ("note", "rest") else correction.kind
    return kind, found[2].place if of_head and found[2] else found[1].id


def assert_in_sequence(score):
    for bar in score.bars:
        ends = {}
        for chord in sorted(bar.chords, key=lambda chord: (chord.onset, not chord.grace)):
            voice = (next(p for p in score.parts if chord.staff in p.staves), chord.voice)
            assert chord.grace or ends.get(voice, 0) <= chord.onset < chord.end <= bar.length
            ends[voice] = max(chord.end, ends.get(voice, 0))


def untied(bar):
    """A tie leads into the next bar, and takes its accidental along."""
    notes = (tuple(n.id for n in chord.notes) for chord in bar.chords)
    chords = tuple(replace(chord, notes=own) for chord, own in zip(bar.chords, notes, strict=True))
    return replace(bar, chords=chords, doubts=())


def check(result, rng, count):
    first, full = result, [n for n, b in enumerate(result.score.bars) if len(b.chords) > 4]
    bars = rng.sample(full, 2)
    for _ in range(count):
        correction = random_correction(rng, result, bars)
        result = result.correct([correction])
        assert_obeyed(result, correction)
        latest = {subject(result, c): c for c in result.corrections if c.kind != "delete"}
        for earlier in (c for key, c in latest.items() if key):
            assert_obeyed(result, earlier)
        assert_in_sequence(result.score)
    for index, (was, now) in enumerate(zip(first.score.bars, result.score.bars, strict=True)):
        if {index - 1, index + 1} & set(bars) and index not in bars:
            assert untied(now) == untied(was)
        elif index not in bars:
            assert now == was
            assert [c.id for c in now.chords] == [c.id for c in was.chords]
    ids = [thing.id for thing in everything(result.score)]
    assert all(ids) and len(set(ids)) == len(ids)
    assert result.correct([], anew=True) == first
    return result


@pytest.mark.parametrize("seed", range(20))
def test_random_corrections_are_all_obeyed_and_leave_other_bars_alone(seed, tmp_path):
    rng = random.Random(seed)
    result = check(random_page(rng).correct([]), rng, 8)
    stored = omrkit.load(result.save(tmp_path / "a.json"))
    afresh = replace(stored, corrections=()).correct(
        stored.corrections, assembler=ContextAssembler()
    )
    assert stored == result and as_json(afresh) == as_json(result)
    assert_valid(stored.save(tmp_path / "a.musicxml").read_bytes())


STRUCTURE = {
    "key": ((-3, 0, 4), lambda bar: bar.keys[0]),
    "meter": (("6/8", "4/4", "2/4"), lambda bar: f"{bar.meter.beats}/{bar.meter.unit}"),
    "repeat": (("end", "none"), lambda bar: "end" if bar.repeat_end else "none"),
    "barline": (("double", "single"), lambda bar: bar.barline),
    "clef": (("C3", "F4"), lambda bar: f"{bar.clefs[0].clef.sign}{bar.clefs[0].clef.line}"),
}


@pytest.mark.parametrize("seed", range(6))
def test_random_corrections_of_the_structure_keep_those_of_notes(seed):
    rng = random.Random(seed)
    result = check(random_page(rng).correct([]), rng, 3)
    latest = {subject(result, c): c for c in result.corrections if c.kind != "delete"}
    for kind in rng.sample(list(STRUCTURE), 4):
        (values, shown), index = STRUCTURE[kind], rng.randrange(8)
        box, before = result.score.bars[index].staff_boxes[0], result
        x = {"barline": box.right, "clef": box.left}.get(kind, box.x)
        result = result.correct(
            [Correction(kind, Anchor(0, x, box.y), value := rng.choice(values))]
        )
        assert shown(result.score.bars[index]) == value
        assert (
            written(result.score)[: max(index - 1, 0)] == written(before.score)[: max(index - 1, 0)]
        )
        for earlier in (c for key, c in latest.items() if key):
            assert_obeyed(result, earlier)
    afresh = result.correct([], assembler=ContextAssembler())
    assert as_json(afresh) == as_json(result)
