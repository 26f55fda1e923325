"""Flow and mass cytometry: FCS 2.0 to 3.2. FlowIO, which the tests compare with, has no wheel and cannot read 3.2."""

import re
import warnings

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.words import count
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.layout.plan import Body, Plan, Role
from nsbm.data.vocabulary import words

Keywords = dict[str, str]  # in lower case, without the $

_TITLE = "Flow cytometry (FCS)"
_STORED = "As stored"
_NOT_MARKERS = ("time", "event length", "cell length", "center", "offset", "width", "residual", "file number")
_NOT_MEASURED = ("time", "index", "classification")  # values of $PnTYPE


def read(file: File, request: Request) -> Plan:
    with reading_as("FCS"), warnings.catch_warnings(action="ignore"):
        keywords = _keywords(file.data)
        check_cells(int(keywords["tot"]), int(keywords["par"]))
        numbers = range(1, int(keywords["par"]) + 1)
        channels = [keywords[f"p{n}n"].strip() for n in numbers]
        markers = [keywords.get(f"p{n}s", "").strip() for n in numbers]
        stored = _events(file.data, keywords, request)
        events = _values(stored, channels, keywords, request)
        if int(keywords.get("nextdata", 0)):
            request.warn(
                "several-data-sets",
                "The file holds several data sets, and only the first was read.",
                "Export the others one to a file.",
            )
    names = [marker or channel for marker, channel in zip(markers, channels, strict=True)]
    if names != channels:
        request.note("Channels that have a marker are named after it.")
    kinds = [keywords.get(f"p{n}type", "").strip().lower() for n in numbers]
    timing = Role(IGNORED, "a record of the acquisition")
    columns = {
        at: timing for at, name in enumerate(channels) if words(name) in _NOT_MARKERS or kinds[at] in _NOT_MEASURED
    }
    grid = request.shown = frame_grid(pd.DataFrame(events, columns=names), request)
    details = pd.DataFrame({"channel": channels}, dtype=object)
    body = Body(grid.rows(slice(1, None)), grid.row(0), header=1)
    return Plan(body, "rows", columns=columns, complete=True, column_details=details)


def _offsets(data: bytes, at: int) -> tuple[int, int]:
    """The first and the last byte of a segment, from the header. Both are blank or 0 where they would not fit."""
    return int(data[at : at + 8].strip() or 0), int(data[at + 8 : at + 16].strip() or 0)


def _keywords(data: bytes) -> Keywords:
    """The segment's first byte parts the keywords and the values, and within a value it is doubled."""
    start, end = _offsets(data, 10)
    mark, segment = data[start : start + 1], data[start + 1 : end + 1]
    parts = re.findall(b"(?:[^%b]|%b{2})++" % (re.escape(mark), re.escape(mark)), segment)
    keywords = {}
    for key, value in zip(parts[::2], parts[1::2], strict=False):
        key = key.rpartition(mark)[
            2
        ]  # what comes before is a keyword with an empty value, which some instruments write
        keywords[_text(key).strip().removeprefix("$").lower()] = _text(value.replace(2 * mark, mark))
    return keywords


def _text(stored: bytes) -> str:
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("latin-1")


