import numpy as np
import pandas as pd

from nsbm.simulate import Scenario

ODD = "<b>$odd$**"


def click_point(app, key, name):
    app.figure(key)
    app.key(key).scroll_into_view_if_needed()
    x, y = (
        app.key(key)
        .locator(".js-plotly-plot")
        .evaluate(
            """(plot, name) => {
            const trace = plot._fullData.find(trace => trace.customdata?.includes(name));
            const at = trace.customdata.indexOf(name), box = plot.getBoundingClientRect();
            const {xaxis, yaxis} = plot._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(trace.x[at]), box.y + yaxis._offset + yaxis.d2p(trace.y[at])];
        }""",
            name,
        )
    )
    app.page.mouse.move(x, y)
    app.page.wait_for_timeout(200)
    with app.rerun():
        app.page.mouse.click(x, y)


def test_flaws_are_shown_doubted_mended_and_undone(visit, tmp_path):
    rng, scenario = np.random.default_rng(0), Scenario("hub", n=120, p=40)
    logs = scenario.draw(0).values + scenario.draw(1).values.to_numpy()[np.arange(120) // 3]
    logs.iloc[0] = 7 * rng.standard_normal(40)
    values = np.exp((logs + 2 * rng.standard_normal((120, 1))) / 2 + 5)
    values.insert(0, "patient", [f"P{k // 3}" for k in range(120)])
    values.set_axis(pd.Index([ODD, *(f"S{k}" for k in range(1, 120))], name="sample")).to_csv(tmp_path / "flawed.csv")

    app = visit("data")
    app.upload("table_file", tmp_path / "flawed.csv")
    app.see("This is a close call")  # dilution makes the rows differ in level, as variables would
    app.click("confirm_reading")
    app.see("tells 40 subjects")
    assert "odd" in [trace["name"] for trace in app.figure("samples_read")]
    assert ODD in app.key("samples_read").locator(".annotation").all_text_contents()

    click_point(app, "samples_read", ODD)
    app.see("119 samples × 40 variables will be analysed")
    click_point(app, "samples_read", ODD)
    app.see("120 samples × 40 variables will be analysed")

    app.click("follow_0")
    app.see("Followed: Normalise each sample")
    app.click("unfollow_0")
    assert app.run().endswith("The count of false links cannot be trusted.")
    assert "uneven dilution" in app.key("doubts").inner_text()
    app.click("follow_and_run")
    app.see("expected to be false")
    app.result()
    assert not app.key("doubts").count()

    app.go("Data")
    app.pick("prepare_repeats", "Between subjects: which variables go together in the subjects' averages.")
    app.see("40 samples × 40 variables will be analysed")
