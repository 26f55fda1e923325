"""NanoString's nCounter writes an RCC file for each lane. An archive of them is read as one table."""

import csv
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.decoding import decode
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.matrices import matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.formats.kit.tables import left_out, without_folders
from nsbm.data.reading.formats.ncounter import CONTROL, WHY
from nsbm.data.reading.layout.plan import Plan
from nsbm.data.table import distinct_names

_TITLE = "NanoString RCC files"
_MEMBER = re.compile(r"(?i).+\.rcc(\.gz)?")
_PLEX = re.compile(r"(.+)([1-8])s")  # a PlexSet lane holds eight samples: Endogenous1s to Endogenous8s
_LABELS = {
    "typed name": ("Sample_Attributes", "ID"),
    "comments": ("Sample_Attributes", "Comments"),
    "date": ("Sample_Attributes", "Date"),
    "cartridge": ("Lane_Attributes", "CartridgeID"),
    "lane": ("Lane_Attributes", "ID"),
    "fields counted": ("Lane_Attributes", "FovCounted"),
    "binding density": ("Lane_Attributes", "BindingDensity"),
}

Probe = tuple[str, str, str]  # code class, name, accession


class _Sample(NamedTuple):
    name: str
    code_set: str
    labels: dict[str, str]
    counts: dict[Probe, float]


def _members(file: File) -> list[str]:
    return sorted(filter(_MEMBER.fullmatch, file.archive.names))


def read(file: File, request: Request) -> Plan:
    members = _members(file)
    panels: dict[frozenset[Probe], list[_Sample]] = defaultdict(list)
    for at, name in without_folders(dict(enumerate(members)), "rcc|gz").items():
        for sample in _lane(file.archive.read(members[at]), name):
            panels[frozenset(sample.counts)].append(sample)
    largest = sorted(panels.values(), key=len, reverse=True)
    offered = dict(zip(distinct_names([one[0].code_set for one in largest]), largest, strict=True))
    samples = offered[request.choose_data_set(offered, "Code set")]
    probes = list(samples[0].counts)
    check_cells(len(samples), len(probes))
    request.note(f"The values are the raw counts of {len(samples):,} samples, named after their files.")
    labels = pd.DataFrame([one.labels for one in samples], [one.name for one in samples])
    labels = labels.loc[:, labels.ne("").any()]
    variables = pd.DataFrame(probes, columns=["code class", "name", "accession"])
    short = variables["name"].str.partition("|")[0]  # the rest is a miRNA's background factor, or an antibody's clone
    variables.index = pd.Index(short.mask(short.duplicated(keep=False), variables.pop("name")))
    counts = np.array([[one.counts[probe] for probe in probes] for one in samples])
    plan = matrix_plan(counts, labels, variables, _TITLE, request)
    controls = variables["code class"].str.fullmatch(CONTROL, case=False).to_numpy(bool)
    plan.columns |= left_out(np.r_[np.zeros(1 + labels.shape[1], bool), controls], WHY)
    return plan


def _lane(data: bytes, name: str) -> list[_Sample]:
    sections: dict[str, list[list[str]]] = defaultdict(list)
    sets: dict[str, dict[Probe, float]] = defaultdict(dict)
    try:
        section = ""
        for line in decode(data, Request()).splitlines():
            cells = [cell.strip() for cell in next(csv.reader([line]), [])]
            if cells and (tag := re.fullmatch(r"<(/?\w+)>", cells[0])):
                section = tag[1]
                sections.setdefault(section, [])
            elif any(cells):
                sections[section].append(cells)
        for kind, probe, accession, reads, *_ in sections["Code_Summary"][1:]:
            kind, plex = parts.groups() if (parts := _PLEX.fullmatch(kind)) else (kind, "")
            if (kind, probe, accession) in sets[plex]:
                raise not_one(_TITLE, f"it lists the probe “{probe}” twice")
            sets[plex][kind, probe, accession] = float(reads)
    except InputError as error:
        raise InputError(f"“{name}”: {error}") from error
    except (ValueError, csv.Error) as error:
        raise not_one(_TITLE, f"“{name}” has a line that is not a class, a name, an accession and a count") from error
    if not sets or "/Code_Summary" not in sections:
        raise not_one(_TITLE, f"“{name}” has no whole Code_Summary, so it may be cut off")

    def attribute(section: str, key: str) -> str:
        return next((cells[1] for cells in sections[section] if cells[0] == key and len(cells) > 1), "")

    labels = {label: attribute(*place) for label, place in _LABELS.items()}
    code_set = attribute("Sample_Attributes", "GeneRLF") or "unnamed"
    shared = sets.pop("", {}) if len(sets) > 1 else {}
    return [
        _Sample(f"{name} set {plex}" if plex else name, code_set, labels, counts | shared)
        for plex, counts in sorted(sets.items())
    ]


FORMAT = FileFormat("rcc", _TITLE, lambda file: bool(_members(file)), read, "counts")
