"""Series in time: each variable is its subject's level plus a continuous-time AR(1) process, with a memory of its own.

After a step Δ, a share φ^Δ of a deviation is left. What is new in each sample, its innovation, is independent of the
past, so the innovations can be taken as samples.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from nsbm.core.arrays import Floats, Ints

_MEMORIES = np.r_[np.arange(0, 0.9, 0.1), 0.85, 0.9, 0.94, 0.97, 0.99]  # tried; the best is refined by a parabola
_SHORTEST_STEP = 0.25  # of the usual one. Two samples of one moment still differ, by the error of measuring


class Innovations(NamedTuple):
    values: Floats  # with each subject's level put back, and the variance of the deviations
    memories: Floats  # φ of each variable, for the usual step
    step: float  # the usual one: the median


class _Series:
    """In the order of the subjects, and of time within each. A gap starts its variable's series anew."""

    def __init__(self, x: Floats, steps: Floats, subjects: Ints) -> None:
        self.known, self.x, self.subjects = ~np.isnan(x), np.nan_to_num(x - np.nanmean(x, axis=0)), subjects
        self.steps, self.follows = steps[:, None], np.roll(self.known, 1, axis=0) & np.isfinite(steps)[:, None]
        self.before = np.roll(self.x, 1, axis=0)
        self.by_subject = sparse.csr_array((np.ones(len(x)), (subjects, np.arange(len(x)))))

    def whiten(self, memories: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The innovations, the levels by generalised least squares, and each variable's restricted log-likelihood."""
        left = memories**self.steps * self.follows
        scales = 1 / np.sqrt(1 - left**2)
        new, ones = (self.x - left * self.before) * scales * self.known, (1 - left) * scales * self.known
        weights = self.by_subject @ ones**2
        seen = weights > 0
        weights[~seen] = 1
        levels = (self.by_subject @ (ones * new) / weights)[self.subjects]
        new -= ones * levels
        degrees, squares = self.known.sum(axis=0) - seen.sum(axis=0), np.maximum((new**2).sum(axis=0), 1e-300)
        jacobian = np.log(scales).sum(axis=0, where=self.known) - np.log(weights).sum(axis=0) / 2
        return new, levels, jacobian - degrees / 2 * np.log(squares)


def innovations(x: Floats, times: Floats, subjects: Ints) -> Innovations:
    """`x` may be NaN in gaps. Some subject must have been seen at two times."""
    order = np.lexsort((times, subjects))
    steps = np.where(np.diff(subjects[order], prepend=-1) == 0, np.diff(times[order], prepend=0), np.inf)
    usual = float(np.median(steps[np.isfinite(steps) & (steps > 0)]))
    series = _Series(x[order], np.maximum(steps / usual, _SHORTEST_STEP), subjects[order])
    memories = _best(np.array([series.whiten(memory)[2] for memory in _MEMORIES]))
    new, levels, _ = series.whiten(memories)
    values = np.empty(x.shape)
    values[order] = np.where(series.known, new + levels + np.nanmean(x, axis=0), np.nan)
    return Innovations(values, memories, usual)


def _best(likelihoods: Floats) -> Floats:
    """The top of the parabola through each variable's best three points."""
    best = likelihoods.argmax(axis=0)
    around = np.clip(best, 1, len(_MEMORIES) - 2) + np.arange(-1, 2)[:, None]
    (a, b, c), slopes = _MEMORIES[around], np.diff(np.take_along_axis(likelihoods, around, 0), axis=0)
    first, second = slopes[0] / (b - a), slopes[1] / (c - b)
    top = (a + b) / 2 + first * (c - a) / 2 / np.maximum(first - second, 1e-12)
    return np.clip(top, a, c)
