"""An older import path of `nsbm.analysis`, kept for scripts."""

from nsbm.analysis import Analysis, Dataset, Simulated

__all__ = ["Analysis", "Dataset", "Simulated"]
