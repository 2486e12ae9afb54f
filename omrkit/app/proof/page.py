"""Write the proofreading page as one HTML file. It is built as a tree, so text stays text."""

from __future__ import annotations

import base64
import hashlib
import json
import statistics
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

from lxml import etree

from omrkit.app.proof.engraving import engraved
from omrkit.app.proof.source import Cut, Pictures, cuts_of
from omrkit.export.musicxml import first_number, tree
from omrkit.export.voices import Heads
from omrkit.files.markup import Element, add
from omrkit.music.form import playing_order
from omrkit.music.playing import sounds_of, tempos, timed
from omrkit.result import Result
from omrkit.score import Bar, Note, Score
from omrkit.symbols import Box

_WIDTH, _NARROWEST, _WIDEST = 120, 60, 400  # staff spaces
_LOOSER = 1.15  # Verovio needs more room for the same bars than an engraver's hand
_KEYS = "Click a note to find it in both. Space plays; N and P go to the next and previous doubt."


def export(result: Result) -> bytes:
    """The source above the reading, system by system."""
    score = _with_distinct_notes(result.score)
    numbers = {id(note): number for number, note in enumerate(score.notes())}
    starts = [n for n, bar in enumerate(score.bars) if not n or bar.new_system or bar.new_page]
    runs = [score.bars[a:b] for a, b in zip(starts, [*starts[1:], None], strict=False)]
    cuts = cuts_of(result.pages, runs)
    heads: Heads = []
    music = tree(replace(result, score=score), heads)
    for note, element in heads:
        element.set("id", f"note-{numbers[id(note)]}")
    widths = [_LOOSER * cut.frame(()).width / cut.space for cut in cuts if cut] or [_WIDTH]
    width = min(max(statistics.median(widths), _NARROWEST), _WIDEST)
    name = result.pages[0].source.path if result.pages else score.title
    drawings = engraved(music, width, name) if runs else []

    script = files(__package__).joinpath("page.js").read_text("utf-8")
    html = _opening(result, script)
    body = add(html, "body")
    _controls(add(body, "header"), result)
    main, pictures = add(body, "main"), Pictures()
    add(main, "p", _KEYS, id="keys")
    skipped = [
        f"{_called(page.path, page.number)}: no staves, so skipped" for page in result.skipped
    ]
    for line in (*result.failures, *skipped, *score.warnings):
        add(main, "p", line, **{"class": "notice"})
    for index, (start, bars, cut) in enumerate(zip(starts, runs, cuts, strict=True)):
        section, first = add(main, "section"), start + first_number(score.bars)
        place = f"{_called(cut.page.source.path, cut.page.source.number)}, " if cut else ""
        add(section, "h2", f"{place}from bar {first}")
        pair = add(add(section, "div", **{"class": "scroller"}), "div", **{"class": "pair"})
        if cut:
            _source(pair, cut, bars, start, numbers, pictures)
        # Verovio breaks a score without breaks where it likes.
        for drawing in drawings[index : index + 1 if index + 1 < len(runs) else None]:
            drawing.set("class", "reading")
            pair.append(drawing)
        for offset, bar in enumerate(bars):
            if bar.doubts:
                text = f"Bar {first + offset}: {'; '.join(bar.doubts)}"
                add(section, "button", text, data_bar=start + offset, **{"class": "doubt"})
    add(body, "script", _timeline(score, numbers), id="timeline", type="application/json")
    add(body, "script", script)
    return etree.tostring(html, method="html", encoding="utf-8", doctype="<!DOCTYPE html>")


def _with_distinct_notes(score: Score) -> Score:
    """Notes are known by identity here, and a stage may have used one object twice."""

    def own(bar: Bar) -> Bar:
        chords = (replace(c, notes=tuple(replace(note) for note in c.notes)) for c in bar.chords)
        return replace(bar, chords=tuple(chords))

    return replace(score, bars=tuple(map(own, score.bars)))


def _called(path: str, number: int) -> str:
    """Without its folders, since the page may be passed on."""
    return f"{Path(path).name}, page {number}"


def _opening(result: Result, script: str) -> Element:
    html = etree.Element("html", lang="en")
    head, digest = add(html, "head"), base64.b64encode(hashlib.sha256(script.encode()).digest())
    add(head, "meta", charset="utf-8")
    allowed = f"img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest.decode()}'"
    add(
        head, "meta", http_equiv="Content-Security-Policy", content=f"default-src 'none'; {allowed}"
    )
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", result.score.title or "omrkit")
    add(head, "style", files(__package__).joinpath("page.css").read_text("utf-8"))
    return html


def _controls(header: Element, result: Result) -> None:
    add(header, "h1", result.score.title)
    bar = add(header, "nav")
    add(bar, "button", "Play", id="play")
    tempo = add(bar, "label", "Tempo ", title="Quarter notes a minute")
    pace = round(tempos(timed(result.score.bars))[Fraction(0)])
    add(tempo, "input", id="tempo", type="number", min=20, max=400, value=pace)
    add(
        bar,
        "button",
        "◂",
        aria_label="Previous doubt",
        id="previous",
        title="The previous doubtful bar (P)",
    )
    add(
        bar,
        "button",
        "Doubt ▸",
        aria_label="Next doubt",
        id="next",
        title="The next doubtful bar (N)",
    )
    add(header, "p", result.summary(), id="status", role="status")


def _rectangle(parent: Element, tag: str, box: Box, **more: object) -> None:
    sides = {"x": box.left, "y": box.top, "width": box.width, "height": box.height}
    add(parent, tag, **{key: f"{value:.1f}" for key, value in sides.items()}, **more)


def _source(
    pair: Element, cut: Cut, bars: Sequence[Bar], start: int, numbers: dict[int, int],
    pictures: Pictures,
) -> None:  # fmt: skip
    frame = cut.frame(bars)
    if (address := pictures.address(cut, frame)) is None:
        text = "The source has moved or changed. Read it again to see it here."
        add(pair, "p", text, **{"class": "notice"})
        return
    view = f"{frame.left:.1f} {frame.top:.1f} {frame.width:.1f} {frame.height:.1f}"
    svg = add(pair, "svg", viewBox=view, **{"class": "source"})
    _rectangle(svg, "image", frame, href=address, preserveAspectRatio="none")
    for offset, bar in enumerate(bars):
        if bar.doubts:
            box = cut.around(bars, offset)
            _rectangle(svg, "rect", box, data_bar=start + offset, **{"class": "bar"})
    for note in (note for bar in bars for chord in bar.chords for note in chord.notes):
        if head := cut.head(note):
            _rectangle(svg, "rect", head, rx=f"{cut.space / 2:.1f}", data_note=numbers[id(note)])


def _timeline(score: Score, numbers: dict[int, int]) -> str:
    """Numbers and pitch names only. Times are in quarter notes."""

    def entry(note: Note, onset: float, end: float) -> list[object]:
        return [numbers[id(note)], round(onset, 4), round(end, 4), note.pitch.midi, str(note.pitch)]

    played = timed(score.bars)
    sounds = (sound for part in score.parts for sound in sounds_of(played, part))
    timeline = {
        "first": first_number(score.bars),
        "bars": [
            [entry(note, float(c.onset), float(c.end)) for c in bar.chords for note in c.notes]
            for bar in score.bars
        ],
        "order": [
            [index, round(float(time), 4)]
            for index, (time, _) in zip(playing_order(score.bars), played, strict=True)
        ],
        "sounds": sorted([round(float(s.start), 4), round(float(s.end), 4), s.key] for s in sounds),
    }
    return json.dumps(timeline, separators=(",", ":")).replace("<", "\\u003c")
