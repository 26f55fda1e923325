"""The user's view, names and sets, in each file that is taken away."""

import io
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import nsbm
from nsbm import interpret
from nsbm.analysis import meaning
from nsbm.export import explorer, graphml, images, report, saved, tables
from nsbm.export.images.page import draw

ATTACK = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def explored(analysis):
    names = analysis.result.names
    classes = pd.DataFrame({"name": names, "class": ["=A1"] * 10 + ["<i>b"] * 10}).to_csv(index=False)
    annotated, _ = meaning.with_annotations(analysis, classes.encode())
    view = interpret.View(colour="annotation:class", size="predictability", selected=names[:2])
    moved = {meaning.scene(analysis).arrangement: {"<b>": (0.25, 3.0)}}
    sets = interpret.GeneSets("sets.gmt", "\t".join([ATTACK, *names[:10]]))
    given = {"Community 0": ATTACK, "Community 1": "=1+1"}
    return replace(
        annotated, view=replace(view, moved=moved), by_communities=True, block_names=given, gene_sets=(sets,)
    )


def test_a_saved_analysis_keeps_them_and_so_does_the_kept_file(explored):
    for file in (io.BytesIO(saved.saved_bytes(explored)), Path(__file__).with_name("formats") / "v1-view.nsbm"):
        back = nsbm.load(file)
        assert (back.view, back.block_names, back.by_communities) == (explored.view, explored.block_names, True)
        assert ATTACK in meaning.enrichment(back).table["set"].tolist()
        assert back.annotations["class"].tolist() == explored.annotations["class"].tolist()
        assert meaning.positions(back)[1].tolist() == [0.25, 3.0]


def test_a_dragged_node_stays_at_any_alpha_in_the_figure_and_in_graphml(explored):
    for analysis in (explored, explored.at(0.3)):
        nodes = meaning.network(analysis).layout.meta["network"]
        at = nodes["numbers"].index(1)
        assert (nodes["x"][at], nodes["y"][at]) == (0.25, 3.0)
        graph = nx.read_graphml(io.BytesIO(graphml.graphml_bytes(analysis)))
        xy = np.array([(about["x"], about["y"]) for _, about in graph.nodes(data=True)])
        for axis in (0, 1):
            assert abs(np.corrcoef(xy[:, axis], meaning.positions(analysis)[:, axis])[0, 1]) == pytest.approx(1)


def test_names_stay_text(explored):
    for page in (report.report_bytes(explored).decode(), explorer.explorer_bytes(explored).decode()):
        assert "<img src=x" not in page and "onerror=alert(1)" in page
    assert "'=1+1" in tables.csv_bytes(meaning.block_table(explored)).decode()
    sheets = pd.read_excel(io.BytesIO(tables.excel_bytes(explored)), sheet_name=None, engine="openpyxl")
    assert sheets["Blocks"]["name"].tolist()[:2] == [ATTACK, "=1+1"] and ATTACK in sheets["Enrichment"]["set"].tolist()


@pytest.mark.parametrize("millimetres", [85, 175])
def test_a_figure_has_the_width_and_the_font_asked_for(explored, millimetres):
    figure = meaning.network(explored)
    svg = images.image_bytes(figure, "svg", millimetres=millimetres, points=8).decode()
    units = float(re.search(r'viewBox="0 0 ([\d.]+)', svg)[1])
    sizes = np.array(re.findall(r"font(?:-size)?: ([\d.]+)px", svg), float) * millimetres / 25.4 * 72 / units
    assert f'width="{millimetres}mm"' in svg and "Positive link" in svg
    np.testing.assert_allclose(sizes, 8, atol=0.1)
    png = Image.open(io.BytesIO(images.image_bytes(figure, "png", millimetres=millimetres)))
    assert png.width / png.info["dpi"][0] * 25.4 == pytest.approx(millimetres, abs=0.2)


@pytest.mark.parametrize("p", [20, 150])
def test_saved_labels_neither_overlap_nor_leave_the_frame(p):
    values = nsbm.simulate.Scenario("hub", n=200, p=p).draw(0).values.add_prefix("A long name of a lipid WWW ")
    values.columns = [f"{k} {name}" for k, name in enumerate(values)]
    figure = meaning.network(nsbm.analysis.Analysis(nsbm.infer(values, starts=2, sweeps=20)))
    page = draw([trace.to_plotly_json() for trace in figure.data], figure.layout.to_plotly_json(), 700)
    page.draw_without_rendering()
    boxes, frame = [text.get_window_extent() for text in page.axes[0].texts], page.axes[0].bbox.padded(1)
    assert len(boxes) >= 10 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(frame.contains(*box.p0) and frame.contains(*box.p1) for box in boxes)


def test_the_links_in_sight_are_those_drawn(explored):
    negative = replace(explored, view=interpret.View(sign="negative"))
    edges = tables.edge_table(explored)
    pd.testing.assert_frame_equal(tables.edges_in_sight(negative), edges[edges["partial_correlation"] < 0])


def test_scores_keep_what_was_adjusted_away(frame, analyse):
    shifted = frame.copy()
    shifted.loc[frame["batch"] == "two", frame.columns[2:]] *= 20
    table = meaning.associations(analyse(shifted.to_csv().encode(), covariates=["batch"]))
    assert set(table.loc[table["q_value"] < 0.001, "label"]) == {"batch"}
    assert set(table.loc[table["label"] == "batch", "highest_in"]) == {"two"}


@pytest.mark.slow
def test_every_kind_of_analysis_has_its_pages(from_statistics, from_correlations, empty):
    for analysis in (from_statistics, from_correlations, empty):
        for one in (analysis, replace(analysis, by_communities=True)):
            assert len(meaning.block_table(one)) == len(meaning.groups(one))
            assert b"Find a variable" in explorer.explorer_bytes(one) and b"Blocks" in report.report_bytes(one)
