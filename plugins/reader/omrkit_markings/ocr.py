"""Words by OCR: we find the rows of letters, and RapidOCR's recogniser reads them."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.errors import ConfigError
from omrkit.music.scripts import SYLLABIC
from omrkit.page import Floats, Pixels
from omrkit.sdk.runtime import install_advice
from omrkit.sdk.weights import onnx_session
from omrkit.symbols import Box
from omrkit_markings.words import Word, clusters

_HEIGHT = 48  # pixels of the recogniser's input
_FRAME = 8  # pixels of that input for each of its answers
_MARGIN = 0.18  # of a row's height, above and below it
_SPACE_BONUS = 12.0  # the syllables of a song stand closer than the words of a book
LEAST_CONFIDENCE = 0.75  # a word's mean chance; below it are mostly signs of music
_FEWEST_LETTERS = 3  # in a row, which else is fingering
_FARTHEST = 50  # staff spaces between two groups of one row
_MOST_ROWS = 200  # on a page, so that noise cannot take for ever
_LONGEST = 3200  # pixels of a row, likewise
_SIGNS = "\N{RIGHT SINGLE QUOTATION MARK}♩♪♭♯"
_LAST_LETTER = "\u2000"  # Latin, Greek and Cyrillic lie below it; signs of music look like CJK
_FEWEST_SQUARES = 2  # characters that show a row to be Chinese, Japanese or Korean
Letters = list[tuple[str, float, float]]  # each with its column and its chance
NO_OCR = f"A scan's title, lyrics and other words are not read without OCR. {install_advice('ocr')}"


def installed() -> bool:
    return find_spec("rapidocr") is not None


def rows_of(blots: Floats, space: float, sung: bool = False) -> Iterator[list[Box]]:
    """Groups on one line, if any of them is long enough for a word.

    Where words are `sung`, a line may have nothing but the last syllable.
    """
    rows: list[list[tuple[Box, int]]] = []
    for box, count in sorted(clusters(blots, space), key=lambda group: -group[1]):
        for row in rows:
            near = min((other for other, _ in row), key=lambda other: abs(other.x - box.x))
            shared = min(near.bottom, box.bottom) - max(near.top, box.top)
            alike = shared > 0.55 * min(near.height, box.height) and box.height < 2.2 * near.height
            if alike and abs(near.x - box.x) - near.width / 2 < _FARTHEST * space:
                row.append((box, count))
                break
        else:
            syllable = sung and (count > 1 or box.width > 1.3 * box.height)
            if syllable or count >= _FEWEST_LETTERS or (count > 1 and box.width > 2.6 * space):
                rows.append([(box, count)])
    for row in rows[:_MOST_ROWS]:
        yield sorted((box for box, _ in row), key=lambda box: box.left)


def _packaged() -> Path:
    spec = find_spec("rapidocr")
    files = sorted(Path(spec.origin or "").parent.glob("models/*_rec_*.onnx")) if spec else []
    if not files:
        raise ConfigError("RapidOCR's recogniser is not installed", install_advice("ocr"))
    return files[-1]


def _loaded(model: Path | None) -> tuple[Any, list[str], NDArray[np.bool_]]:
    """The session, its letters, and which of them a row in an alphabet may have."""
    file = model or _packaged()
    try:
        session = onnx_session(file)
        alphabet = session.get_modelmeta().custom_metadata_map["character"]
    except Exception as error:  # ONNX Runtime's errors have no common class
        raise ConfigError(
            f"{file}: {'not a text recogniser' if file.exists() else 'no such file'}",
            "Name a PP-OCR recogniser in ONNX, with its alphabet in the metadata 'character'.",
        ) from error
    letters = ["", *alphabet.splitlines(), " "]
    return session, letters, np.array([sign < _LAST_LETTER or sign in _SIGNS for sign in letters])


def _decoded(odds: Floats, alphabet: Sequence[str]) -> Letters:
    runs = itertools.groupby(enumerate(odds.argmax(axis=1).tolist()), key=lambda frame: frame[1])
    return [
        (alphabet[index], (frames[0] + 0.5) * _FRAME, float(odds[frames, index].max()))
        for index, run in runs
        if index and (frames := [frame for frame, _ in run])
    ]


def _in_one_syllabary(letters: Letters) -> Letters:
    """Two signs look alike in both kinds of kana. Their neighbours tell which they are."""
    names = [unicodedata.name(letter[0], "") for letter, _, _ in letters]
    hiragana, katakana = (sum(name.startswith(kind) for name in names) for kind in ("HIRA", "KATA"))
    table = str.maketrans(*("リヘ", "りへ")[:: 1 if hiragana >= katakana else -1])
    return [(letter.translate(table), x, chance) for letter, x, chance in letters]


class Recogniser:
    """Only the model file of RapidOCR is used, so that nothing is ever downloaded."""

    def __init__(self, model: Path | None = None) -> None:
        # RapidOCR's own waits for the first row to read: a PDF with text never needs it.
        self._model = cache(partial(_loaded, model))
        if model:
            self._model()  # a wrong file is refused before any page is read

    def letters(self, strip: Pixels) -> Letters:
        """Each letter of a row that is 48 pixels high, with its column and its chance."""
        session, alphabet, alphabetic = self._model()
        values = np.repeat(strip[None, None].astype(np.float32) / 127.5 - 1, 3, axis=1)
        odds = session.run(None, {session.get_inputs()[0].name: values})[0][0]
        odds[:, -1] *= _SPACE_BONUS
        read = _decoded(odds, alphabet)
        squares = {t for t, _, chance in read if SYLLABIC.match(t) and chance > LEAST_CONFIDENCE}
        if len(squares) >= max(
            _FEWEST_SQUARES, sum(t.isascii() and t.isalpha() for t, _, _ in read) / 3
        ):
            return _in_one_syllabary(read)
        return _decoded(odds * alphabetic, alphabet)

    def row(
        self,
        image: Pixels,
        row: Sequence[Box],
        least_confidence: float = LEAST_CONFIDENCE,
        dashes: Sequence[Box] = (),
    ) -> Iterator[Word]:
        return read_row(self.letters, image, row, least_confidence, dashes=dashes)


def read_row(
    letters_in: Callable[[Pixels], Letters],
    image: Pixels,
    row: Sequence[Box],
    least_confidence: float,
    apart: int = _FRAME,
    dashes: Sequence[Box] = (),
) -> Iterator[Word]:
    """A row's groups are read side by side, only so many pixels apart."""
    top = float(np.quantile([box.top for box in row], 0.15))
    bottom = float(np.quantile([box.bottom for box in row], 0.85))
    zoom = _HEIGHT / ((bottom - top) * (1 + 2 * _MARGIN))
    before, pieces = 0.15 * (bottom - top), []
    for box, limit in zip(row, [*(box.left for box in row[1:]), np.inf], strict=True):
        after = max(0, min(0.33 * (bottom - top), limit - box.right - 2))  # for a full stop
        size = (max(1, round((box.width + before + after) * zoom)), _HEIGHT)
        corner = (box.left - before, top - _MARGIN * (bottom - top))
        back = np.array([[1 / zoom, 0, corner[0] - 0.5], [0, 1 / zoom, corner[1] - 0.5]])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        piece = cv2.warpAffine(image, back, size, flags=flags, borderValue=(255,))
        pieces.append(np.pad(piece, ((0, 0), (0, apart)), constant_values=255))
    starts = np.cumsum([0, *(piece.shape[1] for piece in pieces)])
    strip = np.pad(np.hstack(pieces)[:, :_LONGEST], ((0, 0), (0, _FRAME)), constant_values=255)
    read = letters_in(np.asarray(strip, np.uint8))
    for box, start, end in zip(row, starts, starts[1:], strict=False):
        letters = [
            (t, box.left - before + (x - start) / zoom, p) for t, x, p in read if start <= x < end
        ]
        letters = _hyphenated(letters, dashes, Box(box.left, top, box.right, bottom))
        words = _split(letters, Box(box.left, top, box.right, bottom))
        yield from (word for word in words if word.confidence >= least_confidence)


