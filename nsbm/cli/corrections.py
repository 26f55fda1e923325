"""The files of `--corrections` and `--save-corrections`."""

from pathlib import Path

from nsbm.core.disk import why_not, write_whole
from nsbm.core.errors import InputError
from nsbm.data.corrections import MOST_BYTES, Corrections


def load(path: str) -> Corrections:
    try:
        with Path(path).open("rb") as file:
            return Corrections.from_json(file.read(MOST_BYTES + 1))
    except OSError as error:
        raise InputError(f"“{path}” cannot be read: {why_not(error, path, 'Check the path.')}") from error
    except InputError as error:
        raise InputError(f"“{path}”: {error}") from error


def save(corrections: Corrections, path: str) -> None:
    """It replaces earlier corrections, and no other file: a slip could name the data."""
    if Path(path).exists():
        try:
            load(path)
        except InputError:
            raise InputError(f"“{path}” exists, and holds no corrections. Save them under another name.") from None
    try:
        write_whole(Path(path), corrections.to_json().encode())
    except OSError as error:
        raise InputError(f"“{path}” cannot be written: {why_not(error, path, 'Check the path.')}") from error
