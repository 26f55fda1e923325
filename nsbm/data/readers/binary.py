"""Parquet, FCS and AnnData: formats whose columns have names and types, each read by its own library."""

import io
import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
import pandas as pd

from nsbm.data.readers.assembly import Plan
from nsbm.data.readers.grid import Grid, clean
from nsbm.data.readers.header import Body
from nsbm.data.readers.isolation import run_worker
from nsbm.data.readers.numerals import parse_numbers
from nsbm.data.readers.request import Request
from nsbm.data.readers.roles import IGNORED, LABEL, Role
from nsbm.data.readers.sources import check_cells, check_unpacked, reading_as
from nsbm.data.table import is_numeric
from nsbm.data.vocabulary import words
from nsbm.errors import InputError

_FCS_VALUES = ["Compensated", "As stored"]
_NOT_MARKERS = ("time", "event length", "cell length", "center", "offset", "width", "residual", "file number")


def _body(frame: pd.DataFrame, request: Request) -> Body:
    if frame.empty:
        raise InputError("The file holds no values. Export the table again.")
    height, width = frame.shape
    numeric = np.array([is_numeric(dtype) for dtype in frame.dtypes])
    numbers = np.full(frame.shape, np.nan)
    numbers[:, numeric] = frame.iloc[:, numeric].to_numpy(float, na_value=np.nan)
    wordy = np.flatnonzero(~numeric)
    places = (wordy[:, None] + width * np.arange(height)).ravel()
    columns = (frame.iloc[:, at] for at in wordy)
    texts = ("" if gap else str(cell) for column in columns for cell, gap in zip(column, column.isna(), strict=True))
    grid = parse_numbers(Grid.from_numbers(numbers, places, texts), request)
    return Body(grid, [clean(str(name)).strip() for name in frame.columns])


def read_parquet(data: bytes, request: Request) -> Plan:
    import pyarrow.parquet as pq

    with reading_as("Parquet"):
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_cells(about.num_rows, about.num_columns)
        check_unpacked(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        frame = file.read().to_pandas()
        if not isinstance(frame.index, pd.RangeIndex):
            frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
        return Plan(_body(frame, request))


def read_fcs(data: bytes, request: Request) -> Plan:
    from flowio import FlowData

    with reading_as("FCS"), warnings.catch_warnings(action="ignore"):
        about = FlowData(io.BytesIO(data), only_text=True, nextdata_offset=0)
        check_cells(about.event_count, about.channel_count)
        flow = FlowData(io.BytesIO(data), ignore_offset_error=True, nextdata_offset=0)
        events = np.asarray(flow.events, dtype=float).reshape(flow.event_count, len(flow.pnn_labels))
        several = int(flow.text.get("nextdata", 0)) != 0
    channels = [channel.strip() for channel in flow.pnn_labels]
    names = [marker.strip() or channel for marker, channel in zip(flow.pns_labels, channels, strict=True)]
    if names != channels:
        request.note("Channels that have a marker are named after it.")
    events = _compensate(events, channels, flow.text, request)
    if several:
        request.warn("The file holds several data sets, and only the first was read. Export the others one to a file.")
    timing = Role(IGNORED, "a record of the acquisition")
    columns = {at: timing for at, channel in enumerate(channels) if words(channel) in _NOT_MARKERS}
    return Plan(
        _body(pd.DataFrame(events, columns=names), request), "rows", columns=columns, complete=True, kind="cytometry"
    )


def _compensate(events: np.ndarray, channels: list[str], keywords: dict[str, str], request: Request) -> np.ndarray:
    """A dye's light spills into its neighbours' detectors and links them. The file's own matrix undoes that."""
    listed = next((keywords[key] for key in ("spillover", "spill") if keywords.get(key, "").strip()), None)
    if listed is None:
        request.note("The values are as stored: the file has no spillover matrix to compensate by. Nothing is gated.")
        return events
    size, *fields = (field.strip() for field in listed.split(","))
    try:
        places = [channels.index(name) if name in channels else int(name) - 1 for name in fields[: int(size)]]
        spillover = np.array(fields[int(size) :], dtype=float).reshape(len(places), len(places))
        compensated = np.linalg.solve(spillover.T, events[:, places].T).T
    except (ValueError, IndexError):  # a singular matrix raises a ValueError too
        request.warn(
            "The file's spillover matrix cannot be used, so the values are not compensated. Export them compensated."
        )
        return events
    if request.choose_sheet(_FCS_VALUES, _FCS_VALUES[0]) != _FCS_VALUES[0]:
        request.note("The values are as stored: neither compensated nor gated.")
        return events
    request.note(f"Compensated {len(places)} channels by the file's own spillover matrix. Nothing is gated.")
    events[:, places] = compensated
    return events


def read_h5ad(data: bytes, request: Request) -> Plan:
    if find_spec("anndata") is None:
        raise InputError(
            "Reading .h5ad needs the optional package anndata. Install it with “pip install anndata”, or save the "
            "table as CSV."
        )
    answer, matrix = run_worker("h5ad_worker.py", "AnnData (.h5ad)", data, request.sheet)
    layer = request.choose_sheet(answer["sheets"], answer["sheets"][0])
    request.note(f"The values are those of “{layer}”, and the labels those of “obs”.")
    parts = [{"cell": answer["samples"]}, answer["labels"], pd.DataFrame(matrix, columns=answer["variables"])]
    body = _body(pd.concat(map(pd.DataFrame, parts), axis=1), request)
    roles = dict.fromkeys(range(1, 1 + len(answer["labels"])), Role(LABEL))
    return Plan(body, "rows", 0, columns=roles, complete=True)


READERS: dict[str, Callable[[bytes, Request], Plan]] = {"parquet": read_parquet, "fcs": read_fcs, "h5ad": read_h5ad}
