"""Tables whose names and values lead the guesses astray."""

import numpy as np
import pandas as pd

from nsbm.simulate import Scenario

BOOKKEEPING = "**x** <b> $z$"


def _logs(n=90, p=12, seed=0):
    return Scenario("hub", n, p).draw(seed).values.rename("S{}".format).rename_axis("sample")


def _amounts(n=90, p=12, seed=0):
    return np.exp(_logs(n, p, seed) / 2 + np.linspace(3, 7, p)).round(2)


def unnamed_counts():
    rng, logs = np.random.default_rng(0), _logs(p=30)
    means = np.exp(logs / 2 + np.linspace(6, -1, 30) + 0.6 * rng.standard_normal((90, 1)))
    return pd.DataFrame(rng.poisson(means), logs.index, logs.columns).assign(smoker=rng.integers(0, 2, 90))


def intensities_named_like_genes():
    return _amounts().round().astype(int).set_axis([f"ENSG{k:011}" for k in range(12)], axis=1)


def with_bookkeeping(seed=0):
    frame = _amounts(seed=seed)
    frame.insert(0, BOOKKEEPING, np.random.default_rng(seed).uniform(18, 24, 90).round(1))
    return frame


def with_subjects():
    order = np.random.default_rng(0).permutation(90)
    frame = _amounts()
    frame.insert(0, "Hive", [f"{'abcdef'[k // 3 % 6]}{'vwxyz'[k // 18]}" for k in order])
    frame.insert(0, "Shelf", ["ABCDEFGHIJKLMNO"[k % 15] for k in range(90)])
    return frame


def with_a_difference():
    """The water was worked out from the two weights, and the wet weight passes for their sum."""
    frame = _amounts()
    dry, water = frame.pop("V5"), frame.pop("V6")
    return pd.concat([pd.DataFrame({"Water": water, "Dry": dry}), frame], axis=1).assign(Wet=(dry + water).round(2))


def with_an_unclear_sum():
    """Nothing tells which of the three was worked out."""
    frame = _amounts()
    return frame.assign(V5=(frame["V3"] + frame["V7"]).round(2)).rename(columns={"V5": "<b>"})
