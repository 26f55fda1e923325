"""Delimited text: any file that no other format claims."""

from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.finishing import text_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Cells


def read(file: File, request: Request) -> Cells:
    return Cells(text_cells(file.data, request))


FORMAT = FileFormat("text", "Text table (CSV, TSV)", lambda _: False, read)
