"""A worker takes a line of JSON and the file. It gives a line of JSON, then the bytes of the arrays in it."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

_MAX_MEMORY = 6 * 2**30


def serve(read: Callable[[bytes, dict[str, Any]], dict[str, Any]]) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve some of the memory
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    warnings.simplefilter("ignore")
    wanted = json.loads(sys.stdin.buffer.readline())
    arrays: list[bytes] = []
    size = 0

    def encode(value: Any) -> Any:
        nonlocal size
        if not hasattr(value, "tobytes"):
            return str(value)
        if not value.shape or value.dtype.kind not in "biuf":
            return value.tolist()
        arrays.append(value.tobytes())
        size += len(arrays[-1])
        return {"\0array": [value.dtype.str, value.shape, size - len(arrays[-1])]}

    line = json.dumps(read(sys.stdin.buffer.read(), wanted), default=encode)
    sys.stdout.buffer.writelines([line.encode(), b"\n", *arrays])
