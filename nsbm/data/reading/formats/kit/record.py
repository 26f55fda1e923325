"""The record of a format."""

from collections.abc import Callable
from dataclasses import dataclass

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.plan import Cells, Plan


@dataclass(frozen=True)
class FileFormat:
    """Told by its bytes. Where it gives cells, a table format or the general reader goes on from them.

    A reader offers its choices through `request.choose_part`.
    """

    key: str  # for the keyword `format`
    title: str
    recognise: Callable[[File], bool]
    read: Callable[[File, Request], Plan | Cells]
    kind: str | None = None  # of its values, as `Table.kind`


@dataclass(frozen=True)
class TableFormat:
    """Told by its first lines, in text, a workbook or any other file of cells."""

    key: str
    title: str
    recognise: Callable[[Grid], bool]
    read: Callable[[Grid, Request], Plan]
    kind: str | None = None
    loose: bool = False  # its marks also fit other formats, so it is tried after them


def not_one(title: str, lack: str) -> InputError:
    return InputError(f"This cannot be read as {title}: {lack}. Get the file again, or choose another format.")
