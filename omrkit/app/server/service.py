"""What the server does, apart from HTTP: it keeps the scores, and shares out the work on them."""

from __future__ import annotations

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from omrkit.app.server.jobs import Jobs
from omrkit.app.server.presets import DEFAULT, steps_of
from omrkit.app.server.refusals import ConflictError, NotFoundError
from omrkit.app.server.security import MEGABYTE
from omrkit.app.server.store import (
    BUSY,
    Entry,
    File,
    PageChoice,
    Store,
    StoredScore,
    distinct_name,
    plain_name,
)
from omrkit.app.server.workers import ScoreWorker
from omrkit.app.view.engraving import Engraver
from omrkit.errors import InputError
from omrkit.files.storing import as_json

_KEPT_DRAWINGS = 400  # strips of some 60 kB: a score of 60 pages
_PICTURE_SECONDS = 120  # to decode one page


@dataclass(frozen=True)
class Limits:
    """How much a server takes on.

    Attributes:
        upload: Bytes a request.
        queue: Scores that wait or are being read.
        jobs: Pages that are read at once.
        timeout: Seconds for a page, a correction or a download.
    """

    upload: int = 200 * MEGABYTE
    queue: int = 16
    jobs: int = 1
    timeout: float = 900


class Upload(NamedTuple):
    name: str
    content: BinaryIO

    def is_json(self) -> bool:
        start = self.content.read(64)
        self.content.seek(0)
        return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


class Service:
    """Each worker has its own kind of work, so that no correction waits for a picture or a PDF."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self.store, self.limits = Store(folder), limits
        self.editor = ScoreWorker("correcting the score", limits.timeout)
        self.exporter = ScoreWorker("writing the score", limits.timeout)
        self._pictures = ScoreWorker("opening the file", _PICTURE_SECONDS)
        self._engraver = Engraver()
        self._jobs = Jobs(self._pictures, limits.jobs, limits.queue, limits.timeout)
        self._drawings = OrderedDict[str, Any]()
        self._drawing = threading.Lock()

    def start(self) -> None:
        """Load what the first request will need, while the browser opens."""
        self._jobs.resume(self.store)
        for worker in (self._pictures, self.editor, self._engraver):
            threading.Thread(target=worker.start, daemon=True).start()

    def close(self) -> None:
        for closing in (self._jobs, self._pictures, self.editor, self.exporter, self._engraver):
            closing.close()

    def submit(self, uploads: Sequence[Upload], preset: str = DEFAULT) -> StoredScore:
        """A new score: these files' pages, or a result's JSON with any of its sources."""
        steps_of(preset)
        results = [upload for upload in uploads if upload.is_json()]
        if len(results) > 1:
            raise InputError(f"{results[1].name}: is a second result", "Open one at a time.")
        score, entry = self.store.create(plain_name((results or uploads)[0].name), preset)
        try:
            if results:
                score.write(score.adopted, results[0].content.read())
                self._pictures.ask(score, "adopt", name=entry.name)
                sources = [upload for upload in uploads if upload is not results[0]]
                entry = replace(entry, state="ready", imported=True)
                score.save_entry(self._with_files(score, entry, sources))
                return score
            with self._jobs.place_for(score):
                score.save_entry(entry := self._with_files(score, entry, uploads))
                self._jobs.submit(score, entry)
        except BaseException:
            self.store.remove(score)
            raise
        return score

    def _with_files(self, score: StoredScore, entry: Entry, uploads: Sequence[Upload]) -> Entry:
        files, pages = list(entry.files), list(entry.pages)
        for index, upload in enumerate(uploads, len(files)):
            # A result's source that is sent again takes the place of the earlier one.
            rivals = files[len(entry.files) :] if entry.imported else files
            name = distinct_name(plain_name(upload.name), [file.name for file in rivals])
            score.write(score.file(index), upload.content.read())
            files.append(File(name, self._pictures.ask(score, "count", name=name, index=index)))
            if not entry.imported:
                pages += [PageChoice(index, number + 1) for number in range(files[-1].pages)]
        return replace(entry, files=tuple(files), pages=tuple(pages))

    def add_files(self, score: StoredScore, uploads: Sequence[Upload]) -> None:
        """Further pages; or for a result that came as JSON, the files that it was read from."""
        with self._jobs.place_for(score), score.lock():
            entry = self._with_files(score, score.entry(), uploads)
            if entry.imported:
                score.save_entry(entry)
            else:
                self._read_again(score, entry)

    def choose_pages(self, score: StoredScore, pages: Sequence[PageChoice]) -> None:
        with self._jobs.place_for(score), score.lock():
            entry = score.entry()
            if entry.imported:
                cause = f"{entry.name}: came as a result, so its pages are fixed"
                raise ConflictError(cause, "Submit its PDF or its pictures instead.")
            for page in pages:
                _check_page(entry, page)
            self._read_again(score, replace(entry, pages=tuple(pages)))

    def _read_again(self, score: StoredScore, entry: Entry) -> None:
        entry = replace(entry, state="queued", problem="", attempt=entry.attempt + 1)
        score.save_entry(entry)
        self._jobs.submit(score, entry)

    def cancel(self, score: StoredScore) -> None:
        """The pages that are read stay."""
        score.update(lambda e: replace(e, state="cancelled") if e.state in BUSY else e)
        self._jobs.forget(score)

    def remove(self, score: StoredScore) -> None:
        self.store.remove(score)
        self._jobs.forget(score)

    def thumbnail(self, score: StoredScore, page: PageChoice) -> Path:
        _check_page(score.entry(), page)
        name = f"thumbnail-{page.file}-{page.number}.jpg"
        if not score.cached(name).exists():
            self._pictures.ask(score, "thumbnail", page=page, name=name)
        return score.cached(name)

    def picture(self, score: StoredScore, page: str) -> Path:
        sheet = self.editor.ask(score, "sheet", page=page)
        if not (path := score.cached(sheet["name"])).exists():
            self._pictures.ask(score, "picture", **sheet)
        if not path.exists():
            raise NotFoundError("this page's file is missing", "Add it to the score.")
        return path

    def strip(self, score: StoredScore, key: str, known: str = "") -> dict[str, Any]:
        """A strip with its drawing; only its `digest`, if that is the `known` one."""
        answer = self.editor.ask(score, "strip", key=key, patient=True)
        if "sheet" in answer:
            self._pictures.ask(score, "picture", **answer)
            answer = self.editor.ask(score, "strip", key=key, patient=False)
        data, order = answer["data"], answer["order"]
        digest = hashlib.sha256(as_json([data, order["digest"]])).hexdigest()[:16]
        if digest == known:
            return {"digest": digest}
        return {**data, "digest": digest, "drawing": self._engraved(order)}

    def _engraved(self, order: dict[str, Any]) -> Any:
        with self._drawing:
            if (digest := order["digest"]) not in self._drawings:
                self._drawings[digest] = self._engraver.engrave(order)
            self._drawings.move_to_end(digest)
            if len(self._drawings) > _KEPT_DRAWINGS:
                self._drawings.popitem(last=False)
            return self._drawings[digest]


def _check_page(entry: Entry, page: PageChoice) -> None:
    count = entry.files[page.file].pages if 0 <= page.file < len(entry.files) else 0
    if not 1 <= page.number <= count:
        cause = f"{entry.name}: has no page {page.number} in file {page.file}"
        raise InputError(cause, "The score's status lists its files.")
