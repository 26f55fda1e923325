"""The variational EM fit of the paper's model (Rebafka, Roquain and Villers 2022), with Q chosen by the ICL.

τ[i, q] approximates P(Z_i = q | X). Given the blocks, the edges are summed out exactly, so the lower bound is
J = Σ τ_iq·log(π_q/τ_iq) + Σ_{i<j} Σ_{q,l} τ_iq·τ_jl·log(w_ql·f_ql(x_ij) + (1 − w_ql)·φ(x_ij)).
"""

import math

import numpy as np
from scipy.cluster.vq import vq
from scipy.linalg import eigh

from nsbm.core.arrays import Floats, Ints
from nsbm.core.compiling import kernel
from nsbm.core.notes import Note
from nsbm.core.settings import Settings
from nsbm.core.work import Work
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.engine.blockmodel.published import gaussian, icl, moves
from nsbm.engine.blockmodel.published.gaussian import estimate, odds_coefficients

MAX_BLOCKS = 10
STARTS = 3
MAX_ITERATIONS = 100
PATIENCE = 2  # numbers of blocks tried beyond the best so far
_TOLERANCE = 1e-4  # gain in J for each node
_NEGLIGIBLE = 1e-6


@kernel
def _log_mixture(odds: Floats, q: int, k: int, x: float) -> float:
    """log (w·f(x) + (1 − w)·φ(x)) / φ(x), where odds[q, k, 3] = log(1 − w)."""
    t = odds[q, k, 0] + x * (odds[q, k, 1] + x * odds[q, k, 2])
    return odds[q, k, 3] + max(t, 0.0) + math.log1p(math.exp(-abs(t)))


@kernel
def _odds(theta: Floats) -> Floats:
    odds = np.empty((len(theta), len(theta), 4))
    for q in range(len(theta)):
        for k in range(len(theta)):
            odds[q, k, 0], odds[q, k, 1], odds[q, k, 2] = odds_coefficients(
                theta[q, k, 0], theta[q, k, 1], theta[q, k, 2]
            )
            odds[q, k, 3] = math.log1p(-theta[q, k, 0])
    return odds


@kernel
def update_memberships(x: Floats, tau: Floats, proportions: Floats, theta: Floats, start: int, stop: int) -> None:
    """The E step, node by node: τ_iq ∝ π_q·exp Σ_{j≠i} Σ_l τ_jl·log(w_ql·f_ql(x_ij) + (1 − w_ql)·φ(x_ij))."""
    odds, scores = _odds(theta), np.empty(len(theta))
    for i in range(start, stop):
        top = -math.inf
        for q in range(len(theta)):
            scores[q] = math.log(proportions[q])
            for j in range(len(x)):
                for k in range(len(theta)):
                    if j != i and tau[j, k] > _NEGLIGIBLE:
                        scores[q] += tau[j, k] * _log_mixture(odds, q, k, x[i, j])
            top = max(top, scores[q])
        total = 0.0
        for q in range(len(theta)):
            scores[q] = math.exp(scores[q] - top)
            total += scores[q]
        for q in range(len(theta)):
            tau[i, q] = scores[q] / total


@kernel
def add_moments(x: Floats, tau: Floats, theta: Floats, sums: Floats, start: int, stop: int) -> float:
    """Add Στ·τ times 1, ρ, ρx and ρx² over the pairs j < i to `sums`. Return their part of J, less Σ log φ(x)."""
    odds, bound = _odds(theta), 0.0
    for i in range(start, stop):
        for j in range(i):
            value = x[i, j]
            for q in range(len(theta)):
                for k in range(len(theta)):
                    weight = tau[i, q] * tau[j, k]
                    if weight > _NEGLIGIBLE**2:
                        mixture = _log_mixture(odds, q, k, value)
                        edge = -weight * math.expm1(odds[q, k, 3] - mixture)
                        bound += weight * mixture
                        sums[q, k, 0] += weight
                        sums[q, k, 1] += edge
                        sums[q, k, 2] += edge * value
                        sums[q, k, 3] += edge * value * value
    return bound


