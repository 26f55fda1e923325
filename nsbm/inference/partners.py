"""All the pairs of one variable, tested as a family of their own, beside its plain associations."""

from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.special import fdtrc
from scipy.stats import false_discovery_control

from nsbm.core.arrays import Floats, Ints, unit_length
from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data import Prepared
from nsbm.data.preparing.record import with_contrasts
from nsbm.engine import fdr
from nsbm.engine.statistics import null
from nsbm.engine.statistics.pairs import PairStatistics

_NARROWEST = 0.94  # the tails are not as narrow as the bulk: at 0.9, a diagnosis's links on twins have an FDR of 0.13


def of(name: str, pairs: PairStatistics, samples: Prepared | None, null_width: float) -> pd.DataFrame:
    """A row for each other variable, under its place, the surest first.

    `null_width` is that of the bulk of all the statistics. A mean over graphs and over a pair's two ends is narrower
    than N(0, 1), and so is its null law here.
    """
    if name not in pairs.names:
        near = get_close_matches(str(name), pairs.names, 3)
        remedy = f"Did you mean {list_names(near)}?" if near else "A label must first be given in include_labels."
        raise InputError(f"The network has no “{name}”. {remedy}")
    at = pairs.names.index(name)
    others = np.delete(np.arange(len(pairs.names)), at)
    low, high = pairs.intervals(np.full(len(others), at), others)
    plain, p_values = (np.nan, None) if samples is None else _plain(samples, at, others)
    width = np.clip(null_width, _NARROWEST, 1) if pairs.statistic == "conditional" else 1
    columns = {
        "partner": np.array(pairs.names, dtype=object)[others],
        "partial_correlation": pairs.partial_correlations[at, others],
        "interval_low": low,
        "interval_high": high,
        "statistic": pairs.z[at, others],
        "q_value": _q_values(fdr.p_values(null.normal_scores(pairs)[at, others] / width)),
        "plain_correlation": plain,
        "plain_q_value": np.nan if p_values is None else false_discovery_control(p_values),
    }
    return pd.DataFrame(columns, others).sort_values("statistic", key=np.abs, ascending=False, kind="stable")


def _q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's, and as in the whole network a little stricter with the first few links."""
    order, q_values = np.argsort(-p_values, kind="stable"), np.empty(len(p_values))
    q_values[order] = np.minimum.accumulate(
        p_values[order] * len(order) / (np.arange(len(order), 0, -1) - fdr.DISCOUNT)
    )
    return np.minimum(q_values, 1)


def _plain(samples: Prepared, at: int, others: Ints) -> tuple[Floats, Floats]:
    """Pearson's r of the prepared values and its p-value. With a label of several groups, the correlation ratio."""
    data, owners = with_contrasts(samples)
    unit, sizes = unit_length(data.values.to_numpy(float)), np.bincount(owners)
    basis = np.linalg.qr(unit[:, owners == at])[0]
    r = unit[:, at] @ unit[:, others] if sizes[at] == 1 else np.linalg.norm(basis.T @ unit[:, others], axis=0)
    for k in np.flatnonzero(sizes[others] > 1):
        r[k] = np.linalg.norm(basis.T @ np.linalg.qr(unit[:, owners == others[k]])[0], 2)
    degrees, squares = sizes[at] * sizes[others], np.minimum(r**2, 1 - 1e-15)
    left = np.maximum(len(unit) - 1 - samples.covariate_degrees - degrees, 1)
    return r, fdtrc(degrees, left, squares / (1 - squares) * left / degrees)
