"""Write a file whole or not at all, and say why a file cannot be used."""

import errno
import os
import secrets
from contextlib import suppress
from pathlib import Path

DRAFT = ".draft"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def write_whole(path: Path, content: bytes) -> None:
    """After a failure, a kill or a power cut, the file is as it was before. Only a kill can leave its draft behind."""
    path = path.resolve()
    draft = path.with_name(secrets.token_hex(8) + DRAFT)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def why_not(error: Exception, path: str | os.PathLike[str], otherwise: str) -> str:
    """The cause and the remedy, to follow a colon. Windows denies access to a file that another program holds open."""
    if isinstance(error, PermissionError) and os.path.isfile(path):
        return "it is open in Excel or another program, or it is protected. Close it there, and try again."
    if getattr(error, "errno", None) in _NO_ROOM:
        return "the disk is full. Free some room, and try again."
    return f"{getattr(error, 'strerror', None) or error}. {otherwise}"
