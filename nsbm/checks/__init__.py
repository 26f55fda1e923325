"""Can I believe it? Each check gives a `Verdict` in plain words, with what to do next."""

from nsbm.checks.diagnosis import diagnose
from nsbm.checks.known import KnownNetwork, known_network
from nsbm.checks.shuffling import Shuffle, shuffle
from nsbm.checks.subsampling import Stability, stability
from nsbm.inference.diagnostics.diagnosis import Diagnosis
from nsbm.inference.diagnostics.verdict import Verdict

__all__ = [
    "Diagnosis",
    "KnownNetwork",
    "Shuffle",
    "Stability",
    "Verdict",
    "diagnose",
    "known_network",
    "shuffle",
    "stability",
]
