"""The checks that need no refit, together."""

from dataclasses import dataclass

from nsbm.core.notes import Note
from nsbm.inference.diagnostics.null_law import NullLaw
from nsbm.inference.diagnostics.values import Factor, Outliers, Skew
from nsbm.inference.diagnostics.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The checks that need no refit. None depends on α, and without samples there is only the first.

    Attributes:
        null_law: The `centre` and `width` of the statistics of unlinked pairs, which should be 0 and 1.
        outliers: `samples` has a row for each, and says which are `outlying`.
        skew: `variables` has a row for each, and says which are `skewed`.
        factor: The `shares` of the variance that the first principal components hold.

    Examples:
        >>> [verdict.check for verdict in checks.diagnose(data, result).verdicts]
        ['Null law', 'Outlying samples', 'Skew', 'Dominant factor']
    """

    null_law: NullLaw
    outliers: Outliers | None = None
    skew: Skew | None = None
    factor: Factor | None = None

    @property
    def verdicts(self) -> list[Verdict]:
        """One for each check."""
        return [check.verdict for check in (self.null_law, self.outliers, self.skew, self.factor) if check is not None]

    @property
    def doubts(self) -> list[Note]:
        """Why the count of false links cannot be trusted, and what to do: a sentence or two for each problem."""
        return [doubt for verdict in self.verdicts for doubt in verdict.doubts]
