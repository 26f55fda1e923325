"""Uploads of instruments' and pipelines' files, and the questions that a doubtful reading raises."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

import nsbm
from nsbm.simulate import Scenario
from tests.browser.views import expect, links_in
from tests.data.formats import writers

DATA = Path(__file__).parents[1] / "data"
EXPORTS = DATA / "exports"


def button(app):
    return app.key("run").locator("button").first


def test_exports_and_their_choices(visit, tmp_path):
    app = visit("data")
    for name, understood, option, choice, shown in (
        ("exports/olink_long.csv", "12 samples × 8 variables", "sheet", "LOD", "“LOD” the value"),
        ("exports/metaphlan3_merged.txt", "30 samples × 12 variables", "rank", "genus", "Kept the rank “genus”"),
        ("exports/somascan.adat", "“Target” names the variables", "names", "EntrezGeneID", "“EntrezGeneID” names"),
        ("exports/luminex_xponent.csv", "the block “Median”", "sheet", "Net MFI", "the block “Net MFI”"),
        ("exports/log_amplified.fcs", "Undid the amplifier", "sheet", "As stored", "500 samples × 4 variables"),
        ("formats/r/several.RData", "12 samples × 5 variables", "sheet", "doubled", "Read the object “doubled”"),
    ):
        app.upload("table_file", DATA / name)
        expect(app.page.get_by_test_id("stMain")).to_contain_text(understood)  # the notes are under a fold
        app.select(f"read_{option}", choice)
        expect(app.page.get_by_test_id("stMain")).to_contain_text(shown)
    counts = pd.DataFrame(np.random.default_rng(0).poisson(9, (30, 20))).rename("c{}".format).add_prefix("G")
    (tmp_path / "cells.zip").write_bytes(writers.zipped(writers.tenx_files(counts)))
    app.upload("table_file", tmp_path / "cells.zip")
    app.see("30 samples × 20 variables will be analysed")


def test_a_doubtful_reading_waits_for_an_answer_and_roles_mend_it(visit, tmp_path):
    values = Scenario("hub", n=20, p=30).draw(0).values.round(3)
    (tmp_path / "wide.csv").write_text(values.to_csv(index=False) + ",".join(["0.5"] * 30))
    app = visit("data")
    app.upload("table_file", tmp_path / "wide.csv")
    app.see("Is this the right reading?")
    expect(button(app)).to_be_disabled()
    assert app.cells("own_cells")[0][-1].startswith("V")
    app.fill("role_range", "22")
    app.click("role_ignore")
    app.see("20 samples × 30 variables")
    with app.rerun():  # the heading of the first column
        app.key("own_cells").locator(".dvn-scroller").click(position={"x": 130, "y": 15})
    expect(app.key("role_range").locator("input")).to_have_value("A")
    app.click("role_description")
    app.see("20 samples × 29 variables, label: V1")
    app.fill("role_range", "A3:B")
    app.click("role_names")
    app.see("is no range")
    app.click("confirm_reading")
    app.reload().see("20 samples × 29 variables will be analysed")
    expect(button(app)).to_be_enabled()


def test_codes_are_set_with_one_click(visit, tmp_path):
    values = (50 + 5 * Scenario("hub", n=40, p=10).draw(0).values).round(1)
    values.iloc[:3, 2] = 9999
    values.to_csv(tmp_path / "coded.csv", index=False)
    app = visit("data")
    app.upload("table_file", tmp_path / "coded.csv")
    app.click("use_codes")
    app.expand("How the file was read")
    app.see("Read as missing, as you chose: 9999 in 3 cells of “V3”")
    expect(button(app)).to_be_enabled()


def test_a_correlation_matrix_is_analysed_saved_and_reopened(visit, tmp_path):
    path = EXPORTS / "correlation_matrix.csv"
    app = visit("data")
    app.upload("table_file", path)
    app.see("A correlation matrix of 14 variables")
    expect(button(app)).to_be_disabled()
    app.fill("matrix_samples", 300)
    sentence = app.run()
    assert links_in(sentence) == nsbm.infer_from_correlations(pd.read_csv(path, index_col=0), 300).n_edges
    app.tab("Download")
    (tmp_path / "saved.nsbm").write_bytes(app.download("download_save_analysis"))
    for page in ("Check", "Compare", "Study"):
        app.go(page)
        app.assert_sound()
    other = visit("data")
    other.pick("way", "Saved analysis")
    other.upload("saved_file", tmp_path / "saved.nsbm")
    other.page.wait_for_url("**/network")
    assert other.result() == sentence
    other.go("Data")
    expect(other.key("matrix_samples").locator("input")).to_have_value("300")


def test_annotating_and_joining(visit, tmp_path):
    values = Scenario("hub", n=80, p=20).draw(0).values.rename("s{}".format).rename_axis("sample")
    values.iloc[:, :10].to_csv(tmp_path / "rna.csv")
    values.iloc[:1:-1, 10:].to_csv(tmp_path / "protein.csv")
    (tmp_path / "about.csv").write_text("id,symbol\n" + "".join(f"V{k},**{chr(64 + k)}**\n" for k in range(1, 11)))
    app = visit("data")
    app.upload("table_file", tmp_path / "rna.csv")
    app.expand("See or add what describes")
    app.upload("annotation_file", tmp_path / "about.csv")
    app.expand("How the file was read")
    app.see("“symbol” names the variables")
    app.expand("Join another table")
    app.upload("joined_file", tmp_path / "protein.csv")
    app.see("Joined: 78 samples × 20 variables")
    expect(app.page.get_by_test_id("stMain")).to_contain_text("2 samples of “rna”, “s0”, “s1”")
    app.pick("joined_part", "protein.csv")
    app.see("78 samples × 10 variables")
    app.run()
    app.tab("Download")
    nodes = pd.read_csv(io.BytesIO(app.download("download_variables_csv")), index_col=0)
    assert (
        nodes.loc["**B**", ["layer", "identifier"]].tolist() == ["rna", "V2"] and nodes.loc["V20", "layer"] == "protein"
    )
