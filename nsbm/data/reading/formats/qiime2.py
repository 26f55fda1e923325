"""QIIME 2's artifacts: a zip archive with the result in its folder `data`."""

import re

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.finishing import text_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats import biom
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Cells, Plan

_ABOUT = re.compile(r"[0-9a-f-]{36}/metadata\.yaml")


def read(file: File, request: Request) -> Plan | Cells:
    archive = file.archive
    about = next(filter(_ABOUT.fullmatch, archive.names))
    data = [name for name in archive.names if name.startswith(about.replace("metadata.yaml", "data/"))]
    if tables := {name.partition("/data/")[2]: name for name in data if name.endswith(".biom")}:
        return biom.read(File(archive.read(tables[request.choose_data_set(tables, "Table")])), request)
    if levels := {found[1]: name for name in sorted(data) if (found := re.search(r"/(level-\d+)\.csv$", name))}:
        level = request.choose_part(levels, "level-6" if "level-6" in levels else list(levels)[-1], "Table")
        request.note(f"Read “{level}” of the bar plot's tables.")
        return Cells(text_cells(archive.read(levels[level]), request))
    if len(data) == 1 and data[0].endswith("taxonomy.tsv"):
        if request.needs_values:
            raise InputError("This is a QIIME 2 taxonomy. Give the feature table, and add this file as its annotation.")
        return Cells(text_cells(archive.read(data[0]), request))
    kind = re.search(rb"type: *(\S{1,60})", archive.read(about))
    raise InputError(
        f"This QIIME 2 file is of the type “{kind[1].decode(errors='replace') if kind else 'unknown'}”, and holds no "
        "table of counts. Give the FeatureTable, usually table.qza."
    )


FORMAT = FileFormat("qza", "QIIME 2 artifact (.qza)", lambda file: any(map(_ABOUT.fullmatch, file.archive.names)), read)
