"""The tree of an HDF5 file, and the arrays of its chosen branches."""

from typing import Any

from nsbm.data.reading.cells.isolation import run_worker

_WHAT = "HDF5"


class Hdf5:
    """A file of another kind has no nodes."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.exists = data.startswith(b"\x89HDF\r\n")
        self.attributes: dict[str, dict[str, Any]] = {}  # of each group and array, by path; the root is ""
        self.shapes: dict[str, list[int]] = {}  # of the arrays
        if self.exists:
            answer = run_worker("hdf5", _WHAT, data, branches=[])
            self.attributes, self.shapes = answer["attributes"], answer["shapes"]

    def __contains__(self, path: str) -> bool:
        return path in self.attributes

    def children(self, path: str) -> list[str]:
        return [name for parent, _, name in (one.rpartition("/") for one in self.attributes if one) if parent == path]

    def read(self, *branches: str) -> dict[str, Any]:
        """Every array at or under these paths: numbers as an array, text as a list, records as a dict of either."""
        return run_worker("hdf5", _WHAT, self._data, branches=branches)["arrays"]
