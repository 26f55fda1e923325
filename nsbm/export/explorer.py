"""One HTML file in which a colleague can zoom, search and hover, offline."""

import json

import jinja2
import numpy as np
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from nsbm.analysis import findings, meaning
from nsbm.analysis.record import Analysis
from nsbm.export.text import xml_text
from nsbm.figures import theme
from nsbm.figures.graph import network_script
from nsbm.interpret.groups import effect_sizes_of

_MOST_ANNOTATIONS = 12


def explorer_bytes(analysis: Analysis) -> bytes:
    """An `analysis` in its view, as an interactive page that works offline. A variable's panel lists all its links.

    Examples:
        >>> from nsbm.export import explorer
        >>> written = Path("network.html").write_bytes(explorer.explorer_bytes(analysis))
    """
    result, groups = analysis.result, meaning.groups(analysis)
    figure = json.loads(meaning.network(analysis, height=720).to_json())
    for trace in figure["data"]:
        trace["type"] = "scatter"  # WebGL may be off, and needs code to be compiled in the page
    i, j = np.nonzero(np.triu(result.adjacency))
    annotations = analysis.annotations.iloc[:, :_MOST_ANNOTATIONS]
    size = "Partial correlation" if result.pairs.n_samples else "Statistic"
    content = {
        "figure": figure,
        "names": result.names,
        "groups": [groups.name(group) for group in groups.of.tolist()],
        "about": [[f"{name}: {cell}" for name, cell in row.dropna().items()] for _, row in annotations.iterrows()],
        "links": [
            i.tolist(),
            j.tolist(),
            effect_sizes_of(result, i, j).round(3).tolist(),
            result.q_values[i, j].round(4).tolist(),
        ],
        "colours": {"positive": theme.POSITIVE, "negative": theme.NEGATIVE, "selected": theme.BLOCK_MODEL},
        "size": "Difference" if analysis.comparison else size,
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader("nsbm.export", ""), autoescape=True)
    page = environment.get_template("explorer.html").render(
        title=xml_text(analysis.title),
        headline=findings.headline(analysis),
        notes=map(xml_text, [*analysis.trust.doubts, *meaning.scene(analysis).notes]),
        content=content,
        library=Markup(get_plotlyjs()),
        script=Markup(network_script()),
    )
    return page.encode()
