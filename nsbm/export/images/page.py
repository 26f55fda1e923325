"""A whole figure: its panels, shapes, annotations and legend. One of Plotly's pixels is one point."""

from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.transforms import Transform, blended_transform_factory

from nsbm.core.errors import InputError
from nsbm.export.images.panel import Panel
from nsbm.export.images.traces import DRAWERS, network_labels
from nsbm.export.images.words import Spec, colour, plain, stroke, title

Panels = dict[tuple[str, str], Panel]


def draw(traces: list[Spec], layout: Spec, width: int) -> Figure:
    """The panels fill the page. Whatever sticks out of it is taken in when it is saved with a tight box."""
    width, height = layout.get("width", width), layout.get("height", 450)
    page = Figure((0.92 * width / 72, max(height - 70, 60) / 72), dpi=72)
    traces = [trace for trace in traces if trace.get("visible", True) is True]
    network = layout.get("meta", {}).get("network")
    labelled = [network and trace.get("mode") == "markers+text" for trace in traces]
    traces = [trace for trace, is_labels in zip(traces, labelled, strict=True) if not is_labels]  # placed anew below
    panels = {pair: _panel(page, layout, *pair) for pair in dict.fromkeys(map(_axes_of, traces or [{}]))}
    legend: dict[str, Artist] = {}
    piles: dict[tuple[str, str], dict[float, float]] = {pair: {} for pair in panels}
    for trace in traces:
        if trace["type"] not in DRAWERS:
            raise InputError(f"A {trace['type']} chart cannot be saved as an image. Use the camera on its toolbar.")
        stacked = {"piles": piles[_axes_of(trace)]} if layout.get("barmode") in ("stack", "relative") else {}
        key = DRAWERS[trace["type"]](panels[_axes_of(trace)], trace | _slot(trace, traces, layout) | stacked)
        if key is not None and trace.get("name") and trace.get("showlegend", True):
            legend.setdefault(plain(trace["name"]), key)
    for shape in layout.get("shapes", ()):
        _shape(panels, shape)
    _match_ranges(panels)
    for panel in panels.values():
        panel.finish()
    if any(labelled):
        network_labels(panels["x", "y"], network)
    for annotation in layout.get("annotations", ()):
        _annotation(panels, annotation)
    top = max(text.get_window_extent().y1 / page.bbox.height for text in page.texts) if page.texts else 1.0
    if legend and layout.get("showlegend", len(legend) > 1):
        entry = mpl.rcParams["font.size"] * (0.54 * max(map(len, legend)) + 3)
        columns = max(1, min(len(legend), int(width / entry)))
        style: Spec = {"frameon": False, "handlelength": 2, "columnspacing": 1, "handletextpad": 0.5}
        order = [name for column in range(columns) for name in list(legend)[column::columns]]  # read along the rows
        under = layout.get("legend", {}).get("yref") == "container"
        low = min(panel.axes.get_tightbbox().y0 for panel in panels.values()) / page.bbox.height if under else 0  # type: ignore[union-attr]
        style |= {"loc": "upper left" if under else "lower left", "bbox_to_anchor": (0, low if under else max(top, 1))}
        box = page.legend([legend[n] for n in order], order, ncols=columns, **style)
        top = box.get_window_extent().y1 / page.bbox.height
    if title(layout):
        page.text(0, max(top, 1.0) + 0.02, title(layout), fontsize="large", va="bottom")
    return page


def _axes_of(trace: Spec) -> tuple[str, str]:
    return trace.get("xaxis", "x"), trace.get("yaxis", "y")


def _panel(page: Figure, layout: Spec, x: str, y: str) -> Panel:
    x_spec, y_spec = layout.get(f"xaxis{x[1:]}", {}), layout.get(f"yaxis{y[1:]}", {})
    (left, right), (bottom, top) = x_spec.get("domain", (0, 1)), y_spec.get("domain", (0, 1))
    return Panel(page.add_axes((left, bottom, right - left, top - bottom), facecolor="none"), x_spec, y_spec)


