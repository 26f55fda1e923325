"""A named statistic gives the links that it gave in release f098626, so that exported scripts and studies repeat."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import nsbm
from nsbm.simulate import Scenario

RELEASED = json.loads(Path(__file__).with_suffix(".json").read_text())


def fingerprint(case):
    data, statistic, method = case.split()
    if data == "hub":
        values = Scenario("hub", 80, 40, flipped=0.5).draw(0).values.to_numpy()
    else:
        noise = np.random.default_rng(0).normal(size=(120, 40))
        values = noise + 0.5 * noise.cumsum(axis=1)
    if method == "compare":
        result = nsbm.compare(values, np.random.default_rng(1).normal(size=(90, 40)), statistic=statistic, starts=2)
    else:
        result = nsbm.infer(values, statistic, method, starts=2)
    return f"{result.n_edges} {hashlib.sha256(np.packbits(result.adjacency)).hexdigest()[:12]}"


@pytest.mark.parametrize("case", RELEASED)
def test_the_links_are_those_of_the_release(case):
    assert fingerprint(case) == RELEASED[case]
