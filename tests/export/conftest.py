from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import checks
from nsbm.analysis.record import Analysis, Dataset
from nsbm.data import join_tables
from nsbm.data.groups import Group, prepare_alike
from nsbm.simulate import Scenario

NAMES = ["**x**", "<b>", "$z$", "=1+1", "TNF-α", "a\"'''\\", "SEPT1"]
QUICK = {"starts": 2, "sweeps": 40}


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def frame():
    """Skewed concentrations with awkward names, a batch, a group and a few gaps."""
    values = np.exp(Scenario("hub", n=160, p=20, flipped=0.5).draw(3).values).round(4)
    values.columns = [*NAMES, *values.columns[len(NAMES) :]]
    values.iloc[[3, 50, 90], [2, 4]] = np.nan
    values.insert(0, "batch", ["one", "one", "two", "two"] * 40)
    values.insert(0, "state", ["<i>ill", "=well"] * 80)
    return values.set_axis([f"S{k}" for k in range(160)]).rename_axis("sample")


@pytest.fixture(scope="session")
def analyse():
    def run(content, origin="file", name="my 'data'.csv", reading=None, **preparing):
        table = nsbm.read_table(content, name=name, **(reading or {}))
        data = Dataset(table, nsbm.prepare(table, **preparing), origin, name)
        return Analysis(nsbm.infer(data.prepared.values, seed=4, **QUICK), "<script>alert(1)</script>", data=data)

    return run


@pytest.fixture(scope="session")
def analysis(frame, analyse):
    """An uploaded file with every check run."""
    plain = analyse(frame.to_csv().encode(), covariates=["batch"])
    values, result = plain.values, plain.result
    return replace(
        plain,
        shuffle=checks.shuffle(values, result, shuffles=3),
        stability=checks.stability(values, result, subsamples=4),
        known=checks.known_network([("**x**", "<b>"), ("=1+1", "V20")], result, "known.csv"),
    )


@pytest.fixture(scope="session")
def flawed(analyse):
    """Two injections of three visits of 40 subjects, in two layers, diluted, with gaps, a bad visit and controls."""
    rng, scenario = np.random.default_rng(0), Scenario("hub", n=120, p=40, flipped=0.5)
    visits = scenario.draw(0).values + scenario.draw(1).values.to_numpy()[np.arange(120) // 3]
    visits.iloc[::20] = 5 * rng.standard_normal((6, 40))
    logs = visits.loc[np.arange(240) // 2] + 0.1 * rng.standard_normal((240, 40)) + rng.standard_normal((240, 1))
    frame = np.exp(logs / 2 + 5).round(2).set_axis([f"{'rna' if j < 20 else 'prot'}_{j}" for j in range(40)], axis=1)
    frame = frame.mask((rng.random((120, 40)) < 0.03).repeat(2, axis=0))
    frame.index = [f"<b>P{k // 6}_v{k // 2 % 3}_rep{k % 2 + 1}" for k in range(240)]
    frame.insert(0, "kind", ["QC"] * 6 + ["study"] * 234)
    options = {"normalise": "weighted", "factors": 1, "exclude_samples": frame.index[-1:].tolist(), "min_depth": 1}
    plain = analyse(frame.rename_axis("sample").to_csv().encode(), "pasted", **options)
    values, result, data = plain.values, plain.result, plain.data
    shuffle = checks.shuffle(values, result, table=data.table, options=data.prepared.options, shuffles=2)
    return replace(plain, shuffle=shuffle, stability=checks.stability(values, result, subsamples=2))


@pytest.fixture(scope="session")
def from_statistics(analysis):
    z = analysis.result.statistics
    return Analysis(nsbm.infer_from_statistics(z, method="greedy", starts=2))


@pytest.fixture(scope="session")
def comparison(frame):
    """Two groups by label, in one of which the hub “**x**” has its sign turned."""
    turned = frame.assign(**{"**x**": frame["**x**"] ** np.resize([1, -1], len(frame))})
    table = nsbm.read_table(turned.to_csv().encode())
    groups = [Group(name, table, "state") for name in ("<i>ill", "=well")]
    prepared = prepare_alike(*groups, covariates=["batch"], exclude=["V20"])
    result = nsbm.compare(prepared[0].values, prepared[1].values, **QUICK)
    a, b = (Dataset(table, one, "pasted", group=group.name) for group, one in zip(groups, prepared, strict=True))
    return Analysis(result, groups=(a, b))


@pytest.fixture(scope="session")
def empty():
    result = nsbm.infer(np.random.default_rng(0).standard_normal((40, 6)), alpha=0.001, **QUICK)
    assert result.n_edges == 0
    return Analysis(result)


@pytest.fixture(scope="session")
def annotated(frame):
    """Two joined tables, with annotations that are named like our own columns, or like markup."""
    about = {
        "symbol": [f"=g{k}" for k in range(20)],
        "degree": np.arange(20.0),
        "weight": "<b>",
        'a\x01"b': ["x", "y"] * 10,
    }
    about = pd.DataFrame(about, frame.columns[2:]).to_csv().encode()
    first = nsbm.read_table(frame.iloc[:, :12].to_csv().encode(), annotation_file=about, names="symbol")
    table = join_tables({"one": first, "two": nsbm.read_table(frame.iloc[:, 12:].to_csv().encode())})
    data = Dataset(table, nsbm.prepare(table, exclude=["=g0"]), "file", "one.csv")
    return Analysis(nsbm.infer(data.prepared.values, **QUICK), data=data)


@pytest.fixture(scope="session")
def from_correlations():
    matrix = Scenario("hub", n=160, p=20).draw(3).values.cov().round(4)
    return Analysis(nsbm.infer_from_correlations(matrix, 160, **QUICK), correlations=matrix)
