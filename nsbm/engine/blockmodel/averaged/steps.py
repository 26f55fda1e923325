"""The default fit, step by step."""

import math

from scipy.special import expit

from nsbm.core.arrays import Floats, symmetric
from nsbm.core.settings import Settings
from nsbm.core.work import Work
from nsbm.engine.blockmodel.averaged import chains, decision, log_odds, partition, signal
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.engine.fdr import Null


def fit(x: Floats, settings: Settings, work: Work, null: Null) -> BlockFit:
    """x is N(0, 1) for an absent edge."""
    data = signal.bin_statistics(x)
    start = signal.fit_mixture(data)
    posterior = chains.sample(data, start, settings, work.part(0, 0.85))
    prior, scores, mixture, shrinkage = log_odds.combine(x, start, posterior, null, work.part(0.85, 0.93))
    q_values = decision.q_values(scores, prior, mixture, null)
    work.report(0.96)
    agreement = decision.agreement(scores, posterior, q_values, shrinkage)
    edge_probabilities = symmetric(expit(scores))
    blocks = partition.summarise(posterior.draws, posterior.profiles, edge_probabilities)
    parameters = partition.block_parameters(x, edge_probabilities, blocks)
    del posterior, prior, edge_probabilities
    work.report(0.99)
    l_matrix, q_matrix = symmetric(expit(-scores), 1.0), symmetric(q_values, 1.0)
    return BlockFit(blocks, l_matrix, q_matrix, *parameters, null_sd=math.sqrt(mixture.v), agreement=agreement)
