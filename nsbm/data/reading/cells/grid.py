"""A rectangle of cells, whatever file they came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from nsbm.core.arrays import Floats, Ints
from nsbm.core.words import as_text
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.vocabulary import words

EMPTY, NUMBER, TEXT, MISSING, CENSORED = range(5)
"""The kinds of cell. MISSING is a spelling such as NA; CENSORED one such as <LOD."""

_BLANKS = " \t\r\n\x00\x1a\xa0\u200b\u202f\u3000\ufeff"
_UNPRINTABLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\ufeff\ufffe\uffff]")
_BATCH = 200_000
_NARROW = 8  # columns
_LINES, _CELLS = 12, 400  # that are searched for a format's header


@dataclass(frozen=True)
class Grid:
    """Text stays in one Arrow array, as ten million Python strings would take most of a gigabyte."""

    cells: pa.Array  # cells[0] is ""
    index: NDArray[np.int32]  # rows × columns, into cells; 0 also for a number that the file stored as a number
    numbers: Floats  # NaN where the cell is no number
    kinds: NDArray[np.int8]
    lines: Ints  # of each row in the file, from 1
    widths: Ints  # how many fields each row had as written
    places: Ints  # of each column in the file, from 1

    @classmethod
    def build(cls, cells: pa.Array, index: np.ndarray, numbers: Floats | None = None) -> Self:
        """From `trimmed` cells. Every cell with text has the kind TEXT until `parse_numbers` has seen it."""
        filled = pc.not_equal(cells, "").to_numpy(False)
        kinds = filled[index] * np.int8(TEXT)
        if numbers is None:
            numbers = np.broadcast_to(np.nan, index.shape)
        else:
            kinds[~np.isnan(numbers)] = NUMBER
        height, width = index.shape
        return cls(
            cells, index, numbers, kinds, np.arange(1, height + 1), np.full(height, width), np.arange(1, width + 1)
        )

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, list[str]]]) -> Self:
        """From each row's line number and fields."""
        cells, lines, widths, widest = Fields(), [], [], 0
        batch: list[str] = []
        for line, fields in rows:
            lines.append(line)
            widths.append(len(fields))
            widest = max(widest, len(fields))
            batch += fields
            if len(batch) > _BATCH:
                check_cells(len(lines), widest)
                cells.add(text_array(batch))
                batch = []
        cells.add(text_array(batch))
        return cls.from_fields(cells.whole(), np.array(lines, dtype=np.int64), np.array(widths, dtype=np.int64))

    @classmethod
    def from_fields(cls, cells: pa.Array, lines: Ints, widths: Ints) -> Self:
        """From "" and then every field, row by row."""
        widest = int(widths.max(initial=0))
        check_cells(len(lines), widest)
        index = np.zeros((len(lines), widest), np.int32)
        index[np.arange(widest) < widths[:, None]] = np.arange(1, len(cells), dtype=np.int32)
        return replace(cls.build(cells, index), lines=lines, widths=widths)

    @classmethod
    def from_numbers(cls, numbers: Floats, places: Sequence[int] | Ints, texts: Iterable[str]) -> Self:
        """From stored numbers, and the texts that stand at some places of the flattened matrix."""
        index = np.zeros(numbers.shape, np.int32)
        index.flat[np.asarray(places, dtype=np.int64)] = np.arange(1, len(places) + 1)
        return cls.build(text_array(list(chain([""], texts))), index, numbers)

    @property
    def height(self) -> int:
        return self.index.shape[0]

    @property
    def width(self) -> int:
        return self.index.shape[1]

    def rows(self, chosen: Any) -> Self:
        chosen = _as_slice(chosen)
        return self._map(lambda matrix: matrix[chosen], lines=self.lines[chosen], widths=self.widths[chosen])

    def columns(self, chosen: Any) -> Self:
        return self._map(lambda matrix: matrix[:, chosen], places=self.places[chosen])

    def transposed(self) -> Self:
        return self._map(np.transpose, lines=self.places, widths=np.full(self.width, self.height), places=self.lines)

    def gather(self, rows: Ints, columns: Ints) -> Self:
        """A new grid of the cells at these rows and columns, empty where the row is negative."""
        grid, absent = self._map(lambda matrix: matrix[rows, columns]), rows < 0
        grid.index[absent], grid.numbers[absent], grid.kinds[absent] = 0, np.nan, EMPTY
        lines = np.where(absent, self.lines[-1], self.lines[rows]).min(axis=1)
        return replace(grid, lines=lines, widths=np.full(grid.height, grid.width), places=np.arange(1, grid.width + 1))

    def _map(self, function: Any, **changes: Any) -> Self:
        return replace(
            self, **{name: function(getattr(self, name)) for name in ("index", "numbers", "kinds")} | changes
        )

    def count(self, kind: int, axis: int) -> Ints:
        """How many cells of a kind each column (axis 0) or row (axis 1) has."""
        chosen = self.kinds == kind
        if self.width < _NARROW:  # NumPy is slow along a short axis
            columns = [chosen[:, at] for at in range(self.width)]
            return (
                np.array(list(map(np.count_nonzero, columns)))
                if axis == 0
                else sum(columns, np.zeros(self.height, int))
            )
        return chosen.sum(axis=axis, dtype=np.int32).astype(np.int64)

    def filled(self, axis: int) -> Ints:
        return self.kinds.shape[axis] - self.count(EMPTY, axis)

    def texts(self, rows: Any, columns: Any) -> list[str]:
        """The cells of `matrix[rows, columns]`, flattened, as typed."""
        index, numbers = np.ravel(self.index[rows, columns]), np.ravel(self.numbers[rows, columns])
        texts = [clean(text) for text in self.cells.take(index).to_pylist()]
        for at in np.flatnonzero((index == 0) & ~np.isnan(numbers)):
            texts[at] = as_text(float(numbers[at]))
        return texts

    def row(self, row: int) -> list[str]:
        return self.texts(row, slice(None))

    def column(self, column: int) -> list[str]:
        return self.texts(slice(None), column)

    def cell(self, row: int, column: int) -> str:
        return self.texts(row, column)[0]

    def codes(self, column: int) -> Ints:
        """A number for each row: the same for the same cell, counting from 0 in the order of their first rows."""
        index = self.index[:, column].copy()
        if 4 * len(self.cells) < len(index):  # few distinct texts, as from a typed file
            codes = self.cells.dictionary_encode().indices.to_numpy()[index]
        else:
            codes = self.cells.take(index).dictionary_encode().indices.to_numpy()
        if (stored := (index == 0) & (self.kinds[:, column] != EMPTY)).any():
            codes = np.where(stored, -2 - pd.factorize(self.numbers[:, column])[0], codes)
        return pd.factorize(codes)[0]

    @cached_property
    def first_words(self) -> list[list[str]]:
        """The top left corner as `words` spells it. Every format asks, so it is kept."""
        return [list(map(words, self.texts(row, slice(_CELLS)))) for row in range(min(_LINES, self.height))]

    def commented(self) -> NDArray[np.bool_]:
        """The rows that begin like a comment."""
        return pc.match_substring_regex(self.cells.take(self.index[:, 0].copy()), "^(#|//)").to_numpy(False)

    def corner(self, height: int = 30, width: int = 12) -> tuple[tuple[str, ...], ...]:
        """The first lines and columns, one entry a line of the file."""
        width = min(width, self.width)
        found = {int(line): row for row, line in enumerate(self.lines[:height]) if line <= height}
        return tuple(
            tuple(text[:80] for text in self.texts(found[line], slice(width))) if line in found else ("",) * width
            for line in range(1, max(found, default=0) + 1)
        )


