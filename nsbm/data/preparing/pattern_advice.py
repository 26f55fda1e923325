"""Advice on patterns that move many variables at once. Each is sought with the advice before it followed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from nsbm.core.arrays import Floats, spaced, standardise
from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.columns import adjust, is_constant, quotients
from nsbm.data.description import NONE, Advice
from nsbm.data.preparing import covariates, normalising, series, shaping
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.preparing.sample_advice import kept_by
from nsbm.data.transforms import BY_TOTALS
from nsbm.engine.covariance import factors
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.spectrum import effective_variables
from nsbm.engine.covariance.weights import sample_weights, weigh

_MOST_SAMPLES, _MOST_VARIABLES = 1000, 200  # a flaw that this much of a table does not show is too slight to advise on
_FEWEST_DILUTED = 20  # variables; a few that rise together may simply be linked
_NORMALISATION = "weighted"
_DILUTED, _PLAINLY_DILUTED = 0.1, 0.42  # of the median variable's variance, on a log scale
_FEWEST_DISTINCT = 12  # values in a table; scores on a scale are not diluted
_EXPLAINS, _BATCH_EXPLAINS = 0.05, 0.02  # of the variance; a batch is never what the study is about
_BY_CHANCE = 0.001
_MOST_LABELS = 3
_FEWEST_A_GROUP = 2.5  # samples on average, as in triplicates of which some are lost
_MOST_UNLABELLED = 0.1  # of the samples, which adjusting would leave out


def narrowed(draft: Draft) -> Draft:
    """A copy with some of the variables, for `structure`."""
    return draft.part(np.arange(draft.n), spaced(draft.p, _MOST_VARIABLES))


def _trial_of(draft: Draft, advice: list[Advice], time: str | None) -> Draft:
    """A part that is quick to prepare again, without the controls. Subjects stay whole, and a series unbroken."""
    units = draft.units
    most = max(round((units.max() + 1) * _MOST_SAMPLES / draft.n), 10)
    chosen = spaced(units.max() + 1, most)
    if time is not None and not draft.repeated:
        chosen = np.argsort(series.sample_times(draft, time), kind="stable")[:most]
    return draft.part(np.isin(units, chosen) & kept_by(draft, advice), np.arange(draft.p))


def structure(draft: Draft, choices: Choices, earlier: list[Advice]) -> list[Advice]:
    """Dilution, labels and hidden factors. `draft` is not yet shaped."""
    found: list[Advice] = []
    with suppress(InputError):  # without its controls, or with a further covariate, too little may be left to judge
        found.extend(_structure(_trial_of(draft, earlier, choices.time), choices))
    return found


def _structure(trial: Draft, choices: Choices) -> Iterator[Advice]:
    if trial.n < MIN_SAMPLES:
        return
    trial.drop_variables(is_constant(trial.x), "constant", "constant")
    nodes = choices.include_labels  # are held fixed by the analysis, as covariates are
    tried = replace(choices, missing="model", factors=0, covariates=[*choices.covariates, *nodes], include_labels=())
    covariates.take_covariates(trial, nodes)
    series.take_times(trial, tried.time)
    view = _View(trial, tried)
    if choices.normalise == NONE and (advice := _dilution(view)) is not None:
        view = view.normalised
        yield advice
    if explained := _explaining(view.shaped[0], view.shaped[1].labels, tried):
        tried.covariates = [*tried.covariates, *explained]
        covariates.take_covariates(view.trial, tried.covariates)
        view = _View(view.trial, tried)
        yield _label_advice(explained, [name for name in tried.covariates if name not in nodes])
    if view.factors > choices.factors:
        yield _factor_advice(view.factors)


@dataclass
class _View:
    """A trial as the analysis would see it. Nothing is worked out twice."""

    trial: Draft
    choices: Choices

    @cached_property
    def shaped(self) -> tuple[Floats, Draft]:
        copy = self.trial.copy()
        filled = shaping.shape(copy, replace(self.choices), [])[1]
        x = np.where(filled, np.nan, copy.x)
        return em_impute(weigh(x, sample_weights(x)), quick=True).values, copy

    @cached_property
    def factors(self) -> int:
        x, draft = self.shaped
        return factors.count(x, 0.0 if draft.blur is None else 1 - draft.blur.reliabilities.mean())

    @cached_property
    def normalised(self) -> "_View":
        copy = self.trial.copy()
        normalising.normalise(copy, _NORMALISATION, self.choices.seed)
        return _View(copy, self.choices)

    @property
    def mended_by_normalising(self) -> bool:
        """Other hidden factors make any regressor look useful, the size factor too. Normalising must remove one."""
        return not self.normalised.factors or self.normalised.factors < self.factors


def _dilution(view: _View) -> Advice | None:
    """Intensities that move together are taken as diluted. Logarithms may have been normalised, and must prove it."""
    trial, choices = view.trial, view.choices
    for name, members in trial.each_layer():
        x, raw = trial.x[:, members], trial.raw[:, members]
        if trial.scales[name] in BY_TOTALS or len(np.unique(raw[:100])) < _FEWEST_DISTINCT:
            continue
        logged = normalising.is_logged(trial, name, members)
        logs = normalising.logarithms(x, raw, logged)
        if logs.shape[1] < _FEWEST_DILUTED:
            continue
        logs = adjust(logs, covariates.design(trial, choices)[0])
        if choices.time is not None:  # memories that differ blur a network, and a common level then seems to help
            logs = series.innovations_of(trial, choices.time, logs).values
        left = np.nanvar(logs - quotients(logs)[:, None], axis=0)
        share = 1 - float(np.median(left / np.maximum(np.nanvar(logs, axis=0), 1e-300)))
        plain = share > _PLAINLY_DILUTED and not logged
        if plain or (share > _DILUTED and _has_size_factor(logs) and view.mended_by_normalising):
            message = Note(
                f"Nearly all variables{in_layer(name)} rise and fall together from sample to sample, as with uneven "
                f"dilution or loading. That is {share:.0%} of a typical variable's variance, and can pass for links.",
                "dilution",
                "doubt",
                "Normalise each sample, unless its overall level is what you study.",
            )
            return Advice(message, {"normalise": _NORMALISATION}, "Normalise each sample")
    return None


def _has_size_factor(logs: Floats) -> bool:
    """Gaps are filled without their sample's size factor, or they would prove it."""
    return factors.has_size_factor(normalising.imputed(logs, np.zeros(len(logs))))


