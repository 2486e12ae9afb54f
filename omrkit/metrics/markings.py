"""The markings of a MusicXML document, as keys that another reading of the same bars can match."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence, Sized
from fractions import Fraction

from omrkit.files.xml import Element, parse_xml
from omrkit.metrics.notes import counted_notes
from omrkit.music.notation import snapped
from omrkit.score import Score

KINDS = (
    "slur", "hairpin", "dynamic", "pedal", "articulation", "ornament", "fermata", "arpeggio",
    "tremolo", "fingering", "words", "metronome", "harmony", "lyric", "hyphen", "jump",
    "tie", "beam", "stem", "cue", "long_rest", "bar_repeat", "break", "diagram", "figure",
)  # fmt: skip
Key = tuple[Hashable, ...]
# On a note these must match in onset too. The others are often encoded a beat from their print.
_ON_NOTES = {
    "articulation": "notations/articulations/*",
    "ornament": "notations/ornaments/*[not(self::tremolo or self::wavy-line)]",
    "fermata": "notations/fermata",
    "arpeggio": "notations/arpeggiate[not(../../chord)]",
    "tremolo": "notations/ornaments/tremolo",
    "fingering": "notations/technical/fingering",
    "tie": "self::*[tie/@type='start']/pitch/step",
    "beam": "beam[@number='1' and not(../chord)]",
    "stem": "stem[.!='none' and not(../chord)]",
    "cue": "self::*[cue or type/@size='cue'][not(grace)]/pitch/step",
}
# Some converters write "sustain", which MusicXML does not have.
_PEDAL: dict[str | None, tuple[str, ...]] = {
    "start": ("start",), "sustain": ("start",), "stop": ("stop",), "change": ("stop", "start"),
}  # fmt: skip


def pair_of_bars(score: Score, runs: Sequence[Sized]) -> dict[int, int]:
    """For each bar with notes, the index of the run of an alignment that holds them."""
    sizes = enumerate(counted_notes(score))
    bars, pairs = (pair for pair in sizes if pair[1]), {}
    for index, left in enumerate(map(len, runs)):
        while left:
            bar, notes = next(bars)
            pairs[bar], left = index, left - notes
    return pairs


def _timed(part: Element) -> Iterator[tuple[int, Fraction, Element]]:
    divisions = 1.0
    for bar, measure in enumerate(part.iterfind("measure")):
        now = onset = figured = Fraction(0)
        for element in measure.iterchildren("*"):
            divisions = float(element.findtext("divisions") or divisions)
            length = Fraction(float(element.findtext("duration") or 0) / divisions)
            if element.tag == "figured-bass":  # its duration leads to the note's next figures
                onset, figured = now + figured, figured + length
            elif element.tag == "harmony":
                onset = now + Fraction(float(element.findtext("offset") or 0) / divisions)
            elif element.find("chord") is None:
                onset, now = now, now + (-length if element.tag == "backup" else length)
                figured *= element.tag != "note"
            if element.get("print-object") != "no":
                yield bar, snapped(onset), element


def _letters(text: str | None) -> str:
    return re.sub(r"^\d\.|\W", "", text or "")


def _keys(element: Element, onset: Fraction) -> Iterator[Key]:
    for kind, path in _ON_NOTES.items():
        found: list[Element] = element.xpath(path)  # type: ignore[assignment]
        for mark in found:  # a chord's fingers may be the lines of one text
            yield from ((kind, onset, mark.tag, name) for name in (mark.text or "").split() or [""])
    for lyric in element.iterfind("lyric[text]"):
        yield "lyric", onset, _letters("".join(t.text or "" for t in lyric.iterfind("text")))
        if lyric.findtext("syllabic") in ("begin", "middle"):
            yield "hyphen", onset
    signs = (mark.tag for mark in element.iterfind(".//dynamics/*"))
    yield from (("dynamic", sign) for sign in signs if sign != "other-dynamics")
    ways = (mark.get("type") for mark in element.iter("wedge"))
    yield from (("hairpin", way) for way in ways if way in ("crescendo", "diminuendo"))
    yield from (("jump", sign.tag) for sign in element.iter("segno", "coda"))
    for words in element.iter("words", "other-dynamics"):
        yield from (("words", word) for word in map(_letters, (words.text or "").split()) if word)
    yield from (("metronome", _letters(mark.text)) for mark in element.iter("per-minute"))
    if element.tag == "harmony":
        yield "harmony", onset, *_meaning(element)
        for frame in element.iterfind("frame"):
            notes = (_texts(note, "string", "fret") for note in frame.iterfind("frame-note"))
            yield "diagram", onset, frozenset(notes), len(frame.findall("frame-note/barre"))
    if element.tag == "figured-bass":
        tags = ("prefix", "figure-number", "suffix")
        figures = (_texts(figure, *tags) for figure in element.iterfind("figure"))
        if stack := tuple(filter(any, figures)):
            yield "figure", onset, stack


def _texts(element: Element, *tags: str) -> tuple[str, ...]:
    return tuple((element.findtext(tag) or "").strip() for tag in tags)


def _meaning(harmony: Element) -> Key:
    """Its root, bass, kind and degrees. Programs differ in whether a b9 is added or altered."""
    notes = (_texts(harmony, f"{n}/{n}-step", f"{n}/{n}-alter") for n in ("root", "bass"))
    degrees = (
        _texts(degree, "degree-value", "degree-alter", "degree-type")
        for degree in harmony.iterfind("degree")
    )
    if (kind := _texts(harmony, "kind")[0]) == "none":
        return (kind,)
    changes = frozenset((n, float(alter or 0), way == "subtract") for n, alter, way in degrees)
    return *((step, float(alter or 0)) for step, alter in notes), kind, changes


def _pedals(part: Element, pairs: Mapping[int, int]) -> Iterator[Key]:
    """A release at the very start of a bar is one at the end of the bar before."""
    for bar, onset, element in _timed(part):
        for way in (
            way for pedal in element.iter("pedal") for way in _PEDAL.get(pedal.get("type"), ())
        ):
            if (at := bar - (way == "stop" and not onset)) in pairs:
                yield "pedal", way, pairs[at]


def _of_bars(part: Element, pairs: Mapping[int, int]) -> Iterator[Key]:
    """A silent bar is known by its distance from the last one with notes."""
    place, repeating = (-1, 0), set[str]()
    first = next(part.itersiblings("part", preceding=True), None) is None
    for bar, measure in enumerate(part.iterfind("measure")):
        place = (pairs[bar], 0) if bar in pairs else (place[0], place[1] + 1)
        for rest in measure.iter("multiple-rest"):
            yield "long_rest", _letters(rest.text), place
        for style in measure.iterfind("attributes/measure-style[measure-repeat]"):
            starts = style.find("measure-repeat[@type='start']") is not None
            (repeating.add if starts else repeating.discard)(style.get("number", "1"))
        yield from (("bar_repeat", place) for _ in repeating)
        if bar and first:
            ways = [w for w in ("page", "system") if measure.xpath(f"print[@new-{w}='yes']")]
            yield from (("break", way, place) for way in ways[:1])


def markings_of(musicxml: str, pairs: Mapping[int, int]) -> Counter[Key]:
    """Each key starts with its kind. A slur's has both its ends. `pairs` renumbers the bars."""
    keys: Counter[Key] = Counter()
    for part in parse_xml(musicxml.encode(), "the score").iter("part") if musicxml else ():
        keys.update((*_pedals(part, pairs), *_of_bars(part, pairs)))
        ends: dict[str, dict[str | None, Key]] = {}
        for bar, onset, element in _timed(part):
            keys.update((*key, pairs[bar]) for key in _keys(element, onset) if bar in pairs)
            for slur in element.iter("slur"):
                # A slur to a voice that is written earlier has its stop before its start.
                slur_ends = ends.setdefault(slur.get("number", "1"), {})
                if slur_ends.get("stop", (pairs.get(bar),))[0] != pairs.get(bar):
                    del slur_ends["stop"]
                slur_ends[slur.get("type")] = (pairs.get(bar), onset)
                if "start" in slur_ends and "stop" in slur_ends:
                    keys["slur", slur_ends.pop("start"), slur_ends.pop("stop")] += 1
    # A score may repeat these in each part, where the page has them once.
    return Counter({key: 1 if key[0] in ("jump", "metronome") else n for key, n in keys.items()})
