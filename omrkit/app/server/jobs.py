"""Read the scores that wait, page by page, in the workers that `omrkit read -j` uses.

What a job has done is on disk, so a server that was killed goes on where it stopped.
"""

from __future__ import annotations

import hashlib
import json
import logging
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from omrkit import __version__
from omrkit.app.server.presets import DEFAULT, steps_of
from omrkit.app.server.refusals import NotFoundError, QueueFullError
from omrkit.app.server.store import BUSY, Entry, PageChoice, Store, StoredScore
from omrkit.app.server.workers import ScoreWorker
from omrkit.batch.driver import Driver
from omrkit.batch.messages import unpack
from omrkit.batch.workers import WorkerPool
from omrkit.errors import OmrkitError

_SCORES_AT_ONCE = 2  # so that a long book does not hold up a single page
_GROWTH = 3  # a reading is offered after 1, 3, 9... pages: each time, all are assembled again


def page_state(score: StoredScore, entry: Entry, page: PageChoice) -> tuple[bool, str]:
    """Whether a page's turn is over, and why it failed, if it did."""
    if _outcome_file(score, entry, page).exists():
        return True, ""
    failure = _failure_file(score, entry, page)
    return (True, failure.read_text("utf-8")) if failure.exists() else (False, "")


def _failure_file(score: StoredScore, entry: Entry, page: PageChoice) -> Path:
    """It counts for one attempt, since the page may have been unlucky."""
    return _outcome_file(score, entry, page).with_suffix(f".failed-{entry.attempt}")


def _outcome_file(score: StoredScore, entry: Entry, page: PageChoice) -> Path:
    """Where a page is kept once it is read. Another release reads it again."""
    name = f"{__version__}/{entry.preset}/{page.file}/{page.number}/{page.turn}"
    return score.cached(f"page-{hashlib.sha256(name.encode()).hexdigest()[:16]}")


class Jobs:
    """The queue. It takes `room` scores, and reads `size` pages at once, each within `timeout`."""

    def __init__(self, pictures: ScoreWorker, size: int, room: int, timeout: float) -> None:
        self._pictures, self._size, self._room, self._timeout = pictures, size, room, timeout
        self._scores = ThreadPoolExecutor(_SCORES_AT_ONCE)
        self._pages = ThreadPoolExecutor(_SCORES_AT_ONCE * size)
        self._pools: dict[str, WorkerPool] = {}
        self._waiting: dict[StoredScore, object] = {}
        self._lock, self._closed = threading.Lock(), False

    def resume(self, store: Store) -> None:
        """Take up what an earlier server left, and load the default's models."""
        for score in store.scores():
            with suppress(OmrkitError):
                if score not in self._waiting and (entry := score.entry()).state in BUSY:
                    self.submit(score, entry)
        self._scores.submit(lambda: getattr(self._pool(DEFAULT), "warm", list)())

    @contextmanager
    def place_for(self, score: StoredScore) -> Iterator[None]:
        """Hold a place in the queue while a score is made ready for `submit`."""
        with self._lock:
            if score not in self._waiting and len(self._waiting) >= self._room:
                cause = f"the queue is full: {self._room} scores are waiting to be read"
                raise QueueFullError(cause, "Try again when one is done, or cancel one.")
            self._waiting.setdefault(score, holder := object())
        try:
            yield
        finally:
            self._leave(score, holder)

    def submit(self, score: StoredScore, entry: Entry) -> None:
        with self._lock:
            self._waiting[score] = entry.attempt
        self._scores.submit(self._run, score, entry)

    def forget(self, score: StoredScore) -> None:
        """Free the place of a score that was cancelled or removed."""
        with self._lock:
            self._waiting.pop(score, None)

    def _leave(self, score: StoredScore, holder: object) -> None:
        with self._lock:
            if self._waiting.get(score) == holder:
                del self._waiting[score]

    def _pool(self, preset: str) -> WorkerPool:
        with self._lock:
            if self._closed:
                raise KeyboardInterrupt
            if preset not in self._pools:
                self._pools[preset] = Driver.local(steps_of(preset), self._size, self._timeout).pool
            return self._pools[preset]

    def _run(self, score: StoredScore, entry: Entry) -> None:
        problem = ""
        try:
            score.set_state(entry.attempt, "reading")
            self._read(score, entry)
        except OmrkitError as error:
            problem = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("reading %s failed", entry.name)
            problem = f"{entry.name}: reading failed ({type(error).__name__}). Try again."
        finally:
            self._leave(score, entry.attempt)
        if not self._closed:  # the next server goes on with it
            with suppress(NotFoundError):
                score.set_state(entry.attempt, "failed" if problem else "ready", problem)

    def _read(self, score: StoredScore, entry: Entry) -> None:
        driver = Driver(self._pool(entry.preset), None, self._timeout, score.copies(entry))
        left, running, outcomes = deque(entry.pages), deque[Future[str]](), list[str]()
        offered = 0
        while True:
            while left and len(running) < self._size and self._wanted(score, entry):
                running.append(self._pages.submit(self._page, driver, score, entry, left.popleft()))
            if not running:
                break
            outcomes.append(running.popleft().result())
            more = running or (left and not _outcome_file(score, entry, left[0]).exists())
            if more and len(outcomes) >= max(1, _GROWTH * offered):
                with suppress(OmrkitError):  # a title page has no music, but more is to come
                    self._offer(driver, score, entry, outcomes)
                    offered = len(outcomes)
        if len(outcomes) > offered:
            self._offer(driver, score, entry, outcomes)

    def _wanted(self, score: StoredScore, entry: Entry) -> bool:
        now = score.entry()
        return not self._closed and now.attempt == entry.attempt and now.state in BUSY

    def _page(self, driver: Driver, score: StoredScore, entry: Entry, page: PageChoice) -> str:
        kept = _outcome_file(score, entry, page)
        if kept.exists():
            return kept.read_text("ascii")
        if page.turn and not score.turned(page).exists():
            self._pictures.ask(score, "turn", page=page)
        outcome = driver.page(*entry.source(page))
        if failure := json.loads(unpack(outcome)).get("failure"):
            problem = str(OmrkitError(failure["cause"], failure["remedy"]))
            if not self._closed:  # or it failed only because its worker was stopped
                score.write(_failure_file(score, entry, page), problem.encode(errors="replace"))
        else:
            score.write(kept, outcome.encode("ascii"))
        return outcome

    def _offer(self, driver: Driver, score: StoredScore, entry: Entry, outcomes: list[str]) -> None:
        """Put the pages that are read so far before the user."""
        if score.entry().attempt != entry.attempt:
            return
        names = list(dict.fromkeys(entry.files[page.file].name for page in entry.pages))
        (reading,), _ = driver.finish(names, outcomes, ["json"])
        with score.lock():
            if score.entry().attempt == entry.attempt and not self._closed:
                score.write(score.reading, reading)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for threads in (self._scores, self._pages):
            threads.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools.values():
            pool.close()
