"""The lasso and the scaled lasso, by coordinate descent on a Gram matrix with a unit diagonal."""

import math
from dataclasses import dataclass

import numpy as np

from nsbm.core.arrays import Floats, Ints
from nsbm.core.compiling import kernel
from nsbm.core.work import Work

MAX_PASSES = 20_000
MIN_VARIANCE = 1e-10
MIN_PENALTY = 1e-4  # where p ≤ √n the scaled lasso's formula has no value, and least squares is right


def scaled_penalty(n: int, p: int) -> float:
    """√(2·log(p/√n)/n)."""
    return math.sqrt(max(2 * math.log(p / math.sqrt(n)) / n, MIN_PENALTY**2))


def tolerance(n: int) -> float:
    """The coefficient change at which descent stops. A statistic moves by about √n times as much."""
    return 2e-4 / math.sqrt(n)


@kernel
def _choose_active(
    beta: Floats, gradient: Floats, bound: float, skip_a: int, skip_b: int, active: Ints
) -> tuple[int, int]:
    """List the nonzero coefficients, then the worst violators of |gradient| ≤ bound. Return both counts."""
    held = 0
    for j in range(len(beta)):
        if beta[j] != 0.0:
            active[held] = j
            held += 1
    size, worst = held, bound
    for j in range(len(beta)):
        if abs(gradient[j]) > bound and beta[j] == 0.0 and j != skip_a and j != skip_b:
            active[size] = j
            size += 1
            worst = max(worst, abs(gradient[j]))
    for _ in range(20):  # in strongly correlated data nearly all violate at first, and few stay
        if size - held <= max(16, held):
            break
        bound += 0.25 * (worst - bound)
        kept = held
        for a in range(held, size):
            if abs(gradient[active[a]]) >= bound:
                active[kept] = active[a]
                kept += 1
        size = kept
    return held, size


@kernel
def solve(
    gram: Floats,
    target: Floats,
    beta: Floats,
    gradient: Floats,
    penalty: float,
    scaled: bool,
    skip_a: int,
    skip_b: int,
    tol: float,
) -> bool:
    """Minimise βᵀ·gram·β/2 − βᵀ·target + λσ‖β‖₁ in place, with two coefficients held at zero. Return convergence.

    σ is 1, or for the scaled lasso the residual standard deviation √(1 − βᵀ(target + gradient)). On entry and on
    return, gradient = target − gram·β. Descent runs on a small active set; the whole gradient only chooses that set.
    """
    active = np.empty(len(beta), dtype=np.int64)
    bound = penalty
    if scaled:
        variance = 1.0
        for j in range(len(beta)):
            variance -= beta[j] * (target[j] + gradient[j])
        bound = penalty * math.sqrt(max(variance, MIN_VARIANCE))
    passes = 0
    while passes < MAX_PASSES:
        held, size = _choose_active(beta, gradient, bound + tol, skip_a, skip_b, active)
        if size == 0 or (size == held and passes > 0):
            return True
        block = np.empty((size + 3, size))
        b, g, t = block[size], block[size + 1], block[size + 2]
        for a in range(size):
            j = active[a]
            b[a], g[a], t[a] = beta[j], gradient[j], target[j]
            for c in range(size):
                block[a, c] = gram[j, active[c]]
        change = 1.0
        while change > tol and passes < MAX_PASSES:
            passes += 1
            change = 0.0
            for a in range(size):
                free = b[a] + g[a]
                step = math.copysign(max(abs(free) - bound, 0.0), free) - b[a]
                if step != 0.0:
                    b[a] = 0.0 if abs(free) <= bound else b[a] + step
                    change = max(change, abs(step))
                    for c in range(size):
                        g[c] -= step * block[a, c]
            if scaled:
                variance = 1.0
                for a in range(size):
                    variance -= b[a] * (t[a] + g[a])
                previous, bound = bound, penalty * math.sqrt(max(variance, MIN_VARIANCE))
                change = max(change, abs(bound - previous))
        for a in range(size):
            j = active[a]
            step = b[a] - beta[j]
            if step != 0.0:
                beta[j] = b[a]
                for c in range(len(beta)):
                    gradient[c] -= step * gram[j, c]
    return False


@kernel
def _solve_rows(
    correlation: Floats,
    coefficients: Floats,
    gradients: Floats,
    penalty: float,
    scaled: bool,
    tol: float,
    rows: Ints,
) -> int:
    failures = 0
    for i in rows:
        failures += not solve(correlation, correlation[i], coefficients[i], gradients[i], penalty, scaled, i, i, tol)
    return failures


@dataclass
class Regressions:
    """Each variable regressed on all the others, row i for variable i."""

    correlation: Floats
    coefficients: Floats  # B, zero diagonal
    gradients: Floats  # (I − B)·C: the covariance of each residual with each variable
    failures: int = 0  # regressions that ran out of passes in the last fit

    @classmethod
    def start(cls, correlation: Floats) -> "Regressions":
        return cls(correlation, np.zeros_like(correlation), correlation.copy())

    def fit(self, penalty: float, scaled: bool, tol: float, work: Work, rows: Ints | None = None) -> "Regressions":
        """Solve these rows, or all, at this penalty, from the current coefficients."""
        chosen = np.arange(len(self.correlation)) if rows is None else rows
        arguments = (self.correlation, self.coefficients, self.gradients, float(penalty), scaled, tol)
        self.failures = sum(work.rows(lambda start, stop: _solve_rows(*arguments, chosen[start:stop]), len(chosen)))
        return self

    def variances(self) -> Floats:
        """Of the residuals, with divisor n."""
        return np.diag(self.gradients) - np.einsum("ij,ij->i", self.coefficients, self.gradients)
