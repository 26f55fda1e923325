"""Reads the data and the dictionary of an SPSS, Stata or SAS file."""

import io
import numbers
from typing import Any

from wire import serve


def _column(cells: Any) -> Any:
    import numpy as np

    if all(cell is None or isinstance(cell, numbers.Real) for cell in cells):
        return np.array(cells, dtype=float)
    return [None if cell is None or cell != cell else str(cell) for cell in cells]


def read(data: bytes, wanted: dict[str, Any]) -> dict[str, Any]:
    import pyreadstat

    def parse(**keywords: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{wanted['kind']}")
        try:
            return reader(io.BytesIO(data), output_format="dict", **keywords)
        except (pyreadstat.ReadstatError, UnicodeError):  # old files do not name their encoding
            return reader(io.BytesIO(data), output_format="dict", encoding="LATIN1", **keywords)

    _, about = parse(metadataonly=True)
    most = wanted["max_cells"] // max(about.number_columns, 1) + 1
    if (about.number_rows or 0) >= most:
        return {"cells": about.number_rows * about.number_columns}
    declared = parse(metadataonly=True, user_missing=True)[1].missing_ranges if wanted["kind"] == "sav" else {}
    columns, about = parse(row_limit=most)
    return {
        "columns": {name: _column(cells) for name, cells in columns.items()},
        "descriptions": about.column_names_to_labels,
        "value_labels": {name: list(pairs.items()) for name, pairs in about.variable_value_labels.items()},
        "measures": about.variable_measure,
        "declared_missing": list(declared),
    }


if __name__ == "__main__":
    serve(read)
