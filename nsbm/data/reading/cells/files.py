"""A file as the formats see it: its bytes, the members of an archive, the tree of an HDF5 file."""

import io
import re
import tarfile
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from nsbm.core.errors import InputError
from nsbm.data.reading.cells import limits, sources
from nsbm.data.reading.cells.hdf5 import Hdf5
from nsbm.data.reading.cells.request import Request

_WHAT = "a workbook or an archive"
_CLUTTER = ("__MACOSX", "._", ".DS_Store")
_PAPERWORK = re.compile(r"(?i)(^|/)(read_?me|licen[sc]e|\w*checksum\w*|md5\w*)(\.\w+)?$")


class Archive:
    """A zip or tar archive, read in memory. Any other file is an archive of nothing."""

    def __init__(self, data: bytes) -> None:
        self._unpacked = 0
        self._archive: zipfile.ZipFile | tarfile.TarFile | None = None
        self._sizes: dict[str, int] = {}
        with sources.reading_as(_WHAT):
            if data.startswith(b"PK\x03\x04"):
                self._archive = zipfile.ZipFile(io.BytesIO(data))
                self._sizes = {one.filename: one.file_size for one in self._archive.infolist() if not one.is_dir()}
            elif data[257:262] == b"ustar":
                self._archive = tarfile.TarFile(fileobj=io.BytesIO(data))
                self._sizes = {one.name: one.size for one in self._archive if one.isreg()}
        limits.check_unpacked(sum(self._sizes.values()))
        self.exists = self._archive is not None
        self.names = [
            name for name in self._sizes if not any(part.startswith(_CLUTTER) for part in PurePosixPath(name).parts)
        ]

    def read(self, name: str) -> bytes:
        """A member, itself unpacked if it is compressed."""
        assert self._archive is not None
        with sources.reading_as(_WHAT):
            archive = self._archive
            file = archive.open(name) if isinstance(archive, zipfile.ZipFile) else archive.extractfile(name)
            assert file is not None
            data = sources.decompress(file.read(self._sizes[name]), Request())
        self._unpacked += len(data)
        limits.check_unpacked(self._unpacked)
        return data


@dataclass
class File:
    data: bytes

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.data)

    @cached_property
    def hdf5(self) -> Hdf5:
        return Hdf5(self.data)


def open_file(source: sources.Source, request: Request) -> File:
    """Unpacked. An archive of one file, besides a README or checksums, gives that file."""
    file = File(sources.decompress(sources.read_bytes(source), request))
    if len(names := [name for name in file.archive.names if not _PAPERWORK.search(name)]) == 1:
        request.note(f"Unpacked “{names[0]}” from the archive.")
        file = File(file.archive.read(names[0]))
    if not file.data or file.data.isspace():
        raise InputError("The file is empty. Export the table again.")
    return file
