"""One piece of work: its record, the findings of its checks, and what its blocks mean."""

from nsbm.analysis.record import Analysis, Dataset, Simulated

__all__ = ["Analysis", "Dataset", "Simulated"]
