"""A score that is open in a worker. It follows what is on disk, whoever changed that."""

from __future__ import annotations

import hashlib
import threading
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from omrkit import __version__
from omrkit.app.server.history import History, Step
from omrkit.app.server.presets import trusted
from omrkit.app.server.refusals import ConflictError, NotFoundError
from omrkit.app.server.store import StoredScore
from omrkit.app.view.describing import Data
from omrkit.app.view.frames import Ink
from omrkit.app.view.outline import View
from omrkit.app.view.performing import performance
from omrkit.app.view.pictures import Sheet
from omrkit.corrections import Correction
from omrkit.errors import OmrkitError
from omrkit.export.stored import load
from omrkit.files.storing import as_json, from_json
from omrkit.result import Result

_INKED_PAGES = 6  # some 4 MB each
_EARLIER_RELEASE = (
    "An earlier release of omrkit read this score. Your first correction has this release put it "
    "together again, which may change other bars too."
)


@lru_cache(_INKED_PAGES)
def _ink(sheet: Sheet, picture: Path) -> Ink:
    return Ink(sheet, picture.read_bytes())


class Document:
    """The reading, with the corrections that are in force."""

    def __init__(self, stored: StoredScore) -> None:
        self.stored = stored
        self._stamp, self._history = "", History()
        self._config: dict[str, Any] = {}
        self._read: View | None = None
        self._view: View | None = None
        self._sheets: dict[str, tuple[Sheet, str]] = {}
        self._warming: threading.Thread | None = None

    def _current(self) -> View:
        stamp, history = self.stored.reading_stamp(), self.stored.history()
        if not stamp:
            raise ConflictError("no page of this score is read yet", "Follow its state, and wait.")
        if stamp != self._stamp or not self._view:
            result = load(self.stored.reading)
            self._config, self._sheets, self._warming = result.config, {}, None
            safe = replace(result, config=trusted(result.config))
            self._read = self._view = View(safe)
            self._stamp = stamp
        self._view, self._history = self._obeying(self._view, history), history
        return self._view

    def _obeying(self, view: View, history: History, new: int = 0) -> View:
        """Only the last so many corrections are `new`, and must point at something."""
        wanted = history.corrections(view.finder.keys)
        if wanted == view.result.corrections:
            return view
        if self._read and wanted == self._read.result.corrections:
            return self._read
        if self._warming:
            self._warming.join()
        known = view.result if new else replace(view.result, corrections=wanted)
        return View(known.correct(wanted, anew=True), view.finder)

    def result(self) -> Result:
        """As it is downloaded: with the config that it was read by."""
        return replace(self._current().result, config=self._config)

    def outline(self, warm: bool = False) -> Data:
        """With `warm`, the assembler gets ready for the first correction while the user looks."""
        view, history = self._current(), self._history
        if warm and not self._warming and view is self._read:
            self._warming = threading.Thread(target=_warm, args=[view.result], daemon=True)
            self._warming.start()
        outline = view.outline()
        if view is self._read and _is_earlier(view.result):
            outline["notices"].append(_EARLIER_RELEASE)
        return outline | {
            "revision": f"{self._stamp}-{history.revision}",
            "undo": len(history.steps),
            "redo": len(history.undone),
        }

    def _sheet(self, page: str) -> tuple[Sheet, str]:
        view = self._current()
        if page not in self._sheets:
            keys = view.finder.keys
            if page not in keys or not view.finder.has(keys.index(page)):
                raise NotFoundError("there is no such page", "Fetch the outline again.")
            sheet = Sheet.of(view.result.pages[keys.index(page)])
            self._sheets[page] = sheet, f"{hashlib.sha256(as_json(sheet)).hexdigest()[:16]}.webp"
        return self._sheets[page]

    def sheet(self, page: str) -> Data:
        """What `write_picture` takes to picture the page with this key."""
        sheet, name = self._sheet(page)
        return {"sheet": sheet, "name": name}

    def strip(self, key: str, patient: bool) -> Data:
        """Its data and its engraver's order; if `patient`, its sheet while that has no picture."""
        view, ink = self._current(), None
        if not (strip := view.strips.get(key)):
            raise NotFoundError("there is no such strip", "Fetch the outline again.")
        if strip.page is not None:
            sheet, name = self._sheet(view.finder.keys[strip.page])
            if self.stored.cached(name).exists():
                ink = _ink(sheet, self.stored.cached(name))
            elif patient:
                return {"sheet": sheet, "name": name}
        data, order = view.strip(strip, ink)
        return {"data": data, "order": order}

    def performance(self) -> Data:
        return performance(self._current().score)

    def corrections(self) -> tuple[Correction, ...]:
        return self._current().result.corrections

    def correct(self, corrections: list[Data], pages: list[str] | None) -> Data:
        """Take one step. `pages` are the keys of the pages as the sender saw them."""
        with self.stored.lock():
            view = self._current()
            keys = view.finder.keys
            step = Step.of([from_json(Correction, one) for one in corrections], pages or keys)
            if not set(step.pages.values()) <= set(keys):
                raise ConflictError("that page is no longer in the score", "Reload the score.")
            self._store(view, self._history.after(step), len(corrections))
        return self.outline()

    def travel(self, back: bool, revision: str | None) -> Data:
        """Undo a step, or redo one; only if the score is at `revision`, where that is given."""
        with self.stored.lock():
            view = self._current()
            if revision and revision.rpartition("-")[2] != str(self._history.revision):
                cause = "the score was changed in another window"
                raise ConflictError(cause, "It is up to date now: look, and try again.")
            history = self._history.undo() if back else self._history.redo()
            step = (history.undone if back else history.steps)[-1]
            self._store(view, history)
        indices = {key: index for index, key in enumerate(view.finder.keys)}
        return self.outline() | {"step": step.on(indices)}

    def _store(self, view: View, history: History, new: int = 0) -> None:
        """A history that cannot be obeyed is never written, and one that is not written is void."""
        changed = self._obeying(view, history, new)
        self.stored.save_history(history)
        self._view = changed


def _is_earlier(result: Result) -> bool:
    placed = any(bar.staff_boxes for bar in result.score.bars)
    assembled = any(page.graph.symbols for page in result.pages)
    return assembled and (not placed or result.omrkit_version not in ("", __version__))


def _warm(result: Result) -> None:
    with suppress(OmrkitError):  # the first correction will say what is wrong
        result.correct(())
