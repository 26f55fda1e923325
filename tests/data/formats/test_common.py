"""Each format, on a small look-alike and on the real files where they are at hand."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from nsbm import InputError, prepare, read_table
from nsbm.data.examples import EXAMPLES, load_example

REAL = {
    "2. cd3cd28icam2.xls": ((902, 11), "praf", 36.5, []),
    "1. cd3cd28.xls": ((853, 11), "praf", 26.4, []),
    "human_cachexia.csv": ((77, 63), "1,6-Anhydro-beta-D-glucose", 40.85, ["Muscle loss"]),
    "ST000002_AN000002_clean.csv": ((12, 142), "1-monoolein", 6047, ["Groups"]),
    "GastricCancer_NMR.xlsx": ((140, 149), "M1", 90.1, ["SampleType", "Class"]),
    "SRP029880.raw_counts.tsv": ((10, 19719), "TSPAN6", 776426, []),
    "featureCounts.txt": ((6, 1378), "U2", 0, []),
    "GSE14520-GPL571_series_matrix.txt.gz": ((43, 22268), "1007_s_at", 6.471, ["Tissue", "Disease state"]),
    "modzs_n272x978.gct": ((272, 978), "200814_at", -0.5236, ["brew_prefix", "cell_id"]),
    "proteinGroups.txt": ((36, 120), "yuri", np.nan, []),
    "feature-table.tsv": ((34, 770), "33e2cadd9d0b2b4ebeb6261766032e4a", 0, []),
    "HTS_BD_LSR_II_Mixed_Specimen_001_D6_D06.fcs": ((14945, 10), "FSC-A", -28531.25, []),
}


@pytest.mark.parametrize("name", REAL)
@pytest.mark.slow
def test_a_real_file_is_recognised_without_its_name(name, shared):
    shape, variable, value, labels = REAL[name]
    table = read_table((shared / "files" / name).read_bytes())
    assert (table.values.shape, table.values.columns[0], list(table.labels)[:2]) == (shape, variable, labels)
    np.testing.assert_equal(table.values.iloc[0, 0], value)
    assert table.warnings == ()
    if shape[0] < 10:
        with pytest.raises(InputError, match="at least 10 samples"):
            prepare(table)
    else:
        values = prepare(table).values
        assert np.isfinite(values.to_numpy()).all()
        assert len(values) == shape[0] - (name == "proteinGroups.txt")  # “S2R.03” has 5 of the 120 proteins
        assert (4 if table.kind == "cytometry" else 10) <= values.shape[1] <= 1000


@pytest.mark.parametrize(
    ("key", "shape"), [("sachs", (902, 11)), ("sachs-conditions", (1755, 11)), ("pbmc", (700, 250))]
)
@pytest.mark.slow
def test_an_example_reads_and_prepares(key, shape):
    table, example = load_example(key), EXAMPLES[key]
    assert prepare(table, **example.preparation).values.shape == shape
    assert table.warnings == ()
    assert list(table.groups) == [example.group] * bool(example.group)


def test_the_sachs_example_is_the_papers_table(shared, same):
    same(load_example("sachs"), pd.read_csv(shared / "files" / "sachs_icam2.csv"), samples=False)


def workbook(sheets, engine="xlsxwriter", **keywords):
    pytest.importorskip(engine)
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine=engine) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, **keywords)
    return file.getvalue()


@pytest.mark.parametrize("engine", ["xlsxwriter", "odf"])
def test_the_fullest_sheet_is_read_and_another_can_be_chosen(engine, metabolites, same):
    sheets = {"About": pd.DataFrame({"note": ["hello"]}), "Plasma": metabolites, "Urine": metabolites * 2}
    content = workbook(sheets, engine, startrow=2, startcol=1)
    table = read_table(content)
    same(table, metabolites)
    assert (table.sheets, table.options["sheet"], table.options["header"]) == (tuple(sheets), "Plasma", 3)
    same(read_table(content, sheet="Urine"), metabolites * 2)


def test_cells_of_a_workbook_keep_their_types(metabolites, same):
    cells = metabolites.astype(object).assign(drawn=datetime.date(2024, 3, 1), fasting=[True, False] * 7)
    cells["Glucose"] = [str(x).replace(".", ",") for x in cells["Glucose"]]
    table = read_table(workbook({"Data": cells.set_axis(range(101, 115))}))
    same(table, metabolites.set_axis(range(101, 115)))
    assert table.labels.iloc[0].tolist() == ["2024-03-01", "True"]


def test_a_bad_workbook_is_refused(metabolites):
    import xlsxwriter

    content = workbook({"Data": metabolites})
    with pytest.raises(InputError, match="Choose from Data"):
        read_table(content, sheet="Other")
    with pytest.raises(InputError, match="damaged"):
        read_table(content[:-100])
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="limit"):
        read_table(file.getvalue())


@pytest.mark.parametrize("flipped", [False, True])
def test_parquet(flipped, metabolites, same):
    metabolites.iloc[1, 1] = np.nan
    frame = metabolites.T if flipped else metabolites.assign(diet=pd.Categorical(["fat", "lean"] * 7))
    table = read_table(frame.to_parquet())
    same(table, metabolites)
    assert list(table.groups) == ["diet"] * (not flipped)


@pytest.mark.parametrize(
    "matrix", ["2,FITC-A,PE-A,1,0.2,0.05,1", "2,2,3,1,0.2,0.05,1", "2,FITC-A,PE-A,1,1,1,1", "2,APC,PE-A,1"]
)
def test_fcs_values_are_compensated_by_their_own_matrix(matrix):
    from flowio import create_fcs

    file, true = io.BytesIO(), np.random.default_rng(0).random((20, 3)) * 100
    stored = true @ [[1, 0, 0], [0, 1, 0.2], [0, 0.05, 1]]
    create_fcs(file, stored.ravel().tolist(), ["FSC-A", "FITC-A", "PE-A"], metadata_dict={"spillover": matrix})
    table, usable = read_table(file.getvalue()), "0.2" in matrix
    np.testing.assert_allclose(table.values, true if usable else stored, atol=1e-3)
    assert any("not compensated" in warning for warning in table.warnings) != usable
    if usable:
        np.testing.assert_allclose(read_table(file.getvalue(), sheet="As stored").values, stored, atol=1e-3)


def test_fcs_channels_are_named_after_their_markers():
    from flowio import create_fcs

    events = np.random.default_rng(0).normal(100, 200, (30, 4)).astype(np.float32)
    file = io.BytesIO()
    create_fcs(file, events.ravel().tolist(), ["FSC-A", "FITC-A", "PE-A", "Time"], ["", "CD4", "CD8", ""])
    table = read_table(file.getvalue())
    assert (list(table.values), table.ignored, table.kind) == (["FSC-A", "CD4", "CD8"], ("Time",), "cytometry")
    np.testing.assert_array_equal(table.values, events[:, :3])
    with pytest.raises(InputError, match="FCS"):
        read_table(file.getvalue()[:-50])


def test_h5ad(tmp_path, metabolites, same):
    anndata, h5py = pytest.importorskip("anndata"), pytest.importorskip("h5py")
    from scipy.sparse import csr_matrix

    path = tmp_path / "cells.h5ad"
    names = {axis: pd.Index(list(getattr(metabolites, axis)), dtype=object) for axis in ("index", "columns")}
    cells = pd.DataFrame(
        {
            "kind": pd.Categorical(np.array(["T", "B"] * 7), pd.Index(["B", "T"], dtype=object)),
            "depth": np.arange(14.0),
        },
        names["index"],
    )
    with h5py.File(path, "w") as file:
        parts = {"X": metabolites.to_numpy(), "obs": cells, "var": pd.DataFrame(index=names["columns"])}
        for name, part in (parts | {"layers": {"doubled": csr_matrix(2 * metabolites)}}).items():
            anndata.io.write_elem(file, name, part)
    table = read_table(path, sheet="doubled")
    same(table, 2 * metabolites)
    assert table.sheets == ("X", "doubled")
    assert table.labels.iloc[1].to_dict() == {"kind": "B", "depth": 1.0}

    with h5py.File(path, "a") as file:
        file["layers/elsewhere"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "X")
    with pytest.raises(InputError, match="links to data elsewhere"):
        read_table(path)


def test_geo_characteristics_may_come_in_any_order(metabolites, same):
    lines = [["tissue: liver", "age: 41"] * 7, ["age: 40", "tissue: lung"] * 7]
    text = '!Series_title\t"A study"\n\n'
    text += "".join("!Sample_characteristics_ch1\t" + "\t".join(f'"{cell}"' for cell in line) + "\n" for line in lines)
    text += "!series_matrix_table_begin\n"
    values, end = metabolites.T.to_csv(sep="\t", index_label="ID_REF"), "!series_matrix_table_end\n"
    table = read_table((text + values + end).encode())
    same(table, metabolites)
    assert table.labels.iloc[:2].to_dict("list") == {"tissue": ["liver", "lung"], "age": [40, 41]}
    with pytest.raises(InputError, match="cut off"):
        read_table((text + values).encode())
    with pytest.raises(InputError, match="supplementary"):
        read_table((text + values.splitlines(True)[0] + end).encode())


def test_gct(metabolites, same):
    old = metabolites.T.assign(Description="na")[["Description", *metabolites.index]].to_csv(
        sep="\t", index_label="Name"
    )
    same(read_table(f"#1.2\n5\t14\n{old}".encode()), metabolites)
    with pytest.raises(InputError, match="announces 6 rows, and there are 5"):
        read_table(f"#1.2\n6\t14\n{old}".encode())

    new = pd.concat([pd.DataFrame([np.arange(14) / 2], ["purity"], metabolites.index), metabolites.T])
    new.insert(0, "entrez", [np.nan, 5, 3, 9, 1, 7])
    text = "#1.3\n5\t14\t1\t1\n" + new.to_csv(sep="\t", index_label="id")
    table = read_table(text.encode())
    same(table, metabolites)
    assert table.labels["purity"].tolist() == list(np.arange(14) / 2)


def test_featurecounts(metabolites, same):
    counts = metabolites.round()
    frame = counts.T.rename(columns="/runs/{}.bam".format)
    for at, (name, value) in enumerate({"Chr": 1, "Start": 10, "End": 90, "Strand": "+", "Length": 81}.items()):
        frame.insert(at, name, value)
    table = read_table(("# Program:featureCounts v2\n" + frame.to_csv(sep="\t", index_label="Geneid")).encode())
    same(table, counts)
    assert (table.options["format"], table.kind) == ("featurecounts", "counts")


def test_otu_tables_of_qiime_and_mothur(metabolites, same):
    counts = metabolites.round().set_axis(range(5), axis=1)
    qiime = counts.T.assign(taxonomy="k__Bacteria; p__Firmicutes").to_csv(sep="\t", index_label="#OTU ID")
    mothur = pd.concat(
        [pd.DataFrame({"label": 0.03, "Group": counts.index, "numOtus": 5}, counts.index), counts], axis=1
    )
    for text in ("# Constructed from biom file\n" + qiime, mothur.to_csv(sep="\t", index=False)):
        table = read_table(text.encode())
        same(table, counts)
        assert table.kind == "composition"


def test_maxquant(metabolites, same):
    metabolites.iloc[0, 0] = 0
    about = {"Protein IDs": "P1;P2", "Majority protein IDs": ["P1", "P3;P4", "P5", "P6", "REV__P7"], "Intensity": 5.5}
    about |= {"Gene names": ["Alb;Alb2", "", "Ins", "Ins", ""], "Reverse": ["", "", "", "", "+"], "iBAQ peptides": 3}
    quantities = [metabolites.T.add_prefix("LFQ intensity "), 2 * metabolites.T.add_prefix("iBAQ ")]
    content = pd.concat([pd.DataFrame(about, metabolites.columns), *quantities], axis=1).to_csv(sep="\t", index=False)
    expected = metabolites.iloc[:, :4].set_axis(["Alb", "P3", "Ins", "Ins (2)"], axis=1).replace(0, np.nan)
    table = read_table(content.encode())
    same(table, expected)
    assert (table.sheets, table.ignored[-1]) == (("LFQ intensity", "iBAQ"), "REV__P7")
    same(read_table(content.encode(), sheet="iBAQ"), 2 * expected)
