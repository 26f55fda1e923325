import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nsbm
from tests.browser.views import expect, labels_of, links_in, through_all_views

ODD_NAMES = ["**x**", "<b>", "$z$", "=1+1", "TNF-α", "![](u)", ":red[a]:smile:", "a->b"]


def chain(names, n=200):
    """Each variable follows the one before."""
    return pd.DataFrame(np.random.default_rng(0).normal(size=(n, len(names))).cumsum(axis=1).round(4), columns=names)


def as_typed(texts):
    return {text.replace("\u2060", "") for text in texts}


def test_an_upload_with_odd_names_shows_them_as_typed_everywhere(visit, tmp_path):
    constant = [f"{name} c" for name in ODD_NAMES[:3] + ODD_NAMES[-3:]]
    path = tmp_path / "_odd_ $a$.csv"
    chain(ODD_NAMES).assign(**dict.fromkeys(constant, 1.0)).to_csv(path, index=False)
    app = visit("data")
    app.upload("table_file", path)
    app.see("200 samples × 8 variables will be analysed")
    app.expand("The steps that will be taken")
    app.see("Ready: 200 samples")
    (text,) = as_typed([app.page.get_by_test_id("stMain").inner_text()])
    assert path.name in text and all(f"“{name}”" in text for name in constant[:5])

    links = links_in(app.run())
    app.figure("network")
    assert labels_of(app) == set(ODD_NAMES)
    for name, neighbour in (("**x**", "<b>"), ("a->b", ":red[a]:smile:")):
        app.select("focus", name)
        assert any(line.startswith(f"{name} has") for line in as_typed(app.page.locator("p").all_inner_texts()))
        expect(app.key("neighbours").locator("td").first).to_have_text(neighbour)
    edges = through_all_views(app, links)
    assert {*edges["source"], *edges["target"]} == set(ODD_NAMES) - {"=1+1"} | {"'=1+1"}
    assert {row[0] for row in app.cells("nodes")} == set(ODD_NAMES)
    app.tab("Matrix")
    app.figure("matrix")
    assert set(app.key("matrix").locator(".ytick text").all_text_contents()) == set(ODD_NAMES)


def test_pasting_changing_guesses_and_adding_labels(visit, tmp_path):
    frame = chain([f"gene{k}" for k in range(12)], 40).rename(index="s{}".format).rename_axis("sample")
    labels = pd.DataFrame({"batch": ["early"] * 25 + ["late"] * 15}, frame.index)
    labels.to_csv(tmp_path / "labels.csv")
    (tmp_path / "empty.csv").write_text("\n")
    app = visit("data")
    app.pick("way", "Paste")
    app.fill("pasted", frame.to_csv(sep="\t"))
    app.click("read_pasted")
    app.see("40 samples × 12 variables")
    app.pick("read_samples_in", "Samples in columns")
    app.see("12 samples × 40 variables")
    app.pick("read_samples_in", "Samples in rows")
    app.expand("Add sample labels")
    app.upload("label_file", tmp_path / "labels.csv")
    app.see("40 samples × 12 variables, label: batch")
    app.select("prepare_samples", "early")
    app.see("25 samples × 12 variables will be analysed")

    app.upload("table_file", tmp_path / "empty.csv")
    expect(app.key("run").locator("button").first).to_be_disabled()
    assert len(app.errors()) == 1
    app.click("go_back")
    app.reload().see("25 samples × 12 variables will be analysed")


@pytest.mark.parametrize(
    ("name", "understood"),
    [
        ("2. cd3cd28icam2.xls", "902 samples × 11 variables"),
        ("ST000002_AN000002_clean.csv", "12 samples × 142 variables, label: Groups"),
        ("GastricCancer_NMR.xlsx", "140 samples × 149 variables"),
    ],
)
def test_a_real_file_gives_the_librarys_network(visit, shared, name, understood):
    app = visit("data")
    app.upload("table_file", shared / "files" / name)
    app.see(understood)
    expected = nsbm.infer(nsbm.prepare(nsbm.read_table(shared / "files" / name)).values)
    assert links_in(app.run()) == expected.n_edges
    assert app.figure("network")


def test_every_export_of_a_real_file_reopens(visit, shared, tmp_path):
    app = visit("data")
    app.upload("table_file", shared / "files" / "human_cachexia.csv")
    app.see("77 samples × 63 variables, label: Muscle loss")
    sentence = app.run()
    links = links_in(sentence)
    assert links > 0
    app.tab("Download")
    assert len(pd.read_csv(io.BytesIO(app.download("download_links_csv")))) == links
    assert len(pd.read_csv(io.BytesIO(app.download("download_variables_csv")))) == 63
    assert len(pd.read_excel(io.BytesIO(app.download("download_excel")), engine="calamine")) == links
    assert nx.read_graphml(io.BytesIO(app.download("download_graphml"))).number_of_edges() == links
    assert b"<svg" in app.download("download_network_svg")
    assert app.download("download_matrix_png").startswith(b"\x89PNG")
    assert "infer" in compile(app.download("download_python"), "script", "exec").co_names
    for key, file in (("download_html", "report.html"), ("download_save_analysis", "saved.nsbm")):
        (tmp_path / file).write_bytes(app.download(key))
    (tmp_path / "damaged.nsbm").write_bytes((tmp_path / "saved.nsbm").read_bytes()[:-200])

    other = visit("data")
    other.pick("way", "Saved analysis")
    other.upload("saved_file", tmp_path / "saved.nsbm")
    other.page.wait_for_url("**/network")
    assert other.result() == sentence
    other.go("Data")
    other.upload("saved_file", tmp_path / "damaged.nsbm")
    other.see("damaged")
    other.go("Network")
    assert other.result() == sentence

    other.page.goto((tmp_path / "report.html").as_uri())
    other.see(f"{links} links")
    other.page.locator("svg, img").first.wait_for()
