"""Do the statistics of unlinked pairs follow N(0, 1), as every error rate assumes?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from nsbm.core.arrays import Floats, upper
from nsbm.core.settings import DEFAULT_ALPHA
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.inference.diagnostics.verdict import Verdict

FEWEST_PAIRS = 20
_WINDOW = 2.5  # in widths: statistics further from the centre are left out, as probable links
_WIDE, _VERY_WIDE, _NARROW, _OFF_CENTRE = 1.1, 1.25, 0.7, 0.25
_WEAK_LINKS = 6  # real links too weak to stand out widen the bulk as well, by up to this much over p
_DENSE = 0.2  # of the pairs reported; as many again are then too weak to be
_MARGIN = 2.5  # standard errors by which a limit must be passed
_CHECK, NULL_LAW = "Null law", "null-law"  # its name, and so the code of its doubts


@dataclass(frozen=True, eq=False, repr=False)
class NullLaw:
    statistics: Floats  # of all pairs, in increasing order
    centre: float
    width: float
    linked: float = 0.0  # the share of the pairs that are links at the default α

    @property
    def standard_error(self) -> float:
        """Of the width, and about that of the centre: 1/√(2N), widened by what the window leaves out."""
        return self.width / math.sqrt(len(self.statistics))

    @property
    def verdict(self) -> Verdict:
        if len(self.statistics) < FEWEST_PAIRS:
            finding = f"With only {len(self.statistics)} pairs, the width of the noise cannot be judged."
            return Verdict(_CHECK, "pass", finding, "Rely on the other checks.")
        margin = _MARGIN * self.standard_error
        widest = self.width - margin - _WEAK_LINKS / math.sqrt(2 * len(self.statistics))
        measured = f"The bulk of the statistics has width {self.width:.2f} and centre {self.centre:z.2f}"
        measured += ", where pure noise has 1 and 0."
        causes = (
            "Mend any skew or dominant factor first. Then adjust for batches and groups, keep one sample for each "
            "subject, and run again. If it stays, the network may just be dense with weak links: lower α to be safe."
        )
        if self.linked > _DENSE and (widest > _WIDE or abs(self.centre) - margin > _OFF_CENTRE):
            finding = (
                f"{measured} But {self.linked:.0%} of the pairs are links, so that bulk is no measure of the noise."
            )
            return Verdict(_CHECK, "caution", finding, "Rely on the other checks, and rule out a batch or a dilution.")
        if widest > _WIDE:
            finding = f"{measured} Noise this wide can pass for links, so more of them may be false than stated."
            return Verdict(_CHECK, "fail" if widest > _VERY_WIDE else "caution", finding, causes, harmful=True)
        if abs(self.centre) - margin > _OFF_CENTRE:
            side = "positive" if self.centre > 0 else "negative"
            finding = f"{measured} Most pairs lean the same way, which favours false links of {side} sign."
            return Verdict(_CHECK, "caution", finding, causes, harmful=True)
        if self.width + margin < _NARROW:
            finding = (
                f"{measured} Noise this narrow means that the tests miss links, or that the data are far from normal."
            )
            return Verdict(_CHECK, "caution", finding, "Run the shuffle check, and try another statistic or transform.")
        return Verdict(_CHECK, "pass", f"{measured} Chance and weak links can explain the gap.", "Nothing to do.")


def null_law(z: Floats, fit: BlockFit) -> NullLaw:
    """Fit a normal law to the central statistics, where links are rare."""
    statistics = np.sort(upper(z))
    low, centre, high = np.quantile(statistics, [0.25, 0.5, 0.75])
    width = (high - low) / (2 * ndtri(0.75))
    if width > 0 and len(statistics) >= FEWEST_PAIRS:
        central = (statistics - centre) / width
        shift, scale = _fit_truncated_normal(central[np.abs(central) <= _WINDOW])
        centre, width = centre + shift * width, scale * width
    linked = float(np.searchsorted(fit.sorted_q_values, DEFAULT_ALPHA, side="right")) / len(statistics)
    return NullLaw(statistics, float(centre), float(width), linked)


def _fit_truncated_normal(x: Floats) -> tuple[float, float]:
    """The maximum-likelihood mean and standard deviation of a normal law seen only within ±_WINDOW."""
    mean, variance = x.mean(), x.var()

    def loss(parameters: Floats) -> float:
        mu, sigma = parameters
        mass = ndtr((_WINDOW - mu) / sigma) - ndtr((-_WINDOW - mu) / sigma)
        return math.log(sigma * mass) + (variance + (mean - mu) ** 2) / (2 * sigma**2)

    mu, sigma = minimize(loss, [0.0, 1.0], bounds=[(-1, 1), (0.3, 1.5)]).x
    return mu, sigma
