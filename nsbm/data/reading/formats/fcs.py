"""Flow and mass cytometry: FCS 2.0 to 3.2. FlowIO, which the tests compare with, has no wheel and cannot read 3.2."""

import re
import warnings

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.words import count, list_names
from nsbm.data.guessing.names import SCATTER
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.layout.plan import Body, Plan, Role
from nsbm.data.vocabulary import matches, words

Keywords = dict[str, str]  # in lower case, without the $

_TITLE = "Flow cytometry (FCS)"
_COMPENSATED, _SCALED, _STORED = _VALUES = "Compensated", "Scaled", "As stored"
_ACQUISITION = re.compile(
    r"time( ?(\d|stamp|[lm]sw|m?s|sec))?|t[lm]sw|hdr (t|ce|se|v)|(event|cell) ?(length|count|number|num|no|id|index)?"
    r"|center|offset|width|residual|file ?(number|num)|sample id"
)
"""Clocks, counters and the shape of the pulse, as `words` spells them. HDR is the MACSQuant's."""
_NOT_MEASURED = ("time", "index", "classification")  # values of $PnTYPE
_FEWEST_TICKS = 20  # by chance, a marker does not rise this often without falling
_TICKS_A_FALL = 100  # a clock falls only when it runs over, or where files were joined


def read(file: File, request: Request) -> Plan:
    with reading_as("FCS"), warnings.catch_warnings(action="ignore"):
        data = _data_set(file.data, request)
        keywords = _keywords(data)
        keywords = _supplement(data, keywords, request) | keywords
        check_cells(int(keywords["tot"]), int(keywords["par"]))
        numbers = range(1, int(keywords["par"]) + 1)
        channels = [keywords[f"p{n}n"].strip() for n in numbers]
        markers = [keywords.get(f"p{n}s", "").strip() for n in numbers]
        events = _values(_events(data, keywords, request), channels, keywords, request)
    names = [marker or channel for marker, channel in zip(markers, channels, strict=True)]
    if names != channels:
        request.note("Channels that have a marker are named after it.")
    kinds = [keywords.get(f"p{n}type", "").strip().lower() for n in numbers]
    columns = {
        at: Role(IGNORED, "a record of the acquisition")
        for at, kind in enumerate(kinds)
        if kind in _NOT_MEASURED or matches(_ACQUISITION, channels[at]) or matches(_ACQUISITION, markers[at])
    }
    settled = {*request.measurements, *request.labels, *request.ignore}
    if clocks := [x for at, x in enumerate(names) if at not in columns and x not in settled and _ticks(events[:, at])]:
        request.ask(
            "clock",
            f"Kept as variables, but rising from event to event as a clock or a counter does: {list_names(clocks)}.",
            "Leave out what is no marker.",
        )
    grid = request.shown = frame_grid(pd.DataFrame(events, columns=names), request)
    details = pd.DataFrame({"channel": channels}, dtype=object)
    body = Body(grid.rows(slice(1, None)), grid.row(0), header=1)
    return Plan(body, "rows", columns=columns, complete=True, column_details=details)


def _ticks(channel: Floats) -> bool:
    steps = np.diff(channel)
    return bool((steps > 0).sum() >= max(_FEWEST_TICKS, _TICKS_A_FALL * (steps < 0).sum()))


def _data_set(data: bytes, request: Request) -> bytes:
    """From its own header on. Each data set says how far on the next one begins."""
    starts, view = [0], memoryview(data)
    while (step := int(_keywords(view[starts[-1] :]).get("nextdata", "").strip() or 0)) > 0:
        if not data.startswith(b"FCS", starts[-1] + step):
            request.warn(
                "several-data-sets",
                "The file announces a further data set, which is not there.",
                "If you need it, get the file again.",
            )
            break
        starts.append(starts[-1] + step)
    if len(starts) > 1 and request.sheet in _VALUES:  # `sheet` may always stand for the quantity
        request.sheet, request.quantity = None, request.sheet
    offered = {str(at + 1): start for at, start in enumerate(starts)}
    return data[offered[request.choose_data_set(offered, "Data set")] :]


def _offsets(data: bytes | memoryview, at: int) -> tuple[int, int]:
    """The first and the last byte of a segment, from the header. Both are blank or 0 where they would not fit."""
    return int(bytes(data[at : at + 8]).strip() or 0), int(bytes(data[at + 8 : at + 16]).strip() or 0)


