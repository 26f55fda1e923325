"""Run another library's parser as a process of its own.

Such parsers can abort, hang or exhaust the memory on a damaged file, which must not take the app down. A worker is a
script in `workers/` that imports nothing from the package; `workers/wire.py` says how it is spoken to.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from nsbm.core.errors import InputError
from nsbm.data.reading.cells import limits, sources

_MAX_SECONDS = 300


def run_worker(name: str, what: str, data: bytes, **wanted: Any) -> dict[str, Any]:
    """The worker's answer, with its arrays in place. Its keys `cells`, `bytes` and `refusal` become errors here."""
    wanted |= {"max_cells": limits.MAX_CELLS, "max_bytes": limits.MAX_UNPACKED_BYTES}
    command = [sys.executable, str(Path(__file__).with_name("workers") / f"{name}.py")]
    with sources.reading_as(what):
        given = json.dumps(wanted).encode() + b"\n" + data
        environment = os.environ | {"PYTHONSAFEPATH": ""}  # a worker imports from its own folder
        worker = subprocess.run(command, input=given, capture_output=True, timeout=_MAX_SECONDS, env=environment)
    if any(sign in worker.stderr for sign in (b"Cell limit", b"memory allocation", b"MemoryError")):
        raise InputError(
            f"The table needs more memory than is free, spans far more than the limit of {limits.MAX_CELLS:,} cells, "
            "or is damaged. In a workbook, one stray cell far from the table is enough. Copy the samples and "
            "variables that you need into a new file."
        )
    if worker.returncode:
        raise sources.damaged(what) from RuntimeError(worker.stderr.decode(errors="replace"))
    start = worker.stdout.index(b"\n") + 1

    def with_arrays(node: dict[str, Any]) -> Any:
        if not isinstance(place := node.get("\0array"), list):
            return node
        dtype, shape, offset = place
        return np.frombuffer(worker.stdout, dtype, int(np.prod(shape)), start + offset).reshape(shape)

    answer = json.loads(worker.stdout[:start], object_hook=with_arrays)
    limits.check_cells(answer.get("cells", 0))
    limits.check_unpacked(answer.get("bytes", 0))
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    return answer
