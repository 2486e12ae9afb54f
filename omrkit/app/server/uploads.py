"""What a worker does with the files that came in: count, adopt, turn and picture their pages."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from omrkit.app.server.history import History, Step
from omrkit.app.server.store import PageChoice, StoredScore, distinct_name, plain_name
from omrkit.app.view.pictures import Sheet
from omrkit.app.view.strips import page_keys
from omrkit.errors import InputError
from omrkit.export.stored import export, load
from omrkit.files.pages import PageFile, load_page, standing_in
from omrkit.files.storing import from_json
from omrkit.page import Pixels, Source

_THUMBNAIL_SIDE = 480  # pixels


def copies(score: StoredScore, sources: Iterable[Source]) -> dict[str, str]:
    """For `standing_in`: a reading's files are those in its folder, and any other is missing."""
    missing = {str(Path(source.path)): str(score.cached("missing")) for source in sources}
    return missing | score.copies(score.entry())


def count_pages(score: StoredScore, name: str, index: int) -> int:
    with standing_in({name: str(score.file(index))}), closing(PageFile(Path(name))) as file:
        return int(file.count)


def adopt_result(score: StoredScore, name: str) -> None:
    """Make the JSON that a score came as its reading. The paths in it become mere names."""
    try:
        result = load(score.adopted)
    except InputError as error:
        raise InputError(error.cause.replace(str(score.adopted), name), error.remedy) from error
    names: dict[str, str] = {}

    def named(source: Source) -> Source:
        if source.path not in names:
            names[source.path] = distinct_name(plain_name(source.path), names.values())
        return replace(source, path=names[source.path])

    pages = tuple(replace(page, source=named(page.source)) for page in result.pages)
    result = replace(result, pages=pages, skipped=tuple(map(named, result.skipped)))
    keys = page_keys(pages)
    score.save_history(History(tuple(Step.of([one], keys) for one in result.corrections)))
    score.write(score.reading, export(result))


def _page(score: StoredScore, page: PageChoice) -> Pixels:
    entry = score.entry()
    with standing_in(score.copies(entry)):
        return load_page(Path(entry.files[page.file].name), page.number).image


def write_thumbnail(score: StoredScore, page: dict[str, Any], name: str) -> None:
    image = _page(score, from_json(PageChoice, page))
    scale = _THUMBNAIL_SIDE / max(image.shape)
    size = [max(1, round(side * scale)) for side in image.shape[::-1]]
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    score.write(score.cached(name), cv2.imencode(".jpg", small)[1].tobytes())


def write_turned(score: StoredScore, page: dict[str, Any]) -> None:
    choice = from_json(PageChoice, page)
    turned = np.ascontiguousarray(np.rot90(_page(score, choice), -choice.turn // 90))
    score.write(score.turned(choice), cv2.imencode(".png", turned)[1].tobytes())


def write_picture(score: StoredScore, sheet: dict[str, Any], name: str) -> None:
    """Write a page's flat picture, if its file is there."""
    shown = from_json(Sheet, sheet)
    with standing_in(copies(score, [shown.source])):
        if picture := shown.picture():
            score.write(score.cached(name), picture)
