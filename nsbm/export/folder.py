"""Every file of an analysis, in one folder."""

import os
from collections.abc import Callable
from pathlib import Path

from nsbm.analysis import meaning
from nsbm.analysis.record import Analysis
from nsbm.core import disk
from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.export import graphml, report, saved, tables

_ENRICHMENT = "enrichment.csv"
_FILES: dict[str, Callable[[Analysis], bytes]] = {
    "edges.csv": lambda analysis: tables.csv_bytes(tables.edge_table(analysis)),
    "nodes.csv": lambda analysis: tables.csv_bytes(tables.node_table(analysis)),
    "blocks.csv": lambda analysis: tables.csv_bytes(meaning.block_table(analysis)),
    "network.graphml": graphml.graphml_bytes,
    "report.html": report.report_bytes,
    "analysis.nsbm": saved.saved_bytes,
    _ENRICHMENT: lambda analysis: tables.csv_bytes(meaning.enrichment(analysis).table),
}


def check_free(folder: str | os.PathLike[str], overwrite: bool) -> None:
    """Before any work is done."""
    path = Path(folder).absolute()
    nearest = next(place for place in (path, *path.parents) if os.path.lexists(place))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"“{nearest}” is not a folder that can be written to. Choose another.")
    if not overwrite and (there := [name for name in _FILES if os.path.lexists(path / name)]):
        raise InputError(f"“{folder}” already has {list_names(there)}. Choose another folder, or add --overwrite.")


def write_folder(analysis: Analysis, folder: str | os.PathLike[str], overwrite: bool = False) -> list[str]:
    """Write the tables, the GraphML, the report and the saved analysis. All are made before any is written.

    Args:
        analysis: At its α.
        folder: It is made if need be. Other files in it are left alone.
        overwrite: Replace the files of an earlier run, which are otherwise a reason to refuse.

    Returns:
        The names of the files.

    Examples:
        >>> from nsbm.export import folder
        >>> folder.write_folder(analysis, "results")
        ['edges.csv', 'nodes.csv', 'blocks.csv', 'network.graphml', 'report.html', 'analysis.nsbm']
    """
    has_sets = bool(analysis.gene_sets or meaning.enrichment(analysis).n_sets)
    contents = {name: make(analysis) for name, make in _FILES.items() if has_sets or name != _ENRICHMENT}
    check_free(folder, overwrite)
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        for path in (Path(folder, name) for name in _FILES):  # one that Excel holds must not leave two runs mixed
            if path.is_file():
                path.open("ab").close()
        for name in _FILES:
            path = Path(folder, name)
            if name in contents:
                disk.write_whole(path, contents[name])
            else:
                path.unlink(missing_ok=True)  # it would pass for this analysis's
    except OSError as error:
        raise InputError(
            f"“{path}” cannot be written: {disk.why_not(error, path, 'Choose another folder.')}"
        ) from error
    return list(contents)
