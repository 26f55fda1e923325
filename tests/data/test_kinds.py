"""The kinds of layout that any program may write."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from nsbm import InputError, read_table
from nsbm.data import join_tables
from nsbm.data.vocabulary import CONTROL_SAMPLE, matches

SAMPLES = [f"{group}_{k + 1}" for group in ("wt", "ko") for k in range(6)]


def read(frame, index=False, **keywords):
    return read_table(frame.to_csv(index=index).encode(), **keywords)


@pytest.fixture
def genes():
    """12 samples × 60 genes of different levels."""
    rng = np.random.default_rng(0)
    values = rng.lognormal(rng.normal(8, 2, 60), 0.3, (12, 60)).round(2)
    return pd.DataFrame(values, SAMPLES, pd.Index([f"ENSG{k:05}" for k in range(60)], name="gene"))


def melted(frame, names=("sample", "analyte", "value")):
    return frame.rename_axis(index=names[0], columns=names[1]).stack().rename(names[2]).reset_index()


@pytest.mark.parametrize("names", [("sample", "analyte", "value"), ("Tier", "Stoff", "Wert"), ("Var1", "Var2", "Freq")])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
def test_long_form_in_any_words_and_any_order(names, order, metabolites):
    long = melted(metabolites, names).sample(frac=1, random_state=0).iloc[:, order]
    table = read(long)
    np.testing.assert_array_equal(table.values.loc[metabolites.index, metabolites.columns], metabolites)
    assert bool(table.questions) == (names[0] != "sample")
    pd.testing.assert_frame_equal(read(long, **json.loads(json.dumps(table.options))).values, table.values)


def test_the_other_columns_of_a_long_table_and_the_choice_of_its_three(metabolites, same):
    long = melted(metabolites)
    long = long.assign(
        diet=np.repeat(["fat", "lean"] * 7, 5), unit=["mM", "mM", "uM", "mM", "nM"] * 14, area=3 * long["value"]
    )
    table = read(long)
    assert (list(table.labels), list(table.annotations), table.sheets) == (["diet"], ["unit"], ("value", "area"))
    np.testing.assert_allclose(read(long, quantity="area").values, 3 * metabolites)
    same(read(long, variable_column="sample"), metabolites.T)
    assert read(long, samples_in="rows").values.shape == (70, 2)


def test_a_subject_at_a_visit_is_one_sample(metabolites):
    long = pd.concat([melted(k * metabolites).assign(visit=k) for k in (1, 2)]).rename(columns={"sample": "patient"})
    table = read(long)
    assert (table.values.shape, list(table.labels), table.questions) == ((28, 5), ["patient", "visit"], ())
    assert table.values.loc["P1 2", "Urea"] == 2 * metabolites.loc["P1", "Urea"]


@pytest.mark.parametrize("how", [None, "median", "sum", "first"])
def test_repeats_are_handled_aloud(how, metabolites):
    long = melted(metabolites)
    long = pd.concat([long, long.iloc[:3].assign(value=1.0), long.iloc[:1].assign(value=7.0)]).drop(index=9)
    table = read(long, duplicates=how)
    expected = long.pivot_table("value", "sample", "analyte", how or "mean").loc[metabolites.index, metabolites.columns]
    np.testing.assert_allclose(table.values, expected)
    assert "3 times, such as “Alanine” in “P1” on line 71" in table.warnings[0] and bool(table.questions) == (
        how is None
    )


def test_absent_taxa_are_zeros(genes):
    counts = genes.round().set_axis([f"OTU{k}" for k in range(60)], axis=1).mask(genes.to_numpy() < 500, 0)
    counts = counts.loc[:, counts.any()]
    table = read(melted(counts, ("Sample", "OTU", "Abundance")).query("Abundance > 0")[["OTU", "Sample", "Abundance"]])
    np.testing.assert_array_equal(table.values.loc[counts.index, counts.columns], counts)


@pytest.mark.parametrize("names", [["weight", "height"], ["value", "score", "level", "ratio", "area"]])
def test_a_crossed_design_is_no_long_table(names):
    design = pd.MultiIndex.from_product([[f"m{k}" for k in range(8)], ["pre", "mid", "post"]], names=["mouse", "visit"])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(24, len(names))), design, names)
    assert read(frame, index=True).values.shape == frame.shape


@pytest.mark.parametrize("names", [["Maus", "Zytokin", "pgml", "fi"], ["id", "cytokine", "a", "b", "c", "d", "e"]])
def test_a_long_table_is_told_by_the_levels_of_its_variables(names):
    rng = np.random.default_rng(0)
    design = pd.MultiIndex.from_product([[f"m{k}" for k in range(20)], [f"IL{k}" for k in range(8)]], names=names[:2])
    logs = np.tile(np.arange(8), 20)[:, None] + rng.normal(0, 0.5, (160, len(names) - 2))
    table = read(pd.DataFrame(np.exp(logs), design, names[2:]), index=True)
    assert (table.values.shape, [one.code for one in table.questions]) == ((20, 8), ["long-form"])


def test_one_suspect_code_in_hundreds_of_values_is_no_question():
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, 5, (300, 4)).round(1), columns=list("abcd"))
    frame.loc[7, "b"] = 888
    table = read(frame, index=True)
    assert "suspect-codes" in [one.code for one in table.warnings] and not table.questions


@pytest.mark.parametrize("pattern", ["{q}: {s}", "{s}.{q}", "{s} ({q})", "{q}[{s}]"])
def test_quantities_side_by_side(pattern, genes):
    def block(frame, quantity):
        return frame.T.rename(columns=lambda sample: pattern.format(q=quantity, s=sample))

    blocks = [block(genes.round() % 9, "Peptides"), block(genes, "Normalized Area"), block(2 * genes, "Area")]
    frame = pd.concat([pd.DataFrame({"pI": genes.iloc[0] % 7}), *blocks], axis=1)
    table = read(frame, index=True)
    np.testing.assert_array_equal(table.values, genes)
    assert (list(table.values.index), list(table.annotations), table.questions) == (SAMPLES, ["pI"], ())
    np.testing.assert_array_equal(read(frame, index=True, sheet=table.sheets[2]).values, 2 * genes)


def test_quantities_with_unknown_names_are_told_by_their_size_and_asked_about(genes, same):
    table = read(pd.concat([genes.T.add_suffix("_roh"), genes.T.add_suffix("_anteil") / 1e6], axis=1), index=True)
    same(table, genes)
    assert "other quantities" in table.questions[0]


def test_groups_of_samples_and_families_of_variables_are_no_quantities(genes):
    assert len(read(genes.T, index=True).values) == 12
    cells = [f"{cell} {what}" for what in ("count", "ratio") for cell in ("Neutrophil", "Monocyte", "Basophil")]
    assert read(genes.iloc[:, :6].set_axis(cells, axis=1), index=True).values.shape == (12, 6)


def test_a_quantity_over_each_block_of_the_same_names(genes, same):
    text = ",Raw abundance" + "," * 12 + "Normalised abundance" + "," * 11 + "\n"
    same(read_table((text + pd.concat([2 * genes.T, genes.T], axis=1).to_csv()).encode()), genes)


@pytest.mark.parametrize("header_again", [True, False])
def test_quantities_stacked(header_again, metabolites, same):
    text = f"Bead count\n{(metabolites // 7).to_csv()}\nConcentration\n{metabolites.to_csv(header=header_again)}"
    table = read_table(text.encode())
    same(table, metabolites)
    assert table.sheets == ("Bead count", "Concentration")
    same(read_table(text.encode(), **table.options), metabolites)


def test_quantities_told_by_a_column(metabolites, same):
    frame = pd.concat([(metabolites / 9).assign(what="SD"), metabolites.assign(what="Concentration")])
    same(read(frame.rename_axis("Sample"), index=True), metabolites)


def test_a_header_repeated_on_each_page_starts_no_table(metabolites, same):
    same(read_table((metabolites[:7].to_csv() + "\n" + metabolites[7:].to_csv()).encode()), metabolites)


def test_a_table_that_ends_before_the_file_does(metabolites, same):
    text = metabolites.to_csv() + "\nStandards\nLevel,Nominal,Found\nlow,1,1.1\nhigh,10,9.7\n"
    table = read_table(text.encode())
    same(table, metabolites)
    assert table.questions == () and read_table(text.encode(), sheet="Standards").values.size == 4


def test_sums_and_averages_of_groups_are_told_by_their_values(genes, same):
    summaries = {"A": genes[:6].mean(), "B": genes[6:].mean(), "C1": genes.sum()}
    frame = genes.T.assign(**summaries).round(2)
    for order in (list(frame), ["A", *SAMPLES[:6], "B", *SAMPLES[6:]]):
        same(read(frame[order], index=True), genes)


def test_numeric_annotation_is_told_by_values_and_position(genes, same):
    rng = np.random.default_rng(1)
    frame = genes.T.assign(Bewertung=rng.random(60))
    frame.insert(0, "Herkunft", "Maus")
    frame.insert(0, "Laenge", rng.integers(300, 9000, 60))
    table = read(frame, index=True)
    same(table, genes)
    assert list(table.annotations) == ["Laenge", "Herkunft", "Bewertung"] and "“Bewertung”" in table.warnings[-1]


@pytest.mark.parametrize(("name", "warned"), [("LLOQ", False), ("Nachweisgrenze", True)])
def test_limits_under_the_samples(name, warned, genes, same):
    table = read_table((genes.to_csv() + "\n" + (genes.min() / 20).to_frame(name).T.to_csv(header=False)).encode())
    same(table, genes)
    assert list(table.annotations) == [name] and bool(table.warnings) == warned


def test_a_blank_sample_stays_a_sample(genes):
    genes.loc["Blank"] = genes.min() / 100
    assert len(read(genes, index=True).values) == 13


def test_titles_that_span_columns_label_the_samples(genes):
    text = (
        ",Control"
        + "," * 6
        + "Treated"
        + "," * 5
        + "\n"
        + genes.set_axis([f"rep{k % 6}" for k in range(12)]).T.to_csv()
    )
    table = read_table(text.encode())
    assert table.values.index[7] == "Treated rep1" and list(table.groups.values()) == [{"Control": 6, "Treated": 6}]


def test_merged_cells_over_columns_and_a_merged_title(genes, same):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.merge_range(0, 0, 0, 12, "Table S1")
        sheet.write(1, 0, "Genotype")
        sheet.merge_range(1, 1, 1, 6, "wild")
        sheet.merge_range(1, 7, 1, 12, "mutant")
        for row, cells in enumerate([["gene", *SAMPLES], *genes.T.reset_index().to_numpy().tolist()], 2):
            sheet.write_row(row, 0, cells)
    table = read_table(file.getvalue())
    same(table, genes)
    assert table.groups == {"Genotype": {"wild": 6, "mutant": 6}}


def test_a_group_named_only_on_its_first_row(metabolites):
    table = read(metabolites.assign(Group=["a", *[""] * 6, "b", *[""] * 6]), index=True)
    assert table.groups == {"Group": {"a": 7, "b": 7}} and "hold until the next" in table.warnings[0]


def test_pathways_are_kept_and_not_the_species_under_them(genes, same):
    pathways = genes.iloc[:, :12].set_axis([f"PWY-{k}" for k in range(12)], axis=1)
    strata = [(pathways * share).add_suffix(f"|g__G.s__{name}") for name, share in (("a", 0.3), ("b", 0.7))]
    frame = pd.concat([pathways, *strata], axis=1)
    same(read(frame, index=True), pathways)
    assert read(frame, index=True, rank=read(frame, index=True).offers["rank"][1]).values.shape == (12, 24)
    assert "linked to its own members" in read(frame, index=True, rank="all").warnings[0]


def test_a_lineage_that_skips_a_rank_keeps_its_own(genes):
    names = ["d__B|p__F|g__A|s__A a", "d__B|p__F|s__lone", "d__B|p__F|g__A|s__A b"]
    species = genes.iloc[:, :3].set_axis(names, axis=1)
    above = {
        "d__B": species.sum(axis=1),
        "d__B|p__F": species.sum(axis=1),
        "d__B|p__F|g__A": species[names[::2]].sum(axis=1),
    }
    assert list(read(species.assign(**above), index=True).values) == names


def test_protein_groups_are_no_hierarchy(genes):
    names = [f"P{k}" if k % 2 else f"P{k + 1};Q{k}" for k in range(60)]
    assert read(genes.set_axis(names, axis=1), index=True).values.shape == (12, 60)


@pytest.fixture
def survey():
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.integers(1, 6, (80, 4)), columns=list("abcd")).assign(pulse=rng.integers(60, 100, 80))


@pytest.mark.parametrize("code", [99, 9999, -666, -9])
def test_a_code_beside_a_scale_is_missing_there_and_nowhere_else(code, survey):
    survey.loc[:5, "a"], survey.loc[7, "pulse"] = code, 99
    table = read(survey)
    assert table.values.isna().sum().tolist() == [6, 0, 0, 0, 0] and f"{code} in 6 cells of “a”" in table.warnings[0]
    assert table.options["codes"] == {"a": [str(code)]}
    kept = read(survey, codes="none")
    assert kept.values.loc["1", "a"] == code and kept.suspect_codes == {"a": (str(code),)} and kept.questions == ()


def test_a_code_in_a_measured_variable_is_asked_about_and_can_be_set(survey):
    survey.loc[:2, "pulse"] = 9999
    assert "9999 in 3 cells of “pulse”" in read(survey).questions[0]
    table = read(survey, codes={"pulse": [9999]})
    assert (table.values["pulse"].isna().sum(), table.warnings) == (3, ())
    with pytest.raises(InputError, match="no variable “pluse”"):
        read(survey, codes={"pluse": [9999]})


@pytest.mark.parametrize("seed", range(5))
def test_sparse_counts_have_no_codes(seed):
    rng = np.random.default_rng(seed)
    counts = pd.DataFrame(rng.negative_binomial(0.05, 0.01, (40, 600))).add_prefix("OTU_").rename("s{}".format)
    table = read(counts, index=True)
    assert table.values.notna().all(axis=None) and not table.suspect_codes


@pytest.mark.parametrize(
    "scale",
    [
        ["Strongly Disagree", "Disagree", "Neutral", "Agree", "Strongly Agree"],
        ["Disagree strongly", "Disagree a little", "Agree a little", "Agree strongly"],
        [
            "Stronlgy disagree",
            "Disagree",
            "Somewhat disagree",
            "Neither agree nor disagree",
            "Somewhat agree",
            "Agree",
            "Strongly agree",
        ],
        ["Never", "Rarely", "Sometimes", "Often", "Always"],
        ["1 - Very dissatisfied", "2 - Dissatisfied", "3 - So-so", "4 - Satisfied"],
    ],
    ids=lambda scale: scale[0],
)
def test_worded_scales(scale):
    scores = pd.DataFrame(np.random.default_rng(0).integers(1, len(scale) + 1, (40, 3)), columns=["I agree", "b", "c"])
    answers = scores.map(lambda score: scale[score - 1]).assign(town=["Ulm", "Pau"] * 20)
    answers.loc[9, "b"] = "Don't know"
    table = read(answers)
    np.testing.assert_array_equal(table.values, scores.mask(answers.iloc[:, :3] == "Don't know"))
    assert list(table.labels) == ["town"]


def test_a_wide_table_without_row_names_is_asked_about(genes):
    unnamed = genes.set_axis([f"x{k}" for k in range(60)], axis=1)
    assert read(unnamed).questions == ()  # the levels tell
    unnamed = unnamed / unnamed.mean()
    assert "switch the orientation" in read(unnamed).questions[0]
    assert read(unnamed, samples_in="rows").questions == ()


ODD = (
    "note,1,2,3,4\n7,8,9,10,11\nx,y,Ala,Gly,Ser\n9,9,0.1,0.2,0.3\n"
    + "".join(f"{k % 2},t{k},{k + 0.5},{k * k},{-k}\n" for k in range(12))
    + "5,5,5,5,5\n"
)


@pytest.mark.parametrize(
    "roles",
    [
        {"C5:E16": "measurement", "3": "names", "B": "names"},
        {"1:2": "ignore", "3": "names", "4": "description", "17": "ignore", "A": "description", "b": "names"},
    ],
)
def test_any_layout_can_be_read_by_giving_roles(roles):
    table = read_table(ODD.encode(), roles=roles, samples_in="rows")
    assert list(table.values) == ["Ala", "Gly", "Ser"] and table.values.loc["t3"].tolist() == [3.5, 9, -3]
    assert (len(table.values), table.groups) == (12, {"x": {"0": 6, "1": 6}}) and table.options["roles"] == roles
    shown = table.excerpt
    assert shown.column_roles == ("description", "names", *["measurement"] * 3)
    assert shown.line_roles[2:] == ("names", "description", *["measurement"] * 12, "ignore")


@pytest.mark.parametrize("roles", [{"B2:C": "ignore"}, {"A1:B2": "names"}, {"3": "header"}, ["3"], {"1:99": "ignore"}])
def test_wrong_roles_are_refused(roles):
    with pytest.raises(InputError):
        read_table(ODD.encode(), roles=roles)


def test_an_unread_file_still_shows_its_cells():
    with pytest.raises(InputError) as caught:
        read_table(b"a,b\nx,y\n")
    assert caught.value.excerpt.cells == (("a", "b"), ("x", "y"))


@pytest.mark.parametrize("seed", range(30))
def test_splitting_at_once_is_splitting_line_by_line(seed):
    from nsbm.data.reading.cells import delimited
    from nsbm.data.reading.cells.grid import Grid

    rng = np.random.default_rng(seed)
    pieces = ["a", "é", "1.5", "", " ", '"x,y"', '" q "', '""', *['"a""b"', '"""q"""'] * (seed % 2)]
    text = "\n".join(",".join(rng.choice(pieces, rng.integers(2, 6))) for _ in range(6)) + "\n" * (seed % 3)
    fast, slow = delimited._split_at_once(text, ","), Grid.from_rows(delimited._records(text.split("\n"), ","))
    assert fast.corner() == slow.corner() and fast.widths.tolist() == slow.widths.tolist()


def test_results_of_tests_beside_the_samples(genes, same):
    rng = np.random.default_rng(0)
    frame = genes.T.assign(
        **{"Ratio 2h": rng.lognormal(size=60), "P value 2h": rng.random(60), "Intensity": genes.max()}
    )
    table = read(frame.assign(Acc=frame.index))
    same(table, genes)
    assert list(table.annotations) == ["Ratio 2h", "P value 2h", "Intensity"] and table.questions == ()


def test_each_compound_over_its_own_few_columns(metabolites):
    blocks = {name: pd.DataFrame({"RT": 3.5, "Area": x, "Int. Start": 3.1}) for name, x in metabolites.items()}
    wide = pd.concat(blocks, axis=1).droplevel(0, axis=1)
    wide.insert(0, "Type", "Sample")
    text = "Sample,," + ",,,".join(blocks) + ",,\n" + wide.to_csv(index_label="Name")
    table = read_table(text.encode())
    pd.testing.assert_frame_equal(table.values, metabolites)


def test_ids_of_digits_and_letters_and_rows_of_subtotals(metabolites, same):
    frame = metabolites.assign(reach=["1S", "1M", 2, 3, 2, 3, "4b"] * 2, pignum=[87, 91] * 7)
    frame.loc["", "Urea"] = 5.5
    table = read(frame, index=True)
    same(table, metabolites)
    assert list(table.labels) == ["reach", "pignum"] and "subtotals" in table.warnings[1]


def with_limits(frame, *cells):
    frame = frame.astype(object)
    for at, cell in enumerate(cells):
        frame.iloc[at, at % frame.shape[1]] = cell
    return frame.rename_axis("Patient")


@pytest.mark.parametrize("shape", ["rows", "columns", "long"])
def test_a_stated_limit_keeps_its_end_and_its_place(metabolites, shape):
    frame = with_limits(metabolites, "<LOD", "OOR >", "n.d.", ">1000", "<0.5", "OOR", "BLQ", "OOR <")
    long = frame.reset_index().melt("Patient", var_name="Analyte").set_index("Patient")
    table = read_table({"rows": frame, "columns": frame.T, "long": long}[shape].to_csv().encode())
    expected = np.zeros((14, 5), np.int8)
    expected[range(8), np.arange(8) % 5] = [-1, 1, -1, 1, -1, 0, -1, -1]
    np.testing.assert_array_equal(table.censored, expected, strict=True)
    assert table.values.isna().sum().sum() == 8 and not table.warnings
    assert any("5 cells at the low end" in note and "2 cells at the high end" in note for note in table.notes)


@pytest.mark.parametrize(
    ("cell", "heading", "end"),
    [("Undetermined", "{}", 1), ("No Ct", "{}", 1), ("not detected", "{} Ct", 1), ("not detected", "{}", -1)],
)
def test_nothing_detected_is_the_highest_ct(metabolites, cell, heading, end):
    text = with_limits(np.log(metabolites).rename(columns=heading.format) + 20, cell).to_csv().encode()
    table = read_table(text)
    assert table.censored[0, 0] == end and table.options["undetected"] == ("high" if end > 0 else "low")
    assert read_table(text, undetected="low" if end > 0 else "high").censored[0, 0] == -end
    assert read_table(text, missing_codes=[cell]).censored is None


def test_limits_follow_ranks_dropping_and_joining(metabolites):
    names = [f"k__B;p__{phylum};c__{at}" for at, phylum in enumerate("XYYZZ")]
    text = with_limits(metabolites.set_axis(names, axis=1), "<LOD", "<LOD").to_csv().encode()
    assert np.argwhere(read_table(text, rank="phylum").censored).tolist() == [[0, 0]]
    assert np.argwhere(read_table(text, ignore=["P1", names[0]]).censored).tolist() == [[0, 0]]
    other = read_table(metabolites[:0:-1].to_csv().encode())
    assert np.argwhere(join_tables({"a": other, "b": read_table(text)}).censored).tolist() == [[12, 6]]


@pytest.mark.parametrize(("units", "factor"), [(("relative", "absolute"), "noisy"), (("A", "B"), "exact")])
def test_one_sample_in_two_units_is_a_question_and_never_averaged(metabolites, same, units, factor):
    noise = np.random.default_rng(3).lognormal(0, 0.3 if factor == "noisy" else 0, metabolites.shape)
    shares = metabolites.div(metabolites.sum(axis=1), axis=0).mul(noise).map(lambda x: float(f"{x:.4g}"))
    both = pd.concat([shares.assign(type=units[0]), metabolites.assign(type=units[1])]).rename_axis("Patient")
    assert [note.code for note in read(both, True).questions] == ["several-quantities"]
    same(read(both, True), metabolites if factor == "noisy" else shares)
    chosen = read(both, True, sheet=units[1])
    same(chosen, metabolites)
    assert not chosen.questions and len(read(both, True, sheet="All rows").values) == 28


def test_a_sample_may_lack_one_of_the_units(metabolites, same):
    both = pd.concat([metabolites[1:].div(7).assign(unit="mol%"), metabolites.assign(unit="nmol/g")])
    same(read(both.rename_axis("Patient"), True), metabolites)


def test_two_conditions_are_no_units(metabolites):
    treated = metabolites * np.random.default_rng(3).lognormal(4, 0.05, metabolites.shape)
    both = pd.concat([metabolites.assign(type="basal"), treated.assign(type="LPS")]).rename_axis("Patient")
    assert len(read(both, True).values) == 28


def workbook(sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, index_label="Sample")
    return content.getvalue()


def test_one_variable_a_sheet(metabolites, same):
    steps = {
        name: pd.DataFrame({"Quantity Mean": x / 2, "weight": np.arange(14) % 5 + 0.5, "copies": x, "Ct SD": x / 9})
        for name, x in metabolites.items()
    }
    content = workbook(steps | {"Urea": steps["Urea"][::-1]})
    table = read_table(content)
    same(table, metabolites)
    assert [note.code for note in table.questions] == ["variable-a-sheet"]
    again = read_table(content, **table.options)
    same(again, metabolites)
    assert not again.questions and read_table(content, sheet="Urea").sheets == table.sheets
    same(read_table(content, quantity="Quantity Mean"), metabolites / 2)


def test_a_sheet_a_day_is_no_variable(metabolites, same):
    same(read_table(workbook({f"day {day}": metabolites * day for day in (1, 2, 4)})), metabolites)


def draws(frame, heading):
    """Each row has one of three panels, and only a patient's first row has the name."""
    rows = [
        {heading: name if at == 0 else None, "ward": "AB"[len(name) % 2], **row[panel]}
        for name, row in frame.iterrows()
        for at, panel in enumerate((["Alanine", "Glucose"], ["Citrate", "Lactate"], ["Urea"]))
    ]
    return pd.DataFrame(rows)


