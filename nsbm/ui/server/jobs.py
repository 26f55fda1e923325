"""Background jobs, and the bounded queue that all visitors share. Nothing here knows Streamlit."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from nsbm.core.errors import Cancelled, InputError
from nsbm.ui import limits

UNEXPECTED = "Something went wrong that should not have. Your work is intact; the details are in the server's log."
NO_MEMORY = "There is not enough memory for this. Keep fewer variables and try again."

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Job:
    """One call in the background. The task is given the job, and passes `job.progress` to the library."""

    task: Callable[["Job"], Any] | None
    title: str = ""
    owner: object = None
    page: str = ""  # where its outcome is shown
    estimate: float | None = None  # seconds
    long: bool = False  # long jobs never take the last free worker
    on_done: Callable[[Any], None] | None = None  # takes the outcome, in the worker's thread; never after Cancel
    state: Literal["waiting", "running", "done", "failed", "cancelled"] = "waiting"
    share: float = 0.0
    step: str = ""
    partial: Any = None  # the task may put what it has so far here; it stays after Cancel
    outcome: Any = None  # what the task returned, unless `on_done` took it
    error: str = ""  # for the user, once failed
    started: float | None = None
    _delivering: bool = False  # too late to cancel
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def active(self) -> bool:
        return self.state in ("waiting", "running")

    def progress(self, share: float, step: str = "") -> None:
        if self.state == "cancelled":
            raise Cancelled
        self.share, self.step = min(max(share, 0.0), 1.0), step or self.step

    def cancel(self) -> None:
        with self._lock:
            if self.active and not self._delivering:
                self.state = "cancelled"

    def seconds_left(self) -> float | None:
        """From the estimate at first, and more and more from the pace so far."""
        elapsed = 0.0 if self.started is None else time.monotonic() - self.started
        by_pace = elapsed * (1 - self.share) / self.share if self.share > 0.05 and elapsed > 2 else None
        if self.estimate is None:
            return by_pace
        by_estimate = self.estimate * (1 - self.share)
        return by_estimate if by_pace is None else self.share * by_pace + (1 - self.share) * by_estimate

    def run(self) -> None:
        try:
            with self._lock:
                if self.state != "waiting" or self.task is None:
                    return
                self.state, self.started = "running", time.monotonic()
            outcome = self.task(self)
            with self._lock:
                self._delivering = self.active
            if self._delivering:  # outside the lock: `on_done` takes others, whose holders may call `cancel`
                if self.on_done is not None:
                    self.on_done(outcome)
                else:
                    self.outcome = outcome
                self.state = "done"
        except Cancelled:
            self.cancel()
        except Exception as error:
            with self._lock:
                if self.active:
                    self.error, self.state = explain(error), "failed"
        finally:
            self.task = self.on_done = None  # they hold the data


def explain(error: Exception) -> str:
    """What to tell the user of an error. One that we did not foresee goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return NO_MEMORY
    _log.error("Unexpected error", exc_info=error)
    return UNEXPECTED


class Queue:
    """Runs a few jobs at once. The next to start is the oldest of those whose owner has the fewest running."""

    def __init__(self, workers: int, length: int) -> None:
        self._workers, self._length = workers, length
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._lock = threading.Lock()

    def submit(self, job: Job) -> None:
        with self._lock:
            if sum(other.active for other in self._waiting) >= self._length:
                raise InputError("The server is busy: its queue is full. Nothing was lost. Try again in a minute.")
            self._waiting.append(job)
            self._start_next()

    def ahead_of(self, job: Job) -> int:
        """How many jobs have waited longer."""
        with self._lock:
            earlier = self._waiting[: self._waiting.index(job)] if job in self._waiting else []
            return sum(other.active for other in earlier)

    def cancel_all(self) -> None:
        with self._lock:
            everything = self._waiting + self._running
        for job in everything:
            job.cancel()

    def _start_next(self) -> None:
        self._waiting = [job for job in self._waiting if job.active]
        while len(self._running) < self._workers:
            room_for_long = sum(job.long for job in self._running) < max(self._workers - 1, 1)
            ready = [job for job in self._waiting if room_for_long or not job.long]
            if not ready:
                return
            busy = Counter(job.owner for job in self._running)
            job = min(ready, key=lambda job: busy[job.owner])
            self._waiting.remove(job)
            self._running.append(job)
            threading.Thread(target=self._work, args=(job,), name="nsbm-job", daemon=True).start()

    def _work(self, job: Job) -> None:
        try:
            job.run()
        finally:
            with self._lock:
                self._running.remove(job)
                self._start_next()


QUEUE = Queue(limits.WORKERS, limits.QUEUE_LENGTH)
