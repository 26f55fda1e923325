"""The paper's fit: greedy swaps, then merges, that raise the exact ICL; the best of several random starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, cycle

import numpy as np

from nsbm.core.arrays import Floats, Ints
from nsbm.core.settings import Settings
from nsbm.core.work import Work
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.engine.blockmodel.published import gaussian, icl, moves
from nsbm.engine.blockmodel.published.gaussian import Guess

STARTS = 12
INITIAL_BLOCKS = 10
MAX_SWEEPS = 30  # refreshing θ can lower the ICL, so the swaps may cycle
TOO_FEW_EDGES = 2  # a signal fitted to so few is kept only if its ICL beats that of the empty graph
FIRST_UPDATES = 2
LAST_UPDATES = 5


@dataclass(frozen=True, eq=False)
class Step:
    stage: str  # "start", "sweep", "merge" or "finish"
    blocks: Ints
    icl: float


class _Search:
    """What the starts of one fit share."""

    def __init__(self, x: Floats, settings: Settings) -> None:
        self.x = x
        self.n_blocks = min(settings.initial_blocks or INITIAL_BLOCKS, len(x))
        self.prior = gaussian.prior_of(settings)
        self.table = icl.log_gamma_table(self.prior, len(x))
        self.noise = icl.noise_score(x)
        seeds = np.random.SeedSequence(settings.seed).spawn(settings.starts or STARTS)
        self.starts = list(zip(seeds, cycle(gaussian.first_guesses(x, self.prior))))

    def score(self, state: moves.State) -> float:
        return self.noise + icl.structure_score(state.sizes, state.hard, self.prior, self.table)

    def refresh(self, state: moves.State, anchor: Floats, prior: icl.Prior, times: int, work: Work) -> None:
        for _ in range(times):
            work.check()
            moves.update_theta(state, anchor, prior)
            moves.classify(self.x, state)

    def steps(self, seed: np.random.SeedSequence, guess: Guess, work: Work) -> Iterator[tuple[str, moves.State]]:
        """One start. The state is yielded after each stage, and changed in place afterwards."""
        rng, p, anchor = np.random.default_rng(seed), len(self.x), guess.anchor
        state = moves.new_state(rng.permutation(p) % self.n_blocks, self.n_blocks, anchor)
        moves.classify(self.x, state)
        for prior in guess.priors:
            self.refresh(state, anchor, prior, FIRST_UPDATES, work)
            if prior is guess.priors[0]:
                yield "start", state
            merged = True
            while merged:
                for _ in range(MAX_SWEEPS):
                    work.check()
                    if not moves.sweep(self.x, state, rng.permutation(p), prior, self.table):
                        break
                    moves.classify(self.x, state)
                    self.refresh(state, anchor, prior, 1, work)
                    yield "sweep", state
                merged = False
                while self.merge_best(state, anchor, prior, work):
                    merged = True
                    yield "merge", state
        self.refresh(state, anchor, self.prior, LAST_UPDATES, work)
        yield "finish", self.or_empty(state, anchor)

    def or_empty(self, state: moves.State, anchor: Floats) -> moves.State:
        if not 0 < np.count_nonzero(state.adjacency) <= 2 * TOO_FEW_EDGES:
            return state
        empty = moves.new_state(np.zeros_like(state.blocks), 1, np.array([1e-9, *anchor[1:]]))
        return max(state, empty, key=self.score)

    def merge_best(self, state: moves.State, anchor: Floats, prior: icl.Prior, work: Work) -> bool:
        best, choice = moves.MIN_GAIN, None
        for g, h in combinations(np.flatnonzero(state.sizes).tolist(), 2):
            work.check()
            theta = np.empty((self.n_blocks, 3))
            gain = moves.merge_gain(self.x, state, g, h, anchor, prior, self.table, theta)
            if gain > best:
                best, choice = gain, (g, h, theta)
        if choice is not None:
            moves.merge(self.x, state, *choice)
        return choice is not None

    def run(self, seed: np.random.SeedSequence, guess: Guess, work: Work) -> tuple[float, Ints, Floats]:
        *_, (_, state) = self.steps(seed, guess, work)
        return self.score(state), state.blocks, state.theta


def fit(x: Floats, settings: Settings, work: Work) -> BlockFit:
    search = _Search(x, settings)
    ends = work.part(0, 0.95).map(lambda start: search.run(*start, work), search.starts)
    score, blocks, theta = max(ends, key=lambda end: end[0])
    return gaussian.conclude(x, blocks, theta, score)


def trace(x: Floats, settings: Settings) -> list[Step]:
    """The course of the start that `fit` keeps. Block numbers stay the same from step to step."""
    search, work = _Search(np.ascontiguousarray(x, dtype=float), settings), Work()
    courses = [
        [Step(stage, state.blocks.copy(), search.score(state)) for stage, state in search.steps(*start, work)]
        for start in search.starts
    ]
    return max(courses, key=lambda steps: steps[-1].icl)
