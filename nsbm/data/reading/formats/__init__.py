"""One module a format, each with one record called FORMAT. A new module in this folder is found by itself."""

import pkgutil
from importlib import import_module

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.validation import check_choice
from nsbm.data.reading.cells.files import File, open_file
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import Source
from nsbm.data.reading.formats.kit.foreign import refuse_foreign
from nsbm.data.reading.formats.kit.record import FileFormat, TableFormat
from nsbm.data.reading.layout.general import lay_out
from nsbm.data.reading.layout.plan import Cells, Plan

_MODULES = [import_module(f"{__name__}.{one.name}") for one in pkgutil.iter_modules(__path__) if not one.ispkg]
RECORDS: dict[str, FileFormat | TableFormat] = {module.FORMAT.key: module.FORMAT for module in _MODULES}
FORMATS = {key: RECORDS[key].title for key in sorted(RECORDS, key=lambda key: (key != "text", key))}


def plan_of(source: Source, request: Request) -> Plan:
    """The file's body, with all that its format says of it."""
    if request.format is not None:
        check_choice("format", request.format, FORMATS)
    request.needs_values = True
    file = open_file(source, request)
    outer, wanted = _file_format(file), RECORDS.get(request.format or "")
    if isinstance(wanted, FileFormat) and wanted is not outer:
        raise _other_format(outer)
    found = outer.read(file, request)
    record: FileFormat | TableFormat = wanted or outer
    if isinstance(found, Cells):
        request.shown = found.grid
        if wanted is None:
            tables = sorted(
                (one for one in RECORDS.values() if isinstance(one, TableFormat)), key=lambda one: one.loose
            )
            record = next((one for one in tables if one.recognise(found.grid)), outer)
        plan = record.read(found.grid, request) if isinstance(record, TableFormat) else lay_out(found, request)
        plan.kind = plan.kind or found.kind
        plan.sides.for_labels |= found.sides.for_labels
        plan.sides.for_annotations |= found.sides.for_annotations
    elif record is outer:
        plan = found
    else:
        raise _other_format(outer)
    plan.kind = plan.kind or record.kind
    request.used["format"] = record.key
    request.notes.insert(0, Note(f"Format: {record.title}.", "format"))
    return plan


def read_cells(source: Source, request: Request) -> Grid:
    """Of a file that is needed as it stands: labels, annotation, a matrix, a list of links."""
    file = open_file(source, request)
    record = _file_format(file)
    found = record.read(file, request)
    if not isinstance(found, Cells):
        raise InputError(f"This file is of the format {record.title}, where text or a spreadsheet is needed.")
    return found.grid


def _file_format(file: File) -> FileFormat:
    files = {key: one for key, one in RECORDS.items() if isinstance(one, FileFormat)}
    found = next((one for one in files.values() if one.recognise(file)), None)
    if found is None:
        refuse_foreign(file)
    return found or files["text"]


def _other_format(actual: FileFormat) -> InputError:
    return InputError(f"This file is of the format {actual.title}. Choose that, or let the format be detected.")
