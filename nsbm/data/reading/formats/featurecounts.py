"""The counts of Subread's featureCounts."""

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import body_under, has_header, places, without_folders
from nsbm.data.reading.layout.plan import DESCRIBES, Plan
from nsbm.data.reading.layout.quantities import renamed

_PLACE = ("chr", "start", "end", "strand", "length")


def _is_header(names: list[str]) -> bool:
    return {name.replace(" ", "") for name in names} >= {"geneid", *_PLACE}


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    short = renamed(body, without_folders(dict(enumerate(body.names)), "bam|sam|cram"))
    if short.names != body.names:
        request.note("The samples are named after their alignment files, without folders.")
    return Plan(short, "columns", columns=dict.fromkeys(places(body, *_PLACE), DESCRIBES))


FORMAT = TableFormat("featurecounts", "featureCounts", has_header(_is_header), read, "counts")
