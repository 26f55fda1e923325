from tests.browser.views import click_node, labels_of


def test_a_diagnosis_is_a_node_that_can_be_taken_out_and_put_back_beside_the_network(app):
    app.example("biopsies")
    click_node(app, "diagnosis")
    app.see("Tested on its own")
    assert {"worst radius", "Direct", "Indirect"} <= {cell for row in app.cells("neighbours") for cell in row}
    assert b"plain_correlation" in app.download("partners_csv")
    app.select("partner", "mean texture")
    app.see("The bars are the groups' means")

    app.key("network_include_labels").get_by_role("combobox").press("Backspace")
    app.see("among 16 variables")
    assert "diagnosis" not in labels_of(app)
    app.select("network_include_labels", "diagnosis")
    app.see("among 17 variables")
    app.go("Data")
    app.see("569 samples × 17 variables")
    app.assert_sound()
