"""What the server keeps for each visitor in memory: bounded, and found by a secret token."""

import secrets
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from nsbm.analysis.record import Analysis
from nsbm.ui import limits
from nsbm.ui.server.jobs import Job
from nsbm.ui.server.shelf import Shelf
from nsbm.ui.state.runs import Finished, Run, Subject
from nsbm.ui.state.sources import Source

Value = TypeVar("Value")


@dataclass(eq=False)
class Visitor:
    """One browser's work. It outlives a reload, and the browser's tabs share it."""

    token: str = field(repr=False)
    choices: dict[str, Any] = field(default_factory=dict)  # widget values by key; write here to set a widget
    jobs: dict[str, Job] = field(default_factory=dict)  # the latest of each name
    kept: dict[str, Any] = field(default_factory=dict)  # for pages' own things; begin a key with the page's name
    source: Source | None = None  # the file on the Data page
    subjects: dict[str, Subject | None] = field(default_factory=dict)  # what each page would analyse now
    analysis: Analysis | None = None  # the finished work; add a check with `dataclasses.replace`
    run: Run | None = None  # what gave `analysis`
    comparison: Finished | None = None
    shelf: Shelf | None = None  # once they have chosen to keep their work on disk
    keeping: threading.RLock = field(default_factory=threading.RLock)  # held while their work goes to the shelf
    amending: threading.RLock = field(default_factory=threading.RLock)  # held to replace `analysis`
    last_seen: float = 0.0
    weight: int = 0  # bytes, when last weighed
    _memos: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def has_work(self) -> bool:
        return bool(self.source or self.analysis or self.comparison or self.jobs or self.weight)

    def memo(self, name: str, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, or its last value under this name if the key is the same as then."""
        known = self._memos.get(name)
        if known is None or known[0] != key:
            known = self._memos[name] = (key, compute())
        return known[1]

    def forget_memos(self) -> None:
        self._memos.clear()


class Store:
    """Beyond its bounds the store forgets visitors: first those with no work, then the longest unseen."""

    def __init__(self, most: int, most_bytes: int, idle_seconds: float, clock: Callable[[], float] = time.time) -> None:
        self._most, self._most_bytes, self._idle_seconds, self._clock = most, most_bytes, idle_seconds, clock
        self._visitors: dict[str, Visitor] = {}
        self._lock = threading.RLock()

    def find(self, token: object) -> Visitor | None:
        with self._lock:
            visitor = self._visitors.get(token) if isinstance(token, str) else None
            if visitor is not None:
                visitor.last_seen = self._clock()
            return visitor

    def admit(self, token: str | None = None) -> Visitor:
        """A new visitor. Give only a token that this server made earlier: a browser must not choose one."""
        visitor = Visitor(token or secrets.token_urlsafe(32), last_seen=self._clock())
        with self._lock:
            visitor = self._visitors.setdefault(visitor.token, visitor)
        self.tidy(visitor)
        return visitor

    def everyone(self) -> list[Visitor]:
        with self._lock:
            return list(self._visitors.values())

    def forget(self, visitor: Visitor) -> None:
        with self._lock:
            self._visitors.pop(visitor.token, None)
        for job in list(visitor.jobs.values()):
            job.cancel()

    def tidy(self, present: Visitor | None = None) -> None:
        """Weigh the visitor who is present, and forget others until the store is within its bounds."""
        if present is not None:
            present.weight = weigh(present, set())
        with self._lock:
            others = [visitor for visitor in self._visitors.values() if visitor is not present]
            for visitor in others:
                if self._clock() - visitor.last_seen > self._idle_seconds:
                    self.forget(visitor)
            for visitor in sorted(others, key=lambda other: (other.weight > 0, other.last_seen)):
                too_heavy = sum(other.weight for other in self._visitors.values()) > self._most_bytes
                if len(self._visitors) > self._most or (too_heavy and visitor.weight > 0):
                    self.forget(visitor)


def weigh(thing: object, seen: set[int]) -> int:
    """Roughly the bytes of the files, arrays and tables that can be reached from here, each counted once."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return thing.nbytes
    if isinstance(thing, pd.DataFrame):
        return 8 * int(thing.size)
    if isinstance(thing, bytes):
        return len(thing)
    if isinstance(thing, Mapping):
        parts = list(thing.values())
    elif isinstance(thing, list | tuple):
        parts = list(thing)
    else:
        parts = list(getattr(thing, "__dict__", {}).values()) if is_dataclass(thing) else []
    if len(parts) > 200 or (
        isinstance(thing, list | tuple) and set(map(type, parts)) == {str}
    ):  # rows much alike, or names
        return weigh(parts[0], seen) * len(parts)
    return sum(weigh(part, seen) for part in parts)


STORE = Store(limits.VISITORS, limits.MEMORY_MB * 10**6, limits.IDLE_HOURS * 3600)
