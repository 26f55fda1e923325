"""What describes the variables, the choice of their names, and tables joined as layers."""

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import InputError, prepare, read_table
from nsbm.data import join_tables

IDS = [f"ENSG{k:011}" for k in range(5)]


def read(frame, **keywords):
    return read_table(frame.to_csv().encode(), **keywords)


def test_annotation_from_a_second_file_names_the_variables(metabolites):
    about = pd.DataFrame({"Gene symbol": ["ALB", "INS", "INS", ""], "chr": [4, 11, 11, 2]}, IDS[:4])
    keywords = {"annotation_file": about[::-1].to_csv().encode()}
    table = read(metabolites.set_axis(IDS, axis=1), names="auto", **keywords)
    assert list(table.values) == ["ALB", f"INS ({IDS[1]})", f"INS ({IDS[2]})", *IDS[3:]]
    assert table.annotations.loc["ALB"].tolist() == [IDS[0], "ALB", 4] and table.options["names"] == "Gene symbol"
    assert [note.finding for note in table.warnings] == [f"Not in the file of annotation: 1 variable, “{IDS[4]}”."]
    assert list(read(metabolites.set_axis(IDS, axis=1), **keywords).values) == IDS
    with pytest.raises(InputError, match="no names “symbol”"):
        read(metabolites.set_axis(IDS, axis=1), names="symbol", **keywords)


def test_a_second_file_may_go_by_an_annotation(metabolites):
    frame = metabolites.T.set_axis(IDS).assign(symbol=metabolites.columns)
    table = read(frame, annotation_file=b"name,class\nUrea,amide\nAlanine,amino acid\nGlucose,sugar\n")
    assert table.annotations.loc[IDS[4], "class"] == "amide"
    with pytest.raises(InputError, match="file of annotation: No column holds"):
        read(frame, annotation_file=b"name,class\nx,y\n")


def test_names_that_people_know_are_not_replaced(metabolites):
    table = read(metabolites.T.assign(Name=list("vwxyz")).rename_axis("Metabolite"), names="auto")
    assert list(table.values) == list(metabolites)


@pytest.fixture
def layers():
    """Counts and concentrations of partly the same samples, in which only gene 0 and protein 0 are linked."""
    rng = np.random.default_rng(0)
    z = rng.standard_normal((80, 260))
    z[:, 250] += 1.5 * z[:, 0]
    counts = rng.poisson(np.exp(5 + 0.5 * z[:, :250]) * rng.lognormal(0, 0.7, (80, 1)))
    rna = pd.DataFrame(counts, [f"S-{k}" for k in range(80)], ["MYC", *(f"ENSG{k:05}" for k in range(249))])
    protein = pd.DataFrame(np.exp(z[:, 250:]), [f"s.{k}" for k in range(80)], ["MYC", *"ABCDEFGHI"])
    return {"rna": read(rna[:-2].T), "protein": read(protein[:0:-1].assign(sex=["f", "m"] * 39 + ["f"]))}


def test_joined_tables_are_matched_by_name_and_each_prepared_in_its_way(layers):
    table = join_tables(layers)
    assert table.values.shape == (77, 260) and list(table.labels) == ["sex"]
    assert table.values.loc["S-7", "A"] == layers["protein"].values.loc["s.7", "A"]
    assert (
        "1 sample of “rna”, “S-0”" in table.warnings[0]
        and "2 samples of “protein”, “s.79”, “s.78”" in table.warnings[1]
    )
    assert table.annotations["layer"].value_counts().to_dict() == {"rna": 250, "protein": 10}
    data = prepare(table, top=40)
    assert data.options["scales"] == {"rna": "log-cpm", "protein": "none"} and set("ABCDEFGHI") <= set(data.values)
    edges = nsbm.infer(prepare(table).values).edges()
    assert set(edges.iloc[0, :2]) == {"MYC (rna)", "MYC (protein)"} and len(edges) <= 3


def test_tables_that_cannot_be_matched_are_refused(layers, metabolites):
    with pytest.raises(InputError, match="no sample in common: “rna” has “S-0”.*“urine” has “P1”"):
        join_tables({"rna": layers["rna"], "urine": read(metabolites)})
    with pytest.raises(InputError, match="“urine” have no names"):
        join_tables({"rna": layers["rna"], "urine": read_table(metabolites.to_csv(index=False).encode())})


def test_a_label_that_the_tables_disagree_on_is_pointed_out(metabolites):
    sex = ["f", "m"] * 7
    table = join_tables({"a": read(metabolites.assign(sex=sex)), "b": read(metabolites.assign(sex=["m", *sex[1:]]))})
    assert list(table.labels) == ["sex", "sex (b)"] and "disagree on “sex” for “P1”" in table.warnings[0]
