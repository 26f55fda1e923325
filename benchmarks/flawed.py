"""Tables with flaws beyond those of shared/realistic/scorecard.py, alone and in pairs. Variables are named as there."""

import numpy as np
import pandas as pd


def draw(precision, n, rng):
    return rng.standard_normal((n, len(precision))) @ np.linalg.cholesky(np.linalg.inv(precision)).T


class Experiment:
    """Each method adds one flaw. Those that make the values positive or missing come last."""

    def __init__(self, precision, n, rng):
        self.precision, self.n, self.p, self.rng = precision, n, len(precision), rng
        self.x, self.labels = draw(precision, n, rng), {}
        self.samples, self.prefix = [f"S{i}" for i in range(n)], "protein"

    def _visits(self, subjects, share):
        self.x = np.sqrt(share) * self.x[subjects] + np.sqrt(1 - share) * draw(self.precision, self.n, self.rng)

    def subjects(self):
        self._visits(np.arange(self.n) // 3, 0.7)
        self.labels["subject"] = [f"P{i // 3}" for i in range(self.n)]

    def uneven_subjects(self):
        """One to about eight visits, and each variable with its own share between subjects."""
        subjects = np.sort(self.rng.integers(self.n // 3, size=self.n))
        self._visits(subjects, self.rng.uniform(0.1, 0.9, self.p))
        self.labels["patient"] = [f"P{k}" for k in subjects]

    def unlabelled_subjects(self):
        self._visits(self.rng.permutation(self.n) // 3, 0.6)

    def replicates(self):
        """Each sample is injected three times, in random order, and nothing says so."""
        order = self.rng.permutation(3 * self.n) // 3
        self.x = self.x[order] + 0.15 * self.rng.standard_normal((3 * self.n, self.p))
        self.n, self.samples = 3 * self.n, [f"S{i}" for i in range(3 * self.n)]

    def batches(self):
        batch = self.rng.integers(4, size=self.n)
        self.x = self.x + self.rng.standard_normal((4, self.p))[batch]
        self.labels["centre"] = [f"C{k}" for k in batch]

    def drift(self):
        order = self.rng.permutation(self.n)
        self.x = self.x + np.outer(2 * order / self.n - 1, self.rng.standard_normal(self.p))

    def factors(self):
        self.x = self.x + 0.6 * self.rng.standard_normal((self.n, 3)) @ self.rng.standard_normal((3, self.p))

    def bad_samples(self):
        self.x[::20] = 4 * self.rng.standard_normal(self.x[::20].shape)

    def heavy_tails(self):
        self.x = self.x / np.sqrt(self.rng.chisquare(5, (self.n, 1)) / 5)

    def controls(self):
        """Fifteen injections of a pool, and five blanks."""
        extra = 0.1 * self.rng.standard_normal((20, self.p)) + np.repeat([0.3, -8], [15, 5])[:, None]
        self.labels["type"] = ["study"] * self.n + ["QC"] * 15 + ["blank"] * 5
        self.x, self.n = np.vstack([self.x, extra]), self.n + 20
        self.samples = [f"S{i}" for i in range(self.n)]

    def dilution(self):
        self.x = self.x + self.rng.standard_normal((self.n, 1))
        self.intensities()

    def intensities(self):
        self.x = np.exp(0.5 * self.x + self.rng.normal(5, 1, self.p))

    def counts(self):
        shares, self.prefix = np.exp(self.x + 1.5 * self.rng.standard_normal(self.p)), "OTU"
        depths = np.exp(self.rng.normal(9, 0.8, (self.n, 1)))
        self.x = self.rng.poisson(shares / shares.sum(axis=1, keepdims=True) * depths)

    def limit(self):
        self.x[self.x < np.quantile(self.x, 0.2 * self.rng.random(self.p), axis=0).diagonal()] = np.nan

    def gaps(self):
        self.x[self.rng.random(self.x.shape) < 0.1] = np.nan

    def shared_gaps(self):
        self.x[(self.rng.random(self.x.shape) < 0.5) & (np.arange(self.n) % 5 == 0)[:, None]] = np.nan

    def mixed_gaps(self):
        """Half the variables have a detection limit, and the others gaps at random."""
        low = self.x < np.quantile(self.x, 0.15, axis=0)
        self.x[np.where(self.rng.random(self.p) < 0.5, low, self.rng.random(self.x.shape) < 0.15)] = np.nan


OWN = [
    "uneven subjects",
    "unlabelled subjects",
    "replicates",
    "batches",
    "drift",
    "controls + intensities",
    "shared gaps",
    "mixed gaps",
    "factors + bad samples",
    "factors + gaps",
    "factors + dilution",
    "heavy tails + batches",
    "batches + intensities + limit",
    "subjects + factors",
    "subjects + gaps",
    "subjects + counts",
    "replicates + dilution",
    "dilution + limit",
    "heavy tails + gaps",
]


def flawed(flaws, precision, n, rng):
    experiment = Experiment(precision, n, rng)
    for flaw in flaws.split(" + "):
        getattr(experiment, flaw.replace(" ", "_"))()
    names = [f"{experiment.prefix}_{j}" for j in range(experiment.p)]
    table = pd.DataFrame(experiment.x, pd.Index(experiment.samples, name="Sample"), names)
    return table.assign(**experiment.labels)
