"""Wrong readings, each put right in three clicks or fewer on a laptop's screen."""

import json

import pytest

from tests.browser.views import expect
from tests.ui import misread

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture
def upload(visit, tmp_path):
    def upload(frame, app=None, name="table.csv"):
        frame.to_csv(tmp_path / name)
        app = app or visit("data", **LAPTOP)
        app.upload("table_file", tmp_path / name)
        for name in ("values", "samples", "columns"):
            expect(app.key(f"line_{name}")).to_be_in_viewport(ratio=1)
        return app

    return upload


def says(app, line, text):
    expect(app.key(f"line_{line}")).to_contain_text(text)


def tick(app, row):
    app.cells("columns")
    with app.rerun():
        app.key("columns").locator(".dvn-scroller").click(position={"x": 16, "y": 35 + 30 * row + 15})


def test_counts_that_the_names_do_not_tell(upload):
    app = upload(misread.unnamed_counts())
    says(app, "values", "Amounts, such as")
    app.pick("values_are", "Counts")
    says(app, "values", "Counts, divided by each sample's depth: you chose it. Yes or no: “smoker”")
    app.click("undo_change")
    says(app, "values", "Amounts, such as")


def test_intensities_that_are_no_counts(upload):
    app = upload(misread.intensities_named_like_genes())
    says(app, "values", "Counts, divided by")
    app.pick("values_are", "Amounts")
    says(app, "values", "concentrations: you chose it")


def test_a_bookkeeping_column_that_was_missed_and_the_next_file(upload, tmp_path):
    app = upload(misread.with_bookkeeping())
    says(app, "columns", "All 13 columns")
    app.click("open_columns")
    tick(app, 0)
    app.pick("give_role", "Label")
    says(app, "columns", "12 of 13 columns: 1 label")
    says(app, "columns", f"Label: “{misread.BOOKKEEPING}”")
    expect(app.key("samples_colour")).to_be_attached()

    saved = app.download("save_corrections")
    assert json.loads(saved)["preparing"] == {"variable_roles": {misread.BOOKKEEPING: "label"}}
    upload(misread.with_bookkeeping(seed=1), app, "next.csv")
    app.click("apply_last")
    says(app, "columns", "12 of 13 columns")

    upload(misread.with_bookkeeping().iloc[:, 1:], app, "other.csv")
    (tmp_path / "saved.json").write_bytes(saved)
    app.key("load_corrections").locator("button").first.click()
    app.upload("corrections_file", tmp_path / "saved.json")
    app.see(f"The corrections name “{misread.BOOKKEEPING}”, which this file lacks")


def test_subjects_that_were_missed(upload):
    app = upload(misread.with_subjects())
    says(app, "samples", "Each is taken on its own")
    app.pick("samples_are", "Repeated subjects")
    says(app, "samples", "the label “Hive” tells 30 subjects")
    app.select("subjects_by", "Shelf")
    says(app, "samples", "the label “Shelf” tells 15 subjects")


def test_a_computed_column_that_was_chosen_wrongly(upload):
    app = upload(misread.with_a_difference())
    says(app, "columns", "Computed: “Wet”")
    app.click("open_columns")
    tick(app, 1)
    app.pick("give_role", "Computed")
    says(app, "columns", "Computed: “Water”.")
    expect(app.key("run").locator("button").first).to_be_enabled()


def test_a_tick_in_a_sorted_list_is_of_the_row_in_sight(upload):
    app = upload(misread.with_bookkeeping())
    app.click("open_columns")
    app.cells("columns")
    app.key("columns").locator(".dvn-scroller").click(position={"x": 460, "y": 18})  # the heading "Lowest"
    first = app.key("columns").locator("tbody tr").first
    expect(first).not_to_contain_text(misread.BOOKKEEPING)
    name = next(cell for cell in app.cells("columns")[0] if cell.startswith("V"))
    tick(app, 0)
    app.see(f"A click above changes “{name}”.")
