"""For programs that pass on `data.values` in place of the `Prepared`: its other fields, copied into `values.attrs`.

Each is one string, which pandas copies at no cost and any file format can hold. They go by name, so they still apply
after rows or columns are picked or reordered. Where pandas has lost the names, or the attrs, that becomes a doubt.
"""

import base64
import json
import zlib
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Ints
from nsbm.core.notes import Note
from nsbm.data.preparing.record import Prepared
from nsbm.engine.covariance.latent import TERMS, Blur, continuous

DEGREES, DETACHED = "covariate_degrees", "detached-values"
_FILLED, _SUBJECTS, _DOUBTS, _ORDER = "filled_cells", "subjects", "doubts", "first_variable"
_BLUR, _CONTRASTS = "blur", "contrasts"
_LOST = Note(
    "These values came from nsbm.prepare, but no longer tell which cells were filled in, which variables are coarse, "
    "which samples share a subject or what was adjusted for, as after reset_index, rename or to_numpy. Far more links "
    "than α may be false.",
    DETACHED,
    "doubt",
    "Give the Prepared itself, as in nsbm.infer(data). Choose samples and variables with the keywords of prepare.",
)
_RECENT: deque[tuple[tuple[int, int], int]] = deque(
    maxlen=256
)  # of values that need their attrs, to know them again in a bare array


def attach(data: Prepared) -> Prepared:
    """Write the attrs of its values."""
    frame, samples = data.values, _names(data.values.index)
    frame.attrs = {DEGREES: data.covariate_degrees}
    if data.missing_mask is not None:
        cells = base64.b64encode(zlib.compress(np.packbits(data.missing_mask).tobytes())).decode()
        frame.attrs[_FILLED] = json.dumps([samples, _names(frame.columns), cells])
    if data.subjects is not None:
        frame.attrs[_SUBJECTS] = json.dumps([samples, data.subjects])
    if len(frame.attrs) > 1:
        frame.attrs[_ORDER] = json.dumps(
            [str(frame.columns[0]), frame.iloc[:, 0].rank(method="min").astype(int).tolist()]
        )
    if data.blur is not None:
        rows = np.hstack([data.blur.hermite, data.blur.loadings]).astype("<f8")
        frame.attrs[_BLUR] = json.dumps([_names(frame.columns), base64.b64encode(rows.tobytes()).decode()])
    if data.contrasts is not None:
        frame.attrs[_CONTRASTS] = json.dumps(_names(data.contrasts.columns))
    repeated = data.subjects is not None and len(set(data.subjects)) < len(frame)
    if data.missing_mask is not None or repeated or data.covariate_degrees or data.blur:
        _RECENT.append((frame.shape, _checksum(frame)))
    if data.doubts:
        frame.attrs[_DOUBTS] = json.dumps([[one.finding, one.code, one.severity, one.remedy] for one in data.doubts])
    return data


def recover(frame: pd.DataFrame, degrees_given: bool = False) -> Prepared:
    """What the attrs still tell of a DataFrame. `degrees_given`: the caller has taken charge of what they lost."""
    attrs, mask, subjects, blur = frame.attrs, None, None, None
    doubts = tuple(Note(*fields) for fields in json.loads(attrs.get(_DOUBTS, "[]")))
    fits = DEGREES in attrs or degrees_given or not _was_prepared(frame)
    if _FILLED in attrs:
        samples, variables, cells = json.loads(attrs[_FILLED])
        rows, columns = _places(samples, frame.index), _places(variables, frame.columns)
        mask = np.pad(_unpacked(cells, len(samples), len(variables)), ((0, 1), (0, 1)))[np.ix_(rows, columns)]
        fits = _same_samples(frame, rows) and bool((columns >= 0).all())
    if _SUBJECTS in attrs:
        samples, names = json.loads(attrs[_SUBJECTS])
        rows = _places(samples, frame.index)
        subjects = tuple(names[row] for row in rows) if (rows >= 0).all() else None
        fits = fits and _same_samples(frame, rows)
    if _BLUR in attrs:
        variables, numbers = json.loads(attrs[_BLUR])
        table = np.frombuffer(base64.b64decode(numbers), "<f8").reshape(len(variables), -1)
        table = np.vstack([table, np.pad(continuous(1), ((0, 0), (0, table.shape[1] - TERMS)))])
        columns = _places(variables, frame.columns)
        blur, fits = Blur(table[:, :TERMS], table[:, TERMS:]).of(columns), fits and bool((columns >= 0).all())
    fits = fits and not frame.columns.isin(json.loads(attrs.get(_CONTRASTS, "[]"))).any()
    data = Prepared(frame, pd.DataFrame(index=frame.index), doubts=doubts if fits else (*doubts, _LOST), blur=blur)
    mask = mask if mask is not None and mask.any() else None
    return replace(data, missing_mask=mask, subjects=subjects, covariate_degrees=attrs.get(DEGREES, 0))


def dropped_by_preparing(frame: pd.DataFrame) -> list[Note]:
    """Values that are prepared a second time pass for measured in full."""
    return [_LOST] if frame.attrs.keys() & {_FILLED, _BLUR} else []


def _unpacked(cells: str, n: int, p: int) -> Bools:
    bits = np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(cells), n * p // 8 + 1), np.uint8)
    return np.unpackbits(bits)[: n * p].reshape(n, p).astype(bool)


def _same_samples(frame: pd.DataFrame, rows: Ints) -> bool:
    """Rows numbered anew may all find a name, and each the wrong one. The order of one variable betrays that."""
    name, ranks = json.loads(frame.attrs.get(_ORDER, '["", []]'))
    if (rows < 0).any() or not ranks or name not in (columns := _names(frame.columns)):
        return bool((rows >= 0).all())
    return bool(frame.iloc[np.argsort(np.array(ranks)[rows]), columns.index(name)].is_monotonic_increasing)


def _was_prepared(frame: pd.DataFrame) -> bool:
    known = [checksum for shape, checksum in tuple(_RECENT) if shape == frame.shape]
    return bool(known) and all(dtype.kind == "f" for dtype in frame.dtypes) and _checksum(frame) in known


def _checksum(frame: pd.DataFrame) -> int:
    with np.errstate(over="ignore"):
        return zlib.crc32(np.ascontiguousarray(frame.to_numpy(np.float32)).data)


def _names(names: Any) -> list[str]:
    return [str(name) for name in names]


def _places(known: list[str], present: pd.Index) -> Ints:
    """−1 for a name that was not there."""
    names = _names(present)
    if names == known:
        return np.arange(len(names))
    places = {name: at for at, name in enumerate(known)} if len(set(known)) == len(known) else {}
    return np.array([places.get(name, -1) for name in names], dtype=np.int64)
