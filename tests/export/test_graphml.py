import io
import re
from dataclasses import replace
from itertools import groupby
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nsbm import InputError
from nsbm.analysis.record import Analysis
from nsbm.export.graphml import graphml_bytes


def reopen(analysis, positions=None):
    return nx.read_graphml(io.BytesIO(graphml_bytes(analysis, positions)))


def test_attributes_come_back_typed(analysis):
    result, graph = analysis.result, reopen(analysis)
    assert tuple(graph) == result.names
    assert np.array_equal(nx.to_numpy_array(graph), np.abs(result.partial_correlations) * result.adjacency)
    assert np.array_equal(
        nx.to_numpy_array(graph, weight="signed_weight"), result.partial_correlations * result.adjacency
    )
    assert [block for _, block in graph.nodes("block")] == result.blocks.tolist()
    node, edge = graph.nodes["<b>"], graph.edges["**x**", "<b>"]
    assert (type(node["block"]), type(node["x"]), node["label"]) == (int, float, "<b>")
    assert edge["known_link"] is True and type(edge["selection_frequency"]) is float
    assert b">True<" not in graphml_bytes(analysis)


def test_positions_are_the_ones_given(analysis):
    xy = np.random.default_rng(0).uniform(-1, 1, (20, 2))
    written = np.array([[node["x"], node["y"]] for node in reopen(analysis, xy).nodes.values()])
    np.testing.assert_allclose(written / xy, written[0, 0] / xy[0, 0])
    with pytest.raises(InputError, match="each of the 20"):
        graphml_bytes(analysis, xy[:3])


def test_characters_that_xml_forbids_are_spelled_out_and_names_stay_apart(empty):
    names = ("a\x07", "a\\u0007", "\x1b", "\uffff", "a\nb", "&amp;")
    result = replace(empty.result, pairs=replace(empty.result.pairs, names=names))
    assert list(reopen(Analysis(result, "\x00"))) == ["a\\u0007'", "a\\u0007", "\\u001b", "\\uffff", "a\nb", "&amp;"]


def test_statistics_alone_weigh_by_the_statistic(from_statistics):
    for *_, edge in reopen(from_statistics).edges(data=True):
        assert "partial_correlation" not in edge and edge["weight"] == abs(edge["statistic"])


def test_the_graph_has_an_id_its_attributes_come_first_and_keys_are_legal(analysis):
    named = pd.DataFrame({"m/z ratio": 1.5, "key.0": "a", "mixed": [1, "b"] * 10}, index=analysis.result.names)
    analysis = replace(analysis, added_annotations=named)
    *keys, graph = ElementTree.fromstring(graphml_bytes(analysis))
    kinds = [kind for kind, _ in groupby(part.tag.partition("}")[2] for part in graph)]
    assert graph.get("id") == "G" and kinds == ["data", "node", "edge"]
    ids = [key.get("id") for key in keys]
    assert len(set(ids)) == len(ids) and all(re.fullmatch(r"[\w.]+", one, re.ASCII) for one in ids)
    node = reopen(analysis).nodes["**x**"]
    assert (node["m/z ratio"], node["key.0"], reopen(analysis).graph["alpha"]) == (1.5, "a", analysis.result.alpha)
