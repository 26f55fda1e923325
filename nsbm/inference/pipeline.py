"""From data, or from their correlations or test statistics, to a network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.settings import (
    AUTO,
    DEFAULT_ALPHA,
    DEFAULT_METHOD,
    DEFAULT_STATISTIC,
    FEW_SAMPLES,
    MAX_VARIABLES,
    STATISTICS,
    Settings,
    check_alpha,
    check_choice,
)
from nsbm.core.words import list_names
from nsbm.core.work import Progress, Work
from nsbm.data import attrs
from nsbm.engine.blockmodel.averaged import steps as averaged
from nsbm.engine.blockmodel.published import greedy, vem
from nsbm.engine.covariance.moments import moments
from nsbm.engine.covariance.weights import ODD
from nsbm.engine.statistics import null
from nsbm.engine.statistics.compute import compute
from nsbm.engine.statistics.pairs import PairStatistics
from nsbm.inference import correlations, inputs
from nsbm.inference.result import Result

_STATISTICS_STEP = "Testing every pair of variables"
_DEPENDENCE_NOTE = (
    "With this many variables for each sample, {} mistakes the noise of fisher-z for blocks, and far more links than "
    "α may be false. Choose the averaged method or another statistic."
)
_STRONG_NOTE = (
    "These variables are strongly correlated. On such data {} can report far more false links than stated. Choose the "
    "averaged method."
)
_GAPS_SHARE = 0.2  # of the statistics' part of the progress bar
_STATISTICS_SHARES = {"liu-l": 0.6, "conditional": 0.5, AUTO: 0.4}  # of the progress bar; a fifth for the others


def infer(
    values: Any,
    statistic: str = DEFAULT_STATISTIC,
    method: str = DEFAULT_METHOD,
    alpha: float = DEFAULT_ALPHA,
    seed: int = 0,
    *,
    penalty: float | None = None,
    delta: float | None = None,
    weights: str | None = None,
    variance: str | None = None,
    initial_blocks: int | None = None,
    starts: int | None = None,
    sweeps: int | None = None,
    hyperparameters: Mapping[str, float] | None = None,
    covariate_degrees: int | None = None,
    max_variables: int = MAX_VARIABLES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the directly linked variables of a samples × variables table, at the false discovery rate `alpha`.

    The table, a DataFrame or an array, is only standardised and weighted: `prepare` does the rest.
    docs/reference/python.md describes each keyword. The same seed gives the same result whatever the number of threads.
    """
    settings = Settings(
        statistic,
        method,
        seed,
        penalty,
        delta,
        variance,
        initial_blocks,
        starts,
        sweeps,
        hyperparameters or {},
        weights,
    )
    alpha = check_alpha(alpha)
    work = Work(progress, threads)
    share = _STATISTICS_SHARES.get(statistic, 0.2)
    pairs = compute_pairs(values, settings, work.part(0, share), covariate_degrees, max_variables)
    return fit_pairs(pairs, settings, alpha, work.part(share, 1))


