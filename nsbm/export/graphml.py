"""GraphML for Cytoscape, Gephi, igraph and NetworkX."""

import re
from typing import Any
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd

from nsbm.analysis.pictures import default_positions
from nsbm.analysis.record import Analysis
from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.export.tables import edge_table, node_table, with_annotations
from nsbm.export.text import xml_text
from nsbm.figures.theme import block_colour

_SPACING = 60  # between neighbouring nodes, in the viewers' pixels
_TYPES = {bool: "boolean", int: "long", float: "double"}
_PLAIN = re.compile(r"[A-Za-z]\w*", re.ASCII)  # a name that can be its own id; Gephi finds x and y by theirs


def graphml_bytes(analysis: Analysis, positions: Floats | None = None) -> bytes:
    """Every variable and edge as GraphML, with the columns of the tables as typed attributes.

    `weight` is never negative, as layouts and centralities need; `signed_weight` keeps the sign.

    Args:
        analysis: At its α.
        positions: p × 2. By default those of its view.

    Examples:
        >>> from nsbm.export import graphml
        >>> written = Path("network.graphml").write_bytes(graphml.graphml_bytes(analysis))
    """
    result = analysis.result
    p = len(result.names)
    xy = np.asarray(default_positions(analysis) if positions is None else positions, dtype=float)
    if xy.shape != (p, 2) or not np.isfinite(xy).all():
        raise InputError(f"positions has the shape {xy.shape}. Give finite x and y for each of the {p:,} variables.")
    ids = _distinct_ids(result.names)

    nodes = node_table(analysis, annotated=False)
    nodes["label"] = nodes["name"]  # Cytoscape shows `name`, Gephi `label`
    nodes[["x", "y"]] = xy * _SPACING * np.sqrt(p)
    nodes["block_colour"] = [block_colour(block) for block in result.blocks]
    edges = edge_table(analysis)
    signed = edges["partial_correlation" if analysis.comparison is None else "difference"].fillna(edges["statistic"])
    edges = edges.assign(weight=signed.abs(), signed_weight=signed, sign=np.where(signed < 0, "negative", "positive"))

    about = {"title": analysis.title, "alpha": result.alpha, "test_statistic": result.pairs.statistic or "given"}
    if analysis.comparison is not None:
        about["group_a"], about["group_b"] = analysis.group_names
    nodes = with_annotations(nodes, analysis, [*edges, *about, "method", "id", "true_edge", "known_link"])
    graph = nx.Graph(**_attributes(about | {"method": result.settings.method}))
    graph.add_nodes_from((ids[node["name"]], _attributes(node)) for node in nodes.to_dict("records"))
    for edge in edges.to_dict("records"):
        graph.add_edge(ids[edge.pop("source")], ids[edge.pop("target")], **_attributes(edge))
    return _document(graph)


def _document(graph: nx.Graph) -> bytes:
    """The graph's own attributes come first: after the edges, where NetworkX puts them, Cytoscape gives them to one."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    body = ElementTree.Element("graph", id="G", edgedefault="undirected")
    parts = [("graph", body, graph.graph)]
    parts += [("node", ElementTree.Element("node", id=node), own) for node, own in graph.nodes(data=True)]
    parts += [("edge", ElementTree.Element("edge", source=a, target=b), own) for a, b, own in graph.edges(data=True)]
    types: dict[tuple[str, str], set[str]] = {}
    for scope, _, own in parts:
        for name, value in own.items():
            types.setdefault((scope, name), set()).add(_TYPES.get(type(value), "string"))
    keys: dict[tuple[str, str], str] = {}
    for (scope, name), found in types.items():
        plain = _PLAIN.fullmatch(name) and name not in keys.values()
        keys[scope, name] = name if plain else f"key.{len(keys)}"
        kind = min(found) if len(found) == 1 or found == {"double", "long"} else "string"
        ElementTree.SubElement(
            root, "key", {"id": keys[scope, name], "for": scope, "attr.name": name, "attr.type": kind}
        )
    for scope, element, own in parts:
        for name, value in own.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            ElementTree.SubElement(element, "data", key=keys[scope, name]).text = text
        (root if scope == "graph" else body).append(element)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _distinct_ids(names: tuple[str, ...]) -> dict[str, str]:
    """A node's id is its name, unless spelling out a forbidden character makes it another's.

    The schema allows no space or slash in an id, but NetworkX knows a node by it, and released scripts rely on that.
    """
    taken, ids = set(names), {}
    for name in names:
        spelled = xml_text(name)
        while spelled != name and spelled in taken:
            spelled += "'"
        taken.add(spelled)
        ids[name] = spelled
    return ids


def _attributes(row: dict[Any, Any]) -> dict[str, Any]:
    known = {xml_text(key): x.item() if isinstance(x, np.generic) else x for key, x in row.items() if not pd.isna(x)}
    return {key: x if type(x) in _TYPES else xml_text(str(x)) for key, x in known.items()}
