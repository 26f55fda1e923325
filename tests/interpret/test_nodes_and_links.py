import networkx as nx
import numpy as np
import pytest

import nsbm
from nsbm import interpret
from nsbm.data import Prepared
from nsbm.data.preparing import attrs


@pytest.mark.parametrize("visits", [1, 4])
def test_predictability_is_that_of_refitting_without_each_subject(result, values, visits):
    values, subjects = values.copy(), np.arange(len(values)) // visits
    if visits > 1:
        attrs.attach(Prepared(values, values[[]], subjects=tuple(map(str, subjects))))
    x, found = values.to_numpy(), interpret.predictability(result, values)
    for k in (0, 1, 15):
        squares = np.zeros(2)
        for out in (subjects == subject for subject in np.unique(subjects)):
            design = np.column_stack([np.ones(len(x)), x[:, result.adjacency[k]]])
            predicted = design[out] @ np.linalg.lstsq(design[~out], x[~out, k], rcond=None)[0]
            squares += ((x[out, k] - predicted) ** 2).sum(), ((x[out, k] - x[~out, k].mean()) ** 2).sum()
        assert found.iloc[k] == pytest.approx(1 - squares[0] / squares[1], abs=1e-6)
    assert found.iloc[0] > 0.2


def test_centralities_follow_their_definitions(result):
    found, graph, p = interpret.centralities(result), nx.from_numpy_array(result.adjacency), len(result.names)
    through = np.zeros(p)
    for a, b in zip(*np.triu_indices(p, 1), strict=True):
        paths = list(nx.all_shortest_paths(graph, a, b)) if nx.has_path(graph, a, b) else []
        for path in paths:
            through[path[1:-1]] += 1 / len(paths)
    np.testing.assert_allclose(found["betweenness"], through / ((p - 1) * (p - 2) / 2))
    np.testing.assert_allclose(found["expected_influence"], (result.partial_correlations * result.adjacency).sum(1))
    steps = [length for length in nx.shortest_path_length(graph, 0).values() if length]
    assert found["closeness"].iloc[0] == pytest.approx(len(steps) ** 2 / sum(steps) / (p - 1))


def test_a_chain_explains_why_its_ends_have_no_link():
    x = np.random.default_rng(0).standard_normal((400, 5))
    x[:, 1] += x[:, 0]
    x[:, 2] += x[:, 1]
    result = nsbm.infer(x, statistic="fisher-z", alpha=0.01)
    ends, link = (interpret.inspect_pair(result, "V1", other, x) for other in ("V3", "V2"))
    assert not ends.linked and "Both are linked to “V2”" in " ".join(ends.reasons)
    precision = np.linalg.inv(np.cov(x.T))
    partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    assert link.points["a_adjusted"].corr(link.points["b_adjusted"]) == pytest.approx(partial)
    others = np.column_stack([np.ones(400), x[:, 2:]])
    np.testing.assert_allclose(link.points["a_adjusted"], x[:, 0] - others @ np.linalg.lstsq(others, x[:, 0])[0])
    assert link.linked and link.interval[0] < partial < link.interval[1]


def test_the_points_of_a_link_show_its_size(result, values):
    for edge in result.edges().head(10).itertuples():
        points = interpret.inspect_pair(result, edge.source, edge.target, values).points
        assert edge.interval_low < points["a_adjusted"].corr(points["b_adjusted"]) < edge.interval_high
        assert points.index.equals(values.index)


def test_wrong_names_and_wrong_values_are_refused(result, values):
    for call, message in [
        (lambda: interpret.inspect_pair(result, "V1", "V1"), "two different"),
        (lambda: interpret.inspect_pair(result, "V1", "nobody"), "no variable “nobody”"),
        (lambda: interpret.predictability(result, values, ["nobody"]), "no variable “nobody”"),
        (lambda: interpret.predictability(result, values.iloc[:, ::-1]), "not the values"),
    ]:
        with pytest.raises(nsbm.InputError, match=message):
            call()
