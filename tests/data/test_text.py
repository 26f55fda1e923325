"""Text as different programs and people write it: encodings, separators, numbers, and lines around the table."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from nsbm import InputError, read_table


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def grouped(frame, thousands, point):
    marks = str.maketrans({",": thousands, ".": point})
    return frame.map(lambda x: f"{x:,.2f}".translate(marks))


def inserted(frame, line, text):
    lines = frame.to_csv().splitlines()
    return "\n".join([*lines[:line], text, *lines[line:]])


WRITERS = {
    "pandas": lambda f: f.to_csv(),
    "tabs": lambda f: f.to_csv(sep="\t"),
    "bars": lambda f: f.to_csv(sep="|"),
    "R write.csv": lambda f: f.to_csv(quoting=2),
    "R write.table": lambda f: f.to_csv(sep=" ", quoting=2, index_label=False),
    "R write.table, tabs": lambda f: f.to_csv(sep="\t", index_label=False),
    "aligned": lambda f: f.to_string(),
    "European": lambda f: f.to_csv(sep=";", decimal=","),
    "European, tabs": lambda f: f.to_csv(sep="\t", decimal=","),
    "European, spaces": lambda f: f.to_csv(sep=" ", decimal=",", index_label="id"),
    "quoted decimal commas": lambda f: f.to_csv(decimal=","),
    "1,234.5": lambda f: grouped(f, ",", ".").to_csv(),
    "1.234,5": lambda f: grouped(f, ".", ",").to_csv(sep=";"),
    "1 234,5": lambda f: grouped(f, "\xa0", ",").to_csv(sep=";"),
    "1'234.5": lambda f: grouped(f, "'", ".").to_csv(sep=";"),
    "exponents": lambda f: f.to_csv(float_format="%.9E"),
    "Windows": lambda f: "\ufeff" + f.to_csv(lineterminator="\r\n"),
    "old Mac": lambda f: f.to_csv(lineterminator="\r"),
    "sep line": lambda f: "sep=;\n" + f.to_csv(sep=";"),
    "space after comma": lambda f: f.to_csv().replace(",", ", "),
    "trailing separator": lambda f: f.to_csv(lineterminator=",\n"),
    "trailing separator in the body": lambda f: f.to_csv(lineterminator=",\n").replace(",\n", "\n", 1),
    "each line in one cell": lambda f: "\n".join(f'"{line}"' for line in f.to_csv().splitlines()),
    "fence": lambda f: f"```csv\n{f.to_csv()}```",
    "titles": lambda f: "Study 12, plasma\nExported,2024-03-01\nSamples,14\n\n" + f.to_csv(),
    "padded title": lambda f: "Study 12,,,,,\n,,,,,\n" + f.to_csv(),
    "comments": lambda f: '# made by a, b, c, d, e, f\n# "unclosed\n' + inserted(f, 5, "# second plate") + "\n# end",
    "empty rows": lambda f: inserted(f, 4, ",,,,,\n  \n") + "\n,,,,,\n",
    "groups above the header": lambda f: inserted(f, 0, ",amino,sugar,acid,acid,amino"),
    "units": lambda f: inserted(f, 1, ",µM,mM,µM,mM,mg/dl"),
    "named units": lambda f: inserted(f, 1, "unit,µM,mM,µM,mM,mM"),
    "dashes for units": lambda f: inserted(f, 1, ",-,-,-,-,-"),
    "header again": lambda f: inserted(f, 8, f.to_csv().splitlines()[0]),
    "footnotes": lambda f: f.to_csv() + "\n* measured twice,,,,,\nOperator,AB\n",
    "gzip": lambda f: gzip.compress(f.to_csv().encode()),
    "zip": lambda f: zipped({"table.csv": f.to_csv(), "__MACOSX/._table.csv": ""}),
    "UTF-16": lambda f: f.to_csv(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda f: f.to_csv().encode("utf-16-le"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_an_ordinary_file_reads_like_a_clean_one(writer, metabolites, same):
    content = WRITERS[writer](metabolites)
    content = content.encode() if isinstance(content, str) else content
    table = read_table(content)
    same(table, metabolites)
    assert table.labels.shape[1] == 0
    assert table.warnings == ()
    same(read_table(content, **table.options), metabolites)


def test_paths_and_open_files_are_read_and_named(tmp_path, metabolites, same):
    path = tmp_path / "données 1.xlsx"
    metabolites.to_csv(path)
    with path.open("rb") as file:
        for source in (path, str(path), file, file):
            table = read_table(source)
            same(table, metabolites)
            assert table.name == path.name


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Créatinine µM"), ("cp1251", "Глюкоза крови"), ("cp932", "グルコース濃度の値")]
)
def test_a_legacy_encoding_is_guessed_with_a_warning(encoding, name, metabolites):
    content = metabolites.rename(columns={"Urea": name}).to_csv().encode(encoding)
    table = read_table(content)
    assert table.values.columns[-1] == name
    assert name in table.warnings[0]
    assert read_table(content, encoding=encoding).warnings == ()


def test_one_stray_byte_does_not_garble_utf8(metabolites):
    text = metabolites.rename(columns={"Alanine": "TNF-α", "Glucose": "IL-1β", "Citrate": "IFN-γ"}).to_csv()
    table = read_table(text.encode().replace(b"Urea", b"Ur\xe9e"))
    assert list(table.values.columns) == ["TNF-α", "IL-1β", "IFN-γ", "Lactate", "Urée"]
    assert "Urée" in table.warnings[0]


def test_names_stay_as_typed_and_apart(metabolites):
    names = ["**x**", "=1+1", "NA", "a,b", "**x**"]
    table = read_table(metabolites.set_axis(names, axis=1).to_csv().encode())
    assert list(table.values.columns) == [*names[:4], "**x** (2)"]
    assert "“**x**”" in table.warnings[0]


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NaN", "null", "-", ".", "?", "#N/A", "#DIV/0!", "Filtered"])
def test_spellings_of_missing(cell, metabolites, same):
    cells = metabolites.astype(object)
    cells.iloc[0, 1], metabolites.iloc[0, 1] = cell, np.nan
    table = read_table(cells.to_csv().encode())
    same(table, metabolites)
    assert table.warnings == ()
    assert "Missing: 1 of the 70 values (1.4%)." in table.notes


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("-Inf", "Infinite"), ("1e999", "Infinite")]
    + [(text, "Not a number") for text in ("ca. 12", "12,5", "1.2.3", "10³", "1_000", "0x10")],
)
def test_an_unreadable_cell_is_missing_and_named(cell, cause, metabolites, same):
    cells = metabolites.astype(object)
    cells.iloc[2, 1], metabolites.iloc[2, 1] = cell, np.nan
    table = read_table(cells.to_csv().encode())
    same(table, metabolites)
    [warning] = table.warnings
    assert cause in warning
    assert f"“{cell}” on line 4 under “Glucose”" in warning


@pytest.mark.parametrize(("cell", "value"), [("−1.5", -1.5), ("+2", 2), (".5", 0.5), ("１２", 12), ("12.5%", 12.5)])
def test_numbers_as_people_type_them(cell, value, metabolites):
    cells = metabolites.astype(object)
    cells.iloc[2, 1] = cell
    assert read_table(cells.to_csv().encode()).values.iloc[2, 1] == value


def test_a_variable_mostly_below_the_limit_is_no_label(metabolites):
    metabolites["Urea"] = ["<LOD"] * 12 + ["3.5", "4.5"]
    assert read_table(metabolites.to_csv().encode()).values["Urea"].count() == 2


def test_a_code_for_missing_is_pointed_out_and_can_be_set(metabolites):
    metabolites.iloc[3, 2] = -999
    content = metabolites.to_csv().encode()
    assert "-999 in 1 cell of “Citrate”" in read_table(content).warnings[0]
    assert np.isnan(read_table(content).values.iloc[3, 2]) and read_table(content, codes="none").values.iloc[3, 2] < 0
    assert np.isnan(read_table(content, missing_codes=["-999"]).values.iloc[3, 2])


@pytest.mark.parametrize(
    ("text", "first", "other_mark", "other"),
    [
        ("a;b\n1.234;567\n890;12.345\n", 1234, ".", 1.234),
        ("a\tb\n1,234\t567\n890\t12,345\n", 1234, ",", 1.234),
        ("a;b\n1,234;5,670\n8,900;12,345\n", 1.234, ".", 1234),
        ("a;b\n1.234;5.670\n8.900;12.345\n", 1.234, ",", 1234),
    ],
)
def test_three_digits_after_a_mark_are_ambiguous(text, first, other_mark, other):
    table = read_table(text.encode())
    assert table.values.iloc[0, 0] == first
    assert "on line 2 could have decimals or thousands" in table.warnings[0]
    assert read_table(text.encode(), decimal=other_mark).values.iloc[0, 0] == other


def test_mixed_decimal_marks_never_become_thousands():
    table = read_table(b"a;b\n1,5;2,25\n3.142;4,75\n3,5;2.5\n1,1;2,2\n")
    np.testing.assert_array_equal(table.values, [[1.5, 2.25], [np.nan, 4.75], [3.5, np.nan], [1.1, 2.2]])
    assert "“3.142”" in table.warnings[0]


def test_a_stray_quote_swallows_no_row(metabolites, same):
    remarks = ["ok"] * 14
    remarks[3:5], remarks[9] = ["DITTO", "DITTO"], "OPENs end"
    text = metabolites.assign(remark=remarks).to_csv().replace("DITTO", '"').replace("OPEN", '"')
    same(read_table(text.encode()), metabolites)


def test_a_line_break_in_a_quoted_cell(metabolites, same):
    table = read_table(metabolites.assign(remark=["two\nlines, here"] * 14).to_csv().encode())
    same(table, metabolites)
    assert table.labels["remark"].iloc[0] == "two lines, here"


def test_a_cut_off_file_is_pointed_out(metabolites):
    assert "too few fields on line 15" in read_table(metabolites.to_csv().encode()[:-20]).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b",,\n,,\n", "no filled cell"),
        (b"a,b,c\n", "no numbers"),
        (b"id,a,b\nx,1,2\ny,1,234,2\nz,3,4\n", "Line 3 has 4 fields, but the header has 3"),
        (b"id,1,6-anhydro,b\nx,1,2\ny,3,4\n", "Line 2 has 3 fields, but the header has 4"),
        (b"a b c\n1 2 3\n4 6\n7 8 9\n", "Line 3 has 2 fields"),
        (b"gene,value\na,1.5\nb,2\na,3\nb,4\n", "read the table as long"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"<!DOCTYPE html><html>", "web page"),
        (bytes(range(256)) * 4, "not text"),
        (gzip.compress(b"a,b\n1,2\n" * 100)[:-12], "damaged"),
        (zipped({"a.csv": "1", "b.csv": "2"}), "“a.csv”, “b.csv”"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_table(content)


@pytest.mark.parametrize(
    "keywords",
    [
        {"format": "csv"},
        {"format": "fcs"},
        {"format": "gct"},
        {"encoding": "klingon"},
        {"encoding": "base64"},
        {"separator": "::"},
        {"decimal": ";"},
        {"header": 99},
        {"header": "1"},
        {"samples_in": "up"},
        {"id_column": "nope"},
        {"labels": ["nope"]},
        {"ignore": ["nope"]},
        {"measurements": ["nope"]},
    ],
    ids=str,
)
def test_a_wrong_keyword_is_refused(keywords, metabolites):
    with pytest.raises(InputError):
        read_table(metabolites.to_csv().encode(), **keywords)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MAX_FILE_BYTES", b"1,2\n" * 300, "larger than the limit"),
        ("MAX_UNPACKED_BYTES", gzip.compress(b"1,2\n" * 300), "unpacks to more"),
        ("MAX_UNPACKED_BYTES", zipped({"a.csv": "1,2\n" * 300}), "unpacks to more"),
        ("MAX_CELLS", b"1,2,3\n" * 600, "cells"),
        ("MAX_CELLS", b"1,2\n" * 50 + b"1," * 50, "cells"),
    ],
    ids=["file", "gzip", "zip", "cells", "ragged"],
)
def test_limits(limit, content, message, monkeypatch):
    monkeypatch.setattr(f"nsbm.data.reading.cells.limits.{limit}", 1000)
    with pytest.raises(InputError, match=message):
        read_table(content)
