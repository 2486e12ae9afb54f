"""Say how each score of a run went: on the terminal, in the report, and by the exit code."""

from __future__ import annotations

import itertools
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from omrkit.batch.reports import Row, Status, check_report_path, is_report, report_bytes
from omrkit.cli.outputs import InputGuard, Task
from omrkit.cli.saving import Saved, copy_path
from omrkit.errors import ConfigError, OmrkitError, traceback_of
from omrkit.files.folders import Omission
from omrkit.files.kinds import START
from omrkit.files.memory import shown
from omrkit.files.writing import name_key, write_whole

_REPORT_INTERVAL = 10.0  # seconds between writings of the report, which a power cut may end
_INTERVAL_A_ROW = 0.002  # seconds more, so that a huge report takes a small share of the run
_OUTPUTS_SHOWN = 6  # of one score, on its line


@contextmanager
def tracebacks_shown(wanted: bool) -> Iterator[None]:
    """Of an error that ends the run, such as that of a stage which cannot start."""
    try:
        yield
    except OmrkitError as error:
        for line in traceback_of(error).splitlines() if wanted else ():
            _say(line)
        raise


class RunLog:
    """Hears of every input once. As a context, it leaves the report up to date however it ends."""

    def __init__(
        self,
        tasks: Sequence[Task],
        omissions: Sequence[Omission] = (),
        report: Path | None = None,
        tracebacks: bool = False,
        split: bool = False,
    ) -> None:
        """`tracebacks` shows those behind errors. Without `split`, several pieces get a remark."""
        self._tasks, self._omissions, self._report = tasks, omissions, report
        self._tracebacks, self._split = tracebacks, split
        self._rows = {id(task): Row(shown(str(task.input.name)), "pending") for task in tasks}
        self._said: set[str] = set()
        self._codes = [1 for omission in omissions if omission.failed]
        self._report_due = 0.0

    def __enter__(self) -> RunLog:
        if self._report:
            self._begin_report(self._report)
        for omission in self._omissions:
            _say(omission.message)
        return self

    def __exit__(self, *_: object) -> None:
        self._write_report()

    @property
    def exit_code(self) -> int:
        """2 is for a run in which every score failed for what was asked of it."""
        all_failed = len(self._codes) >= len(self._tasks)
        return min(self._codes, default=0) if all_failed else int(bool(self._codes))

    def skipped(self, task: Task, saved: Saved) -> None:
        cause = "was read before" if saved.summary else "has outputs, of which there is no record"
        self._note(task, _row(task, "skipped", cause, saved))

    def saved(self, task: Task, saved: Saved) -> None:
        summary, name = saved.summary, shown(str(task.input.name))
        assert summary
        for line in (*summary.warnings, *saved.remarks):
            if line not in self._said:
                self._said.add(line)
                _say(line)
        if summary.pieces > 1 and not self._split:
            _say(f"{name}: holds {summary.pieces} pieces; --split writes each to a file of its own")
        for line, traceback in itertools.zip_longest(summary.failures, summary.tracebacks):
            self._say_failure(line, traceback)
        names = list(map(str, saved.paths)) or ["standard output"]
        if len(names) > _OUTPUTS_SHOWN:
            names[_OUTPUTS_SHOWN - 1 :] = [f"and {len(names) - _OUTPUTS_SHOWN + 1} more"]
        _say(f"{name}: {summary.line} -> {', '.join(names)}", err=task.folder is None)
        self._codes += [1] if summary.failures else []
        status: Status = "partial" if summary.failures else "read"
        self._note(task, _row(task, status, " | ".join(summary.failures), saved))

    def failed(self, task: Task, error: OmrkitError) -> None:
        self._say_failure(str(error), traceback_of(error))
        self._codes.append(error.exit_code)
        self._note(task, Row(shown(str(task.input.name)), "failed", shown(str(error))))

    def _say_failure(self, line: str, traceback: str | None) -> None:
        _say(line)
        for part in traceback.splitlines() if traceback and self._tracebacks else ():
            _say(part)

    def _note(self, task: Task, row: Row) -> None:
        self._rows[id(task)] = row
        if time.monotonic() > self._report_due:
            self._write_report()

    def _begin_report(self, path: Path) -> None:
        """It is written before any page is read, so that a wrong path costs no night's work."""
        check_report_path(path)
        (self._tasks[0].guard if self._tasks else InputGuard(())).check(path)
        outputs = (output for task in self._tasks for output in task.plain_paths())
        same_name = (output for output in outputs if name_key(output.name) == name_key(path.name))
        if any(os.path.realpath(o.parent) == os.path.realpath(path.parent) for o in same_name):
            raise ConfigError(f"--report {path}: is a score's output too", "Give it another name.")
        copy = copy_path(path, path.suffix) if _is_something_else(path) else None
        self._write_report(copy)
        if copy:
            _say(f"{path}: is no report, so it is kept as {copy}")

    def _write_report(self, copy: Path | None = None) -> None:
        if self._report:
            left_out = (
                Row(shown(str(o.path)), "failed" if o.failed else "ignored", shown(o.message))
                for o in self._omissions
            )
            rows = [*self._rows.values(), *left_out]
            write_whole(self._report, report_bytes(rows, self._report), keep_as=copy)
            self._report_due = time.monotonic() + _REPORT_INTERVAL + _INTERVAL_A_ROW * len(rows)


def _is_something_else(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as file:
            start = file.read(START)
    except OSError:
        return True
    return bool(start) and not is_report(start)


def _row(task: Task, status: Status, cause: str, saved: Saved) -> Row:
    name, outputs = shown(str(task.input.name)), tuple(map(str, saved.paths))
    if not (summary := saved.summary):
        return Row(name, status, cause, outputs=outputs)
    return Row(
        name, status, shown(cause), summary.pages, len(summary.failures), summary.skipped_pages,
        summary.pieces, summary.bars, summary.bars_to_check, summary.notes, outputs,
        tuple(map(shown, (*summary.warnings, *saved.remarks))),
    )  # fmt: skip


def _say(line: str, err: bool = True) -> None:
    """A file's name may hold bytes that are no text, or a terminal's commands."""
    text = click.format_filename(shown(line))
    plain = "".join(sign if sign >= " " and not "\x7f" <= sign <= "\x9f" else "?" for sign in text)
    # The streams are named, so that the line goes above a progress bar that has replaced them.
    stream = sys.stderr if err else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    click.echo(plain.encode(encoding, "backslashreplace").decode(encoding), file=stream)
