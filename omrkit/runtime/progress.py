"""Progress bars on stderr, drawn only on a terminal."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

Advance = Callable[[], None]
Progress = Callable[[int, int], None]  # hears how many steps are done, and of how many
_SPEED_WINDOW = 3600  # seconds over which the speed is averaged; pages differ, and some are slow


def no_progress(done: int, total: int) -> None:
    """For work that nobody watches."""


def bars_are_shown() -> bool:
    return sys.stderr.isatty()


@contextmanager
def _bar(title: str, total: int, done: int, shown: bool) -> Iterator[Progress]:
    if not (shown and bars_are_shown()):
        yield no_progress
        return
    import rich.progress
    from rich.console import Console
    from rich.markup import escape

    with rich.progress.Progress(
        *rich.progress.Progress.get_default_columns(),
        rich.progress.MofNCompleteColumn(),
        console=Console(stderr=True, soft_wrap=True),
        speed_estimate_period=_SPEED_WINDOW,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task(escape(title), total=total, completed=done)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def progress_bar(title: str, total: int, done: int = 0, *, shown: bool = True) -> Iterator[Advance]:
    """Yield a function to call after each step."""
    steps = itertools.count(done + 1)
    with _bar(title, total, done, shown) as show:
        yield lambda: show(next(steps), total)


class PagesBar:
    """One bar over the pages of several scores, which may be read at the same time."""

    def __init__(self, pages: Sequence[int], show: Progress) -> None:
        self._totals, self._done, self._show = list(pages), [0] * len(pages), show

    def of_score(self, index: int) -> Progress:
        def progress(done: int, total: int) -> None:
            self._done[index], self._totals[index] = done, total
            self._show(sum(self._done), sum(self._totals))

        return progress

    def end_score(self, index: int) -> None:
        """The pages that a failed score did not come to are not waited for."""
        self.of_score(index)(self._done[index], self._done[index])


@contextmanager
def pages_bar(title: str, pages: Sequence[int], *, shown: bool = True) -> Iterator[PagesBar]:
    """`pages` has each score's count, or a guess that its progress will correct."""
    with _bar(title, sum(pages), 0, shown) as show:
        yield PagesBar(pages, show)
