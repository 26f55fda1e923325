"""Run a study in the background, and draw its rows as they arrive."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from nsbm.baselines import BASELINES
from nsbm.core.catalogue import STATISTICS
from nsbm.core.settings import DEFAULT_STATISTIC, METHODS
from nsbm.core.words import count
from nsbm.figures import study as figures
from nsbm.study.design import ALL_METHODS, CLASSICAL, COMPARED_METHODS, Study, procedures_of
from nsbm.study.results import Results
from nsbm.study.running import asked_for, check_study, run_study
from nsbm.study.summary import summarise
from nsbm.ui.server.jobs import Job
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import background, elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.figure_downloads import figure_buttons
from nsbm.ui.widgets.link import Field

MOST_REPLICATES = 1000
_WATCHED = "_study_watched"
_MEANINGS = {
    "statistics": STATISTICS,
    "methods": {CLASSICAL: "Liu's procedure: one threshold for every pair, with no block model.", **METHODS},
    "others": {name: f"{method.label}. {method.description}" for name, method in BASELINES.items()},
}
FIELDS = {
    "statistics": Field("study_statistics", [DEFAULT_STATISTIC]),
    "methods": Field("study_methods", list(COMPARED_METHODS)),
    "others": Field("study_others", []),
    "replicates": Field("study_replicates", 20),
    "seed": Field("study_seed", 0),
}
_Number = st.column_config.NumberColumn
_COLUMNS: dict[str, Any] = {
    "setting": "Setting",
    "procedure": "Procedure",
    "alpha": "α",
    "replicates": "Data sets",
    "fdr": _Number("FDR", format="%.3f", help="The mean share of reported links that are false."),
    "fdr_se": _Number("± FDR", format="%.3f", help="One standard error."),
    "tdr": _Number("TDR", format="%.3f", help="The mean share of real links that are found: the power."),
    "tdr_se": _Number("± TDR", format="%.3f", help="One standard error."),
    "true_found": _Number("Real links found", format="%.1f"),
    "false_found": _Number("False links", format="%.1f"),
    "seconds": _Number("Seconds", format="%.2f", help="The median, on one core, with the statistic."),
    "failed": "Failed",
}


@dataclass(eq=False)
class Run:
    study: Study
    replicates: int
    results: Results = field(default_factory=Results)

    def rows(self) -> pd.DataFrame:
        return asked_for(self.results.frame(), self.study, self.replicates)

    @property
    def complete(self) -> bool:
        return len(self.rows()) == len(self.study.active) * len(self.study.procedures) * self.replicates


def ask_procedures(
    statistics: tuple[str, ...] = tuple(STATISTICS), own: dict[str, list[str]] | None = None
) -> tuple[str, ...]:
    """The chosen procedures. With `own` defaults, the choice is kept apart from that of the simulations."""
    options = {"statistics": statistics, "methods": ALL_METHODS, "others": tuple(BASELINES)}
    labels = {"statistics": "Statistics", "methods": "Procedures", "others": "Methods with no error control"}
    chosen = {}
    with st.container(horizontal=True, gap="medium"):
        for name, offered in options.items():
            key, default = FIELDS[name][:2] if own is None else (f"study_own_{name}", own[name])
            meanings = "\n".join(f"- **{option}**: {_MEANINGS[name][option]}" for option in offered)
            picked = choose(
                st.pills, labels[name], key=key, default=default, options=offered, selection_mode="multi", help=meanings
            )
            chosen[name] = [option for option in offered if option in picked]
    return (*procedures_of(chosen["statistics"], chosen["methods"]), *chosen["others"])


def ask_size() -> tuple[int, int]:
    """The number of replicates and the seed."""
    key, default, _ = FIELDS["replicates"]
    bounds = {"min_value": 1, "max_value": MOST_REPLICATES, "width": 170}
    replicates = choose(st.number_input, "Data sets a setting", key=key, default=default, **bounds)
    key, default, _ = FIELDS["seed"]
    return replicates, choose(
        st.number_input, "Seed", key=key, default=default, min_value=0, max_value=2**32, width=150
    )


def current(name: str) -> Run | None:
    return visitor().kept.get(name)


def run_button(name: str, study: Study, replicates: int, title: str) -> bool:
    """Start the study, keeping whatever rows of it the last run finished."""
    last = current(name)
    same = last is not None and last.study.identity == study.identity
    run = Run(study, replicates, last.results if last is not None and same else Results())
    label = "Continue" if same and len(run.rows()) and not run.complete else "Run"
    if not st.button(label, key=f"{name}_run", type="primary", icon=":material/play_arrow:"):
        return False
    check_study(study)

    def task(job: Job) -> None:
        job.partial = run
        run_study(run.study, run.replicates, run.results, progress=job.progress)

    visitor().kept[name] = run
    background.start(name, task, title=title, page="study", long=True)
    return True


def watch(name: str, show_partial: Callable[[Run], None] | None = None) -> Job | None:
    st.session_state[_WATCHED] = name
    return background.watch(name, show_partial, every=1.5)


def watch_the_rest() -> None:
    """At the foot of the page: the studies that go on in a tab or an experiment that is not shown."""
    shown = st.session_state.pop(_WATCHED, None)
    for name, job in list(visitor().jobs.items()):
        if job.active and job.page == "study" and name != shown:
            with st.bottom:
                background.watch(name, every=1.5)


def follow(name: str, draw: Callable[[Run, pd.DataFrame], None]) -> pd.DataFrame | None:
    """Draw the run, again and again while it lasts. Returns its rows once it has stopped."""

    def show(run: Run) -> None:
        rows = run.rows()
        failed = rows["error"][rows["error"] != ""]
        if len(failed):
            reason = failed.mode().iloc[0]
            elements.warnings([f"Left out: {count(len(failed), 'failed run')} of {len(rows):,}. {reason}"])
        if len(failed) < len(rows):
            draw(run, rows)

    drawn: set[Run] = set()  # the job may end between the two ways of drawing it

    def show_partial(run: Run) -> None:
        drawn.add(run)
        show(run)

    job, run = watch(name, show_partial), current(name)
    if drawn or run is None or (job is not None and job.active) or run.rows().empty:
        return None
    show(run)
    return run.rows()


def show_figure(figure: go.Figure, key: str) -> None:
    elements.chart(figure, key)
    figure_buttons("Figure", lambda: figure, "study")


def draw_rates(rows: pd.DataFrame, study: Study, key: str) -> None:
    """Curves for a study along an axis, and boxplots for any other."""
    if study.parameter is None:
        show_figure(figures.boxplots(rows), key)
        st.caption(
            "A box holds the middle half of the data sets, and a cross marks their mean. A procedure keeps its "
            "promise if its cross is at or below the dashed α line."
        )
        return
    statistics = [name for name in STATISTICS if rows["procedure"].str.startswith(f"{name}/").any()]
    if len(statistics) > 2:
        shown = choose(
            st.segmented_control, "Statistic shown", key=f"{key}_statistic", default=statistics[0], options=statistics
        )
        rows = rows[rows["procedure"].str.startswith(f"{shown}/") | rows["procedure"].isin(BASELINES)]
    show_figure(figures.curves(rows, study.parameter), key)
    st.caption("Each point is a mean over data sets, with a bar of one standard error.")


def show_numbers(rows: pd.DataFrame, name: str) -> None:
    with st.expander("The numbers"):
        st.dataframe(summarise(rows)[list(_COLUMNS)], hide_index=True, column_config=_COLUMNS)
    elements.download("Download every row as CSV", lambda: rows.to_csv(index=False), f"{name}.csv", key="study_csv")


def show_command(words: list[str], run: Run) -> None:
    words = [*words, "--procedures", ",".join(run.study.procedures), "--replicates", str(run.replicates)]
    st.caption("The same study from a terminal:")
    st.code(" ".join(["nsbm study", *words, "--seed", str(run.study.seed), "--out results.csv"]), None, wrap_lines=True)


def mark_stale(name: str, study: Study | None) -> None:
    run = current(name)
    if run is not None and (study is None or run.study.identity != study.identity):
        st.info(
            "These results are from earlier settings. Press Run to use the present ones.", icon=":material/history:"
        )
