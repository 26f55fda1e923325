"""Supposed samples that are none: told by their values, their names and where they stand."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from nsbm.core.arrays import Bools, Floats, unit_length
from nsbm.data import vocabulary
from nsbm.data.reading.cells.ranges import DESCRIPTION, IGNORED, MEASUREMENT
from nsbm.data.reading.layout.plan import Role

_MOST_VARIABLES = 500
_AT_EACH_END = 500  # samples that are judged
_MOST_ODD = 5  # more are a kind of sample, and no mistake
_MATTERS = 0.2  # of the samples: to lose fewer by mistake would hardly change the network
_MOST_COMBINED = 600  # samples
_IF_SAMPLES = "If they are samples, mark them as measurements."
_SUMMARY = Role(IGNORED, "a sum or an average of other samples", "warning", "summaries", _IF_SAMPLES)
_CONTRAST = Role(DESCRIPTION, "named like a comparison of groups", "warning", "non-samples", _IF_SAMPLES)
_SURELY = Role(DESCRIPTION, "unlike the samples in place, name and values", "warning", "non-samples", _IF_SAMPLES)
_PROBABLY = Role(DESCRIPTION, "unlike the samples", "warning", "non-samples", _IF_SAMPLES)
_ODD = Role(MEASUREMENT, "Unlike the other samples", "warning", "odd-samples", "Leave out what is no sample.")


def find(numbers: Floats, names: list[str], set_apart: Bools) -> Iterator[tuple[int, Role]]:
    """`numbers` is variables × samples. Text or a blank line stands between those `set_apart` and the main run."""
    n = len(names)
    judged = np.flatnonzero((np.arange(n) < _AT_EACH_END) | (np.arange(n) >= n - _AT_EACH_END))
    judged = judged[[not vocabulary.matches(vocabulary.CONTROL_SAMPLE, names[at]) for at in judged]]
    if len(judged) < 4 or len(numbers) < 4:
        return
    x = numbers[:: len(numbers) // _MOST_VARIABLES + 1][:, judged]
    x = np.where(np.isfinite(x), x, np.nan)
    named, apart = _named_unlike([names[at] for at in judged]), set_apart[judged]
    core = ~(named | apart) if (~(named | apart)).sum() > 2 else np.ones(len(judged), bool)
    unrelated = _unrelated(x, core)
    foreign = _of_another_kind(x, core)
    unlike = unrelated | foreign
    suspect = named | apart | unlike
    at_edge = np.logical_and.accumulate(suspect) | np.logical_and.accumulate(suspect[::-1])[::-1]
    leading = np.logical_and.accumulate(apart | (unrelated & foreign))  # where annotation stands, and doubly unlike
    signs = np.sum([named, apart | leading, unlike & (at_edge | apart)], axis=0)
    probably = _PROBABLY._replace(severity="question") if (signs == 2).sum() > _MATTERS * n else _PROBABLY
    for at in np.flatnonzero(suspect):
        if signs[at] > 1:
            yield int(judged[at]), _SURELY if signs[at] == 3 else probably
        elif unrelated[at] and len(x) >= 30 and unrelated.sum() <= _MOST_ODD and n <= 2 * _AT_EACH_END:
            yield int(judged[at]), _ODD


def _named_unlike(names: list[str]) -> Bools:
    """Words among numbered names, and names outside every series where most are in one."""
    stems = [re.sub(r"\d+", "0", name) for name in names]
    sizes = Counter(stems)
    lone = np.array([sizes[stem] == 1 for stem in stems])
    numbered = np.array(["0" in stem for stem in stems])
    wordy = np.array([bool(re.search(r"[^\W\d_]{2}", name)) for name in names])
    return lone & wordy & ~numbered & (numbered.sum() >= max(4, 0.4 * len(names)) or lone.mean() < 0.2)


def _unrelated(x: Floats, core: Bools) -> Bools:
    """Samples agree on which variables are high. With few variables only a clear dissent counts."""
    ranks = pd.DataFrame(x).rank(pct=True)
    unit = unit_length(np.column_stack([ranks, ranks.loc[:, core].mean(axis=1)]))
    likeness = unit[:, :-1].T @ unit[:, -1]
    usual, known = np.median(likeness[core]), (~np.isnan(x)).sum(axis=0)
    return (likeness < 0.5) & (usual > 0.8) & (known >= 8) & ((x != 0).sum(axis=0) > 0)


def _of_another_kind(x: Floats, core: Bools) -> Bools:
    """Far larger or smaller, whole among fractions or the reverse, or beyond all samples in nearly every variable."""
    frame = pd.DataFrame(x)
    size = np.log10(frame.abs().where(frame != 0).median().to_numpy())
    whole = ((frame == frame.round()) | frame.isna()).all().to_numpy()
    middle = pd.Series(size[core]).median()
    spread = pd.Series(np.abs(size[core] - middle)).median()
    low, high = frame.loc[:, core].min(axis=1), frame.loc[:, core].max(axis=1)
    beyond = (frame.lt(low, axis=0) | frame.gt(high, axis=0)).mean().to_numpy() > 0.7
    return (np.abs(size - middle) > max(1, 8 * spread)) | (np.abs(whole - whole[core].mean()) > 0.9) | beyond


def combinations(numbers: Floats, names: list[str]) -> Iterator[tuple[int, Role]]:
    """In variables × samples, the sums and averages of groups: by name, or as exact combinations of other columns."""
    for pattern, role in ((vocabulary.GROUP_SUMMARY, _SUMMARY), (vocabulary.CONTRAST, _CONTRAST)):
        called = [at for at, name in enumerate(names) if vocabulary.matches(pattern, name)]
        if len(called) < len(names) / 2:
            yield from ((at, role) for at in called)
    n = len(names)
    if not 3 < n <= _MOST_COMBINED:
        return
    x = numbers[:: len(numbers) // (8 * n + 200) + 1]
    x = x[np.isfinite(x).all(axis=1) & (x != 0).any(axis=1)]
    x = x[np.argsort(-np.abs(x).max(axis=1), kind="stable")[: 2 * n + 50]]  # the largest suffer least from rounding
    if len(x) < n + 4:
        return
    x = x / np.abs(x).max(axis=1, keepdims=True)
    for order in (np.arange(n), np.arange(n)[::-1]):
        yield from ((int(order[at]), _SUMMARY) for at in _of_earlier_columns(x[:, order]))


def _of_earlier_columns(x: Floats) -> Iterator[int]:
    left = np.abs(np.diag(np.linalg.qr(x, mode="r"))) / np.sqrt(len(x) - np.arange(x.shape[1]))
    explained = left <= 0.02 * np.quantile(left, 0.7)
    for at in np.flatnonzero(explained)[:60]:
        earlier = np.flatnonzero(~explained[:at])
        if len(earlier) > 1:
            r = np.asarray(np.linalg.qr(x[:, [*earlier, at]], mode="r"))
            weights = solve_triangular(r[:-1, :-1], r[:-1, -1])
            parts = np.abs(weights) > 0.3 * np.abs(weights).max()
            if parts.sum() > 1 and any(np.allclose(weights[parts], each, rtol=0.1) for each in (1, 1 / parts.sum())):
                yield int(at)
