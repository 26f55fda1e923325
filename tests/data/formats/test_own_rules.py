"""What each format's own rules say of a file, where a plainer reading goes wrong."""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from nsbm import read_table
from nsbm.data import read_correlations
from nsbm.data.reading.cells import limits
from tests.data.formats import writers

EXPORTS, R = Path(__file__).parents[1] / "exports", Path(__file__).with_name("r")
MORE = Path(__file__).with_name("more")  # invented names and numbers, written by a model


def asked(table):
    return [note.code for note in table.questions]


@pytest.mark.parametrize("name", sorted(x.name for x in MORE.iterdir() if x.name != "reordered_labels.csv"))
def test_the_options_repeat_the_reading_and_settle_its_questions(name):
    table = read_table(MORE / name)
    again = read_table(MORE / name, **json.loads(json.dumps(table.options)))
    pd.testing.assert_frame_equal(again.values, table.values)
    assert asked(again) == []


@pytest.mark.parametrize("start", ["Type 2 diabetes", "Count", "Shift work"])
def test_maxquant_keeps_samples_named_like_its_own_columns(start):
    text = (MORE / "proteinGroups_type2.txt").read_text().replace("Type 2 diabetes", start)
    assert read_table(text.encode()).values.loc[f"{start} 1", "GEN0"] == 105377851
    frame = pd.read_csv(MORE / "proteinGroups_type2.txt", sep="\t").filter(regex="IDs|LFQ")
    frame.columns = frame.columns.str.replace("LFQ intensity", "Ratio H/L").str.replace("Type 2 diabetes", start)
    details = {f"Ratio H/L {what} {start} 1": 3 for what in ("count", "variability [%]", "type")}
    table = read_table(frame.assign(**details, **{"Ratio H/L count": 9}).to_csv(sep="\t", index=False).encode())
    assert (table.values.shape, table.kind) == ((12, 30), None)


def test_each_experiment_has_its_own_names_and_labels():
    assert asked(read_table(MORE / "two_se.RData")) == ["several-data-sets"]
    table = read_table(MORE / "two_se.RData", sheet="brain$assays$counts")
    assert (table.values.columns[0], table.values.loc["brain1", "G6"]) == ("G6", 523)
    assert table.groups == {"grp": {"brain1x": 6, "y": 6}}


@pytest.mark.parametrize(("name", "first"), [("sparse_samples_in_rows", 2), ("dgT", 2), ("dge", 2.5)])
def test_a_matrix_of_the_package_is_read_as_a_plain_one(name, first):
    values = read_table(MORE / f"{name}.rds").values
    assert (values.shape, values.loc["Sample1", "OTU1"], values.loc["Sample2", "OTU1"]) == ((40, 6), first, first + 2)


def test_the_orientation_of_a_sparse_matrix(monkeypatch):
    path = MORE / "sparse_samples_in_rows.rds"
    assert [len(read_table(path, samples_in=side).values) for side in ("rows", "columns")] == [40, 6]
    assert read_table(R / "sparse.rds", samples_in="rows", id_column="sample").values.shape == (12, 5)  # an old script
    monkeypatch.setattr(limits, "MAX_CELLS", 270)
    monkeypatch.setattr("nsbm.data.reading.formats.kit.matrices._FEWEST_KEPT", 3)
    table = read_table(path, samples_in="rows")
    assert table.values.shape == (40, 3) and [note.code for note in table.warnings] == ["matrix-cut"]


@pytest.mark.slow
def test_symmetric_matrices_and_those_stored_by_rows():
    plain = read_correlations(R / "classes.rds", sheet="plain")
    for sheet in ("symmetric", "dense"):
        pd.testing.assert_frame_equal(read_correlations(R / "classes.rds", sheet=sheet), plain)
    assert read_table(R / "classes.rds", sheet="by_rows").values.loc["s2", "Gly"] == 14.5


def test_the_row_numbers_of_r_match_the_labels():
    table = read_table(MORE / "reordered.rds", label_file=MORE / "reordered_labels.csv")
    states = pd.read_csv(MORE / "reordered_labels.csv", index_col="id")["state"]
    assert list(table.values.index) == [str(k) for k in range(20, 0, -1)] and table.warnings == ()
    assert table.labels["state"].tolist() == states[::-1].tolist()
    assert read_table(MORE / "reordered.rds", id_column="", samples_in="rows").values.shape == (20, 5)


def test_declared_categories_are_labels():
    assert {"10", "20"} <= set(read_table(MORE / "factor.rds").groups["clinic"])
    assert read_table(MORE / "factor.rds", measurements=["clinic"]).values["clinic"].iloc[0] == 20
    assert read_table(R / "ratings.rds", samples_in="rows").values["b"].iloc[0] == 3
    table = read_table(MORE / "extmiss.dta")
    assert table.values.shape == (120, 6) and set(table.labels["region"].dropna()) == {"North", "South", "East", "West"}


