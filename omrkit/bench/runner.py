"""Run every pipeline on every piece under every condition, and resume where a run stopped."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from omrkit.bench.contestant import Contestant
from omrkit.bench.entries import Entry
from omrkit.bench.fingerprints import code_digests, digest, file_digest, truth_digest
from omrkit.bench.results import CLEAN
from omrkit.bench.trial import Condition, Record, Trial
from omrkit.errors import InputError, OmrkitError
from omrkit.evaluation import Dataset, Example, Notation
from omrkit.export.musicxml import plain
from omrkit.files.storing import Format
from omrkit.files.writing import write_whole
from omrkit.result import Result
from omrkit.runtime.progress import progress_bar
from omrkit.score import Score
from omrkit.scoring.panel import Panel, blamed

_RECORD = Format("omrkit-bench-record", 1, "omrkit bench")
Records = dict[tuple[str, Condition], list[Record]]


def readable_truths(dataset: Dataset, names: Sequence[str]) -> Iterator[Notation]:
    """Each is read only when it is asked for. The run itself names those that cannot be."""
    for name in names:
        with suppress(OmrkitError), tempfile.TemporaryDirectory() as scratch, blamed(name):
            yield dataset.example(name, Path(scratch)).truth


def _file_name(name: str) -> str:
    """A name from a dataset or a sweep, made safe to be a file's."""
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^\.', "_", name)[:150]
    return safe if safe == name else f"{safe}-{digest(name)[:6]}"


@dataclass
class Runner:
    """A benchmark that keeps its records in `folder`. `timeout` is in seconds a page."""

    dataset: Dataset
    names: Sequence[str]
    entries: Sequence[Entry]
    conditions: Sequence[Condition]
    panel: Panel
    folder: Path
    timeout: float
    scheduler: str | None = None

    def __post_init__(self) -> None:
        self.problems: list[str] = []
        self._shared_folder = self.folder / ".shared"
        packages = {spec.target.partition(".")[0] for spec in self.panel.specs.values()}
        self._metrics_key = digest(list(self.panel.metrics), *map(code_digests, sorted(packages)))

    def _contestant(self, entry: Entry) -> Contestant:
        uses = Counter(key for other in self.entries for key in other.keys)
        shared = {index: key for index, key in enumerate(entry.keys) if uses[key] > 1}
        return Contestant(entry, shared, self._shared_folder, self.scheduler)

    def run(self) -> Records:
        for entry in self.entries[1:]:  # a wrong config should not wait for its turn to fail
            with closing(self._contestant(entry)) as contestant:
                contestant.start()
        records: Records = {}
        total = len(self.entries) * len(self.conditions) * len(self.names)
        with progress_bar("Benchmark", total) as advance:
            for entry in self.entries:
                with closing(self._contestant(entry)) as contestant:
                    trial = Trial(contestant, self.panel, entry, self.timeout)
                    for condition in self.conditions:
                        kept = records[entry.contender.name, condition] = []
                        for found in self._pieces(entry, trial, condition):
                            kept += found
                            advance()
        shutil.rmtree(self._shared_folder, ignore_errors=True)
        return records

    def _pieces(self, entry: Entry, trial: Trial, condition: Condition) -> Iterator[list[Record]]:
        def piece(name: str) -> list[Record]:
            with tempfile.TemporaryDirectory() as scratch:
                return self._piece(entry, trial, name, condition, Path(scratch))

        pool = ThreadPoolExecutor(trial.contestant.pool.size)
        try:
            yield from (pool.map if self.scheduler else map)(piece, self.names)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def example(self, name: str, scratch: Path) -> Example:
        with blamed(f"{name}: the dataset"):
            return self.dataset.example(name, scratch)

    def _piece(
        self, entry: Entry, trial: Trial, name: str, condition: Condition, scratch: Path
    ) -> list[Record]:
        """The piece's record; none if its truth is unreadable, which is no pipeline's fault."""
        try:
            example = self.example(name, scratch)
        except OmrkitError as error:
            self.problems.append(str(error))
            return []
        key = name
        with suppress(OSError):
            key = digest(name, file_digest(example.path), condition)
        judged = digest(entry.keys, key, truth_digest(example.truth), self._metrics_key)
        file = self.folder / ".records" / f"{judged}.json"
        with suppress(InputError):
            return [_RECORD.load(file, Record)]
        problems = len(self.panel.problems)
        record, score = trial.run(name, key, example, condition, scratch)
        if score and condition[0] == CLEAN:
            self._keep(entry, name, score)
        # A failure is tried again next time: its cause may have been mended.
        if not record.failures and len(self.panel.problems) == problems:
            write_whole(file, _RECORD.dump(record))
        return [record]

    def _keep(self, entry: Entry, name: str, score: Score) -> None:
        folder = self.folder / "outputs" / _file_name(entry.contender.name)
        try:
            with blamed(f"{name}: writing the score of '{entry.contender.name}'"):
                data = plain(Result(score))
        except OmrkitError as error:
            self.problems.append(str(error))
        else:
            write_whole(folder / f"{_file_name(name)}.musicxml", data)
