"""The worker's side of `omrkit serve`: it answers each request with one function of a score."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from omrkit.app.server import downloads, uploads
from omrkit.app.server.document import Document
from omrkit.app.server.refusals import status_of
from omrkit.app.server.store import StoredScore
from omrkit.batch.workers import Message, serve
from omrkit.errors import OmrkitError, StageError

_OPEN_SCORES = 3  # each holds all its pages' symbols in memory

_OF_FILES: dict[str, Callable[..., Any]] = {
    "count": uploads.count_pages,
    "adopt": uploads.adopt_result,
    "thumbnail": uploads.write_thumbnail,
    "turn": uploads.write_turned,
    "picture": uploads.write_picture,
}
_OF_DOCUMENTS: dict[str, Callable[..., Any]] = {
    "outline": Document.outline,
    "sheet": Document.sheet,
    "strip": Document.strip,
    "performance": Document.performance,
    "corrections": Document.corrections,
    "correct": Document.correct,
    "travel": Document.travel,
    "download": downloads.download,
}
_document = lru_cache(_OPEN_SCORES)(Document)


def _answer(_stages: object, _setup: Message, request: Message) -> Message:
    score, do, arguments = StoredScore(Path(request["folder"])), request["do"], request["arguments"]
    try:
        if do in _OF_FILES:
            return {"value": _OF_FILES[do](score, **arguments)}
        return {"value": _OF_DOCUMENTS[do](_document(score), **arguments)}
    except OmrkitError as error:
        failure = error
    except Exception as error:
        logging.getLogger(__name__).exception("the request '%s' failed", do)
        cause = f"the request failed ({type(error).__name__}: {error})"
        failure = StageError(cause, "Your corrections so far are safe. Please report this.")
    return {"error": (status_of(failure), failure.cause, failure.remedy)}


if __name__ == "__main__":
    serve(_answer)
