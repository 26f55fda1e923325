"""A figure at the width of a journal's column. It is drawn as wide as keeps its text legible, and then scaled."""

import io
import re
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from nsbm.core.errors import InputError
from nsbm.export.images.page import draw
from nsbm.export.images.words import Spec

MM_AN_INCH = 25.4
_TEXT = 12  # pixels; every text is drawn at this size
_ON_SCREEN = 900  # the width for which marks and lines were sized
_TRIALS = 5


def for_print(traces: list[Spec], layout: Spec, millimetres: float, points: float) -> tuple[Figure, Bbox]:
    """The page, and the box around all that is on it, which scales to that width."""
    if not (30 <= millimetres <= 1000 and 4 <= points <= 24):
        raise InputError("Give a width of 30 to 1,000 mm, and a font size of 4 to 24 points.")
    mpl.rcParams["font.size"] = _TEXT
    room = millimetres / MM_AN_INCH * _TEXT / points  # in inches, as drawn
    width = 72 * room
    traces, layout = _resized(traces, layout, min(width / _ON_SCREEN, 1) ** 0.7)
    is_network = "network" in layout.get("meta", {})
    tall = layout.get("height", 450)
    layout["height"] = 70 + (0.8 * width if is_network else np.clip(tall - 70, 0.3 * width, max(width, tall - 200)))
    for _ in range(_TRIALS):
        page = draw(traces, layout | {"width": width}, int(width))
        page.draw_without_rendering()
        box = page.get_tightbbox().padded(0.02)
        if box.width <= room:
            break
        width = max(width - 72 * (box.width - room) / 0.92 - 2, 0.3 * 72 * room)
    return page, box.padded(max(room - box.width, 0) / 2, 0)


def _resized(traces: list[Spec], layout: Spec, factor: float) -> tuple[list[Spec], Spec]:
    def scaled(node: Any, key: str = "") -> Any:
        if not isinstance(node, dict):
            return node
        found = {name: scaled(part, name) for name, part in node.items()}
        if key in ("font", "textfont", "tickfont"):
            found["size"] = _TEXT
        elif key in ("marker", "line") and (size := "size" if key == "marker" else "width") in found:
            found[size] = np.multiply(found[size], factor)
        elif key == "network":
            found |= {"font": _TEXT, "sizes": np.multiply(found["sizes"], factor)}
        return found

    notes = [scaled(note) for note in layout.get("annotations", ())]
    return [scaled(trace) for trace in traces], scaled(layout) | {"annotations": notes}


def with_size(image: bytes, format: str, millimetres: float, dots_an_inch: int) -> bytes:
    """The same image, saying how wide it is in print."""
    if format == "png":
        file, picture = io.BytesIO(), Image.open(io.BytesIO(image))
        picture.save(file, "png", dpi=(dots_an_inch, dots_an_inch))
        return file.getvalue()

    def sized(found: re.Match[bytes]) -> bytes:
        return f'width="{millimetres:g}mm" height="{millimetres * float(found[2]) / float(found[1]):.2f}mm"'.encode()

    return re.sub(rb'width="([\d.]+)pt" height="([\d.]+)pt"', sized, image, count=1)
