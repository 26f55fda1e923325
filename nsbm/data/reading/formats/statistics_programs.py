"""SPSS, Stata and SAS: one row a case, with a dictionary of the variables."""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

import pandas as pd

from nsbm.core.words import list_names
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.grid import clean
from nsbm.data.reading.cells.isolation import run_worker
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Cells
from nsbm.data.table import distinct_names

_STARTS = {
    "sav": re.compile(rb"\$FL[23]"),
    "dta": re.compile(rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01[^\x20-\x7e]"),
    "sas7bdat": re.compile(rb"\x00{12}\xc2\xea\x81\x60"),
    "xport": re.compile(rb"HEADER RECORD\*{7}LIB"),
}
_PROGRAMS = {"sav": "an SPSS file", "dta": "a Stata file", "sas7bdat": "a SAS file", "xport": "a SAS transport file"}
_RECORD = 80  # bytes, in a transport file
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB.{136}SAS {5}(.{8})", re.DOTALL)  # its third record has the name
_FEWEST_ITEMS = 3  # that share their value labels, to be the items of a scale


def _kind(file: File) -> str | None:
    return next((kind for kind, start in _STARTS.items() if start.match(file.data)), None)


def read(file: File, request: Request) -> Cells:
    kind = str(_kind(file))
    data = _one_member(file.data, request) if kind == "xport" else file.data
    answer = run_worker("readstat", _PROGRAMS[kind], data, kind=kind)
    frame = pd.DataFrame(answer["columns"])
    groups = [name for name in _categories(frame, answer) if name not in request.measurements]
    for name in groups:
        frame[name] = frame[name].map(dict(map(tuple, answer["value_labels"][name]))).astype("category")
    if groups:
        request.note(f"Read by their value labels, as groups: {list_names(groups)}.")
    if answer["declared_missing"]:
        request.note(
            f"The codes that the file declares were read as missing in {list_names(answer['declared_missing'])}."
        )
    described = {name: clean(text) for name, text in answer["descriptions"].items() if text}
    details = pd.DataFrame({"label": pd.Series(described, dtype=object)})
    return Cells(frame_grid(frame, request), typed=True, samples_in="rows", column_details=details)


def _one_member(data: bytes, request: Request) -> bytes:
    """A transport file is a library, which may hold several data sets after its own heading."""
    found = [one for one in _MEMBER.finditer(data) if one.start() % _RECORD == 0]
    if len(found) < 2:
        return data
    names = distinct_names([clean(one[1].decode("latin-1")).strip() for one in found])
    spans = dict(zip(names, pairwise([*(one.start() for one in found), len(data)]), strict=True))
    return data[: found[0].start()] + data[slice(*spans[request.choose_data_set(spans, "Data set")])]


def _categories(frame: pd.DataFrame, answer: dict[str, Any]) -> list[str]:
    """The variables whose numbers only stand for their labels. Items of one scale share theirs, and are measured."""
    labelled = {name: pairs for name, pairs in answer["value_labels"].items() if name in frame}
    shared = Counter(map(str, labelled.values()))
    found = []
    for name, pairs in labelled.items():
        ordered = answer["measures"].get(name) == "ordinal" and len(pairs) > 2
        coded = frame[name].dropna().isin([code for code, _ in pairs]).all()  # Stata's missing codes are letters
        if coded and not ordered and shared[str(pairs)] < _FEWEST_ITEMS:
            found.append(name)
    return found


FORMAT = FileFormat("statistics", "SPSS, Stata or SAS", lambda file: _kind(file) is not None, read)