def _slot(trace: Spec, traces: list[Spec], layout: Spec) -> Spec:
    """Where grouped bars or boxes stand among their neighbours."""
    if layout.get(f"{trace['type']}mode", "group" if trace["type"] == "bar" else "") != "group":
        return {"slot": 0, "slots": 1}
    peers = [other for other in traces if other["type"] == trace["type"] and _axes_of(other) == _axes_of(trace)]
    groups = list(dict.fromkeys(other.get("offsetgroup", id(other)) for other in peers))
    return {"slot": groups.index(trace.get("offsetgroup", id(trace))), "slots": len(groups)}


def _match_ranges(panels: Panels) -> None:
    for side, name in enumerate("xy"):
        shared: dict[str, list[Panel]] = {}
        for pair, panel in panels.items():
            shared.setdefault(panel.specs[name].get("matches", pair[side]), []).append(panel)
        for group in shared.values():
            corners = [corner for panel in group for corner in panel.axes.dataLim.get_points()]
            for panel in group if len(group) > 1 else ():
                panel.axes.update_datalim(corners, updatex=name == "x", updatey=name == "y")


def _frame(panels: Panels, spec: Spec) -> tuple[Panel, Transform]:
    """The panel that a shape or an annotation refers to, and the transform of its coordinates."""
    references = [spec.get(f"{name}ref", name).split() for name in "xy"]
    panel = max(panels.items(), key=lambda item: sum(a == r[0] for a, r in zip(item[0], references, strict=True)))[1]
    axes = panel.axes
    paper = axes.transAxes if len(panels) == 1 else axes.figure.transFigure
    x, y = (paper if r == ["paper"] else axes.transAxes if len(r) > 1 else axes.transData for r in references)
    return panel, blended_transform_factory(x, y)


def _coordinate(panel: Panel, name: str, value: Any) -> float:
    return float(panel.place(name, [value])[0] if isinstance(value, str) else value)


def _shape(panels: Panels, shape: Spec) -> None:
    panel, transform = _frame(panels, shape)
    x0, x1, y0, y1 = (_coordinate(panel, key[0], shape[key]) for key in ("x0", "x1", "y0", "y1"))
    opacity = shape.get("opacity", 1.0)
    line = stroke(shape.get("line", {}), opacity)
    style: Spec = {"transform": transform, "zorder": 1 if shape.get("layer") == "below" else 2.5}
    if shape["type"] == "line":
        panel.axes.add_artist(Line2D([x0, x1], [y0, y1], **line, **style))
    else:
        style |= {"edgecolor": line.pop("color"), "facecolor": colour(shape.get("fillcolor", "none"), opacity)} | line
        size = (x1 - x0, y1 - y0)
        oval = shape["type"] == "circle"
        centre = ((x0 + x1) / 2, (y0 + y1) / 2)
        panel.axes.add_artist(Ellipse(centre, *size, **style) if oval else Rectangle((x0, y0), *size, **style))
    on_data = [" " not in (ref := shape.get(f"{name}ref", name)) and ref != "paper" for name in "xy"]
    panel.axes.update_datalim([(x0, y0), (x1, y1)], *on_data)


def _annotation(panels: Panels, note: Spec) -> None:
    panel, transform = _frame(panels, note)
    point, anchors = [], []
    for name, ends in (("x", ("left", "right")), ("y", ("bottom", "top"))):
        value, reference = _coordinate(panel, name, note.get(name, 0.5)), note.get(f"{name}ref", name)
        on_data = reference != "paper" and " " not in reference
        point.append(10**value if on_data and panel.specs[name].get("type") == "log" else value)
        automatic = "center" if on_data or 1 / 3 <= value <= 2 / 3 else ends[value > 0.5]
        anchors.append(note.get(f"{name}anchor", "auto").replace("auto", automatic).replace("middle", "center"))
    font = note.get("font", {})
    style = {"fontsize": font.get("size"), "rotation": -note.get("textangle", 0), "ha": anchors[0], "va": anchors[1]}
    style |= {"color": colour(font["color"])} if "color" in font else {}
    x, y = transform.transform(point) + (note.get("xshift", 0), note.get("yshift", 0))
    if note.get("xref") == note.get("yref") == "paper":
        page = panel.axes.figure
        page.text(x / page.bbox.width, y / page.bbox.height, plain(note.get("text", "")), **style)
    else:
        shift = (note.get("xshift", 0), note.get("yshift", 0))
        text = plain(note.get("text", ""))
        panel.axes.annotate(text, (point[0], point[1]), shift, transform, "offset points", **style)
