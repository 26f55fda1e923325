"""DIA-NN: its matrices of protein groups, genes or precursors, and its long report."""

import numpy as np

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    has_header,
    long_table,
    matching,
    numeric,
    places,
    proteins_in_rows,
    without_folders,
    without_rows,
)
from nsbm.data.reading.layout.plan import Body, Plan

_TITLE = "DIA-NN"
_OWN = (
    "protein (group|ids|names)|genes|first protein description|n (proteotypic )?sequences|proteotypic"
    "|(stripped|modified) sequence|precursor (charge|id)|all mapped .*"
)
_RUNS = r"raw|d|wiff2?|mzml|dia"
_MOST_Q = 0.01


def _is_header(names: list[str]) -> bool:
    matrix = names[0] == "protein group" and "genes" in names[:6] or names[:2] == ["genes", "n sequences"]
    by_gene = (
        names[0] == "genes" and sum(name.endswith((" raw", " d", " mz ml", " wiff", " dia")) for name in names) > 2
    )
    return matrix or by_gene or {"run", "protein group", "precursor charge"} <= set(names)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    if places(body, "run"):
        return _report(body, request)
    own = matching(body, _OWN)
    samples = without_folders(numeric(body, (at for at in range(grid.width) if at not in own)), _RUNS)
    return proteins_in_rows(body, samples, places(body, "precursor id", "genes", "protein group"), own, _TITLE)


def _report(body: Body, request: Request) -> Plan:
    """One row a precursor, each repeating its protein's quantity. DIA-NN filters its own matrices likewise."""
    q_values = body.data.numbers[:, places(body, "q value", "global pg q value")]
    body = without_rows(body, np.any(q_values > _MOST_Q, axis=1), f"over a q-value of {_MOST_Q}", request)
    values = places(
        body, "pg max lfq", "pg normalised", "pg quantity", "pg top n", "genes max lfq", "precursor normalised"
    )
    return long_table(
        body, places(body, "run"), places(body, "protein group"), values, places(body, "genes"), request, True
    )


FORMAT = TableFormat("diann", _TITLE, has_header(_is_header), read, "intensity")