def _explaining(x: Floats, labels: pd.DataFrame, choices: Choices) -> dict[str, float]:
    """The labels that explain much of the variance, each beyond those before it, with their shares."""
    n, x = len(x), standardise(x)
    variables = effective_variables(x)
    taken = [*choices.covariates, choices.subjects, choices.replicates, choices.time, choices.depth]
    columns = {
        str(name): found
        for name, label in labels.items()
        if name not in taken and label.isna().mean() <= _MOST_UNLABELLED
        if (found := covariates.columns(str(name), label, False, int(n / _FEWEST_A_GROUP))) is not None
    }
    basis = covariates.orthonormal(np.empty((n, 0)))
    shares: dict[str, float] = {}
    while columns and len(shares) < _MOST_LABELS:
        left, free = x - basis @ (basis.T @ x), n - basis.shape[1]
        worth = {}
        for name, own in columns.items():
            wider = covariates.orthonormal(np.hstack([basis, own]))
            cost, fitted, total = wider.shape[1] - basis.shape[1], np.sum((wider.T @ left) ** 2), np.sum(left**2)
            if 0 < cost < free / 2:
                noise = max(total - fitted, 1e-9) / (free - cost)
                chance = fdtrc(cost * variables, (free - cost) * variables, fitted / cost / noise)
                share = (fitted - cost * noise) / x.size
                least = _BATCH_EXPLAINS if vocabulary.matches(vocabulary.BATCH, name) else _EXPLAINS
                if chance < _BY_CHANCE / len(columns) and share >= least:
                    worth[name] = share
        if not worth:
            break
        best = max(worth, key=worth.__getitem__)
        shares[best], basis = worth[best], covariates.orthonormal(np.hstack([basis, columns.pop(best)]))
    return shares


def _label_advice(shares: dict[str, float], adjusted: Sequence[str]) -> Advice:
    told = " and ".join(f"“{name}” explains {share:.0%}" for name, share in shares.items())
    message = Note(
        f"Of all the variance, {told}. Variables that follow the same label look linked for that reason alone.",
        "confounding-label",
        "doubt",
        "Adjust, to find the links among samples that are alike in it.",
    )
    return Advice(message, {"covariates": adjusted}, f"Adjust for {list_names(shares)}")


def _factor_advice(k: int) -> Advice:
    what = count(k, "hidden factor")
    message = Note(
        f"The data show {what}: something unrecorded, such as a batch, a mix of groups or of cell types, moves most "
        "variables at once, and makes false links.",
        "hidden-factors",
        "doubt",
        "Adjusting finds the links that remain when it is held fixed. If it is the biology that you study, its links "
        "go too.",
    )
    return Advice(message, {"factors": k}, f"Adjust for {what}")
