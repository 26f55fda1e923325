import pandas as pd

from nsbm.ui.state.sources import Source


def test_a_label_is_either_adjusted_for_or_a_node():
    source = Source("table.csv", "Table", "file", pd.DataFrame())
    source.prepare_with("covariates", ["stage", "batch"])
    source.prepare_with("categorical", ["stage"])
    source.prepare_with("include_labels", ["stage"])
    assert source.preparing == {"covariates": ["batch"], "include_labels": ["stage"]}
    source.prepare_with("covariates", ["batch", "stage"])
    assert source.preparing == {"covariates": ["batch", "stage"]}