def _keywords(data: bytes | memoryview) -> Keywords:
    start, end = _offsets(data, 10)
    return _pairs(bytes(data[start : start + 1]), bytes(data[start + 1 : end + 1]))


def _supplement(data: bytes, keywords: Keywords, request: Request) -> Keywords:
    """Optional keywords, the spillover matrix among them, may stand in a second segment with the same delimiter."""
    start, end = (int(keywords.get(key, "").strip() or 0) for key in ("beginstext", "endstext"))
    if not 0 < start < end:
        return {}
    if end > len(data):
        request.warn(
            "fcs-offsets",
            "The file ends before its supplemental keywords, which may hold a spillover matrix.",
            "Get the file again.",
        )
        return {}
    first = _offsets(data, 10)[0]
    mark = data[first : first + 1]
    return _pairs(mark, data[start : end + 1].removeprefix(mark))


def _pairs(mark: bytes, segment: bytes) -> Keywords:
    """The mark parts the keywords and the values, and within a value it is doubled."""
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
    listed = keywords.get("spillover", "").strip() or keywords.get("spill", "").strip()
    compensated = _compensated(scaled, channels, listed or _spillover_in_comp(keywords, channels, request), request)
    offered = [*([_COMPENSATED] if compensated is not None else []), *([_SCALED] if changed else []), _STORED]
    matters = compensated is not None and not np.array_equal(compensated, scaled, equal_nan=True)
    modified = matters and keywords.get("originality", "").strip().lower() == "datamodified"
    unsaid = request.part_is_open
    chosen = request.choose_part(offered, offered[1 if modified else 0], "Values") if len(offered) > 1 else _STORED
    if changed and chosen != _STORED:
        request.note(f"Undid the amplifier's logarithm or gain ($PnE, $PnG) in {count(changed, 'channel')}.")
    if modified and unsaid:
        request.ask(
            "compensation",
            "The file has a spillover matrix, but says that its values were changed after acquisition. They were "
            "taken to be compensated already. Nothing is gated.",
            f"If they are not, choose “{_COMPENSATED}”.",
        )
    elif chosen == _COMPENSATED and compensated is not None:
        request.note("Compensated by the file's own spillover matrix. Nothing is gated.")
        if matters and unsaid and not listed:
            request.ask(
                "compensation",
                "The matrix is that of $COMP. It looks like spillover still to be undone, though by the standard $COMP "
                "tells what the instrument has subtracted already.",
                f"If the values were compensated, choose “{offered[1]}”.",
            )
        return compensated
    else:
        why = "as you chose" if compensated is not None else "for want of a usable spillover matrix in the file"
        request.note(f"The values were not compensated here, {why}. Nothing is gated.")
    return stored if chosen == _STORED else scaled


def _spillover_in_comp(keywords: Keywords, channels: list[str], request: Request) -> str:
    """FCS 3.0's $COMP as $SPILLOVER would spell it, or "" if there is nothing to apply.

    By the standard it has the percentages that were subtracted electronically, with a diagonal of 0. With a diagonal
    of 1 it cannot be that. It names no channels, so it must fit all of them or the fluorescent ones.
    """
    size, *fields = (field.strip() for field in keywords.get("comp", "").split(","))
    try:
        matrix = np.array(fields, float).reshape(int(size), int(size))
    except ValueError:
        return keywords.get("comp", "").strip()  # with names, as $SPILLOVER; or of no use, which is then said
    if not matrix.diagonal().any():
        if matrix.any():
            request.note("The instrument has compensated the values already, by the percentages in $COMP.")
        return ""
    dyes = [name for name in channels if not matches(SCATTER, name) and not matches(_ACQUISITION, name)]
    names = next((one for one in (channels, dyes) if len(one) == len(matrix)), [])
    return ",".join([size, *names, *fields]) if names and (matrix.diagonal() == 1).all() else size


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


def _compensated(events: Floats, channels: list[str], listed: str, request: Request) -> Floats | None:
    """A dye's light spills into its neighbours' detectors and links them. The file's own matrix undoes that."""
    if not listed:
        return None
    size, *fields = (field.strip() for field in listed.split(","))
    compensated = events.copy()
    try:
        places = [channels.index(name) if name in channels else int(name) - 1 for name in fields[: int(size)]]
        spillover = np.array(fields[int(size) :], dtype=float).reshape(int(size), int(size))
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
