"""One pair of axes: where values fall on them, and their ticks, titles and ranges."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter, MaxNLocator, MultipleLocator, NullLocator, PercentFormatter

from nsbm.core.arrays import Floats
from nsbm.export.images.words import Spec, plain, title


class Panel:
    def __init__(self, axes: Axes, x: Spec, y: Spec) -> None:
        self.axes = axes
        self.specs = {"x": x, "y": y}
        self.categories: dict[str, dict[str, int]] = {}
        for name, spec in self.specs.items():
            self.categories[name] = {str(category): k for k, category in enumerate(spec.get("categoryarray", ()))}
            if spec.get("type") == "log":
                axes.set(**{f"{name}scale": "log"})

    def place(self, name: str, values: Any) -> Floats:
        """Positions along the axis "x" or "y". Categories stand at 0, 1, 2 … in the order in which they appear."""
        if (
            isinstance(values, np.ndarray)
            and values.dtype.kind in "fiub"
            and self.specs[name].get("type") != "category"
        ):
            return values.astype(float)
        if self.specs[name].get("type") == "category" or any(isinstance(value, str) for value in values):
            known = self.categories[name]
            values = [None if value is None else known.setdefault(str(value), len(known)) for value in values]
        return np.array(values, dtype=float)

    def finish(self) -> None:
        self.axes.autoscale_view()
        self._finish("x", self.axes.xaxis, "bottom")
        self._finish("y", self.axes.yaxis, "left")
        if self.specs["y"].get("scaleanchor"):
            self.axes.set_aspect("equal", anchor="NW")

    def _finish(self, name: str, axis: Axis, side: str) -> None:
        spec, categories = self.specs[name], self.categories[name]
        low, high = axis.get_view_interval()
        if spec.get("rangemode") == "tozero":
            low, high = min(0, low if axis.get_data_interval()[0] < 0 else 0), max(0, high)
        for end, value in enumerate(spec.get("range", ())):
            if value is not None:
                value = 10.0**value if spec.get("type") == "log" else value
                low, high = (low, value) if end else (value, high)
        if "tickvals" in spec:
            labels = [plain(text) for text in spec["ticktext"]] if "ticktext" in spec else None
            axis.set_ticks(self.place(name, spec["tickvals"]), labels)
            axis.set_minor_locator(NullLocator())
        elif categories:
            axis.set_ticks(list(categories.values()), [plain(category) for category in categories])
        elif spec.get("type") != "log":
            step = spec.get("dtick")
            axis.set_major_locator(MultipleLocator(step) if step else MaxNLocator(7, steps=[1, 2, 5, 10]))
        if "ticktext" not in spec and not categories:
            axis.set_major_formatter(formatter(spec))
        self.axes.set(**{f"{name}lim": (high, low) if spec.get("autorange") == "reversed" else (low, high)})
        axis.set_label_text(title(spec))
        if not spec.get("showticklabels", True):
            axis.set_tick_params(which="both", length=0, label1On=False)
        elif name == "x" and (categories or "ticktext" in spec):
            self._turn_crowded_labels()
        if spec.get("showgrid", not categories):
            axis.grid(color="#E6E8EB", linewidth=0.8)
        axis.set_visible(spec.get("visible", True))
        self.axes.spines[side].set_visible(spec.get("visible", True) and spec.get("showgrid", True))

    def _turn_crowded_labels(self) -> None:
        labels = self.axes.get_xticklabels()
        box = self.axes.get_window_extent()
        room = min(box.width, box.height) if self.specs["y"].get("scaleanchor") else box.width
        if len(labels) * max((label.get_window_extent().width + 4 for label in labels), default=0) > room:
            self.axes.tick_params("x", labelrotation=90)
        if self.specs["y"].get("scaleanchor") and len(labels) > room / 15:
            self.axes.tick_params(labelsize=0.85 * room / len(labels))


def formatter(spec: Spec) -> Formatter:
    if spec.get("tickformat", "").endswith("%"):
        return PercentFormatter(1.0, decimals=0 if spec["tickformat"] == ".0%" else None)
    return FuncFormatter(lambda value, _: f"{value:z,.10g}".replace("-", "−"))