class Fields:
    """Gathers "" and then batches of cells. Its buffers grow in place, where joining arrays would hold all twice."""

    def __init__(self) -> None:
        self._text, self._offsets = bytearray(), bytearray(np.zeros(2, np.int64).data)

    def add(self, cells: pa.Array) -> None:
        """The cells are as `trimmed` gives them."""
        if len(cells):
            _, offsets, text = cells.buffers()
            ends = np.frombuffer(offsets, np.int64, len(cells) + 1)[1:]
            self._offsets += (ends + len(self._text)).data
            self._text += memoryview(text)[: ends[-1]]

    def whole(self) -> pa.Array:
        size = len(self._offsets) // np.dtype(np.int64).itemsize - 1
        return pa.LargeStringArray.from_buffers(size, pa.py_buffer(self._offsets), pa.py_buffer(self._text))


def _as_slice(chosen: Any) -> Any:
    """A mask of one unbroken run needs no copy of the cells."""
    if isinstance(chosen, np.ndarray) and chosen.dtype == bool and (size := np.count_nonzero(chosen)):
        first = int(chosen.argmax())
        return slice(first, first + size) if chosen[first : first + size].all() else chosen
    return chosen


def text_array(texts: list[str]) -> pa.Array:
    try:
        return trimmed(pa.array(texts, pa.large_string()))
    except UnicodeError:  # half of a surrogate pair, which JSON can spell
        return text_array([text.encode(errors="replace").decode() for text in texts])


def trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, _BLANKS)


def clean(text: str) -> str:
    """One line, without control characters, and with one spelling for each accented letter."""
    if not text.isprintable():
        text = " ".join(_UNPRINTABLE.sub("", text).split())
    return text if text.isascii() else unicodedata.normalize("NFC", text)