def _events(data: bytes, keywords: Keywords, request: Request) -> Floats:
    numbers, total = range(1, int(keywords["par"]) + 1), int(keywords["tot"])
    types = [keywords.get(f"p{n}datatype", keywords["datatype"]).strip().upper() for n in numbers]
    bits = [{"F": 32, "D": 64}.get(kind) or int(keywords[f"p{n}b"]) for n, kind in zip(numbers, types, strict=True)]
    if keywords.get("mode", "L").strip().upper() != "L" or set(types) - set("IFD") or any(size % 8 for size in bits):
        raise not_one(_TITLE, "it holds histograms, text or packed bits. Export it from FlowJo as FCS 3.0")
    width = sum(bits) // 8
    start = _start(data, total * width, keywords, request)
    raw = np.frombuffer(data, np.uint8, total * width, start).reshape(total, width)
    little, events = keywords["byteord"].strip().startswith("1"), np.empty((total, len(bits)))
    for at, end in enumerate(np.cumsum(bits) // 8):
        part = raw[:, end - bits[at] // 8 : end][:, :: 1 if little else -1]
        if types[at] == "I":
            whole = np.pad(part, [(0, 0), (0, 8 - part.shape[1])]).copy().view("<u8")[:, 0]
            used = min((max(int(float(keywords[f"p{at + 1}r"])), 2) - 1).bit_length(), 64)  # higher bits are flags
            events[:, at] = whole & np.uint64(2**used - 1)
        else:
            events[:, at] = part.copy().view(f"<f{part.shape[1]}")[:, 0]
    return events


def _start(data: bytes, size: int, keywords: Keywords, request: Request) -> int:
    """The header and the keywords each say where the events lie. The one that fits their number is believed."""
    given = [_offsets(data, 26)]
    if keywords.get("begindata", "").strip():
        given.insert(0, (int(keywords["begindata"]), int(keywords["enddata"])))
    usable = list(dict.fromkeys(ends for ends in given if ends[0] > 0 and ends[0] + size <= len(data)))
    if not usable:
        raise not_one(_TITLE, "it ends before its last event")
    start, end = min(usable, key=lambda ends: abs(ends[1] + 1 - ends[0] - size))
    if end + 1 - start < size - 1:
        raise not_one(_TITLE, "it announces more events than it has room for")
    if len({ends[0] for ends in usable}) > 1:
        request.warn(
            "fcs-offsets",
            f"The file gives two places for its events, and byte {start:,} was taken.",
            "Check that the values look right.",
        )
    elif len(usable) > 1:
        request.note("The file gives two ends for its events. Their number settled which is right.")
    return start


def _values(stored: Floats, channels: list[str], keywords: Keywords, request: Request) -> Floats:
    scaled, changed = _on_linear_scale(stored, keywords)
    compensated = _compensated(scaled, channels, keywords, request)
    offered = [*(["Compensated"] if compensated is not None else []), *(["Scaled"] if changed else []), _STORED]
    chosen = request.choose_part(offered, offered[0], "Values") if len(offered) > 1 else _STORED
    if changed and chosen != _STORED:
        request.note(f"Undid the amplifier's logarithm or gain ($PnE, $PnG) in {count(changed, 'channel')}.")
    if chosen == "Compensated" and compensated is not None:
        request.note("Compensated by the file's own spillover matrix. Nothing is gated.")
        return compensated
    why = "as you chose" if compensated is not None else "for want of a usable spillover matrix in the file"
    request.note(f"The values were not compensated here, {why}. Nothing is gated.")
    return stored if chosen == _STORED else scaled


def _on_linear_scale(stored: Floats, keywords: Keywords) -> tuple[Floats, int]:
    """x = f₂·10^(f₁·stored/R) under $PnE = f₁,f₂; otherwise stored/$PnG. Also how many channels that changes."""
    events, changed = stored.copy(), 0
    for at in range(stored.shape[1]):
        decades, offset = map(float, (keywords.get(f"p{at + 1}e", "").strip() or "0,0").split(","))
        gain, steps = float(keywords.get(f"p{at + 1}g", "").strip() or 1), float(keywords[f"p{at + 1}r"])
        whole = keywords.get(f"p{at + 1}datatype", keywords["datatype"]).strip().upper() == "I"
        if decades > 0 and whole:  # fractions are linear, whatever $PnE says
            events[:, at], changed = (offset or 1) * 10 ** (decades * stored[:, at] / steps), changed + 1
        elif gain not in (0, 1) and words(keywords[f"p{at + 1}n"]) != "time":
            events[:, at], changed = stored[:, at] / gain, changed + 1
    return events, changed


def _compensated(events: Floats, channels: list[str], keywords: Keywords, request: Request) -> Floats | None:
    """A dye's light spills into its neighbours' detectors and links them. The file's own matrix undoes that."""
    listed = next((keywords[key] for key in ("spillover", "spill") if keywords.get(key, "").strip()), None)
    if listed is None:
        return None
    size, *fields = (field.strip() for field in listed.split(","))
    compensated = events.copy()
    try:
        places = [channels.index(name) if name in channels else int(name) - 1 for name in fields[: int(size)]]
        spillover = np.array(fields[int(size) :], dtype=float).reshape(len(places), len(places))
        compensated[:, places] = np.linalg.solve(spillover.T, events[:, places].T).T
    except (ValueError, IndexError):  # a singular matrix raises a ValueError too
        request.warn(
            "not-compensated",
            "The file's spillover matrix cannot be used, so the values are not compensated.",
            "Export them compensated.",
        )
        return None
    return compensated


FORMAT = FileFormat("fcs", _TITLE, lambda file: bool(re.match(rb"FCS[23]\.\d  ", file.data)), read, "cytometry")
