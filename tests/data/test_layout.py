"""Headers, orientation, and what is a name, a label or a measurement."""

import json

import numpy as np
import pandas as pd
import pytest

from nsbm import InputError, read_table

GENES = ["TP53", "MYC", "EGFR", "ACTB", "CD4", "IL6", "KRAS", "PTEN", "SOX2", "BRCA1", "ALB", "INS", "RUN", "LCK"]
PEOPLE = ["Ada", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kit", "Lu"]


def read(frame, index=True, index_label=None, **keywords):
    return read_table(frame.to_csv(index=index, index_label=index_label).encode(), **keywords)


def made(samples, variables, levels=2.0):
    rng = np.random.default_rng(1)
    values = rng.normal(rng.normal(0, levels, len(variables)), 1, (len(samples), len(variables)))
    return pd.DataFrame(values.round(4), samples, variables)


def series(pattern, count):
    return [pattern.format(k + 1) for k in range(count)]


CLEAR = {
    "series and symbols": made(series("A{}", 12), GENES),
    "few genes, many samples": made(series("GSM10{}", 200), GENES[:5]),
    "Ensembl, no levels": made(PEOPLE, series("ENSG000{}", 40), levels=0),
    "conditions, no levels": made(series("ctrl_{}", 6) + series("KO_{}", 6), GENES, levels=0),
    "both numbered": made(series("s{}", 30), series("M{}", 12)),
    "only the values tell": made(PEOPLE, GENES[:12]),
    "whole genome": made(series("X{}", 12), series("G{}", 3000)),
    "tall": made(series("cell_{}", 3000), GENES[:6]),
}


@pytest.mark.parametrize("flipped", [False, True], ids=["rows", "columns"])
@pytest.mark.parametrize("case", CLEAR)
def test_orientation(case, flipped, same):
    table = read(CLEAR[case].T if flipped else CLEAR[case])
    same(table, CLEAR[case])
    assert table.options["samples_in"] == ("columns" if flipped else "rows")


def test_an_orientation_that_nothing_reveals_is_a_warning_and_can_be_set(same):
    frame = made(PEOPLE, GENES[:12], levels=0)
    assert "switch the orientation" in read(frame.T).warnings[0]
    table = read(frame.T, samples_in="columns")
    same(table, frame)
    assert table.warnings == ()


def test_a_column_of_groups_puts_thousands_of_samples_in_rows(same):
    frame = made(series("c{}", 2500), series("v{}", 6), levels=0)
    same(read(frame.assign(g=["a", "b"] * 1250)), frame)


def test_rows_of_labels_put_the_samples_in_columns(metabolites, same):
    labelled = pd.concat(
        [pd.DataFrame({"Diet": ["fat", "lean"] * 7, "Age": range(30, 58, 2)}, metabolites.index), metabolites], axis=1
    )
    table = read(labelled.T, index_label="Sample")
    same(table, metabolites)
    assert table.groups == {"Diet": {"fat": 7, "lean": 7}}
    assert table.labels["Age"].tolist() == list(range(30, 58, 2))


def test_a_row_of_groups_above_the_header_is_a_label(metabolites, same):
    table = read_table(("Group," + ",".join("ab" * 7) + "\n" + metabolites.T.to_csv(index_label="Name")).encode())
    same(table, metabolites)
    assert table.groups == {"Group": {"a": 7, "b": 7}}


def test_numbers_that_describe_samples_are_labels(metabolites, same):
    extra = pd.DataFrame(
        {
            "No": range(1, 15),
            "Age (years)": np.arange(14) * 3 % 17 + 40.5,
            "batch_no": [1, 2] * 7,
            "smoker": [0, 1] * 7,
        },
        metabolites.index,
    )
    frame = pd.concat([extra, metabolites], axis=1)
    table = read(frame)
    same(table, metabolites)
    assert table.summary == "14 samples × 5 variables, labels: Age (years), batch_no, smoker"
    assert table.ignored == ("No",)
    assert table.groups["batch_no"] == {"1": 7, "2": 7}

    changed = read(frame, measurements=["Age (years)"], labels=["Urea"], ignore=["smoker", "Glucose", "P3"])
    assert list(changed.values) == ["Age (years)", "Alanine", "Citrate", "Lactate"]
    assert list(changed.labels) == ["batch_no", "Urea"]
    assert "P3" not in changed.values.index
    same(read(frame, **json.loads(json.dumps(changed.options))), changed.values)


@pytest.mark.parametrize(
    ("heading", "ids"),
    [
        ("Patient", [f"{k * 37 % 101:03}" for k in range(14)]),
        ("", list(range(14))),
        ("", [k * 37 % 101 for k in range(14)]),
        ("Tube", [1000 + k * k for k in range(14)]),
        ("ID", [f"{k}E1" for k in range(14)]),
    ],
)
def test_numeric_ids_are_names_as_typed(heading, ids, metabolites, same):
    same(read(metabolites.set_axis(ids), index_label=heading), metabolites.set_axis(ids))


def test_r_row_numbers_beside_real_ids(metabolites, same):
    frame = metabolites.rename_axis("Sample").reset_index().set_axis(range(1, 15))
    same(read_table(frame.to_csv(sep=" ", quoting=2, index_label=False).encode()), metabolites)


@pytest.mark.parametrize("heading", ["Metabolite", ""])
def test_numeric_sample_names_in_the_header(heading, metabolites, same):
    frame = metabolites.set_axis([k * 37 % 101 + 100 for k in range(14)])
    same(read(frame.T, index_label=heading), frame)


@pytest.mark.parametrize("names", [range(8), np.arange(400, 404, 0.5)], ids=["pandas", "wavelengths"])
def test_numeric_variable_names(names, same):
    frame = made(range(20), list(map(str, names)))
    same(read(frame, index=False), frame, samples=False)


def test_a_table_without_a_header_loses_no_row(metabolites):
    for index in (False, True):
        table = read_table(metabolites.to_csv(header=False, index=index).encode())
        np.testing.assert_array_equal(table.values, metabolites)
        assert "without a header" in table.warnings[0]


def test_numpy_puts_its_header_in_a_comment(metabolites, same):
    for separator in ", ":
        text = "# " + metabolites.to_csv(index=False, sep=separator)
        same(read_table(text.encode()), metabolites, samples=False)


def test_a_repeated_patient_is_a_label(metabolites):
    table = read(metabolites.set_axis(series("P{}", 7) * 2), index_label="Patient")
    assert table.values.shape == (14, 5)
    assert set(table.groups["Patient"].values()) == {2}


def test_annotation_is_no_sample_and_can_name_the_variables(same):
    frame = made(series("wt{}", 12), series("ENSG0{}", 14))
    annotated = frame.T.assign(symbol=GENES, Length=np.arange(14) * 211 % 977, log2FC=0.5, padj=0.01, Mean=frame.mean())
    table = read(annotated)
    same(table, frame)
    assert set(table.ignored) == {"symbol", "Length", "log2FC", "padj", "Mean"}
    assert "symbol" in table.id_choices
    same(read(annotated, id_column="symbol"), frame.set_axis(GENES, axis=1))


@pytest.mark.parametrize("rows", [{"Total": "sum"}, {"Mean": "mean", "SD": "std", "n": "count"}, {"Yhteensä": "sum"}])
def test_summary_rows_are_left_out(rows, metabolites, same):
    summaries = metabolites.agg(list(rows.values())).set_axis(list(rows)).round(2)
    table = read(pd.concat([metabolites, summaries]))
    same(table, metabolites)
    assert table.ignored == tuple(rows)
    assert "summary" in table.warnings[0]


def test_a_group_called_sd_is_no_summary(metabolites, same):
    same(read(metabolites.assign(diet=["HFD"] * 7 + ["SD"] * 7)), metabolites)


def test_tallies_of_unassigned_reads_are_no_genes():
    frame = made(series("ctrl{}", 12), [*GENES, "__no_feature", "__ambiguous"])
    assert list(read(frame.T).values) == GENES


def test_genes_that_became_dates_are_pointed_out():
    table = read(made(series("ctrl{}", 12), [*GENES, "1-Mar", "2-Sep"]).T)
    assert "“1-Mar”, “2-Sep”" in table.warnings[0]


def test_none_is_a_group_and_na_is_not(metabolites):
    table = read(metabolites.assign(drug=["None", "aspirin"] * 6 + ["NA", "Aspirin"]))
    assert table.groups["drug"] == {"None": 6, "aspirin": 6, "(missing)": 1, "Aspirin": 1}
    assert "“aspirin”, “Aspirin”" in table.warnings[0]


def test_a_second_table_below_is_pointed_out(metabolites):
    text = metabolites.to_csv() + "\n" + metabolites.add_suffix(" in urine", axis=1).add_prefix("U", axis=0).to_csv()
    assert "second table" in read_table(text.encode()).warnings[0]


def test_the_header_line_can_be_set(metabolites, same):
    content = (",a,b,c,d,e\n" + metabolites.to_csv()).encode()
    table = read_table(content, header=2)
    same(table, metabolites)
    assert table.preview[1][:2] == ("", "Alanine")


LABEL_FILES = {
    "plain": lambda f: f.to_csv(index_label="id"),
    "R": lambda f: f.to_csv(sep="\t", index_label=False),
    "title": lambda f: "Samples of 2024\n\n" + f.to_csv(sep=";"),
    "names last": lambda f: f.assign(name=f.index).to_csv(index=False),
    "other case": lambda f: f.rename(index=str.lower).to_csv(),
    "transposed": lambda f: f.T.to_csv(),
    "QIIME": lambda f: f.to_csv(sep="\t", index_label="#SampleID").replace("\n", "\n#q2:types\ttext\tnumeric\n", 1),
}


@pytest.mark.parametrize("writer", LABEL_FILES)
def test_labels_from_a_second_file_are_matched_by_name(writer, metabolites):
    labels = pd.DataFrame({"diet": ["fat", "lean", "none"] * 5, "age": np.arange(15.0) * 2}, series("P{}", 15))
    table = read(metabolites, label_file=LABEL_FILES[writer](labels.iloc[:0:-1]).encode())
    assert table.labels.iloc[1:].to_dict() == labels.iloc[1:14].to_dict()
    assert table.labels.iloc[0].isna().all()
    assert [note.finding for note in table.warnings] == ["Not in the file of labels: 1 sample, “P1”."]


def test_unnamed_samples_get_their_labels_by_order(metabolites):
    table = read(metabolites, index=False, label_file=b"diet\n" + b"fat\nlean\n" * 7)
    assert table.groups == {"diet": {"fat": 7, "lean": 7}}
    assert "by order" in table.warnings[0]


@pytest.mark.parametrize(("labels", "message"), [(b"id,g\nx,a\ny,b\n", "No column"), (b"id,g\nP1,a\nP1,b\n", "twice")])
def test_labels_that_do_not_fit_are_refused(labels, message, metabolites):
    with pytest.raises(InputError, match=f"The file of labels: .*{message}"):
        read(metabolites, label_file=labels)


def test_standardised_variables_reveal_the_orientation(same):
    frame = made(PEOPLE, GENES[:12])
    frame = ((frame - frame.mean()) / frame.std()).round(4)
    for table in (read(frame), read(frame.T)):
        same(table, frame)


def test_doubtful_columns_are_warnings(metabolites):
    sorted_by_weight = metabolites.set_axis([50 + k * k for k in range(14)])
    assert "If its numbers are measurements" in read(sorted_by_weight, index_label="Weight").warnings[0]
    assert "Weight" in read(sorted_by_weight, index_label="Weight", id_column="").values

    with_units = metabolites.assign(Urea=metabolites["Urea"].map("{} mg".format))
    assert "looks like numbers" in read(with_units, index=False).warnings[0]

    scored = made(series("wt{}", 12), series("ENSG0{}", 60), levels=4).T.assign(Wertung=np.arange(60) * 7 % 11)
    assert "“Wertung”" in read(scored).warnings[0] and list(read(scored).annotations) == ["Wertung"]
    assert "Wertung" in read(scored, measurements=["Wertung"]).values.index
    inside = scored.rename(columns={"Wertung": "wt13"}).iloc[:, [0, 1, 2, 12, *range(3, 12)]]
    assert read(inside).warnings == ("Unlike the other samples: “wt13”. Leave out what is no sample.",)


def answers(top, size=(300, 12)):
    """Respondents differ far more than items do, and many are at the floor."""
    rng = np.random.default_rng(2)
    x = np.clip((rng.normal(0.1, 0.5, (size[0], 1)) + rng.normal(0, 0.2, size)) * top, 0, top).round()
    return pd.DataFrame(x, series("r{}", size[0]), series("sad{}", 6) + series("tense{}", size[1] - 6))


@pytest.mark.parametrize("index", [True, False])
def test_a_tall_table_of_ratings_has_its_samples_in_rows(index):
    table = read(answers(3), index=index, index_label="ID")
    assert table.values.shape == (300, 12) and not table.questions


def test_sliders_are_not_read_sideways_in_silence():
    frame = answers(100).set_axis([a + b + c for a in PEOPLE for b in "vwxyz" for c in "abcde"])
    table = read(frame, index_label="ID")
    assert table.options["samples_in"] == "rows" or table.questions


def test_a_few_named_traits_raise_no_question():
    assert not read(made(series("LR-{}", 200), ["Height", "Tillers", "Oil", "Starch"], levels=0)).questions


def test_variables_are_named_by_words_rather_than_by_a_row_counter(same):
    frame = made(series("A{}", 12), GENES)
    same(read(frame.T.rename_axis("Uniprot Accession").reset_index()), frame)


def test_repeated_lipids_with_a_class_are_variables():
    lipids = [f"PC({30 + k % 10}:{k % 7})+H" for k in range(300)]
    frame = np.exp(made(series("A{}", 12), lipids)).T
    frame.insert(0, "Class", ["PC", "PE"] * 150)
    table = read(frame, index_label="LipidIon")
    assert table.values.shape == (12, 300) and not table.questions
