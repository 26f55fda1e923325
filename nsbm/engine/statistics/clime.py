"""CLIME's linear programmes, min ‖β‖₁ subject to ‖Cβ − e_j‖∞ ≤ λ, by a dual simplex on a small basis.

A basis is k variables I with signs s, and k tight constraints J with signs t. With M = C[J, I],

    β_I = M⁻¹(e_J − λt),    y_J = M⁻ᵀs,    and y is dual feasible: |Cy| ≤ 1 and sign(y_J) = t.

Each pivot mends the worst violation of the primal: a constraint beyond λ, or a coefficient against its sign. Only
M⁻¹ is stored, so a pivot costs O(pk), and k stays near the degree of the variable.
"""

import numpy as np
from scipy.optimize import linprog

from nsbm.core.arrays import Floats
from nsbm.core.compiling import kernel
from nsbm.core.errors import InputError
from nsbm.core.work import Work

_TOLERANCE = 1e-9
_COLUMNS_A_TASK = 16


def clime_columns(covariance: Floats, penalty: float, work: Work) -> Floats:
    """Row j is the solution of programme j."""
    covariance = np.ascontiguousarray(covariance)
    p = len(covariance)
    solutions = np.zeros((p, p))

    def solve(first: int) -> None:
        inverse = np.empty((p + 1, p + 1))
        for j in range(first, min(first + _COLUMNS_A_TASK, p)):
            work.check()
            if not dual_simplex(covariance, j, penalty, inverse, solutions[j]):
                solutions[j] = _general_solver(covariance, j, penalty)

    work.map(solve, range(0, p, _COLUMNS_A_TASK))
    return solutions


def _general_solver(covariance: Floats, j: int, penalty: float) -> Floats:
    """HiGHS, for a programme so ill-conditioned that the updated inverse lost its accuracy."""
    p = len(covariance)
    unit, both = np.eye(1, p, j)[0], np.hstack([covariance, -covariance])
    answer = linprog(np.ones(2 * p), np.vstack([both, -both]), np.concatenate([penalty + unit, penalty - unit]))
    if not answer.success:
        raise InputError(
            f"CLIME has no solution at the penalty {penalty:.3g}, because some variables are combinations of others. "
            "Remove them, or raise the penalty."
        )
    return answer.x[:p] - answer.x[p:]


@kernel
def dual_simplex(c: Floats, j: int, penalty: float, inverse: Floats, beta: Floats) -> bool:
    """Solve programme j into `beta`, with `inverse` as room for M⁻¹. False if optimality could not be certified."""
    p = len(c)
    variables, rows = np.empty(p + 1, np.int64), np.empty(p + 1, np.int64)
    s, t, y, b, u = np.empty(p + 1), np.empty(p + 1), np.empty(p + 1), np.empty(p + 1), np.empty(p + 1)
    residual, gradient, slope = np.empty(p), np.zeros(p), np.empty(p)  # e − Cβ, Cy, and the change in Cy
    basic, tight = np.zeros(p, np.bool_), np.zeros(p, np.bool_)
    k = 0
    for _ in range(100 + 50 * p):
        residual[:] = 0.0
        residual[j] = 1.0
        worst, leaving, violated = _TOLERANCE, -1, -1
        for a in range(k):
            total = 0.0
            for m in range(k):
                total += inverse[a, m] * ((rows[m] == j) - penalty * t[m])
            b[a] = total
            _add(residual, -total, c[variables[a]])
            if -s[a] * total > worst:
                worst, leaving = -s[a] * total, a
        for i in range(p):
            if abs(residual[i]) - penalty > worst and not tight[i]:
                worst, violated = abs(residual[i]) - penalty, i

        if violated >= 0:  # border M with the constraint and its slack; the slack is then the variable that leaves
            rows[k], t[k], y[k] = violated, np.sign(residual[violated]), 0.0
            s[k], tight[violated] = -t[k], True
            inverse[k, :k] = 0.0
            for a in range(k):
                inverse[a, k] = 0.0
                _add(inverse[k, :k], -c[violated, variables[a]], inverse[a, :k])
            inverse[k, k] = 1.0
            leaving, k = k, k + 1
        elif leaving >= 0:
            basic[variables[leaving]] = False
        else:
            norm, bound = 0.0, 0.0
            for a in range(k):
                beta[variables[a]] = b[a] if abs(b[a]) > _TOLERANCE else 0.0
                norm += abs(b[a])
                bound += y[a] * (rows[a] == j) - penalty * abs(y[a])
            for i in range(p):
                if abs(residual[i]) > penalty + 1e-7 or abs(gradient[i]) > 1 + 1e-7:
                    return False
            return abs(norm - bound) <= 1e-7 * (1 + norm)  # no duality gap

        # Move y along −s·(row of M⁻¹) until some y_m reaches 0 or some |Cy|_i reaches 1.
        slope[:] = 0.0
        step, loosened, entering = np.inf, -1, -1
        for m in range(k):
            u[m] = -s[leaving] * inverse[leaving, m]
            _add(slope, u[m], c[rows[m]])
            if t[m] * u[m] < -_TOLERANCE and -y[m] / u[m] < step:
                step, loosened = -y[m] / u[m], m
        for i in range(p):
            size = abs(slope[i])
            room = 1 - gradient[i] if slope[i] > 0 else 1 + gradient[i]
            if size > _TOLERANCE and room < step * size and not basic[i]:
                step, entering = room / size, i
        if loosened < 0 and entering < 0:
            return False
        _add(y[:k], step, u[:k])
        _add(gradient, step, slope)

        if entering >= 0:  # one column of M is replaced
            for a in range(k):
                total = 0.0
                for m in range(k):
                    total += inverse[a, m] * c[entering, rows[m]]
                u[a] = total
            variables[leaving], s[leaving], basic[entering] = entering, np.sign(slope[entering]), True
            _eliminate(inverse, k, leaving, u)
        else:  # M loses a row and a column; the last ones take their places
            for a in range(k):
                u[a] = inverse[a, loosened]
            _eliminate(inverse, k, leaving, u)
            tight[rows[loosened]] = False
            k -= 1
            for m in range(k + 1):
                inverse[leaving, m] = inverse[k, m]
            for a in range(k):
                inverse[a, loosened] = inverse[a, k]
            variables[leaving], s[leaving] = variables[k], s[k]
            rows[loosened], t[loosened], y[loosened] = rows[k], t[k], y[k]
    return False


@kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def _eliminate(inverse: Floats, k: int, pivot: int, column: Floats) -> None:
    """The row operations that turn `column` into the unit vector at `pivot`."""
    for m in range(k):
        inverse[pivot, m] /= column[pivot]
    for a in range(k):
        if a != pivot:
            _add(inverse[a, :k], -column[a], inverse[pivot, :k])
