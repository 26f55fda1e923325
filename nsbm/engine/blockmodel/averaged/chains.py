"""Many short chains, pooled. A chain seldom leaves the grouping it first settles on, so their number is what counts."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from nsbm.core.arrays import Floats, Ints, upper
from nsbm.core.settings import Settings
from nsbm.core.work import Work
from nsbm.engine.blockmodel.averaged import gibbs, signal
from nsbm.engine.blockmodel.averaged.signal import Binned, Mixture

BLOCKS = 10  # as in the paper
BURN_IN = 100  # by then a chain has settled on its grouping
SWEEPS = 60  # more would mostly repeat that grouping; the time is better spent on another chain
FEWEST_CHAINS = 4  # two in each half
_MOST_CHAINS = 96
_MOST_IF_CONDITIONAL = 32  # that statistic has a sampling noise of its own, which more chains cannot lower
_HANDFUL = 20  # of variables. With so few edges two halves often agree by luck, so four times the chains are run
_LIKELY = 0.7  # the ℓ-value below which a pair counts in the gap between the halves
SETTLED = 0.02  # the gap between two halves of the chains at which no more are added
_SNAPSHOTS = 5  # of each of the first chains, for the displayed partition
_PAIRS_A_CALL = 10_000_000  # between two chances to cancel
_PAIRS_A_BATCH = 50_000_000  # bounds the memory of the chains that wait to be pooled


def quick(settings: Settings) -> Settings:
    """For replicates and subsamples, whose mean smooths out the sampler's noise: no more than the fewest chains."""
    if settings.method != "averaged":
        return settings
    return replace(settings, starts=min(settings.starts or FEWEST_CHAINS, FEWEST_CHAINS))


def most_chains(p: int, conditional: bool) -> int:
    """Fewer as p grows, since a chain costs p² and each block has more variables to be learned from."""
    return min(max(4 * round(6000 / p), 8), _MOST_IF_CONDITIONAL if conditional else _MOST_CHAINS)


@dataclass(frozen=True)
class Posterior:
    log_odds: Floats  # of each edge, given all the other pairs
    halves: list[np.ndarray]  # the same from the even and from the odd chains; none for a single chain
    mixture: Mixture
    draws: Ints  # the last partition of the first chains
    profiles: Floats  # how each node is linked, in each snapshot


class _Run(NamedTuple):
    chain: gibbs.Chain
    profiles: Floats


def _run_chain(data: Binned, model: gibbs.Model, start: Mixture, settings: Settings, number: int, work: Work) -> _Run:
    rng, p = np.random.default_rng([settings.seed, number]), len(data.bins)
    chain = gibbs.new_chain(p, min(settings.initial_blocks or BLOCKS, p), start, rng)
    snapshots = _SNAPSHOTS if number < FEWEST_CHAINS else 1
    profiles, done = [], 0
    for snapshot in np.linspace(BURN_IN, BURN_IN + (settings.sweeps or SWEEPS), snapshots + 1)[1:].round():
        while done < snapshot:
            work.check()
            stop = min(done + min(max(_PAIRS_A_CALL // len(chain.l_sums), 1), 500), int(snapshot))
            gibbs.run(data, model, chain, done, stop, BURN_IN, rng)
            done = stop
        profiles.append(np.sqrt(chain.w * np.bincount(chain.blocks, minlength=len(chain.w)))[chain.blocks])
    return _Run(chain, np.hstack(profiles))


def _gap(l_sums: Floats, draws: int) -> float:
    """The mean difference between the halves' ℓ-values over the likely edges, each half having this many draws."""
    likely = l_sums[:, l_sums.min(axis=0) < _LIKELY * draws]
    return float(np.abs(likely[0] - likely[1]).mean()) / draws if likely.size else 0.0


def sample(data: Binned, start: Mixture, settings: Settings, work: Work) -> Posterior:
    """Run `settings.starts` chains or, by default, add chains until their two halves agree."""
    prior, sweeps, p = settings.prior(), settings.sweeps or SWEEPS, len(data.bins)
    log_ratios = start.log_ratios(data.centres)
    model = gibbs.Model(
        signal.GRID, signal.GRID_WEIGHTS, prior["n0"], prior["eta0"], signal.NOISE_WEIGHT, np.exp(log_ratios)
    )
    most = settings.starts or most_chains(p, settings.statistic == "conditional")
    fewest = FEWEST_CHAINS if p > _HANDFUL else 4 * FEWEST_CHAINS
    l_sums, h_sums = np.zeros((2, math.comb(p, 2))), np.zeros_like(start.h)
    draws, profiles, count = [], [], 0
    while count < most:
        batch = min(max(count, fewest), max(_PAIRS_A_BATCH // l_sums.size * 2, FEWEST_CHAINS), most - count)
        step = work.part(math.sqrt(count / most), math.sqrt((count + batch) / most))
        for run in step.map(lambda k: _run_chain(data, model, start, settings, k, work), range(count, count + batch)):
            l_sums[count % 2] += run.chain.l_sums
            h_sums += run.chain.h_sums
            if count < FEWEST_CHAINS:
                draws.append(run.chain.blocks)
            if count < 8 * FEWEST_CHAINS:
                profiles.append(run.profiles)
            count += 1
        if settings.starts is None and _gap(l_sums, sweeps * count // 2) < SETTLED:
            break
    own = log_ratios[upper(data.bins)]

    def log_odds(sums: Floats, chains: int) -> Floats:
        """Dividing the posterior odds by the pair's own likelihood ratio leaves what the other pairs say of it."""
        work.report(1.0)
        return -logit(np.clip(sums / (sweeps * chains), 1e-300, 1 - 1e-15)) - own

    halves = [log_odds(l_sums[k], (count + 1 - k) // 2).astype(np.float32) for k in range(2) if count > 1]
    mixture = start._replace(h=h_sums / (sweeps * count))
    return Posterior(log_odds(l_sums.sum(axis=0), count), halves, mixture, np.array(draws), np.hstack(profiles))
