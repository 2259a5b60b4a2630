"""Time that is no work of a trial: compiling, importing, and set-up that trials share. Each thread keeps its own."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event


class _Ledger(threading.local):
    wall = cpu = 0.0  # seconds off the clock so far
    depth, since = 0, (0.0, 0.0)
    watch: Any = None  # told when the clock stops and starts; see search/watchdog.py

    def __init__(self) -> None:
        self.activities: list[str] = []  # for another thread to show


ledger = _Ledger()


def work_clocks() -> tuple[float, float]:
    """The wall clock and the thread's CPU clock, less what is off them."""
    return time.monotonic() - ledger.wall, time.thread_time() - ledger.cpu


def _pause(activity: str) -> tuple[float, float]:
    ledger.activities.append(activity)
    if ledger.watch:
        ledger.watch.pause()
    return work_clocks()


def _resume(since: tuple[float, float]) -> float:
    del ledger.activities[-1:]
    wall, cpu = work_clocks()
    ledger.wall, ledger.cpu = ledger.wall + (wall - since[0]), ledger.cpu + (cpu - since[1])
    if ledger.watch:
        ledger.watch.resume(wall - since[0])
    return wall - since[0]


@contextlib.contextmanager
def overhead(activity: str = "set-up") -> Iterator[list[float]]:
    """Take what happens inside off the clock. The list then has the seconds it took, less any overhead within it."""
    since, took = _pause(activity), list[float]()
    try:
        yield took
    finally:
        took.append(_resume(since))


class _Compiling(event.Listener):
    """numba holds this lock to compile or load any function, a user's too."""

    def on_start(self, _: Any) -> None:
        ledger.depth += 1
        if ledger.depth == 1:
            ledger.since = _pause("compiling")

    def on_end(self, _: Any) -> None:
        ledger.depth -= 1
        if ledger.depth == 0:
            _resume(ledger.since)


event.register("numba:compiler_lock", _Compiling())
