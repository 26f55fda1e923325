"""The runner's pool on Dask distributed, which is the optional extra `cluster`."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from nsbm.core.errors import InputError
from nsbm.version import __version__

CONNECT_SECONDS = 10.0
_STATUS_SECONDS = 2.0
_LOGS = ("distributed.client", "distributed.batched")


class Cluster:
    """A connection to a running scheduler. Dask itself gives the tasks of a lost worker to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('A scheduler needs Dask. Install the extra: pip install "nsbm[cluster]".') from None
        self._address = address
        self._submitted = 0
        self._status, self._checked = "", -_STATUS_SECONDS
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at “{address}” ({error}). Start one with `dask scheduler`, and give the "
                "address that it prints."
            ) from None
        for name in _LOGS:
            logging.getLogger(name).addFilter(self._without_traceback)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._submitted += 1
        call = _Call(function, arguments)
        key = f"nsbm-{self._client.id}-{self._submitted}"
        try:
            return self._client.submit(call, key=key, priority=-self._submitted)
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def collect(self, future: Any) -> tuple[Any, str | None]:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return None, "Each worker that tried this task died, perhaps for lack of memory."
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:  # tasks catch their own errors, so the fault is the worker's: record nothing
            raise InputError(
                f"A Dask worker cannot run the study ({error}). Install nsbm {__version__} on the scheduler and on "
                "every worker, then run the same command to resume."
            ) from None
        finally:
            future.release()

    def status(self) -> str:
        if time.monotonic() - self._checked >= _STATUS_SECONDS:
            if self._client.status != "running":
                raise self._lost()
            try:
                workers = len(self._client.nthreads())
            except (OSError, CancelledError, AttributeError):  # the last when the client has just let go of it
                raise self._lost() from None
            self._status = f" (Dask workers: {workers})" if workers else " (waiting for a Dask worker)"
            self._checked = time.monotonic()
        return self._status

    def close(self) -> None:
        try:
            with suppress(OSError):
                self._client.close()  # the scheduler then forgets this client's tasks
        finally:
            for name in _LOGS:
                logging.getLogger(name).removeFilter(self._without_traceback)

    def _without_traceback(self, record: logging.LogRecord) -> bool:
        """Dask logs one for each attempt to reach a lost scheduler."""
        return not record.exc_info

    def _lost(self) -> InputError:
        return InputError(f"The Dask scheduler at {self._address} is gone. Restart it and run the same command.")


class _Call:
    """A function with its arguments, opaque to Dask, which would otherwise look inside them for its own keys."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments, self.version = function, arguments, __version__

    def __call__(self) -> Any:
        if self.version != __version__:
            raise RuntimeError(f"it has nsbm {__version__}")
        return self.function(*self.arguments, None)