def test_rows_with_a_few_variables_each_are_pooled_by_patient(metabolites, same):
    frame = pd.concat([metabolites, metabolites.rename("Q{}".format) * 2])
    rows = draws(frame, "Patient").astype(object)
    rows.loc[2, "Urea"], frame.iloc[0, 4] = "<5", np.nan
    table = read(rows)
    same(table, frame)
    assert [note.code for note in table.warnings] == ["pooled"] and list(table.labels) == ["ward"]
    assert np.argwhere(table.censored).tolist() == [[0, 4]]
    same(read(rows, **table.options), frame)
    assert len(read(rows, pool_by="").values) == len(read(draws(frame, "Kennung")).values) == 84
    same(read(draws(frame, "Kennung"), pool_by="Kennung"), frame)


def test_values_missing_at_random_are_not_pooled():
    rng = np.random.default_rng(4)
    frame = pd.DataFrame(rng.normal(size=(200, 10))).mask(rng.random((200, 10)) < 0.6).add_prefix("v")
    assert len(read(frame.assign(Patient=np.repeat(list("abcdefghij"), 20))).values) == 200


@pytest.mark.parametrize(
    ("steps", "coded"),
    [((-2, 0, 1, 2, 3), [-2]), ((-2, -1, 1, 2, 3, 4, 5), [-2, -1]), ((-2, -1, 0, 1, 2), []), ((-2, -1, 1, 2), [])],
)
def test_skip_codes_are_missing_and_a_bipolar_scale_is_not(steps, coded):
    frame = pd.DataFrame(np.random.default_rng(5).choice(steps, (80, 6))).add_prefix("q")
    table = read(frame)
    np.testing.assert_array_equal(table.values.isna(), frame.isin(coded))
    assert not table.questions and read(frame, codes="none").values.notna().all(axis=None)


@pytest.mark.parametrize(("noise", "asks"), [(0.01, False), (1, True)])
def test_only_repeated_values_that_disagree_are_a_question(metabolites, noise, asks):
    long = metabolites.rename_axis("Sample").reset_index().melt("Sample", var_name="Target")
    again = long.assign(value=long["value"] * np.random.default_rng(6).lognormal(0, noise, len(long)))
    table = read(pd.concat([long, again]))
    assert table.warnings[0].code == "duplicate-values" and bool(table.questions) == asks


def test_empty_runs_and_washes_are_named_like_controls():
    controls = ["Plate1_Empty_52", "empty", "Wash03", "20310101_wash_2.raw", "BLK1", "No template control"]
    samples = ["Empty vector 1", "Nasal wash 2", "Washington", "water", "Control_1"]
    assert [name for name in controls + samples if matches(CONTROL_SAMPLE, name)] == controls
