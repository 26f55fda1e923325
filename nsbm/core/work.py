"""Threads, progress and cancelling for long calls.

Kernels release the GIL and run from a thread pool. Numba's own `parallel=True` is never used: two overlapping calls
abort the process under its fallback threading layer.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeVar

from nsbm.core.errors import Cancelled
from nsbm.core.validation import check_whole

Progress = Callable[[float, str], None]
"""Called in the caller's thread with the share done and the current step. It may raise `Cancelled`."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Work:
    """One stretch of a long call: where it lies on the progress bar, and how many threads it may use."""

    progress: Progress | None = None
    threads: int | None = None
    step: str = ""
    start: float = 0.0
    stop: float = 1.0
    _stopped: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if self.threads is not None:
            check_whole("threads", self.threads, 1)

    def part(self, start: float, stop: float, step: str | None = None) -> "Work":
        """The stretch between two shares of this one."""
        width = self.stop - self.start
        return replace(self, start=self.start + start * width, stop=self.start + stop * width, step=step or self.step)

    def inner(self, threads: int | None) -> "Work":
        """For a task of `map` that has tasks of its own: it stops with this call, and reports no progress."""
        return replace(self, progress=None, threads=threads)

    def report(self, share: float) -> None:
        if self.progress is not None:
            self.progress(self.start + share * (self.stop - self.start), self.step)

    def check(self) -> None:
        """For tasks of `map`, between kernel calls: give up if the call was cancelled or another task failed."""
        if self._stopped.is_set():
            raise Cancelled

    def map(self, task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Run the task on each item, on several threads, and return the outcomes in the order of the items."""
        self.report(0.0)
        workers = min(self.threads or available_cores(), len(items))
        if workers <= 1 and (self.progress is None or not items):
            return [task(item) for item in items]
        with ThreadPoolExecutor(workers, thread_name_prefix="nsbm") as pool:
            futures = [pool.submit(task, item) for item in items]
            try:
                pending = set(futures)
                while pending:
                    done, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    self.report(1 - len(pending) / len(futures))
            except BaseException:
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise
        return [future.result() for future in futures]

    def rows(self, task: Callable[[int, int], Outcome], count: int, size: int = 64) -> list[Outcome]:
        """`map` over runs of consecutive rows, each given as its start and stop."""
        return self.map(lambda start: task(start, min(start + size, count)), range(0, count, size))
