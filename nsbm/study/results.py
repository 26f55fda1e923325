"""A study's rows, in memory or in a CSV file that a killed study can go on from."""

import csv
import gzip
import io
import os
import threading
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from nsbm.core import disk
from nsbm.core.errors import InputError
from nsbm.study.design import PROCEDURES, Study

COLUMNS: dict[str, type] = {
    "setting": str,
    "procedure": str,
    "replicate": int,
    "fdp": float,
    "tdp": float,
    "seconds": float,
    "true_found": int,
    "false_found": int,
    "alpha": float,
    "value": float,
    "seed": int,
    "edges": str,
    "error": str,
    "study": str,
}
_HEADER = (",".join(COLUMNS) + "\n").encode()
_ELSEWHERE = "Write to another file, or delete this one to start again."

Row = dict[str, Any]


class Results:
    """The finished rows. Another thread may read them while a study adds to them."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str, int], Row] = {}
        self._order: dict[str, int] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: tuple[str, str, int]) -> bool:
        return key in self._rows

    def __len__(self) -> int:
        return len(self._rows)

    def open(self, study: Study) -> None:
        if other := {row["study"] for row in self._rows.values()} - {study.identity}:
            raise InputError(
                f"{self} holds a study with other settings, another seed or another version of nsbm "
                f"({min(other)}, not {study.identity}). {_ELSEWHERE}"
            )
        self._order = {setting.name: place for place, setting in enumerate(study.settings)}

    def add(self, rows: Iterable[Row]) -> None:
        with self._lock:  # readers keep the dict that they have, so it is replaced and never changed
            self._rows = self._rows | {(row["setting"], row["procedure"], row["replicate"]): row for row in rows}

    def close(self) -> None:
        """Called when a run ends, however it ends."""

    def _sorted(self) -> list[Row]:
        rows = self._rows
        settings = self._order or {name: place for place, name in enumerate(dict.fromkeys(key[0] for key in rows))}
        procedures = {name: place for place, name in enumerate(PROCEDURES)}
        keys = sorted(rows, key=lambda key: (settings.get(key[0], -1), key[2], procedures.get(key[1], -1)))
        return [rows[key] for key in keys]

    def frame(self) -> pd.DataFrame:
        """One row a setting, replicate and procedure, in that order. Text that is absent is empty."""
        frame = pd.DataFrame(self._sorted(), columns=list(COLUMNS))
        for name, kind in COLUMNS.items():
            column = frame[name].astype(object).fillna("") if kind is str else frame[name]
            frame[name] = column.astype("Int64" if name.endswith("_found") else kind)
        return frame

    def __str__(self) -> str:
        return "This table"


class ResultsFile(Results):
    """Rows are appended as they finish, and sorted when the run ends.

    A name ending in .gz is compressed then; until that moment the rows are in a plain file with .part added.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__()
        self._path = Path(path).expanduser()
        self._packed = self._path.suffix == ".gz"
        self._journal = Path(f"{self._path}.part") if self._packed else self._path
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self} is not an ordinary file. Give a file name such as results.csv.")
        try:
            if self._journal.exists():
                super().add(self._parse(self._journal.read_bytes()))
            elif self._path.exists():
                super().add(self._parse(gzip.decompress(self._path.read_bytes())))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self} cannot be read: {disk.why_not(error, self._path, _ELSEWHERE)}") from None

    def _parse(self, content: bytes) -> list[Row]:
        if _HEADER.startswith(content):  # killed while writing the header
            return []
        content = content.replace(b"\r\n", b"\n")
        if not content.startswith(_HEADER):
            raise InputError(f"{self} exists and does not hold the results of a study. {_ELSEWHERE}")
        whole_lines = content[len(_HEADER) : content.rfind(b"\n") + 1]  # a kill may have cut the last one
        reader = csv.reader(io.StringIO(whole_lines.decode(errors="replace")))
        try:
            return [_typed(cells) for cells in reader if cells]
        except (ValueError, csv.Error):
            line = reader.line_num + 1
            raise InputError(f"Line {line} of {self} is damaged. Delete that line, and it is run again.") from None

    def open(self, study: Study) -> None:
        super().open(study)
        self._replace(self._journal, _HEADER + _encode(self._sorted()))

    def add(self, rows: Iterable[Row]) -> None:
        rows = list(rows)
        super().add(rows)
        try:
            with self._journal.open("ab") as file:
                file.write(_encode(rows))
        except OSError as error:
            raise _unwritable(self._journal, error) from None

    def close(self) -> None:
        content = _HEADER + _encode(self._sorted())
        self._replace(self._path, gzip.compress(content, mtime=0) if self._packed else content)
        if self._packed:
            self._journal.unlink(missing_ok=True)

    def _replace(self, path: Path, content: bytes) -> None:
        try:
            disk.write_whole(path, content)
        except OSError as error:
            raise _unwritable(path, error) from None

    def __str__(self) -> str:
        return f"“{self._path}”"


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The rows of a results file, also while its study runs or after it was killed."""
    results = ResultsFile(path)
    if not len(results):
        raise InputError(f"{results} holds no results. Run the study first.")
    return results.frame()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"“{path}” cannot be written: {disk.why_not(error, path, 'Choose a folder that exists.')}")


def _typed(cells: list[str]) -> Row:
    row = {name: kind(cell) for (name, kind), cell in zip(COLUMNS.items(), cells, strict=True) if cell}
    if not {"setting", "procedure", "replicate", "seed", "study"} <= row.keys():
        raise ValueError("a cell is empty")
    return row


def _encode(rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    cells = ([row.get(name) for name in COLUMNS] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([None if x != x else x for x in line] for line in cells)
    return text.getvalue().encode()
