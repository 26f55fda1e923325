"""How large a file may be."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from nsbm.core.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
_SMALLER = "Keep only the samples and variables that you need, and save them as a new file."


@contextmanager
def within_memory() -> Iterator[None]:
    """Around a whole reading. A file within the limits may still be too much for this computer."""
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # or whoever keeps the error keeps the half-read cells
        raise InputError(
            f"There is not enough free memory to read this file. {_SMALLER} Or close other programs, or use a "
            "computer with more memory."
        ) from None


def check_cells(rows: int, columns: int = 1) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(f"The table spans {rows * columns:,} cells, and the limit is {MAX_CELLS:,}. {_SMALLER}")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB. {_SMALLER}")


def check_file(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_FILE_BYTES // 10**6:,} MB. {_SMALLER}")