def infer_from_statistics(
    z: Any,
    method: str = DEFAULT_METHOD,
    alpha: float = DEFAULT_ALPHA,
    seed: int = 0,
    *,
    variance: str | None = None,
    initial_blocks: int | None = None,
    starts: int | None = None,
    sweeps: int | None = None,
    hyperparameters: Mapping[str, float] | None = None,
    max_variables: int = MAX_VARIABLES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """As `infer`, from a symmetric matrix of statistics, N(0, 1) for an absent edge. Its diagonal is ignored."""
    settings = Settings(None, method, seed, None, None, variance, initial_blocks, starts, sweeps, hyperparameters or {})
    alpha = check_alpha(alpha)
    matrix, names = inputs.check_statistics(z, max_variables)
    pairs = PairStatistics(names, matrix, np.full_like(matrix, np.nan), notes=_scale_notes(matrix))
    return fit_pairs(pairs, settings, alpha, Work(progress, threads))


def infer_from_correlations(
    matrix: Any,
    n: int,
    statistic: str = DEFAULT_STATISTIC,
    method: str = DEFAULT_METHOD,
    alpha: float = DEFAULT_ALPHA,
    seed: int = 0,
    *,
    max_variables: int = MAX_VARIABLES,
    threads: int | None = None,
    progress: Progress | None = None,
    **tuning: Any,
) -> Result:
    """As `infer` with equal weights, from the correlation or covariance matrix of `n` samples.

    `tuning` takes the keywords of `infer` from `penalty` to `hyperparameters`.
    """
    settings = Settings(statistic, method, seed, **tuning)
    check_choice("statistic", statistic, STATISTICS)
    if settings.weights == "student":
        raise InputError("Samples cannot be weighted from their correlations alone. Choose equal weights.")
    alpha, work = check_alpha(alpha), Work(progress, threads)
    given = correlations.check(matrix, n, max_variables)
    if reason := inputs.why_not(statistic, given.n, len(given.names)):
        raise InputError(reason)
    share = _STATISTICS_SHARES.get(statistic, 0.2)
    pairs = compute(given.matrix, given.n, given.names, settings, 0, work.part(0, share, _STATISTICS_STEP))
    pairs = replace(pairs, notes=(*pairs.notes, *given.notes, *_few_samples(given.n, 0)))
    return fit_pairs(pairs, settings, alpha, work.part(share, 1))


def pair_statistics(
    values: Any,
    statistic: str = DEFAULT_STATISTIC,
    *,
    seed: int = 0,
    penalty: float | None = None,
    delta: float | None = None,
    weights: str | None = None,
    covariate_degrees: int | None = None,
    max_variables: int = MAX_VARIABLES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> PairStatistics:
    """The test statistic `.z` and the partial correlation of every pair of columns. Only conditional has a seed."""
    settings = Settings(statistic, seed=seed, penalty=penalty, delta=delta, weights=weights)
    return compute_pairs(values, settings, Work(progress, threads), covariate_degrees, max_variables)


def compute_pairs(
    values: Any,
    settings: Settings,
    work: Work,
    covariate_degrees: int | None = None,
    max_variables: int = MAX_VARIABLES,
) -> PairStatistics:
    check_choice("statistic", settings.statistic, STATISTICS)
    array, names = inputs.check_values(values, max_variables)
    n, p = array.shape
    spent = inputs.check_degrees(values, covariate_degrees, n)
    if reason := inputs.why_not(str(settings.statistic), n - spent, p):
        raise InputError(reason)
    filled = attrs.filled_cells(values)
    share = 0.0 if filled is None else _GAPS_SHARE
    found = moments(array, filled, settings.weighs_samples, work.part(0, share, "Allowing for missing values"))
    inputs.check_distinct(found.correlation, names)
    pairs = compute(found.correlation, n, names, settings, spent, work.part(share, 1, _STATISTICS_STEP))
    if found.weights is not None:
        samples = values.index if isinstance(values, pd.DataFrame) else [f"row {k + 1}" for k in range(n)]
        pairs = replace(pairs, sample_weights=found.weights, weighing=_weighing(found.weights, list(samples)))
    if filled is not None:
        pairs = replace(pairs, gaps=found.gaps)
    return replace(pairs, notes=(*pairs.notes, *_few_samples(n, spent)))


def _few_samples(n: int, spent: int) -> list[str]:
    note = f"With only {n} samples the tests are approximate and only very strong links can be found."
    return [note] if n - spent < FEW_SAMPLES else []


def _weighing(weights: Floats, samples: list[Any]) -> str:
    text = "Some samples fit the network far worse than others, so each was weighted by its fit."
    odd = [samples[k] for k in np.argsort(weights, kind="stable") if weights[k] < ODD]
    named = f" Under {ODD:.0%} of the usual weight, {len(odd):,} of {len(samples):,}: {list_names(odd, 10)}."
    return text + (named if odd else "")


def fit_pairs(pairs: PairStatistics, settings: Settings, alpha: float, work: Work) -> Result:
    """Fit the block model to statistics that are already computed."""
    work = work.part(0, 1, "Fitting the block model")
    used = replace(settings, statistic=pairs.statistic)
    if settings.method == "averaged":
        fit = averaged.fit(null.normal_scores(pairs), used, work, null.describe(pairs))
    else:
        fit = (greedy if settings.method == "greedy" else vem).fit(pairs.z, used, work)
        warnings = {_DEPENDENCE_NOTE: null.describe(pairs).independence < 0.5, _STRONG_NOTE: pairs.strongly_correlated}
        notes = (text.format(settings.method) for text, applies in warnings.items() if applies)
        fit = replace(fit, notes=(*fit.notes, *notes))
    work.report(1.0)
    return Result(pairs, fit, settings, check_alpha(alpha))


def _scale_notes(z: np.ndarray) -> tuple[str, ...]:
    """A warning where a user's matrix does not look like signed z-scores."""
    if len(z) < 6:
        return ()
    if np.abs(z).max() <= 1:
        return ("Every value lies between −1 and 1, as correlations or p-values do. Convert them to z-scores first.",)
    if z.min() >= 0 or z.max() <= 0:
        return ("Every statistic has the same sign. The fit expects signed z-scores, centred on 0 for absent links.",)
    return ()
