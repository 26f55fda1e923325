"""Other libraries' tables go in with their names and labels, and ours show themselves in a notebook."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import nsbm
from nsbm.simulate import Scenario

NAMES = ["<script>a</script>", "$z$", *(f"gene {k}" for k in range(10))]
FRAME = Scenario("hub", 80, 12).draw(0).values.set_axis(NAMES, axis=1).set_axis([f"cell{k}" for k in range(80)])
LABELLED = FRAME.assign(batch=pd.Categorical(["<b>", "2"] * 40))


def anndata(frame, dense=False):
    x = frame[NAMES].to_numpy()
    return pytest.importorskip("anndata").AnnData(
        x if dense else sparse.csr_matrix(x), frame.drop(columns=NAMES), pd.DataFrame(index=NAMES)
    )


KINDS = {
    "arrow": pa.Table.from_pandas,
    "record batch": pa.RecordBatch.from_pandas,
    "polars": lambda frame: pytest.importorskip("polars").from_pandas(frame),
    "lazy polars": lambda frame: pytest.importorskip("polars").from_pandas(frame).lazy(),
    "sparse pandas": lambda frame: frame.astype(dict.fromkeys(NAMES, pd.SparseDtype(float, 0))),
    "anndata": anndata,
    "dense anndata": lambda frame: anndata(frame, dense=True),
}


@pytest.mark.parametrize("kind", KINDS)
def test_names_and_labels_are_kept(kind):
    data, expected = (nsbm.prepare(given, covariates=["batch"]) for given in (KINDS[kind](LABELLED), LABELLED))
    assert list(data.values) == NAMES and data.labels["batch"].tolist() == LABELLED["batch"].tolist()
    assert "polars" in kind or data.values.index.equals(FRAME.index)
    np.testing.assert_allclose(data.values, expected.values)
    found = nsbm.pair_statistics(KINDS[kind](FRAME))
    assert found.names == tuple(NAMES) and np.array_equal(found.z, nsbm.pair_statistics(FRAME).z)
    assert not nsbm.compare(KINDS[kind](FRAME), FRAME[NAMES[::-1]], statistic="ren", starts=1).statistics.any()


def test_a_sparse_matrix_and_what_is_no_table():
    assert np.array_equal(nsbm.pair_statistics(sparse.csc_array(FRAME.to_numpy())).z, nsbm.pair_statistics(FRAME).z)
    assert nsbm.prepare(sparse.coo_matrix(FRAME.to_numpy())).values.columns[0] == "V1"
    with pytest.raises(nsbm.InputError, match="too large to make dense"):
        nsbm.prepare(sparse.csr_array((50_000, 30_000)))
    with pytest.raises(nsbm.InputError, match="Prepare it first"):
        nsbm.infer(nsbm.read_table(FRAME.to_csv().encode()))


def test_summaries_in_a_notebook_escape_the_users_text():
    table = nsbm.read_table(LABELLED.to_csv().encode())
    data = nsbm.prepare(table, covariates=["batch"])
    result = nsbm.infer(data, starts=1)
    comparison = nsbm.compare(FRAME, FRAME * np.r_[-1, np.ones(11)], alpha=0.3, starts=1)
    for record, said in (
        (table, "80 samples"),
        (data, "Adjusted for"),
        (result, "expected"),
        (comparison, "difference"),
    ):
        html = record._repr_html_()
        assert said in html and "&lt;script&gt;a" in html and "<script" not in html and "<b>" not in html
    for found in (result, comparison):
        assert found.plot().data and "<script>" not in str(found.plot().to_dict())
