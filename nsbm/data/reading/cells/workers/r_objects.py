"""Finds the data frames and matrices in an .rds or .RData file, however deep they lie. No R code is run."""

from collections.abc import Iterator
from typing import Any

from wire import serve

_DEEPEST = 8
_LATIN1 = 1 << 2  # a flag of R's strings
_SECONDS_A_DAY = 86_400


def _kind(node: Any) -> str:
    return "NIL" if node is None else node.info.type.name


def _resolved(node: Any) -> Any:
    return node.referenced_object if _kind(node) == "REF" else node


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return node.value.decode("cp1252" if node.info.gp & _LATIN1 else "utf-8")
    except UnicodeError:
        return node.value.decode("latin-1")


def _pairs(node: Any) -> dict[str, Any]:
    """Of a pair list: attributes, slots, or the objects of a workspace."""
    found = {}
    while _kind(node) == "LIST":
        if _kind(tag := _resolved(node.tag)) == "SYM":
            found[str(_text(tag.value))] = _resolved(node.value[0])
        node = node.value[1]
    return found


def _vector(node: Any) -> Any:
    """Numbers as an array with NaN, text as a list with None; None for anything else."""
    import numpy as np

    if _kind(node) == "STR":
        return [_text(cell) for cell in node.value]
    if _kind(node) in ("REAL", "INT", "LGL"):
        return np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    return None


def _strings(node: Any) -> list[Any]:
    return _vector(node) if _kind(node) == "STR" else []


def _column(node: Any) -> Any:
    import numpy as np

    cells, about = _vector(node), _pairs(node.attributes)
    classes = _strings(about.get("class"))
    if cells is None or isinstance(cells, list):
        return cells
    if "levels" in about:
        levels = _strings(about["levels"])
        return [None if code != code else levels[int(code) - 1] for code in cells]
    if _kind(node) == "LGL":
        return [None if code != code else str(bool(code)).upper() for code in cells]
    if "Date" in classes or "POSIXct" in classes:
        seconds = _SECONDS_A_DAY if "Date" in classes else 1
        times = (np.datetime64(int(x * seconds), "s") if np.isfinite(x) else None for x in cells)
        return [None if time is None else str(time).removesuffix("T00:00:00") for time in times]
    if "integer64" in classes:
        whole = cells.view("i8")
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)  # the smallest stands for NA
    return cells


def _frame(names: list[Any], nodes: list[Any], rows: Any) -> dict[str, Any] | None:
    columns = [(str(name), _column(_resolved(node))) for name, node in zip(names, nodes, strict=False)]
    classes = (_strings(_pairs(_resolved(node).attributes).get("class")) for node in nodes)
    lengths = [len(cells) for _, cells in columns if cells is not None]
    if not lengths:
        return None
    height = max(set(lengths), key=lengths.count)
    usable = [cells is not None and len(cells) == height for _, cells in columns]
    return {
        "columns": [column for column, kept in zip(columns, usable, strict=True) if kept],
        "nested": [name for (name, _), kept in zip(columns, usable, strict=True) if not kept],
        "factors": [str(name) for name, own in zip(names, classes, strict=False) if own == ["factor"]],
        "rows": _strings(rows),
        "row_numbers": _row_numbers(rows, height),
    }


def _row_numbers(node: Any, height: int) -> list[str]:
    """What is left of R's own numbering after rows were sorted or picked. Untouched, it is stored as NA and a count."""
    numbers = _vector(node).tolist() if _kind(node) == "INT" else []
    untouched = (
        not numbers or len(numbers) != height or numbers[0] != numbers[0] or numbers == list(range(1, height + 1))
    )
    return [] if untouched else [f"{number:.0f}" for number in numbers]


def _table(node: Any, about: dict[str, Any]) -> dict[str, Any] | None:
    if _kind(node) == "VEC" and "data.frame" in _strings(about.get("class")) + _strings(about.get(".S3Class")):
        return _frame(_strings(about.get("names")), node.value, about.get("row.names"))
    if _kind(about.get("listData")) == "VEC" and "nrows" in about:  # Bioconductor's DataFrame
        parts = about["listData"]
        return _frame(_strings(_pairs(parts.attributes).get("names")), parts.value, about.get("rownames"))
    shape, names = _vector(about.get("dim", about.get("Dim"))), about.get("dimnames", about.get("Dimnames"))
    if shape is None or len(shape) != 2:
        return None
    rows, columns = (_strings(_resolved(one)) for one in getattr(names, "value", None) or [None, None])
    found: dict[str, Any] = {"shape": [int(size) for size in shape], "rows": rows, "names": columns}
    if "Dim" in about and not about.keys().isdisjoint("xij"):  # the package Matrix
        slots = {slot: _vector(about[slot]) for slot in ("x", "i", "j", "p", "uplo", "diag") if slot in about}
        return found | {"slots": slots}
    if (cells := _vector(node)) is None:
        return None
    if _kind(about.get("taxa_are_rows")) == "LGL":
        found["samples_in"] = "columns" if about["taxa_are_rows"].value[0] else "rows"
    return found | {"cells": cells}


def _members(node: Any, about: dict[str, Any]) -> dict[str, Any]:
    if _kind(node) == "ENV":
        buckets = node.value.hash_table.value if _kind(node.value.hash_table) == "VEC" else []
        return {name: one for bucket in [node.value.frame, *buckets] for name, one in _pairs(bucket).items()}
    if _kind(node) == "VEC":
        names = _strings(about.get("names")) or [""] * len(node.value)
        return {name or str(at + 1): _resolved(node.value[at]) for at, name in enumerate(names)}
    return _pairs(node) if _kind(node) == "LIST" else about if _kind(node) == "S4" else {}


def _walk(node: Any, path: list[str], seen: set[int]) -> Iterator[dict[str, Any]]:
    if id(node) in seen or len(path) > _DEEPEST or node is None:
        return
    seen.add(id(node))
    about = _pairs(node.attributes)
    if (table := _table(node, about)) is not None:
        yield table | {"path": path}
    else:
        if _kind(node) == "S4" and (names := _strings(about.get("NAMES"))):
            yield {"path": path, "only_names": names}
        for name, member in _members(node, about).items():
            yield from _walk(member, [*path, name], seen)


def read(data: bytes, wanted: dict[str, Any]) -> dict[str, Any]:
    from rdata.parser import parse_data

    return {"tables": list(_walk(parse_data(data).object, [], set()))}


if __name__ == "__main__":
    serve(read)
