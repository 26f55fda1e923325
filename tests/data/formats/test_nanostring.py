import zipfile

import numpy as np
import pandas as pd
import pytest

from nsbm import InputError, prepare, read_table
from tests.data.formats import writers


@pytest.fixture
def probes(exports):
    return pd.read_csv(exports / "nanostring_controls.txt", sep="\t")


@pytest.fixture
def lanes(exports):
    with zipfile.ZipFile(exports / "nanostring_rcc.zip") as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.mark.parametrize(("name", "n"), [("nanostring_controls.txt", 30), ("nanostring_rcc.zip", 12)])
def test_control_probes_are_left_out_aloud(name, n, exports, probes):
    table = read_table((exports / name).read_bytes())
    genes = probes[probes["Code.Class"].isin(["Endogenous", "Housekeeping"])]
    np.testing.assert_array_equal(table.values, genes.iloc[:, 3 : 3 + n].T)
    assert (list(table.values), table.kind, table.warnings) == (list(genes["Name"]), "counts", ())
    assert any("control probes: “NEG_A”" in note for note in table.notes)
    assert prepare(table).options["transform"].startswith("log-cpm")
    assert "POS_A" in read_table(exports / name, measurements=["POS_A"]).values
    assert read_table(exports / name, **table.options).values.equals(table.values)


def test_other_layouts_of_the_table(probes):
    samples = list(probes)[3:]
    nsolver = probes.rename(columns={"Code.Class": "Class Name", "Name": "Probe Name"})
    nsolver.insert(3, "Avg Count", probes[samples].mean(axis=1))
    top = ["File Attributes", ",".join(["File name", "", "", *samples]), "Binding Density,," + ",0.2,0.3" * 15]
    collector = "\n".join([*top, "Code Class,Name,Accession", probes.to_csv(header=False, index=False)])
    long = probes.melt(list(probes)[:3], var_name="Sample", value_name="Count").drop(columns="Accession")
    for text in (nsolver.to_csv(index=False), long.to_csv(index=False), collector):
        table = read_table(text.encode())
        assert (table.values.shape, table.values.loc[samples[1], "GnAa"], table.kind) == ((30, 220), 24, "counts")
    assert table.labels["Binding Density"].iloc[1] == 0.3
    probes[samples] = np.log2(probes[samples] + 1)
    assert read_table(probes.to_csv(index=False).encode()).kind is None


def test_probes_are_matched_by_name_and_code_sets_kept_apart(lanes):
    first, second, third = list(lanes)[:3]
    lines = lanes[second].splitlines()
    at = next(at for at, line in enumerate(lines) if "GnAa" in line)
    lines[at : at + 2] = lines[at + 1], lines[at]
    table = read_table(writers.zipped(lanes | {second: "\r\n".join(lines), third: lanes[third].replace("GnAa", "X")}))
    assert (len(table.values), table.values["GnAa"].iloc[1]) == (11, 24)
    assert [note.code for note in table.questions] == ["several-data-sets"]
    with pytest.raises(InputError, match="one zip archive"):
        read_table(lanes[first].encode())
    with pytest.raises(InputError, match="cart1_01.*cut off"):
        read_table(writers.zipped(lanes | {first: lanes[first].partition("Endogenous,GnAz")[0]}))


def test_a_plexset_lane_has_several_samples():
    rows = [f"Endogenous{k}s,{gene},NM_1,{k * n}" for k in (1, 2) for gene, n in (("A", 10), ("B", 7))]
    lane = "\n".join(
        ["<Code_Summary>", "CodeClass,Name,Accession,Count", "Positive,POS_1,E,9", *rows, "</Code_Summary>"]
    )
    values = read_table(writers.zipped({"a.RCC": lane, "b.RCC": lane})).values
    assert values.shape == (4, 2) and values.loc["b set 2"].to_dict() == {"A": 20, "B": 14}
