import math
import shutil
import subprocess

import numpy as np
import pytest
from scipy.optimize import linprog

from nsbm import Cancelled, InputError
from nsbm.baselines import BASELINES, baseline
from nsbm.core.work import Work
from nsbm.engine.statistics import clime
from nsbm.simulate import Scenario

SHAPES = [(100, 20), (30, 45)]


def sample(n, p, seed=0):
    return Scenario("band", n, p, flipped=0.5).draw(seed).values.to_numpy()


def highs(c, j, penalty):
    """CLIME with bounds u ≥ |β|, which is not how the product states it."""
    p = len(c)
    eye, zero = np.eye(p), np.zeros((p, p))
    rows = np.block([[eye, -eye], [-eye, -eye], [c, zero], [-c, zero]])
    limits = np.concatenate([np.zeros(2 * p), penalty + eye[j], penalty - eye[j]])
    return linprog(np.repeat([0, 1], p), rows, limits, bounds=(None, None), method="highs")


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_mb_matches_scikit_learn(n, p):
    lasso = pytest.importorskip("sklearn.linear_model").Lasso
    x = sample(n, p)
    estimate = baseline(x, "mb")
    assert estimate.penalty == pytest.approx(math.sqrt(2 * math.log(p) / n))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    fits = [lasso(estimate.penalty, tol=1e-10).fit(np.delete(x, j, 1), x[:, j]) for j in range(p)]
    expected = np.array([np.insert(fit.coef_, j, 0) for j, fit in enumerate(fits)])
    np.testing.assert_allclose(estimate.coefficients, expected, atol=1e-3)
    assert np.array_equal(estimate.adjacency, (expected != 0) | (expected.T != 0)) and estimate.adjacency.any()


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_glasso_matches_scikit_learn(n, p):
    solver = pytest.importorskip("sklearn.covariance").graphical_lasso
    estimate = baseline(sample(n, p), "glasso", 0.25)
    _, expected = solver(np.corrcoef(sample(n, p).T), 0.25, tol=1e-7, enet_tol=1e-9)
    np.testing.assert_allclose(estimate.coefficients, expected, atol=1e-3)
    assert np.array_equal(estimate.adjacency, (expected != 0) & ~np.eye(p, dtype=bool))


@pytest.mark.slow
def test_mb_and_glasso_match_huge(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "find.package('huge')"], capture_output=True).returncode
    ):
        pytest.skip("needs R with the package huge")
    x, penalty = sample(60, 40), 0.3
    np.savetxt(tmp_path / "x.txt", x)
    (tmp_path / "run.R").write_text(
        f"""x <- as.matrix(read.table("x.txt"))
        mb <- huge::huge(x, lambda = {penalty}, method = "mb", sym = "or", verbose = FALSE)
        gl <- huge::huge(x, lambda = {penalty}, method = "glasso", verbose = FALSE)
        write(as.matrix(mb$path[[1]]), "mb.txt", 40)
        write(as.matrix(gl$icov[[1]]), "glasso.txt", 40)"""
    )
    subprocess.run(["Rscript", "run.R"], cwd=tmp_path, check=True, capture_output=True)
    assert np.array_equal(baseline(x, "mb", penalty).adjacency, np.loadtxt(tmp_path / "mb.txt") != 0)
    # huge penalises the diagonal too: that is our problem on (C + λI)/(1 + λ), at the penalty λ/(1 + λ).
    centred = x - x.mean(axis=0)
    root = np.linalg.cholesky(np.corrcoef(x.T) + penalty * np.eye(40))
    ours = baseline(np.linalg.qr(centred)[0] @ root.T, "glasso", penalty / (1 + penalty))
    np.testing.assert_allclose(ours.coefficients / (1 + penalty), np.loadtxt(tmp_path / "glasso.txt"), atol=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_dual_simplex_matches_highs_without_falling_back(seed):
    rng = np.random.default_rng(seed)
    n, p, penalty = int(rng.integers(10, 80)), int(rng.integers(2, 30)), float(rng.choice([0.01, 0.1, 0.3, 1.2]))
    c = np.corrcoef((rng.normal(size=(n, p)) @ (np.eye(p) + 0.3 * rng.normal(size=(p, p)))).T)
    for j in range(min(p, 4)):
        beta, expected = np.zeros(p), highs(c, j, penalty)
        assert clime.dual_simplex(c, j, penalty, np.empty((p + 1, p + 1)), beta) == expected.success
        if expected.success:
            np.testing.assert_allclose(beta, expected.x[:p], atol=1e-6 * (1 + expected.fun))


def test_the_dual_simplex_copes_with_ties():
    c = np.full((8, 8), 0.5) + 0.5 * np.eye(8)
    beta = np.zeros(8)
    assert clime.dual_simplex(c, 2, 0.05, np.empty((9, 9)), beta)
    assert np.abs(beta).sum() == pytest.approx(highs(c, 2, 0.05).fun)


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_clime_keeps_the_smaller_of_two_entries(n, p):
    x = sample(n, p)
    estimate, rate = baseline(x, "clime"), math.sqrt(math.log(p) / n)
    c = np.corrcoef(x.T) + (n <= p) * np.eye(p) / n
    columns = np.array([highs(c, j, rate).x[:p] for j in range(p)])
    expected = np.where(np.abs(columns) < np.abs(columns.T), columns, columns.T)
    np.testing.assert_allclose(estimate.coefficients, expected, atol=1e-6)
    assert np.array_equal(estimate.adjacency, (np.abs(expected) > 1e-9) & ~np.eye(p, dtype=bool))
    assert estimate.adjacency.any()


def test_clime_falls_back_on_highs_and_names_an_infeasible_programme(monkeypatch):
    x = sample(50, 6)
    expected = clime.clime_columns(np.corrcoef(x.T), 0.1, Work())
    with pytest.raises(InputError, match="raise the penalty"):
        baseline(np.column_stack([x, x[:, 0] + x[:, 1]]), "clime", 0.01)
    monkeypatch.setattr(clime, "dual_simplex", lambda *_: False)
    np.testing.assert_allclose(clime.clime_columns(np.corrcoef(x.T), 0.1, Work()), expected, atol=1e-7)


@pytest.mark.parametrize("name", BASELINES)
def test_units_do_not_matter_and_bad_input_is_refused(name):
    x = sample(60, 15)
    assert np.array_equal(baseline(x, name).adjacency, baseline(x * np.logspace(-6, 6, 15) + 3, name).adjacency)
    assert not baseline(x, name, 1.5).adjacency.any()
    with pytest.raises(InputError, match="penalty"):
        baseline(x, name, 0)
    with pytest.raises(InputError, match="duplicate"):
        baseline(np.column_stack([x, x[:, 0]]), name)

    def cancel(share, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        baseline(x, name, progress=cancel)
