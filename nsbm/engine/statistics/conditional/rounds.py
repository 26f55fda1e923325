"""Rounds of sweeps. Between two, the prior is learned anew and each regression hears what the others found."""

from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Floats, Ints, Singles, upper
from nsbm.core.errors import InputError
from nsbm.core.work import Work
from nsbm.engine.covariance.forward_selection import LOST_DEGREES
from nsbm.engine.covariance.latent import Latent, unskew
from nsbm.engine.statistics.conditional import prior, sweeps
from nsbm.engine.statistics.conditional.calibration import Calibration, Views
from nsbm.engine.statistics.conditional.regression import MAX_NEIGHBOURS
from nsbm.engine.statistics.conditional.sweeps import Neighbourhoods, Sums

OWN_SHARE = 0.7  # of a pair's evidence that is its regression's own. At a half, neighbours are drawn too loosely
BURN_IN_ROUNDS = 8
_BLIND_ROUNDS = 2  # the first of those. Until the strong links are in, every pair looks linked, so nothing is learned
KEPT_ROUNDS = 4
_CLOSURE_ROUNDS, _CLOSURE_BUDGET = 20, 5e9  # more of them, for size factors to settle; and the most p³ to spend on it
MOST_CLAIMED = 0.5  # see `_standardise`. However clear its links, a real network has weak ones that stay hidden
# Calibration takes its own estimate of the graph for known, and the more links noise hides, the more that errs. This
# share of the mean noise comes off every statistic: on twins of dense real networks it takes the FDR from 0.15 to 0.11.
_BLUR_ALLOWANCE = 0.13
_ROWS_A_TASK = 12  # each task has its own random numbers, so this must not depend on the threads

# More sweeps only lower the sampler's noise, so a round gets as many as a fixed amount of work pays for.
_MOST_SWEEPS, _MOST_KEPT_SWEEPS = 3, 40
_BUDGET, _BUDGET_A_CELL = 3e9, 800  # multiplications, and more for each of the p² cells: about the work of the fit
_PAIR_COST = 60  # of one pair's statistic and draw, beside the s²/2 of its regression on s neighbours
_UPDATE_COST = 10  # times s³, for a sweep's visits


class Outcome(NamedTuple):
    z: Floats  # for each pair i < j
    crowded: float  # the share of the variables that had as many neighbours as the sampler allows
    calibration: Calibration | None


def _sweep_cost(n_neighbours: Ints) -> float:
    return float(np.sum(len(n_neighbours) * (n_neighbours**2 / 2 + _PAIR_COST) + _UPDATE_COST * n_neighbours**3))


def _sweeps(n_neighbours: Ints, most: int) -> int:
    """In one round, where the variables have this many neighbours."""
    return min(max(int((_BUDGET + _BUDGET_A_CELL * len(n_neighbours) ** 2) / _sweep_cost(n_neighbours)), 1), most)


def multiplications(p: int, neighbours: int) -> float:
    """About how many the whole statistic takes."""
    n_neighbours = np.full(p, neighbours)
    count = BURN_IN_ROUNDS * _sweeps(n_neighbours, _MOST_SWEEPS) + KEPT_ROUNDS * _sweeps(
        n_neighbours, _MOST_KEPT_SWEEPS
    )
    return count * _sweep_cost(n_neighbours)


