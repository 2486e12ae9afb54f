"""Mark a written score's doubts: colour what each points at, and write the reason over it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from omrkit.export.musicxml.directions import remark
from omrkit.files.markup import Element, add
from omrkit.music.musicxml_names import DOUBT_COLOUR
from omrkit.music.notation import GAPS
from omrkit.score import Bar, Place, Score


def _colour(note: Element) -> None:
    note.set("color", DOUBT_COLOUR)
    if note.find("rest") is not None:
        return
    if (head := note.find("notehead")) is None:  # MuseScore 3 reads only the head's colour
        later = next(note.iterchildren("staff", "beam", "notations", "lyric"), None)
        head = add(note, "notehead", "normal")
        if later is not None:
            later.addprevious(head)
    head.set("color", DOUBT_COLOUR)


def _ids_at(bar: Bar, place: Place) -> Iterator[str]:
    """The notes and rests of a bar whose middle lies within a place."""
    box = place.box
    for thing in (thing for chord in bar.chords for thing in chord.notes or (chord,)):
        printed_at = thing.place
        if not printed_at or printed_at.page != place.page:
            continue
        if box.left <= printed_at.box.x <= box.right and box.top <= printed_at.box.y <= box.bottom:
            yield thing.id


def _reason_over(note: Element, reasons: list[str]) -> None:
    measure = note.getparent()
    assert measure is not None
    words = remark(measure, "; ".join(reasons))
    if staff := note.findtext("staff"):
        add(words, "staff", staff)
    note.addprevious(words)


def _chord_start(note: Element) -> Element:
    while note.find("chord") is not None and (before := note.getprevious()) is not None:
        note = before
    return note


def mark_doubts(root: Element, score: Score) -> None:
    """A doubt that points at no note colours its whole bar. A checked bar gets no mark."""
    for bar, *measures in zip(score.bars, *root.iter("part"), strict=True):
        notes = [note for measure in measures for note in measure.iterfind("note")]
        reasons: dict[Element, list[str]] = defaultdict(list)
        doubted: dict[Element, None] = {}
        for reason in () if bar.checked or not notes else dict.fromkeys(bar.doubts):
            places = [d.place for d in bar.doubt_details if d.reason == reason and d.place]
            ids = {name for place in places for name in _ids_at(bar, place)}
            meant = [note for note in notes if note.get("id") in ids] or notes
            doubted |= dict.fromkeys(meant)
            if reason not in GAPS.values():  # the plain file says that already
                reasons[_chord_start(meant[0])].append(reason)
        for note in doubted:
            _colour(note)
        for note, note_reasons in reasons.items():
            _reason_over(note, note_reasons)