def _first_memberships(embedding: Floats, n_blocks: int, rng: np.random.Generator) -> Floats:
    """k-means on the leading coordinates, softened."""
    points = np.ascontiguousarray(embedding[:, :n_blocks])
    centres = points[rng.choice(len(points), n_blocks, replace=False)]
    for _ in range(10):
        members = np.eye(n_blocks)[vq(points, centres)[0]]
        centres = (members.T @ points + 1e-6 * centres) / (members.sum(axis=0)[:, None] + 1e-6)
    return 0.95 * members + 0.05 / n_blocks


def _embed(x: Floats, anchor: Floats, count: int) -> Floats:
    """Coordinates of the nodes in the graph of the first guess: their degree, then its leading eigenvectors."""
    c0, c1, c2 = odds_coefficients(*anchor)
    graph = 0.5 + np.tanh((c0 + np.abs(x) * (abs(c1) + np.abs(x) * c2)) / 2) / 2
    np.fill_diagonal(graph, 0.0)
    values, vectors = eigh(graph)
    leading = np.argsort(-np.abs(values))[:count]
    degrees = graph.sum(axis=1)
    return np.column_stack([degrees / max(np.linalg.norm(degrees), 1e-300), vectors[:, leading].round(8)])


def _converge(x: Floats, tau: Floats, theta: Floats, anchor: Floats, prior: icl.Prior, work: Work) -> bool:
    """Alternate the two steps, on τ and θ in place. Return whether J stopped rising."""
    (p, n_blocks), previous = tau.shape, -math.inf
    rows = max(2_000_000 // (p * n_blocks**2), 1)
    runs = [(start, min(start + rows, p)) for start in range(0, p, rows)]
    for iteration in range(MAX_ITERATIONS):
        proportions = np.maximum(tau.mean(axis=0), 1e-12)
        sums = np.zeros((n_blocks, n_blocks, 4))
        bound = float(np.sum(tau * np.log(proportions / np.maximum(tau, 1e-300))))
        for run in runs:
            work.check()
            bound += add_moments(x, tau, theta, sums, *run)
        for q, k in zip(*np.triu_indices(n_blocks), strict=True):
            pairs, weight, total, squares = sums[q, k] + (q != k) * sums[k, q]
            theta[q, k] = theta[k, q] = estimate(pairs, weight, total, squares, anchor, prior)
        if iteration > 5 and bound - previous < _TOLERANCE * p:
            return True
        previous = bound
        if iteration >= 2:  # θ first learns from the starting partition
            for run in runs:
                work.check()
                update_memberships(x, tau, proportions, theta, *run)
    return False


def fit(x: Floats, settings: Settings, work: Work) -> BlockFit:
    prior = gaussian.prior_of(settings)
    guesses = gaussian.first_guesses(x, prior)
    most = min(settings.initial_blocks or MAX_BLOCKS, len(x))
    embedding, table = _embed(x, guesses[0].anchor, most), icl.log_gamma_table(prior, len(x))

    def run(task: tuple[int, int]) -> tuple[float, Ints, Floats, bool]:
        tau = _first_memberships(embedding, task[0], np.random.default_rng([settings.seed, *task]))
        anchor, priors = guesses[task[1] % len(guesses)]
        theta = np.tile(anchor, (task[0], task[0], 1))
        for stage in priors:
            converged = _converge(x, tau, theta, anchor, stage, work)
        state = moves.new_state(tau.argmax(axis=1), len(theta), theta)
        moves.classify(x, state)
        return icl.structure_score(state.sizes, state.hard, prior, table), state.blocks, theta, converged

    ends: list[tuple[float, Ints, Floats, bool]] = []
    for n_blocks in range(1, most + 1):
        tasks = [(n_blocks, start) for start in range(len(guesses) if n_blocks == 1 else settings.starts or STARTS)]
        ends += work.part((n_blocks - 1) / most, n_blocks / most).map(run, tasks)
        score, blocks, theta, converged = max(ends, key=lambda end: end[0])
        if n_blocks >= len(np.unique(blocks)) + PATIENCE:
            break
    told = f"The variational fit was still improving after {MAX_ITERATIONS} rounds."
    notes = () if converged else (Note(told, "unconverged", "warning", "Try more starts, or the averaged method."),)
    return gaussian.conclude(x, blocks, theta, score + icl.noise_score(x), notes)
