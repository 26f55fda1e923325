"""How a record shows itself in a notebook. All text is escaped."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

_ROWS, _COLUMNS = 5, 8


def summary(title: str, lists: Mapping[str, Iterable[str]], frame: pd.DataFrame) -> str:
    """A heading, each list that has any lines under its caption, and the corner of a table."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    for caption, lines in lists.items():
        if items := "".join(f"<li>{escape(line)}</li>" for line in lines):
            parts.append(f"<p>{escape(caption)}</p><ul>{items}</ul>")
    if frame.size:
        parts.append(frame.iloc[:_ROWS, :_COLUMNS].to_html(escape=True, float_format="{:.3g}".format))
    if len(frame) > _ROWS:
        parts.append(f"<p>The first {_ROWS} of {len(frame):,} rows.</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # or a name such as $z$ is typeset
