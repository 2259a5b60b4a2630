"""What goes to standard error: messages and progress."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from dsta_dist.errors import printable

_LOG_SECONDS = 10.0


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def size(count: float) -> str:
    unit = next((k for k in (4, 3, 2) if count >= 1000**k), 1)
    return f"{count / 1000**unit:,.1f} {' kMGT'[unit]}B"


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Call the value with the share done and a few words. In a log, the bar is a line every ten seconds."""
    if not sys.stderr.isatty():
        shown, last = time.monotonic(), ""

        def log(share: float, words: str) -> None:
            nonlocal shown, last
            if words != last and (share >= 1 or time.monotonic() - shown > _LOG_SECONDS):
                shown, last = time.monotonic(), words
                say(f"{share:4.0%} {words}")

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(bar_width=24), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=4) as bar:
        task = bar.add_task("starting", total=None)
        try:
            yield lambda share, words: bar.update(task, total=1, completed=share, description=words)
        finally:
            bar.update(task, visible=bar.tasks[0].total is not None)


@contextlib.contextmanager
def counting(noun: str) -> Iterator[Callable[[int, int], None]]:
    with progress_bar() as show:
        yield lambda done, total: show(done / total, f"{done:,}/{total:,} {noun}")
