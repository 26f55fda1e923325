"""From a path, bytes or an open file to unpacked bytes, within the limits on size."""

import bz2
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from nsbm.core import disk
from nsbm.core.errors import InputError
from nsbm.data.reading.cells import limits
from nsbm.data.reading.cells.request import Request

Source = str | os.PathLike[str] | bytes | BinaryIO


_COMPRESSIONS: dict[str, tuple[re.Pattern[bytes], Callable[[BinaryIO], Any]]] = {
    "gzip": (re.compile(b"\x1f\x8b"), gzip.open),
    "bzip2": (re.compile(b"BZh[1-9]1AY"), bz2.open),
    "xz": (re.compile(b"\xfd7zXZ"), lzma.open),
}
_MOST_WRAPPINGS = 2  # a browser may gzip a download that was gzipped already


def damaged(what: str) -> InputError:
    return InputError(
        f"The file cannot be read as {what}: it is damaged, incomplete, protected by a password or of another kind. "
        "Download or save it again."
    )


@contextmanager
def reading_as(what: str) -> Iterator[None]:
    """Around another library's parser, which may fail in any way on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(what) from error


def source_name(source: Source) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(path).name if isinstance(path, str | os.PathLike) else ""


def read_bytes(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            size = os.path.getsize(source)
            with open(source, "rb") as file:
                data = file.read(limits.MAX_FILE_BYTES + 1) if size <= limits.MAX_FILE_BYTES else b""
        except (OSError, ValueError) as error:
            reason = disk.why_not(error, source, "Check the file's name.")
            raise InputError(f"Cannot open “{str(source)[:200]}”: {reason}") from error
    elif isinstance(source, bytes | bytearray | memoryview):
        data, size = bytes(source), 0
    elif hasattr(source, "read"):
        if isinstance(source, io.IOBase) and source.seekable():
            source.seek(0)
        content = source.read(limits.MAX_FILE_BYTES + 1)
        data, size = content.encode(errors="replace") if isinstance(content, str) else content, 0
    else:
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, bytes or an open file.")
    limits.check_file(max(size, len(data)))
    return data


def decompress(data: bytes, request: Request) -> bytes:
    for _ in range(_MOST_WRAPPINGS):
        for name, (start, opener) in _COMPRESSIONS.items():
            if start.match(data):
                unpacked = io.BytesIO()
                with reading_as(name), opener(io.BytesIO(data)) as file:
                    while chunk := file.read(1 << 22):
                        limits.check_unpacked(unpacked.tell() + len(chunk))
                        unpacked.write(chunk)
                data = unpacked.getvalue()
                request.note(f"Unpacked the {name} file.")
                break
    if any(start.match(data) for start, _ in _COMPRESSIONS.values()):
        raise InputError("The file is compressed many times over. Unpack it first.")
    return data
