"""The presets: their shipped results, and the same experiments run here."""

from functools import cache

import pandas as pd
import streamlit as st

from nsbm.core.catalogue import AUTO
from nsbm.core.errors import InputError
from nsbm.study.design import Study
from nsbm.study.presets import PRESETS, SACHS_BENCHMARK, preset, shipped_command, shipped_results
from nsbm.study.summary import edge_counts
from nsbm.ui.pages.study import live
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.link import Field

FIELDS = {"preset": Field("study_preset", "paper"), **live.FIELDS}
_SHIPPED, _OWN = "Precomputed", "Your run"
_shipped = cache(shipped_results)


def show() -> None:
    titles = {name: chosen.title for name, chosen in PRESETS.items()}
    name = choose(
        st.selectbox,
        "Experiment",
        key="study_preset",
        default="paper",
        options=list(titles),
        format_func=titles.get,
        width=360,
    )
    st.markdown(PRESETS[name].description)
    job, shipped = f"study_{name}", _shipped(name)
    with st.expander("Run this experiment yourself", expanded=shipped is None, icon=":material/play_circle:"):
        study = _form(name, job)
    view = _OWN if shipped is None else _SHIPPED
    if shipped is not None and live.current(job) is not None:
        view = choose(st.segmented_control, "Results", key="study_view", default=_OWN, options=[_OWN, _SHIPPED])
    if view == _SHIPPED and shipped is not None:
        _show_shipped(name, shipped)
    elif (run := live.current(job)) is not None:
        live.mark_stale(job, study)
        rows = live.follow(job, lambda run, rows: _draw(rows, run.study))
        if rows is not None:
            live.show_numbers(rows, name)
            live.show_command(["--preset", name], run)
    else:
        st.caption("This copy has no precomputed results for this experiment. Press Run.")


def _form(name: str, job: str) -> Study | None:
    procedures = live.ask_procedures(tuple(dict.fromkeys((AUTO, "conditional", *PRESETS[name].statistics))))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        replicates, seed = live.ask_size()
        try:
            study = preset(name, seed).only(procedures=procedures)
        except InputError as error:
            elements.error(error)
            return None
        if live.run_button(job, study, replicates, PRESETS[name].title):
            visitor().choices["study_view"] = _OWN
    return study


def _show_shipped(name: str, rows: pd.DataFrame) -> None:
    replicates = int(rows["replicate"].max()) + 1
    st.markdown(
        f":gray-badge[:material/inventory_2: Precomputed] {replicates} data sets a setting, made with "
        f"`{shipped_command(name, replicates)}`"
    )
    _draw(rows, preset(name))
    live.show_numbers(rows, name)


def _draw(rows: pd.DataFrame, study: Study) -> None:
    live.draw_rates(rows, study, "study_figure")
    if study.name == "sachs":
        rows = rows[rows["procedure"].str.startswith("liu-l/")] if "liu-l/greedy" in set(rows["procedure"]) else rows
        counts = edge_counts(rows)
        benchmark = ["~".join(edge) for edge in SACHS_BENCHMARK]
        table = counts.reindex(benchmark, fill_value=0).rename(lambda edge: edge.replace("~", " – "))
        table.loc["Any other link (counted as false)"] = counts.drop(benchmark, errors="ignore").sum()
        st.markdown(f"**Times each link was found in {rows['replicate'].nunique()} subsamples**")
        st.dataframe(table.rename_axis("Link"), height="content")