class _Sampler:
    def __init__(self, correlation: Floats, n: int, seed: int, calibration: Calibration | None) -> None:
        p, self.calibration = len(correlation), calibration
        width = min(p - 1, n // 2, MAX_NEIGHBOURS) + 1
        self.correlation, self.n, self.seed, self.rounds = correlation, n, seed, 0
        self.graph = Neighbourhoods(np.zeros((p, width), np.int64), np.zeros((p, width)), np.zeros(p, np.int64))
        self.graph.members[:, 0] = np.arange(p)
        self.beliefs = prior.Beliefs.first(p)
        self.kinds, self.messages = np.zeros((p, p), np.uint8), np.zeros((p, p), np.float32)
        self.counts = np.zeros((prior.KINDS, prior.BINS))

    def round(self, most: int, work: Work) -> Sums:
        """The means over up to this many sweeps."""
        p, tables, count = len(self.correlation), self.beliefs.tables(), _sweeps(self.graph.n_neighbours, most)
        views = Views.none() if self.calibration is None else self.calibration.views()
        statistics, variances = np.zeros((2, p, p), np.float32)
        sums = Sums(statistics, variances, np.empty((p, p), np.uint8), np.zeros(views.scales.shape, np.float32))
        own_share = OWN_SHARE if self.rounds else 1.0
        model = (self.n - LOST_DEGREES, self.graph, tables, own_share, self.messages, self.kinds)

        def sweep(start: int, stop: int) -> None:
            rng = np.random.default_rng([self.seed, self.rounds, start])
            sweeps.run(self.correlation, views, *model, count, sums, start, stop, rng)
            sums.statistics[start:stop] /= count
            sums.variances[start:stop] /= count

        work.part(0, 0.9).rows(sweep, p, _ROWS_A_TASK)
        if not np.isfinite(sums.statistics).all():
            raise InputError(
                "Some variables are exact combinations of others, so no partial correlation exists. Remove totals, "
                "or one of each set of shares that add up to 1 (nsbm.prepare does)."
            )
        if self.calibration is not None:
            self.calibration.learn(views, sums.slopes / count, np.diag(variances), self.graph.n_neighbours)
            variances /= views.scales**2
        self.rounds += 1
        self.messages[:] = sums.statistics.T
        if self.rounds > _BLIND_ROUNDS:
            self.kinds = prior.kinds_of_pairs(sums.statistics, self.messages, self.beliefs, work.part(0.9, 1))
            self.counts = prior.tally(self.kinds, sums.bins)
            self.beliefs = self.beliefs.learn(self.counts)
        self.messages *= 1 - OWN_SHARE
        return sums


def _standardise(
    statistics: Singles, variances: Singles, own: Floats, clear: float, neighbours: float, n: int
) -> Floats:
    """The mean of each pair's two statistics, over its width for an absent link.

    Were the graph known, the two would have the correlation ρ = √(σ²_j / v_j|i · σ²_i / v_i|j), and their mean the
    variance (1 + ρ)/2. Links that stay hidden bias the statistics and use that room up, so only the clear share of it
    is claimed. And each doubtful neighbour, being chosen for its fit, costs a degree of freedom.
    """
    shares = np.minimum(own / variances, 1)
    correlation = np.sqrt(upper(shares) * upper(shares.T))
    mean = (upper(statistics) + upper(statistics.T)).astype(float) / 2
    return mean * np.sqrt((1 - neighbours * (1 - clear) / n) / (1 - min(clear, MOST_CLAIMED) * (1 - correlation) / 2))


def estimate(correlation: Floats, n: int, seed: int, work: Work, latent: Latent | None = None) -> Outcome:
    """With `latent`, of the variables underneath the scores."""
    calibration = None if latent is None else Calibration(latent, n)
    sampler = _Sampler(correlation, n, seed, calibration)
    for k in range(BURN_IN_ROUNDS):
        sampler.round(_MOST_SWEEPS, work.part(0, 0.3).part(k / BURN_IN_ROUNDS, (k + 1) / BURN_IN_ROUNDS))
    closed = latent is not None and latent.blur.loadings.size
    for _ in range(min(_CLOSURE_ROUNDS, int(_CLOSURE_BUDGET / len(correlation) ** 3)) if closed else 0):
        sampler.round(1, work.part(0.3, 0.3))
    graph = sampler.graph
    statistics, variances = np.zeros((2, *correlation.shape), np.float32)
    clear = neighbours = 0.0
    for k in range(KEPT_ROUNDS):
        sums = sampler.round(_MOST_KEPT_SWEEPS, work.part(0.3, 1).part(k / KEPT_ROUNDS, (k + 1) / KEPT_ROUNDS))
        statistics += sums.statistics
        variances += sums.variances
        clear += sampler.beliefs.clear_share(sampler.counts) / KEPT_ROUNDS
        neighbours += graph.n_neighbours.mean() / KEPT_ROUNDS
    del sums, sampler
    statistics /= KEPT_ROUNDS
    crowded = float(np.mean(graph.n_neighbours == MAX_NEIGHBOURS))
    if latent is None or calibration is None:
        return Outcome(_standardise(statistics, variances, np.diag(variances), clear, neighbours, n), crowded, None)
    z = _standardise(statistics, variances, KEPT_ROUNDS * calibration.residual_variances(), clear, neighbours, n)
    z *= 1 - _BLUR_ALLOWANCE * (1 - calibration.reliabilities.mean())
    unskew(z, latent.blur.hermite, latent.skewness, n)
    return Outcome(z, crowded, calibration)
