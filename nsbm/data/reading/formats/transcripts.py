"""salmon, RSEM and kallisto write a file for each sample. An archive of them is read as one table."""

import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.finishing import text_cells
from nsbm.data.reading.cells.grid import NUMBER
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.matrices import matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.layout.plan import Plan

_TITLE = "salmon, RSEM or kallisto, a file a sample"
_FILES = [  # the better first
    re.compile(rf"(.*?)[._/]?{ending}(\.gz)?")
    for ending in (r"genes\.results", r"quant\.genes\.sf", r"isoforms\.results", r"quant\.sf", r"abundance\.tsv")
]
_ONE_SAMPLE = re.compile(
    rb"Name\tLength\tEffectiveLength\tTPM|\w+_id\t(\S+\t)?length\teff\w*_length\t(expected|est)_count"
)
_QUANTITIES = ("NumReads", "expected_count", "est_counts", "TPM", "tpm", "FPKM")


def _members(file: File) -> dict[str, str]:
    """The files of one kind, each with its sample's name."""
    for pattern in _FILES:
        found = {name: parts[1] for name in sorted(file.archive.names) if (parts := pattern.fullmatch(name))}
        if found:
            short = {name: PurePosixPath(stem).name for name, stem in found.items()}
            return short if len(set(short.values())) == len(short) else found
    return {}


def read(file: File, request: Request) -> Plan:
    members = _members(file)
    if not members:
        raise InputError(
            "This is salmon's, RSEM's or kallisto's output for one sample. Put the files or folders of all samples in "
            "one zip archive and give that, or give the merged table of counts."
        )
    columns, genes, quantity = [], None, ""
    for member in members:
        grid = text_cells(file.archive.read(member), Request(separator="\t", decimal="."))
        names, grid = grid.row(0), grid.rows(slice(1, None))
        if genes is None:
            check_cells(grid.height, len(members))
            offered = [name for name in _QUANTITIES if name in names]
            genes, quantity = grid.column(0), request.choose_part(offered, offered[0]) if offered else ""
        if not quantity or quantity not in names or grid.column(0) != genes:
            raise not_one(_TITLE, f"“{member}” lacks the counts, or lists other genes than the first file does")
        at = names.index(quantity)
        columns.append(np.where(grid.kinds[:, at] == NUMBER, grid.numbers[:, at], np.nan))
    request.note(f"The values are the “{quantity}” of {len(members):,} files, each a sample.")
    if others := [x for x in file.archive.names if x not in members and any(one.fullmatch(x) for one in _FILES)]:
        request.note(f"Not read, being of another kind than “{next(iter(members))}”: {list_names(others, 3)}.")
    samples = pd.DataFrame(index=list(members.values()))
    return matrix_plan(np.array(columns), samples, pd.DataFrame(index=genes), _TITLE, request)


FORMAT = FileFormat("quants", _TITLE, lambda file: bool(_members(file) or _ONE_SAMPLE.match(file.data)), read, "counts")
