"""What `prepare` tells the analysis beside the values: which cells it filled, and which samples share a subject.

Both travel in the DataFrame's `attrs`, each as one string, which pandas copies at no cost and any file format can hold.
They go by name, so they still apply after rows or columns are picked or reordered.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Ints

FILLED, SUBJECTS = "filled_cells", "subjects"


def mark_filled(frame: pd.DataFrame, filled: Bools) -> None:
    cells = base64.b64encode(zlib.compress(np.packbits(filled).tobytes())).decode()
    frame.attrs[FILLED] = json.dumps([_names(frame.index), _names(frame.columns), cells])


def filled_cells(values: Any) -> Bools | None:
    """None if no cell is marked."""
    if not isinstance(values, pd.DataFrame) or FILLED not in values.attrs:
        return None
    samples, variables, cells = json.loads(values.attrs[FILLED])
    size = len(samples) * len(variables)
    bits = np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(cells), size // 8 + 1), np.uint8)
    marked = np.unpackbits(bits)[:size].reshape(len(samples), len(variables)).astype(bool)
    padded = np.pad(marked, ((0, 1), (0, 1)))  # a name that was not there has the place −1
    filled = padded[np.ix_(_places(samples, values.index), _places(variables, values.columns))]
    return filled if filled.any() else None


def mark_subjects(frame: pd.DataFrame, subjects: np.ndarray) -> None:
    frame.attrs[SUBJECTS] = json.dumps([_names(frame.index), _names(subjects)])


def subjects(values: Any) -> np.ndarray | None:
    """The name of each sample's subject. None unless all are known."""
    if not isinstance(values, pd.DataFrame) or SUBJECTS not in values.attrs:
        return None
    samples, names = json.loads(values.attrs[SUBJECTS])
    places = _places(samples, values.index)
    return np.array(names, dtype=object)[places] if (places >= 0).all() else None


def _names(names: Any) -> list[str]:
    return [str(name) for name in names]


def _places(marked: list[str], present: pd.Index) -> Ints:
    names = _names(present)
    if names == marked:
        return np.arange(len(names))
    places = {name: at for at, name in enumerate(marked)} if len(set(marked)) == len(marked) else {}
    return np.array([places.get(name, -1) for name in names], dtype=np.int64)