@pytest.mark.parametrize(("title", "spelled"), [(b"", b"_DO_"), (b"Our survey\n\n", b" do ")])
def test_qualtrics_leaves_out_display_orders_and_spam(title, spelled):
    values = read_table(title + (MORE / "qualtrics_spam_do.csv").read_bytes().replace(b"_DO_", spelled)).values
    assert (list(values), len(values), values.index[0]) == ([f"Q1_{k}" for k in range(1, 6)], 73, "R_00007x")


@pytest.mark.parametrize("columns", [slice(None), slice(-1)])
def test_several_choices_are_no_decimals(columns):
    frame = pd.read_csv(MORE / "qualtrics_multi_dec.csv", dtype=str).iloc[:, columns]
    frame.loc[10:, "Q2"] = "1,3"  # more of them than of decimal points
    table = read_table(frame.to_csv(index=False).encode())
    assert (table.labels["Q2"].iloc[-1], table.options["decimal"], table.warnings) == ("1, 3", ".", ())
    assert not any("decimal comma" in note for note in table.notes)
    assert "Q3" not in frame or table.values["Q3"].iloc[0] == 7.6


def test_a_typed_answer_keeps_its_decimal_comma():
    frame = pd.read_csv(MORE / "qualtrics_multi_dec.csv", dtype=str)
    frame["Q3"] = frame["Q3"].str.replace(".", ",")
    table = read_table(frame.to_csv(index=False, sep=";").encode())
    assert table.values["Q3"].iloc[0] == 7.6 and "Q2" in table.labels


@pytest.mark.parametrize(("name", "asks"), [("already_compensated", True), ("stext", False), ("comp30", True)])
def test_values_are_compensated_once(name, asks):
    table = read_table(MORE / f"{name}.fcs")
    np.testing.assert_allclose(table.values.iloc[0], [312.094, 1084.726, 358.720, 293.850], atol=1e-3)
    assert asked(table) == (["compensation"] if asks else [])
    np.testing.assert_allclose(table.values.corr(), np.eye(4), atol=0.06)


def events(*names):
    values = np.random.default_rng(0).random((50, len(names))).astype("<f4")
    return np.rec.fromarrays(values.T, names=names)


def test_comp_by_the_standard_has_been_subtracted_already():
    stored = events("FL1", "FL2")
    table = read_table(writers.fcs(stored, {"$COMP": "2,0.0,-0.1,-40.0,0.0"}, "3.0"))
    np.testing.assert_array_equal(table.values, stored.tolist())
    assert table.warnings == () and any("compensated the values already" in note for note in table.notes)


@pytest.mark.parametrize("clock", ["HDR-T", "HDR-CE", "Time MSW", "TLSW", "Event #", "TimeStamp"])
def test_a_clock_is_no_variable(clock):
    assert list(read_table(writers.fcs(events("FL1", "FL2", clock))).values) == ["FL1", "FL2"]
    assert list(read_table(writers.fcs(events("FL1", "FL2", "P3"), {"$P3S": clock})).values) == ["FL1", "FL2"]


def test_an_unknown_clock_is_a_question():
    stored = events("FL1", "FL2", "Zeit")
    stored["Zeit"].sort()
    assert asked(read_table(writers.fcs(stored))) == ["clock"]
    assert asked(read_table(writers.fcs(stored), ignore=["Zeit"])) == []


def test_layers_named_like_the_main_matrices(tmp_path):
    path = tmp_path / "cells.h5ad"
    path.write_bytes((MORE / "layer_raw.h5ad").read_bytes())
    with h5py.File(path, "a") as file:
        raw = file["layers/raw"][()]
        file["layers/X"] = 2 * raw
    table = read_table(path)
    assert table.sheets == ("X", "layers/X", "raw") and table.values.iloc[0, 0] == pytest.approx(np.log(4))
    np.testing.assert_array_equal(read_table(path, sheet="raw").values, raw)
    np.testing.assert_array_equal(read_table(path, sheet="layers/X").values, 2 * raw)


def test_a_slash_in_a_label_of_biom():
    assert read_table(MORE / "t2.biom").labels["site/body"].iloc[0] == "skin"


@pytest.mark.parametrize(
    ("name", "sheet", "kind"),
    [
        *((name, None, "intensity") for name in ("proteinGroups_decoy.txt", "diann_pg_matrix.tsv", "somascan.adat")),
        *((name, None, "intensity") for name in ("spectronaut_long.csv", "mzmine_quant.csv", "msdial_alignment.txt")),
        *((name, None, "intensity") for name in ("luminex_xponent.csv", "workbench_mwtab.txt")),
        ("fragpipe_combined_protein.tsv", None, "intensity"),
        ("fragpipe_combined_protein.tsv", "Spectral Count", None),
        ("luminex_xponent.csv", "Count", None),
        ("olink_long.csv", None, None),
    ],
)
def test_a_format_knows_its_intensities(name, sheet, kind):
    assert read_table(EXPORTS / name, sheet=sheet).kind == kind
