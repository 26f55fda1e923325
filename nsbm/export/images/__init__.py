"""Any of our Plotly figures as SVG or PNG, offline and without a browser.

Plotly's own export needs Chrome, and turns WebGL traces into pixels. So the figure's traces, shapes and annotations are
drawn again with Matplotlib: the SVG is all vectors, and its text stays editable.
"""

import io
import threading
import warnings
from functools import cache
from typing import Any

import matplotlib as mpl
import plotly.graph_objects as go
from matplotlib import font_manager

from nsbm.core.validation import check_choice
from nsbm.export.images.page import draw
from nsbm.export.images.printing import MM_AN_INCH, for_print, with_size

_DOTS_AN_INCH, _DOTS_IN_PRINT = 300, 600
_INK = "#22262B"
_WIDER_ALPHABETS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_LOCK = threading.Lock()  # Matplotlib's settings belong to the whole process


def image_bytes(
    figure: go.Figure, format: str = "svg", *, width: int = 900, millimetres: float | None = None, points: float = 8
) -> bytes:
    """A figure as an image, with no browser: dark text on white, whatever the page's theme.

    Args:
        figure: From `result.plot` or `nsbm.figures`.
        format: "svg" or "png".
        width: In pixels, for a figure that sets none.
        millimetres: The exact width in print, in place of that.
        points: With it, the least size of the text.

    Examples:
        >>> from nsbm.export import images
        >>> written = Path("network.svg").write_bytes(images.image_bytes(result.plot(), "svg", millimetres=85))
    """
    check_choice("image format", format, ("svg", "png"))
    file, font = io.BytesIO(), figure.layout.font.size or 13
    traces, layout = [trace.to_plotly_json() for trace in figure.data], figure.layout.to_plotly_json()
    with _LOCK, mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        mpl.rcdefaults()
        mpl.rcParams.update(_style(font))  # type: ignore[arg-type]
        keywords: dict[str, Any] = {"dpi": _DOTS_AN_INCH, "bbox_inches": "tight"}
        if millimetres is None:
            page = draw(traces, layout, width)
        else:
            page, box = for_print(traces, layout, millimetres, points)
            keywords = {"dpi": _DOTS_IN_PRINT * millimetres / MM_AN_INCH / box.width + 1e-6, "bbox_inches": box}
        metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"]) if format == "svg" else None
        page.savefig(file, format=format, facecolor="white", metadata=metadata, **keywords)
    return file.getvalue() if millimetres is None else with_size(file.getvalue(), format, millimetres, _DOTS_IN_PRINT)


def _style(font_size: float) -> dict[str, Any]:
    return {
        "font.family": ["sans-serif", *_installed_fallbacks()],
        "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
        "font.size": font_size,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "nsbm",
        "path.simplify": False,
        "agg.path.chunksize": 5000,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
    } | dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], _INK)


@cache
def _installed_fallbacks() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _WIDER_ALPHABETS if name in installed]