def _hyphenated(letters: Letters, dashes: Sequence[Box], box: Box) -> Letters:
    """Old plates set hyphens on the baseline. OCR skips those, or takes them for full stops."""
    reach = box.height / 2
    low = [
        dash
        for dash in dashes
        if box.y + 0.15 * box.height < dash.y < box.bottom + 0.15 * box.height
        and box.left - reach < dash.right and dash.left < box.right + reach
    ]  # fmt: skip
    kept = [
        ("-" if text == "_" and box.left + reach < x < box.right - reach else text, x, chance)
        for text, x, chance in letters
        if text not in "._-" or not any(d.left - reach / 2 < x < d.right + reach / 2 for d in low)
    ]
    inner = [("-", dash.x, 1.0) for dash in low if box.left < dash.left and dash.right < box.right]
    return sorted([*kept, *inner], key=lambda letter: letter[1]) if inner else kept


def _split(letters: Sequence[tuple[str, float, float]], box: Box) -> Iterator[Word]:
    """A group's words and hyphens, with the columns between them as their edges."""
    runs = [
        list(run)
        for kind, run in itertools.groupby(letters, key=lambda one: one[0] * (one[0] in " -"))
        if kind != " "
    ]
    cuts = [(before[-1][1] + after[0][1]) / 2 for before, after in itertools.pairwise(runs)]
    edges = np.clip([box.left, *cuts, box.right], box.left, box.right).round(1).tolist()
    for run, left, right in zip(runs, edges, edges[1:], strict=False):
        # Only a text layer is certain.
        confidence = min(round(float(np.mean([chance for _, _, chance in run])), 3), 0.999)
        text = "".join(letter for letter, _, _ in run)
        yield Word(text, Box(left, box.top, right, box.bottom), confidence)
