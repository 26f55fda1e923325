"""Which annotation names the variables."""

import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from nsbm.core.words import as_text, count
from nsbm.data import vocabulary
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.hierarchy import TAXON_NAME
from nsbm.data.table import AUTO_NAMES, Table, distinct_names, is_numeric

_KNOWN_BY = [
    re.compile(pattern)
    for pattern in (
        r"(.+ )?(gene ?symbols?|symbols?|sym|hgnc|(external )?gene (short )?names?|genes?|feature name)",
        r"(.+ )?(metabolite|compound|chemical|biochemical|lipid|analyte|molecule)( (name|identification))?",
        r"taxon name|label|assay|target( name)?|marker|name|common name",
        r"(.+ )?protein names?|entry name|description|short name",
    )
]
_LONGEST = 40  # characters of a typical name
_NO_NAME = re.compile(r"(?i)unknown|unidentified|unnamed|none|na|null|-+|w/o ms2.*|no ms2.*|\?")


def rename(table: Table, request: Request) -> Table:
    offered = [str(name) for name, column in table.annotations.items() if column.nunique() > 1]
    if not offered and request.names in (None, "", AUTO_NAMES):
        return table
    best = _best(table, offered, request.used.get("id_column", ""))
    if request.names is None and best:
        request.note(f"“{best}” could name the variables: choose it, or “{AUTO_NAMES}”, as the names.")
    if request.names == AUTO_NAMES and AUTO_NAMES not in offered:
        request.names = best
    if not (chosen := request.choose("names", ["", *offered], "")):
        return table
    ids = list(table.values.columns)
    given = _usable(table.annotations[chosen])
    times = Counter(given)
    names = distinct_names(
        [
            id if not name else name if times[name] == 1 else f"{name} ({_brief(id)})"
            for name, id in zip(given, ids, strict=True)
        ]
    )
    lacking = f" It has none for {count(times[''], 'variable')}, which keep their ids." if times[""] else ""
    request.note(f"“{chosen}” names the variables.{lacking}")
    heading = request.used.get("id_column") if request.used.get("samples_in") == "columns" else ""
    annotations = table.annotations.copy()
    annotations.insert(
        0,
        distinct_names(
            [
                *annotations,
                "identifier" if not heading or heading == "id" or re.fullmatch(r"column \d+", heading) else heading,
            ]
        )[-1],
        pd.Series(ids, ids, dtype=object),
    )
    renamed = dict(zip(ids, names, strict=True))
    return replace(
        table, values=table.values.set_axis(names, axis=1), annotations=annotations.rename(renamed), ids=tuple(ids)
    )


def _brief(id: str) -> str:
    return id if len(id) <= 20 else f"{id[:6]}…"


def _usable(column: pd.Series) -> list[str]:
    """The first of several, and "" for none."""
    texts = [
        "" if pd.isna(cell) else re.split(r"(?<=\w);(?=\s?[A-Za-z]\w*(;|$))| ?/// ?", as_text(cell))[0]
        for cell in column
    ]
    return ["" if _NO_NAME.fullmatch(text) else text for text in texts]


def _best(table: Table, offered: list[str], heading: str) -> str:
    """The annotation that a biologist would know, where the variables go by codes."""
    ids = list(table.values.columns[:: table.values.shape[1] // 300 + 1])
    coded = sum(bool(re.search(r"\d{3}|^\d+$|__|.{41}|^[ACGT]{30}", id)) for id in ids) > len(ids) / 2
    if not coded and (vocabulary.variety(ids) > 0.2 or vocabulary.matches(_KNOWN_BY[0], heading)):
        return ""
    for pattern in _KNOWN_BY:
        for name in (name for name in offered if vocabulary.matches(pattern, name)):
            column = table.annotations[name]
            known = pd.Series([text for text in _usable(column[:: len(column) // 2000 + 1]) if text], dtype=object)
            varied = known.nunique() > (1 if name == TAXON_NAME else 0.3 * len(known))
            if varied and not is_numeric(column.dtype) and known.map(len).median() <= _LONGEST:
                return "" if column.tolist() == list(column.index) else name
    return ""
