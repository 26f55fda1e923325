"""The analyses that one browser keeps on disk: a folder of ordinary .nsbm files, found by a secret key alone."""

import hashlib
import io
import json
import os
import secrets
import shutil
import threading
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from nsbm.core import disk
from nsbm.core.errors import InputError
from nsbm.ui import limits

_PAUSED = "paused"
_ABANDONED_SECONDS = 60  # a draft that has not grown for so long was left by a kill
_WRITING = threading.Lock()  # or two saves could each find room for one


class Entry(NamedTuple):
    name: str
    title: str
    about: str
    saved: float
    size: int


@dataclass(frozen=True)
class Shelf:
    key: str = field(repr=False)

    @classmethod
    def make(cls) -> Self:
        shelf = cls(secrets.token_urlsafe(32))
        try:
            limits.KEEP_FOLDER.mkdir(parents=True, exist_ok=True)
            shelf.folder.mkdir(mode=0o700)
        except OSError as error:
            raise _refusal(error, shelf.folder) from error
        return shelf

    @classmethod
    def find(cls, key: object) -> Self | None:
        """Only a key that `make` gave out finds a shelf."""
        return cls(key) if limits.KEEP_MB and isinstance(key, str) and os.path.isdir(cls(key).folder) else None

    @property
    def folder(self) -> Path:
        return limits.KEEP_FOLDER / hashlib.sha256(self.key.encode(errors="replace")).hexdigest()[:32]

    @property
    def on(self) -> bool:
        """Off, it takes no more, and keeps what it has."""
        return os.path.isdir(self.folder) and not os.path.exists(self.folder / _PAUSED)

    def switch(self, on: bool) -> None:
        try:
            if on:
                (self.folder / _PAUSED).unlink(missing_ok=True)
            else:
                (self.folder / _PAUSED).touch()
        except OSError as error:
            raise _refusal(error, self.folder) from error

    def entries(self) -> list[Entry]:
        """The latest first."""
        found = []
        for path in self.folder.glob("*.nsbm"):
            with suppress(FileNotFoundError):  # deleted from another tab
                status = path.stat()
                found.append(Entry(path.name, *_description(path), status.st_mtime, status.st_size))
        return sorted(found, key=lambda entry: -entry.saved)

    def put(self, name: str, content: bytes, title: str, about: str) -> None:
        """Add a saved analysis, or replace the one of this name. Nothing is ever deleted to make room."""
        file = io.BytesIO(content)
        with zipfile.ZipFile(file, "a") as archive:  # in the one file, so that the list cannot disagree with it
            archive.comment = json.dumps([title[:200], about]).encode()
        content, path = file.getvalue(), self.folder / name
        try:
            with _WRITING:
                _sweep()
                _check_room(path, len(content))
                disk.write_whole(path, content)
        except OSError as error:
            raise _refusal(error, path) from error

    def path(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError("That analysis is no longer here. It was deleted, perhaps from another tab.")
        return self.folder / name

    def delete(self, name: str) -> None:
        try:
            (self.folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise _refusal(error, self.folder / name) from error

    def destroy(self) -> None:
        try:
            with _WRITING, suppress(FileNotFoundError):
                shutil.rmtree(self.folder)
        except OSError as error:
            raise _refusal(error, self.folder) from error


def new_name() -> str:
    return f"{time.strftime('%Y-%m-%d-%H%M%S')}-{secrets.token_hex(3)}.nsbm"


def _description(path: Path) -> tuple[str, str]:
    try:
        with zipfile.ZipFile(path) as archive:
            title, about = json.loads(archive.comment or json.dumps([path.stem, "copied here"]))
    except (OSError, zipfile.BadZipFile, ValueError, TypeError):
        return path.stem, "damaged"
    return str(title), str(about)


def _sweep() -> None:
    for draft in limits.KEEP_FOLDER.glob(f"*/*{disk.DRAFT}"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()


def _check_room(path: Path, size: int) -> None:
    own = everyone = size
    for other in limits.KEEP_FOLDER.glob("*/*.nsbm"):
        with suppress(FileNotFoundError):
            taken = other.stat().st_size if other != path else 0
            own, everyone = own + (taken if other.parent == path.parent else 0), everyone + taken
    if own > limits.KEEP_MB * 10**6:
        raise InputError(
            f"With its {size / 1e6:,.1f} MB, your kept work would pass its limit of {limits.KEEP_MB:,} MB. "
            "Delete older analyses on the Home page."
        )
    if everyone > limits.KEEP_TOTAL_MB * 10**6:
        raise InputError("This server has no room left for kept work. Delete some on the Home page, or tell its host.")


def _refusal(error: OSError, path: Path) -> InputError:
    remedy = "Whoever runs the app can name another in NSBM_KEEP_FOLDER."
    return InputError(f"The folder for kept work cannot be changed: {disk.why_not(error, path, remedy)}")
