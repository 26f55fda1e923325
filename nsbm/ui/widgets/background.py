"""Start a job from a page, and show how it is getting on."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.ui.server.jobs import QUEUE, Job
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import duration, literal

_LONG_SECONDS = 60


def start(
    name: str,
    task: Callable[[Job], Any],
    *,
    title: str,
    page: str,
    estimate: float | None = None,
    long: bool = False,
    on_done: Callable[[Any], None] | None = None,
) -> Job:
    """Queue `task(job)` as this visitor's job of this name, cancelling the one it replaces.

        start("shuffle", lambda job: shuffle(values, progress=job.progress), title="Shuffling", page="check")

    The task runs in another thread: it and `on_done` must not call Streamlit or `visitor()`. It may set `job.partial`
    as it goes. What it returns goes to `on_done`, or else to `job.outcome`. An error, or a full queue, fails the job.
    Say `long` of a job that may take minutes and has no estimate, so that it never holds up quick ones.
    """
    present = visitor()
    if name in present.jobs:
        present.jobs[name].cancel()
    long = long or (estimate or 0) > _LONG_SECONDS
    job = present.jobs[name] = Job(task, title, present.token, page, estimate, long, on_done)
    try:
        QUEUE.submit(job)
    except InputError as error:
        job.error, job.state = str(error), "failed"
    return job


def watch(name: str, show_partial: Callable[[Any], None] | None = None, every: float = 0.4) -> Job | None:
    """Show the job's progress with Cancel, and run the page again when it ends; or show why it failed.

    While it runs, `show_partial(job.partial)` is drawn under the bar every `every` seconds. Returns the job, if any.
    Call this before reading what the job delivers: then the page cannot miss its end.
    """
    job = visitor().jobs.get(name)
    with st.container():
        if job is None:
            return None
        if job.active:
            st.fragment(_follow, run_every=every)(name, job, show_partial)
        elif job.state == "failed":
            elements.error(job.error)
        elif job.state == "cancelled":
            st.caption(f"Cancelled: {literal(job.title)}")
    return job


def watch_elsewhere(page: str) -> None:
    """For the router: at the foot of this page, the jobs that belong to other pages."""
    for name, job in list(visitor().jobs.items()):
        if job.active and job.page != page:
            with st.bottom:
                st.fragment(_follow, run_every=1.0)(name, job, None, elsewhere=True)


def _follow(name: str, job: Job, show_partial: Callable[[Any], None] | None, elsewhere: bool = False) -> None:
    visitor()  # one who watches is not idle
    if not job.active and not elsewhere:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", key=f"job_{name}" if job.active else None):
        if job.active:
            st.progress(job.share, literal(_status(job)))
            st.button("Cancel", key=f"cancel_{name}", on_click=job.cancel)
        else:
            ending = {"done": "Finished", "failed": "Failed"}.get(job.state, "Cancelled")
            elements.page_link(job.page, f"{ending}: {literal(job.title)}")
    if show_partial is not None and job.partial is not None:
        show_partial(job.partial)


def _status(job: Job) -> str:
    if job.state == "waiting":
        ahead = QUEUE.ahead_of(job)
        return f"{job.title} · waiting for its turn, " + (f"behind {ahead} more" if ahead else "next in line")
    left = job.seconds_left()
    return " · ".join(filter(None, [job.title, job.step, f"{duration(left)} left" if left and left > 4 else ""]))
