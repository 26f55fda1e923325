"""A file with several data sets asks which is meant, and offers each."""

import numpy as np
import pytest

from nsbm import read_table
from tests.data.formats import writers
from tests.data.formats.test_common import workbook


def second_of(content, offered):
    table = read_table(content)
    assert (table.sheets, [note.code for note in table.questions]) == (offered, ["several-data-sets"])
    second = read_table(content, sheet=offered[1])
    assert second.questions == ()
    return second


def test_two_samples_of_10x(metabolites, same):
    counts = metabolites.round()
    files = writers.tenx_files(counts, "a/") | writers.tenx_files(2 * counts, "b/")
    same(second_of(writers.zipped(files), ("a/matrix.mtx.gz", "b/matrix.mtx.gz")), 2 * counts)
    table = read_table(writers.zipped(writers.tenx_files(2 * counts, "raw/") | writers.tenx_files(counts)))
    same(table, counts)
    assert table.questions == () and any("and not “raw/matrix.mtx.gz”" in note for note in table.notes)


@pytest.mark.parametrize("whole", [True, False])
def test_two_analyses_of_mwtab(whole, exports):
    text = (exports / "workbench_mwtab.txt").read_text()
    first, second = (text.replace("ST999999", f"ST999999 ANALYSIS_ID:AN00000{k}") for k in (1, 2))
    second = second.replace("VORATE", "OTHER").replace("592.0", "7.0").replace("C90001", "C7")
    content = first + "\n" + (second if whole else second[second.index("#MS_METABOLITE_DATA") :])
    table = second_of(content.encode(), ("AN000001", "AN000002" if whole else "analysis 2"))
    assert (table.values["OTHER-1"].iloc[0], table.annotations.loc["OTHER-2", "kegg_id"]) == (7, "C7")
    assert (table.groups["Diet"], table.kind) == ({"lean": 7, "rich": 7}, "intensity")


def test_two_runs_of_luminex(exports):
    content = (exports / "luminex_xponent.csv").read_bytes()
    assert second_of(content + b"\n" + content, ("run 1", "run 2")).values.equals(read_table(content).values)


def test_two_series_of_geo(metabolites, same):
    text = "".join(
        f"!Series_title\tA\n!series_matrix_table_begin\n{cells}!series_matrix_table_end\n"
        for cells in (x.T.to_csv(sep="\t", index_label="ID_REF") for x in (metabolites, 2 * metabolites))
    )
    same(second_of(text.encode(), ("series 1", "series 2")), 2 * metabolites)


def test_two_data_sets_of_fcs():
    events = np.rec.fromarrays(np.random.default_rng(0).random((2, 30)).astype("<f4"), names=["FL1", "FL2"])
    first = writers.fcs(events[:10], {"$NEXTDATA": 3000}).ljust(3000)
    content = first + writers.fcs(events[10:], {"$P1G": 2})
    assert second_of(content, ("1", "2")).values.iloc[0, 0] == events["FL1"][10] / 2
    assert read_table(content, sheet="2", quantity="As stored").values.iloc[0, 0] == events["FL1"][10]
    assert len(read_table(content, sheet="As stored").values) == 10
    assert "not there" in read_table(first).warnings[0]


def test_two_members_of_a_transport_file(metabolites, tmp_path, same):
    import pyreadstat

    for name, frame in (("A", metabolites), ("B", 2 * metabolites)):
        pyreadstat.write_xport(frame, tmp_path / name, table_name=name, file_format_version=5)
    content = (tmp_path / "A").read_bytes() + (tmp_path / "B").read_bytes()[240:]
    same(second_of(content, ("A", "B")), 2 * metabolites, samples=False)


def test_sheets_under_one_header(metabolites, same):
    same(second_of(workbook({"Plasma": metabolites, "Urine": 2 * metabolites}), ("Plasma", "Urine")), 2 * metabolites)
    assert read_table(workbook({"Plasma": metabolites, "Other": metabolites.add_prefix("x")})).questions == ()
