"""Parquet."""

import io

import pandas as pd

from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.limits import check_cells, check_unpacked
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Cells


def read(file: File, request: Request) -> Cells:
    import pyarrow.parquet as pq

    with reading_as("Parquet"):
        parquet = pq.ParquetFile(io.BytesIO(file.data))
        about = parquet.metadata
        check_cells(about.num_rows, about.num_columns)
        check_unpacked(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        frame = parquet.read().to_pandas()
        index = frame.index
        names_rows = index.nlevels == 1 and index.name is not None and index.is_unique
        if names_rows or not isinstance(index, pd.RangeIndex):
            frame = frame.reset_index(names=[name or "" for name in index.names], allow_duplicates=True)
        return Cells(frame_grid(frame, request), typed=True, id_column=0 if names_rows else None)


FORMAT = FileFormat("parquet", "Parquet", lambda file: file.data.startswith(b"PAR1\x15"), read)
