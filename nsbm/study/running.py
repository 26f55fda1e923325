"""Run a study, or what is left of it."""

import os
from contextlib import closing
from dataclasses import replace
from itertools import groupby

import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.settings import MAX_VARIABLES, METHODS, MIN_SAMPLES
from nsbm.core.validation import check_whole
from nsbm.core.work import Progress
from nsbm.inference.inputs import why_not
from nsbm.simulate import Scenario
from nsbm.study.analyst import fit_settings
from nsbm.study.design import Study
from nsbm.study.replicate import Replicate, run_replicate
from nsbm.study.results import Results, ResultsFile
from nsbm.tasks import run_tasks

MAX_REPLICATES = 10_000


def run_study(
    study: Study,
    replicates: int,
    out: str | os.PathLike[str] | Results | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run a study. Every setting gets its first replicate before any gets its second, so a stopped run is balanced.

    Args:
        study: A `Study`, such as a `preset`.
        replicates: The data sets to draw for each setting.
        out: A CSV file, to which rows are added as they finish. Those that it has are not run again.
        workers: By default all cores. They do not change the outcome.
        scheduler: The address of a Dask scheduler, to run there.
        progress: As for `infer`.

    Returns:
        One row for each setting, replicate and procedure, with its fdp and tdp, or its error.

    Examples:
        >>> from nsbm.study.presets import preset
        >>> from nsbm.study.running import run_study
        >>> len(run_study(preset("p50").only(["hub"], ["ren/classical"]), replicates=3))
        3
    """
    replicates = check_whole("replicates", replicates, 1, MAX_REPLICATES)
    if workers is not None:
        check_whole("workers", workers, 1)
    check_study(study)
    results = Results() if out is None else out if isinstance(out, Results) else ResultsFile(out)
    results.open(study)
    identity = study.identity
    with closing(results):
        outcomes = run_tasks(
            run_replicate,
            _remaining(study, replicates, results),
            seed=study.seed,
            key=Replicate.seed_key,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            unit="data sets",
        )
        with closing(outcomes):
            for outcome in outcomes:
                rows = outcome.value or [row | {"error": outcome.error} for row in outcome.task.rows(outcome.seed)]
                results.add(row | {"study": identity} for row in rows)
    return asked_for(results.frame(), study, replicates)


def asked_for(rows: pd.DataFrame, study: Study, replicates: int) -> pd.DataFrame:
    """The rows of the study's chosen settings and procedures, up to a number of replicates."""
    asked = rows["setting"].isin([setting.name for setting in study.active]) & (rows["replicate"] < replicates)
    return rows[asked & rows["procedure"].isin(study.procedures)].reset_index(drop=True)


def check_study(study: Study) -> None:
    """Refuse at once what would fail in every replicate."""
    for setting in study.active:
        check_whole("n", setting.source.n, MIN_SAMPLES)
        check_whole("p", setting.source.p, 2, MAX_VARIABLES)
    if isinstance(first := study.active[0].source, Scenario):
        replace(first, n=1).draw()
    for procedure in study.procedures:
        statistic, _, method = procedure.partition("/")
        reasons = [method and why_not(statistic, setting.source.n, setting.source.p) for setting in study.active]
        if all(reasons):
            raise InputError(f"{procedure} applies to no setting of this study. {reasons[0]}")
        for setting in study.active if method in METHODS else ():
            fit_settings(setting.keywords, statistic, method)


def _remaining(study: Study, replicates: int, results: Results) -> list[Replicate]:
    same_data = groupby(study.active, lambda setting: (setting.seed_name or setting.name, setting.source))
    groups = [list(group) for _, group in same_data]
    tasks = (
        Replicate(r, tuple((s, name) for s in group for name in study.procedures if (s.name, name, r) not in results))
        for r in range(replicates)
        for group in groups
    )
    return [task for task in tasks if task.wanted]
