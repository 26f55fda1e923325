"""The visitor's finished comparison."""

from nsbm.analysis.record import Analysis
from nsbm.core.settings import DEFAULT_ALPHA
from nsbm.ui.server.session import visitor
from nsbm.ui.state.runs import Finished

JOB, ALPHA = "compare", "compare_alpha"


def current() -> Analysis | None:
    """The finished comparison, at this page's α."""
    present = visitor()
    finished, alpha = present.comparison, present.choices.get(ALPHA, DEFAULT_ALPHA)
    if finished is None:
        return None
    return present.memo("compare_at", (finished.analysis, alpha), lambda: finished.analysis.at(alpha))


def is_setting_up() -> bool:
    return current() is None


def reopen(analysis: Analysis) -> None:
    present = visitor()
    if JOB in present.jobs:
        present.jobs.pop(JOB).cancel()
    present.comparison = Finished(analysis, None)
    present.choices[ALPHA] = analysis.result.alpha
