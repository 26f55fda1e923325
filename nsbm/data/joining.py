"""Tables of the same samples, side by side, each as a layer."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.words import count, list_names
from nsbm.data.reading.layout.censoring import or_none
from nsbm.data.reading.layout.side_tables import loosely
from nsbm.data.table import LAYER, Table, distinct_names, label_text, noted


def join_tables(tables: Mapping[str, Table]) -> Table:
    """Put tables of the same samples side by side. `prepare` treats each as a layer with its own transform.

    The samples that all the tables have are kept, in the order of the first. They are matched by name, if need be
    regardless of case and punctuation, and a warning names the others.

    Args:
        tables: Each layer's name, with its table from `read_table`.

    Returns:
        A `Table` whose annotation `layer` tells where each variable came from. A variable that is in several tables
        has its layer added to its name, as has a label on which they disagree.

    Raises:
        InputError: There are fewer than two tables, one has no names for its samples, or no sample is in all.

    Examples:
        >>> rna = nsbm.read_table(b"mouse,Lep,Ins1\\nm1,410,95\\nm2,120,43\\nm3,380,110")
        >>> blood = nsbm.read_table(b"mouse,leptin,insulin\\nm3,3.8,1.1\\nm1,4.1,0.9")
        >>> both = join_tables({"rna": rna, "blood": blood})
        >>> both
        Table(2 samples × 4 variables)
        >>> both.annotations["layer"].tolist()
        ['rna', 'rna', 'blood', 'blood']
    """
    if not isinstance(tables, Mapping) or len(tables) < 2 or not all(isinstance(x, Table) for x in tables.values()):
        raise InputError("Give two or more tables from read_table, each with its name: {'rna': a, 'protein': b}.")
    if not all(isinstance(layer, str) and layer for layer in tables):
        raise InputError("Give each table a name, as text.")
    rows, notes = _matched(tables)
    samples = next(iter(tables.values())).values.index[next(iter(rows.values()))]
    times = Counter(name for table in tables.values() for name in table.values)
    names = distinct_names(
        [f"{name} ({layer})" if times[name] > 1 else name for layer, table in tables.items() for name in table.values]
    )
    if shared := [name for name, found in times.items() if found > 1]:
        notes.append(Note(f"In several tables, and so named with their layer: {list_names(shared)}.", "joined"))
    values = pd.concat([table.values.iloc[rows[layer]].set_axis(samples) for layer, table in tables.items()], axis=1)
    annotations = pd.concat([table.annotations.drop(columns=LAYER, errors="ignore") for table in tables.values()])
    annotations.insert(0, LAYER, [layer for layer, table in tables.items() for _ in table.values])

    joined = Table(
        values.set_axis(names, axis=1),
        _labels(tables, rows, samples, notes),
        name=" + ".join(table.name or layer for layer, table in tables.items()),
        annotations=annotations.set_axis(names),
        ids=tuple(name for table in tables.values() for name in table.ids or table.values),
        layers={layer: table.kind for layer, table in tables.items()},
        censored=_censored(tables, rows),
    )
    return noted(joined, [*(note.within(layer) for layer, table in tables.items() for note in table.notes), *notes])


def layer_names(files: Sequence[str]) -> list[str]:
    """After the files, without their endings."""
    return distinct_names([re.sub(r"(\.\w{1,7}){1,2}$", "", name) or "table" for name in files])


def _matched(tables: Mapping[str, Table]) -> tuple[dict[str, list[int]], list[Note]]:
    """Each table's rows of the common samples, in the order of the first table; and the notes."""
    for layer, table in tables.items():
        numbered = table.options.get("id_column") == "" and table.options.get("samples_in") == "rows"
        if numbered and not table.options.get("pool_by"):
            raise InputError(f"The samples of “{layer}” have no names to match. Give it a column of sample names.")
    names = {layer: [str(name) for name in table.values.index] for layer, table in tables.items()}

    def common(spell: Callable[[str], str]) -> dict[str, list[int]]:
        places = {layer: {spell(name): row for row, name in enumerate(own)} for layer, own in names.items()}
        distinct = all(len(places[layer]) == len(own) for layer, own in names.items())
        keys = [key for key in next(iter(places.values())) if distinct and all(key in one for one in places.values())]
        return {layer: [one[key] for key in keys] for layer, one in places.items()}

    exact, loose = common(str), common(loosely)
    rows = max(exact, loose, key=lambda found: len(next(iter(found.values()))))
    if not (n := len(next(iter(rows.values())))):
        told = "; ".join(f"“{layer}” has {list_names(own, 2)}" for layer, own in names.items())
        raise InputError(f"The tables have no sample in common: {told}. Check their orientations and the names.")
    how = ", regardless of case and punctuation" if rows is loose else ""
    notes = [Note(f"Joined {list_names(tables)} on the {count(n, 'sample')} in all of them, by name{how}.", "joined")]
    for layer, own in names.items():
        if absent := [own[row] for row in sorted(set(range(len(own))) - set(rows[layer]))]:
            lost = (
                f"Left out, as not in every table: {count(len(absent), 'sample')} of “{layer}”, {list_names(absent)}."
            )
            notes.append(Note(lost, "unmatched-names", "warning", "Check that the names are spelled alike."))
    return rows, notes


def _censored(tables: Mapping[str, Table], rows: dict[str, list[int]]) -> np.ndarray | None:
    parts = [np.zeros(one.values.shape, np.int8) if one.censored is None else one.censored for one in tables.values()]
    return or_none(np.hstack([part[rows[layer]] for layer, part in zip(tables, parts, strict=True)]))


def _labels(
    tables: Mapping[str, Table], rows: dict[str, list[int]], samples: pd.Index, notes: list[Note]
) -> pd.DataFrame:
    """A label that several tables agree on is kept once."""
    found: dict[str, pd.Series] = {}
    for layer, table in tables.items():
        for name, column in table.labels.iloc[rows[layer]].set_axis(samples).items():
            if name not in found:
                found[str(name)] = column
            elif (differ := label_text(column) != label_text(found[str(name)])).any():
                found[f"{name} ({layer})"] = column
                told = f"The tables disagree on “{name}” for {list_names(samples[differ], 4)}, so both are kept."
                notes.append(Note(told, "labels-disagree", "warning", "If they should agree, samples may be mixed up."))
    return pd.DataFrame(found, samples)
