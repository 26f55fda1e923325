"""Compile a kernel, and cache it on disk wherever that can be done safely."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}}


def kernel(function: Function) -> Function:
    """Compile on first use, and run without the GIL. Sums may be reordered so that they vectorise.

    Numba caches in NUMBA_CACHE_DIR, beside the source, or in the home folder. Where it can write to none, the cache
    goes to the temporary folder; failing that, each process compiles anew.
    """
    if vars(numba.config)["DISABLE_JIT"]:
        return function
    function.__qualname__ += f"_{sources_digest()}"  # Numba names its files after this
    usual = vars(numba.config)["CACHE_DIR"]
    try:
        for place in (lambda: usual, _private_folder):
            try:
                vars(numba.config)["CACHE_DIR"] = place()
                compiled = numba.njit(cache=True, **_OPTIONS)(function)
                _remove_stale(compiled.stats.cache_path)
                return cast(Function, compiled)
            except (RuntimeError, OSError):  # the first is Numba's "no locator available"
                continue
    finally:
        vars(numba.config)["CACHE_DIR"] = usual
    return cast(Function, numba.njit(**_OPTIONS)(function))


@cache
def sources_digest() -> str:
    """Of the engine, and of every other file with a kernel.

    Numba watches a kernel's own file alone, yet builds into it the kernels and the constants of other files.
    """
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or path.is_relative_to(package / "engine"):
            digest.update(source)
    return digest.hexdigest()[:10]


@cache
def _remove_stale(folder: str) -> None:
    with suppress(OSError):
        for path in Path(folder).glob("*.nb[ic]"):
            if sources_digest() not in path.name:
                path.unlink()


def _private_folder() -> str:
    """Numba runs what it finds in its cache, so nobody else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, each user has a temporary folder of their own
    folder = os.path.join(tempfile.gettempdir(), f"nsbm-kernels-{user or 0}")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    found = os.lstat(folder)
    if user is not None and (found.st_uid != user or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o022):
        raise PermissionError(folder)
    return folder
