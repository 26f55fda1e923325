"""Run independent tasks on local cores or on Dask, and yield each outcome as it finishes.

A task's seed depends on the run's seed and the task's key alone, so the outcomes are the same however many workers
there are and in whatever order they finish.
"""

import hashlib
import json
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, and only loaded libraries can be limited)
from threadpoolctl import threadpool_limits

from nsbm.core.errors import Cancelled, InputError
from nsbm.core.validation import check_whole
from nsbm.core.work import Progress, available_cores
from nsbm.tasks.cluster import Cluster

Task = TypeVar("Task")
Value = TypeVar("Value")

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Outcome(Generic[Task, Value]):
    index: int  # the task's place in the list
    task: Task
    seed: int
    value: Value | None  # None if the task failed
    error: str | None  # why it failed, on one line


def derive_seed(seed: int, *key: object) -> int:
    """A 32-bit seed that depends only on `seed` and a key of strings and numbers, on every machine."""
    return int.from_bytes(hashlib.sha256(json.dumps([seed, *key], default=int).encode()).digest()[:4], "big")


def describe(error: BaseException) -> str:
    """An error as one line of a results table."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())


def run_tasks(
    function: Callable[[Task, int, Progress | None], Value],
    tasks: Sequence[Task],
    *,
    seed: int = 0,
    key: Callable[[Task], object] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    unit: str = "replicates",
) -> Generator[Outcome[Task, Value], None, None]:
    """Call `function(task, seed, progress)` for each task, starting them in order.

    The function should pass its `progress` on to the engine, with `threads=1`: that is how a running task is stopped.
    An exception in it becomes an outcome with an `error` and stops nothing else. A task's seed is derived from
    `key(task)`, or else from its index. Raising `Cancelled` in `progress`, or closing the generator, ends the run.
    With `scheduler`, the function and the tasks must be importable by the Dask workers.
    """
    seed = check_whole("seed", seed, 0)
    threads = available_cores() if workers is None else check_whole("workers", workers, 1)
    seeds = [derive_seed(seed, index if key is None else key(task)) for index, task in enumerate(tasks)]
    if not tasks:
        return
    finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    pool: _Pool = _Threads(threads) if scheduler is None else Cluster(scheduler)
    try:
        for index, task in enumerate(tasks):
            future = pool.submit(_attempt, function, task, seeds[index])
            future.add_done_callback(lambda done, index=index: finished.put((index, done)))
        count = 0
        while count < len(tasks):
            status = pool.status()
            if progress is not None:
                progress(count / len(tasks), f"{count:,} of {len(tasks):,} {unit} done{status}")
            try:
                index, future = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            count += 1
            yield Outcome(index, tasks[index], seeds[index], *pool.collect(future))
        if progress is not None:
            progress(1.0, f"{count:,} of {len(tasks):,} {unit} done")
    finally:
        pool.close()


def _attempt(function: Callable[..., Any], task: Any, seed: int, progress: Progress | None) -> tuple[Any, str | None]:
    try:
        return function(task, seed, progress), None
    except Exception as error:
        return None, describe(error)


class _Pool(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start `function(*arguments, progress)` and return its future."""

    def collect(self, future: Any) -> tuple[Any, str | None]: ...

    def status(self) -> str:
        """Words to add to the progress line. Raises if the pool is gone."""

    def close(self) -> None: ...


class _Threads:
    """Threads are enough for local cores, because the kernels release the GIL."""

    def __init__(self, count: int) -> None:
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="nsbm-study")
        self._stopped = threading.Event()
        self._limits = ExitStack()  # the tasks fill the cores already; Dask limits BLAS in its own workers
        self._limits.enter_context(threadpool_limits(1, user_api="blas"))

    def _check(self, share: float, step: str) -> None:
        if self._stopped.is_set():
            raise Cancelled

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._pool.submit(function, *arguments, self._check)

    def collect(self, future: Any) -> tuple[Any, str | None]:
        return future.result()

    def status(self) -> str:
        return ""

    def close(self) -> None:
        with self._limits:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._stopped.set()
            self._pool.shutdown()
