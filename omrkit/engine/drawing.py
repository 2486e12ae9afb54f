"""Pictures of what was read: for `--debug`, for notebooks, and for reports."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np

from omrkit.engine.running import Watcher
from omrkit.engine.stage import Stage
from omrkit.errors import InputError
from omrkit.files.pages import load_page
from omrkit.files.png import write_png
from omrkit.layout import Layout
from omrkit.page import Page, Pixels
from omrkit.result import Result
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES, FAMILY_OF

T = TypeVar("T")
Colour = tuple[int, int, int]
# Blue, green, red; from a palette that colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PINK = (
    (178, 114, 0),
    (0, 159, 230),
    (115, 158, 0),
    (0, 60, 213),
    (167, 121, 204),
)
_COLOURS = dict(zip(FAMILIES, (BLUE, GREEN, ORANGE, RED, PINK) * len(FAMILIES), strict=False))
_NOTEBOOK_PAGES = 4  # more would make a notebook heavy
_SHOWN_WIDTH = 1400  # pixels


def canvas(image: Pixels) -> Pixels:
    """A page in colour and a little pale, so that what is drawn on it stands out."""
    return np.asarray(cv2.cvtColor(80 + (image * (175 / 255)).astype(np.uint8), cv2.COLOR_GRAY2BGR))


def outline(picture: Pixels, box: Box, colour: Colour, text: str = "", bold: int = 1) -> None:
    size = max(picture.shape) / 1800
    (left, top), (right, bottom) = np.clip(box.corners[::2], -1e6, 1e6).round().astype(int).tolist()
    cv2.rectangle(picture, (left, top), (right, bottom), colour, max(1, round(bold * size)))
    if text:
        height = max(0.3, min(box.height, 14 * size) / 32)
        cv2.putText(picture, text, (right + 1, top), cv2.FONT_HERSHEY_SIMPLEX, height, colour)


def data_url(picture: Pixels) -> str:
    """A picture at a size fit for a web page, to embed in one."""
    scale = min(1.0, _SHOWN_WIDTH / picture.shape[1])
    small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    packed = cv2.imencode(".jpg", small, (cv2.IMWRITE_JPEG_QUALITY, 75))[1]
    return f"data:image/jpeg;base64,{base64.b64encode(packed.tobytes()).decode()}"


def _layout(image: Pixels, layout: Layout) -> Pixels:
    picture = canvas(image)
    for system in layout.systems:
        extent = Box.around(corner for staff in system.staves for corner in staff.box.corners)
        outline(picture, extent, GREEN)
        for staff in system.staves:
            cv2.polylines(picture, [np.rint(staff.middle).astype(np.int32)], False, RED)
        for x in system.barlines:
            outline(picture, Box(x - 2, extent.top, x + 2, extent.bottom), BLUE)
    return picture


def _symbols(image: Pixels, symbols: Iterable[Symbol]) -> Pixels:
    picture = canvas(image)
    for symbol in symbols:
        family = FAMILY_OF.get(symbol.label, "mark")
        name = "" if family in ("head", "line", "dot", "flag") else symbol.label
        weak = f" {symbol.confidence:.1f}" * (symbol.confidence < 0.5)
        outline(picture, symbol.box, _COLOURS[family], name.removeprefix(family) + weak)
    return picture


def notes_picture(result: Result, index: int) -> Pixels:
    """A page's source with each note named: orange in bars to check, else blue."""
    source = result.pages[index].source
    try:
        image = load_page(Path(source.path), source.number).image
    except InputError:  # a stored result may have outlived its source
        image = np.full((source.height, source.width), 255, np.uint8)
    picture = canvas(image)
    for bar in result.score.bars:
        for note in (note for chord in bar.chords for note in chord.notes):
            if note.place and note.place.page == index:
                outline(picture, note.place.box, ORANGE if bar.doubts else BLUE, str(note.pitch))
    return picture


def notebook_view(result: Result) -> str:
    """HTML with a result's summary and its first pages."""
    pictures = (
        f'<img alt="Page {index + 1} with its notes named" style="max-width:100%" '
        f'src="{data_url(notes_picture(result, index))}">'
        for index in range(min(len(result.pages), _NOTEBOOK_PAGES))
    )
    return f"<p><b>{html.escape(result.score.title)}</b>: {result.summary()}</p>{''.join(pictures)}"


class DebugPictures(Watcher):
    """Writes a picture of each stage's answer for each page."""

    def __init__(self, folder: Path, pages: Iterable[tuple[str, int, int]] = ()) -> None:
        """`pages` gives a file's page its number in the score; else they are counted as met."""
        self._folder = folder
        self._numbers = {(name, page): number for name, page, number in pages}

    def running(self, stage: Stage, page: Page | None, call: Callable[[], T]) -> T:
        answer = call()
        if page is not None:
            key = (page.source.path, page.source.number)
            number = self._numbers.setdefault(key, len(self._numbers) + 1)
            if isinstance(answer, Page):
                self._write(number, stage, answer.image)
            elif isinstance(answer, Layout):
                self._write(number, stage, _layout(page.image, answer))
            elif isinstance(answer, tuple):
                self._write(number, stage, _symbols(page.image, answer))
        return answer

    def finished(self, stage: Stage, result: Result) -> None:
        for index, page in enumerate(result.pages):
            number = self._numbers.get((page.source.path, page.source.number), index + 1)
            self._write(number, stage, notes_picture(result, index))

    def _write(self, number: int, stage: Stage, picture: Pixels) -> None:
        name = re.sub(r"[^\w-]", "-", f"{stage.spec.kind}-{stage.spec.name}")
        path = self._folder / f"page{number:03}-{stage.index + 1}-{name}.png"
        write_png(path, picture)
