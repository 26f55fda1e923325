import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import interpret
from nsbm.analysis import meaning
from nsbm.analysis.record import Analysis
from nsbm.figures.explored import selection
from nsbm.figures.theme import POSITIVE
from nsbm.interpret.view import View, scene
from nsbm.simulate import Scenario


@pytest.fixture(scope="module")
def dense():
    values = Scenario("random", n=1500, p=40, flipped=0.5, options={"edge_probability": 0.25}).draw(0).values
    return nsbm.infer(values, starts=2, sweeps=20)


def seen(result, stability=None, **fields):
    layers = pd.DataFrame({"layer": ["rna", "protein"] * 20}, list(result.names))
    found = scene(result, View(**fields), interpret.blocks(result), layers, stability)
    return set(np.flatnonzero(found.nodes)), set(zip(found.i, found.j, strict=True)), " ".join(found.notes)


def test_a_dense_result_opens_on_its_strongest_links_and_says_so(dense, result):
    _, links, notes = seen(dense)
    sizes = np.abs(dense.partial_correlations) * dense.adjacency
    assert links == {tuple(sorted((a, b))) for a in range(40) for b in np.argsort(-sizes[a])[:2] if sizes[a, b]}
    assert f"{len(links)} of the {dense.n_edges} links" in notes and "α speaks of the whole network" in notes
    assert len(seen(dense, strongest=0)[1]) == dense.n_edges
    assert seen(result)[2] == ""


def test_each_filter_keeps_what_it_says(dense):
    every, sizes = seen(dense, strongest=0)[1], dense.partial_correlations
    stability = np.add.outer(np.arange(40), np.arange(40)) / 80
    middle = float(np.median([abs(sizes[link]) for link in every]))
    for fields, keep in [
        ({"sign": "negative"}, lambda a, b: sizes[a, b] < 0),
        ({"least_strength": middle}, lambda a, b: abs(sizes[a, b]) >= middle),
        ({"least_stability": 0.5}, lambda a, b: a + b >= 40),
        ({"layers": "between"}, lambda a, b: a % 2 != b % 2),
        ({"layers": "within:protein"}, lambda a, b: a % 2 and b % 2),
    ]:
        expected = {link for link in every if keep(*link)}
        assert seen(dense, stability, strongest=0, **fields)[1] == expected != every


def test_a_focus_is_the_neighbourhood_or_the_shortest_paths(dense):
    graph = nx.from_numpy_array(dense.adjacency)
    for steps in (0, 1, 2):
        assert seen(dense, focus="variables", variables=("V3",), steps=steps)[0] == set(nx.ego_graph(graph, 2, steps))
    for end in range(1, 40):
        paths = nx.all_shortest_paths(graph, 0, end)
        expected = {tuple(sorted(link)) for path in paths for link in nx.utils.pairwise(path)}
        assert seen(dense, focus="paths", ends=("V1", f"V{end + 1}"))[1] == expected


def test_no_path_is_said(result):
    assert "“V1” and “V31”: none" in seen(result.at(0.001), focus="paths", ends=("V1", "V31"))[2]


def test_a_selected_variable_brings_its_hidden_links_and_hovering_counts_them_all(dense):
    busiest = int(dense.adjacency.sum(axis=1).argmax())
    analysis = Analysis(dense, view=View(selected=(dense.names[busiest],)))
    found = selection(dense, analysis.view, meaning.scene(analysis))
    assert {a + b - busiest for a, b, *_ in found["links"]} == set(np.flatnonzero(dense.adjacency[busiest]))
    assert all((colour == POSITIVE) == (dense.statistics[a, b] > 0) for a, b, colour, _ in found["links"])
    hovers = [text for trace in meaning.network(analysis).data if trace.customdata for text in trace.hovertext]
    assert any(f"{dense.names[busiest]}<" in text and f"{len(found['links'])} links, " in text for text in hovers)
