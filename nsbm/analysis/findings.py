"""An analysis in words, and each check with its verdict and its figures, for the pages and the report alike."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from weakref import WeakKeyDictionary

import plotly.graph_objects as go

from nsbm import simulate
from nsbm.analysis.record import Analysis, shared_or_named
from nsbm.checks import Diagnosis, Verdict, diagnose
from nsbm.checks.shuffling import BLIND_SPOTS
from nsbm.core.arrays import Floats
from nsbm.core.words import count
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.figures import checks as drawings
from nsbm.inference.diagnostics.verdict import UNTRUSTED

_QUICK_DOUBTS: WeakKeyDictionary[BlockFit, list[str]] = WeakKeyDictionary()  # they hold at every α


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    figures: dict[str, Callable[[], go.Figure]] = field(default_factory=dict)  # by title
    notes: tuple[str, ...] = ()


def doubts(analysis: Analysis) -> list[str]:
    """Why the count of false links cannot be trusted, each reason with what to do. Empty if it can be.

    Without links there is no count to doubt.
    """
    result = analysis.result
    if result.fit not in _QUICK_DOUBTS:
        found = diagnosis_findings(analysis)
        _QUICK_DOUBTS[result.fit] = [doubt for finding in found for doubt in finding.verdict.doubts]
    if not result.n_edges:  # only now, so that the checks are ready for a higher α
        return []
    shuffled = () if analysis.shuffle is None else analysis.shuffle.verdict(result).doubts
    of_data = shared_or_named(analysis.datasets, lambda data: data.prepared.doubts)
    return list(dict.fromkeys([*of_data, *result.doubts, *_QUICK_DOUBTS[result.fit], *shuffled]))


def headline(analysis: Analysis) -> str:
    result = analysis.result
    noun = "link" if analysis.comparison is None else "difference"
    text = f"{count(result.n_edges, noun)} among {len(result.names):,} variables at α = {result.alpha:g}."
    if not result.n_edges:
        return f"No {noun}s found among {len(result.names):,} variables at α = {result.alpha:g}."
    false = "Fewer than one" if result.expected_false < 0.95 else f"About {result.expected_false:,.0f}"
    expected = f"{false} {'is' if result.expected_false < 1.5 else 'are'} expected to be false."
    text += f" {UNTRUSTED if doubts(analysis) else expected}"
    if analysis.simulation is not None:
        scores = (
            score(result.adjacency, analysis.simulation.truth.adjacency) for score in (simulate.fdp, simulate.tdp)
        )
        text += " In truth {:.0%} are false, and {:.0%} of the true links were found.".format(*scores)
    return text


def changes_in_words(analysis: Analysis) -> str:
    a, b = analysis.group_names
    if not analysis.result.n_edges:
        return (
            f"No pair differs enough from A, “{a}”, to B, “{b}”, to stand out from the noise. This does not prove that "
            "the networks are equal: a difference takes about four times as many samples to detect as a link does."
        )
    return (
        f"Each pair shown passed a test of difference from A, “{a}”, to B, “{b}”. Gained: stronger in B, and no link "
        "in A. Lost: the reverse. Only the difference is tested; its name is read from the two groups' own networks, "
        "and is less sure."
    )


def diagnosis_findings(analysis: Analysis) -> list[Finding]:
    """The checks that need no refit. In a comparison, those of the values are made in each group."""
    labels = None if analysis.data is None else analysis.data.prepared.labels
    diagnosis = diagnose(analysis.values, analysis.result, labels=labels)
    law = diagnosis.null_law
    figures = {"Histogram": partial(drawings.null_histogram, law), "QQ plot": partial(drawings.null_quantiles, law)}
    note = "The middle of the statistics should follow the dashed line. Real links leave it at the two ends."
    findings = [Finding(law.verdict, dict(figures), (note,)), *_of_values(diagnosis)]
    if analysis.groups is not None and analysis.comparison is not None:
        for data, result in zip(analysis.groups, (analysis.comparison.a, analysis.comparison.b), strict=True):
            for finding in _of_values(diagnose(data.prepared.values, result, labels=data.prepared.labels)):
                verdict = replace(finding.verdict, check=f"{finding.verdict.check} in “{data.group}”")
                findings.append(replace(finding, verdict=verdict))
    return findings


def _of_values(diagnosis: Diagnosis) -> list[Finding]:
    if diagnosis.outliers is None or diagnosis.skew is None or diagnosis.factor is None:
        return []
    return [
        Finding(diagnosis.outliers.verdict, {"Samples": partial(drawings.outlying_samples, diagnosis.outliers)}),
        Finding(diagnosis.skew.verdict, {"Skewness": partial(drawings.skewness, diagnosis.skew)}),
        Finding(diagnosis.factor.verdict, {"Components": partial(drawings.components, diagnosis.factor)}),
    ]


def shuffle_findings(analysis: Analysis) -> list[Finding]:
    check, result = analysis.shuffle, analysis.result
    if check is None:
        return []
    figure = partial(drawings.shuffle_counts, check, result)
    return [Finding(check.verdict(result), {"Shuffles": figure} if check.refits.fits else {}, (BLIND_SPOTS,))]


def stability_findings(analysis: Analysis) -> list[Finding]:
    check, result, frequencies = analysis.stability, analysis.result, analysis.frequencies
    if check is None or frequencies is None:
        return []
    figures: dict[str, dict[str, Callable[[], go.Figure]]] = {
        "links": {"Selection frequencies": partial(drawings.selection_frequencies, frequencies, result)},
        "hubs": {"Degrees": partial(drawings.hub_degrees, check, result)},
        "blocks": {"Block stability": partial(drawings.block_stability, check, result)} if result.blocks.any() else {},
    }
    drawn = check.refits.fits and result.n_edges
    return [Finding(verdict, figures[verdict.check.split()[-1]] if drawn else {}) for verdict in check.verdicts(result)]


def known_findings(analysis: Analysis, positions: Floats | None = None) -> list[Finding]:
    check, result = analysis.known, analysis.result
    if check is None:
        return []
    figure = partial(drawings.known_links, check, result, positions, hide_isolated=True, height=520)
    return [Finding(check.verdict(result), {"Against the known network": figure}, check.notes)]
