"""Advice: the steps that would mend a flaw, but change the question. Each is sought with those before it followed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from nsbm.arrays import Bools, Floats
from nsbm.data import vocabulary
from nsbm.data.preparing import covariates, normalising, relatives, selection, shaping
from nsbm.data.preparing.choices import AUTO, NONE, Choices
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.preparing.record import Advice
from nsbm.data.preparing.relatives import Relatives
from nsbm.data.preparing.transforms import BY_TOTALS
from nsbm.data.table import count, label_text
from nsbm.errors import InputError, list_names
from nsbm.inputs import MIN_SAMPLES
from nsbm.sketch import factors
from nsbm.sketch.gaps import complete
from nsbm.sketch.stepwise import effective_variables, spaced, unit_variance
from nsbm.sketch.weights import sample_weights, weigh

_MOST_SAMPLES, _MOST_VARIABLES = 1000, 200  # a flaw that this much of a table does not show is too slight to advise on
_SHALLOW = 0.1  # of the median depth
_FEWEST_DILUTED = 20  # variables; a few that rise together may simply be linked
_NORMALISATION = "weighted"
_DILUTED, _PLAINLY_DILUTED = 0.1, 0.42  # of the median variable's variance, on a log scale
_FEWEST_DISTINCT = 12  # values in a table; scores on a scale are not diluted
_EXPLAINS, _BATCH_EXPLAINS = 0.05, 0.02  # of the variance; a batch is never what the study is about
_BY_CHANCE = 0.001
_MOST_LABELS = 3
_MOST_UNLABELLED = 0.1  # of the samples, which adjusting would leave out


def controls(draft: Draft, choices: Choices) -> list[Advice]:
    """Quality controls, blanks and standards, by a label or else by their names."""
    found, kept, said = np.zeros(draft.n, bool), dict(choices.samples), []
    for name, column in draft.labels.items():
        text = label_text(column)
        groups = text.unique().tolist()
        if 1 < len(groups) <= min(draft.n / 2, 50):
            marked = [group for group in groups if vocabulary.matches(vocabulary.CONTROL_SAMPLE, group)]
            these = text.isin(marked).to_numpy()
            if (these & ~found).any() and these.mean() < 0.5:
                said.append(f"“{name}” marks {count(these.sum(), 'sample')} as {list_names(marked)}.")
                kept[str(name)], found = [group for group in groups if group not in marked], found | these
    options: dict[str, object] = {"samples": kept} if said else {}
    named = np.array([vocabulary.matches(vocabulary.CONTROL_SAMPLE, name) for name in draft.samples]) & ~found
    if 0 < named.mean() < 0.5:
        said.append(f"Named like controls, {count(named.sum(), 'sample')}: {list_names(draft.samples[named], 4)}.")
        options["exclude_samples"], found = [*choices.exclude_samples, *draft.samples[named]], found | named
    harm = "Quality controls, blanks and standards are not samples of what you study, and make false links."
    advice = Advice(f"{' '.join(said)} {harm} Leave them out.", options, f"Leave out {count(found.sum(), 'control')}")
    return [advice] * bool(said)


def shallow(depths: Floats | None) -> list[Advice]:
    if depths is None:
        return []
    limit = float(f"{_SHALLOW * np.median(depths):.2g}")
    if not (few := int((depths < limit).sum())):
        return []
    message = (
        f"Under a tenth of the usual depth of {np.median(depths):,.0f}: {count(few, 'sample')}. Their rare variables "
        f"read as zeros. Consider leaving out the samples under {limit:,g}."
    )
    return [Advice(message, {"min_depth": limit}, f"Leave out {count(few, 'shallow sample')}", serious=False)]


def copies(draft: Draft, choices: Choices, found: Relatives | None, earlier: list[Advice]) -> list[Advice]:
    if found is None:
        return []
    later = draft.samples[(found.groups != draft.samples) & _kept(draft, earlier)].tolist()
    if not later:
        return []
    excluded = next(
        (one.options["exclude_samples"] for one in earlier if "exclude_samples" in one.options), choices.exclude_samples
    )
    message = (
        f"{list_names(draft.samples[found.codes == found.sizes.argmax()], 4)} are nearly identical, as replicates or a "
        f"mix-up would be. Consider keeping one of each such set, and leaving out {list_names(later, 4)}."
    )
    options = {"exclude_samples": [*excluded, *later]}
    return [Advice(message, options, f"Leave out {count(len(later), 'repeated sample')}", serious=False)]


def related(draft: Draft, choices: Choices) -> list[Advice]:
    """For samples that the user declared independent."""
    search = relatives.Search(draft, choices)
    found = search.replicates()
    found = search.subjects() if found is None or found.are_few else found
    if found is None or not search.are_related(found):
        return []
    message = (
        f"The {draft.n:,} samples seem to come from {len(found.sizes):,} subjects or specimens, as told by "
        f"{found.evidence}. Taken as independent, they make chance look like links. Allow for that."
    )
    return [Advice(message, {"replicates": AUTO, "subjects": AUTO}, "Allow for related samples")]


def _kept(draft: Draft, advice: list[Advice]) -> Bools:
    kept = np.ones(draft.n, bool)
    for options in (one.options for one in advice):
        kept &= ~pd.Index(draft.samples).isin(options.get("exclude_samples", ()))
        for name, groups in options.get("samples", {}).items():
            kept &= label_text(draft.labels[name]).isin(groups).to_numpy()
    return kept


def trial_of(draft: Draft, advice: list[Advice]) -> Draft:
    """A part of the table that is quick to prepare again, without the controls. Subjects stay whole."""
    units = draft.units
    most = max(round((units.max() + 1) * _MOST_SAMPLES / draft.n), 10)
    rows = np.isin(units, spaced(units.max() + 1, most)) & _kept(draft, advice)
    return draft.part(rows, spaced(draft.p, _MOST_VARIABLES))


def structure(trial: Draft, choices: Choices) -> list[Advice]:
    """Dilution, labels and hidden factors. `trial` is not yet shaped."""
    found: list[Advice] = []
    with suppress(InputError):  # without its controls, or with a further covariate, too little may be left to judge
        found.extend(_structure(trial, choices))
    return found


def _structure(trial: Draft, choices: Choices) -> Iterator[Advice]:
    if trial.n < MIN_SAMPLES:
        return
    trial.drop_variables(selection.is_constant(trial.x), "constant")
    tried = replace(choices, missing="model", factors=0)
    if choices.normalise == NONE and (advice := _dilution(trial, tried)) is not None:
        normalising.normalise(trial, _NORMALISATION, choices.seed)
        yield advice
    x, labels = _shaped(trial, tried)
    if explained := _explaining(x, labels, tried):
        tried.covariates = [*tried.covariates, *explained]
        covariates.take_covariates(trial, tried.covariates)
        x, labels = _shaped(trial, tried)
        yield _label_advice(explained, tried.covariates)
    if (k := factors.count(x)) > choices.factors:
        yield _factor_advice(k)


def _shaped(trial: Draft, choices: Choices) -> tuple[Floats, pd.DataFrame]:
    """The values as the analysis would see them."""
    copy = trial.copy()
    filled = shaping.shape(copy, replace(choices))[1]
    x = np.where(filled, np.nan, copy.x)
    return complete(weigh(x, sample_weights(x)), quick=True).values, copy.labels


def _dilution(trial: Draft, choices: Choices) -> Advice | None:
    """Intensities that move together are taken as diluted. Logarithms may have been normalised, and must prove it."""
    for name, members in trial.each_layer():
        x, raw = trial.x[:, members], trial.raw[:, members]
        if trial.scales[name] in BY_TOTALS or len(np.unique(raw[:100])) < _FEWEST_DISTINCT:
            continue
        logged = normalising.is_logged(trial, name, members)
        logs = normalising.logarithms(x, raw, logged)
        if logs.shape[1] < _FEWEST_DILUTED:
            continue
        logs = covariates.adjust(logs, covariates.design(trial, choices)[0])
        left = np.nanvar(logs - normalising.quotients(logs)[:, None], axis=0)
        share = 1 - float(np.median(left / np.maximum(np.nanvar(logs, axis=0), 1e-300)))
        plain = share > _PLAINLY_DILUTED and not logged
        whole = normalising.completed(logs, np.zeros(trial.n))  # gaps filled at their sample's level would prove it
        if plain or (share > _DILUTED and factors.has_level(whole) and _mends(trial, choices)):
            message = (
                f"Nearly all variables{in_layer(name)} rise and fall together from sample to sample, as with uneven "
                f"dilution or loading. That is {share:.0%} of a typical variable's variance, and can pass for links. "
                "Normalise each sample, unless its overall level is what you study."
            )
            return Advice(message, {"normalise": _NORMALISATION}, "Normalise each sample")
    return None


def _mends(trial: Draft, choices: Choices) -> bool:
    """Other hidden factors make any regressor look useful, the level included. Normalising must then remove one."""
    normalised = trial.copy()
    normalising.normalise(normalised, _NORMALISATION, choices.seed)
    after = factors.count(_shaped(normalised, choices)[0])
    return not after or after < factors.count(_shaped(trial, choices)[0])


def _explaining(x: Floats, labels: pd.DataFrame, choices: Choices) -> dict[str, float]:
    """The labels that explain much of the variance, each beyond those before it, with their shares."""
    n, x = len(x), unit_variance(x)
    variables = effective_variables(x.T @ x / n, n)
    taken = [*choices.covariates, choices.subjects, choices.replicates]
    columns = {
        str(name): found
        for name, label in labels.items()
        if name not in taken and label.isna().mean() <= _MOST_UNLABELLED
        if (found := covariates.columns(str(name), label, False, n // 4)) is not None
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


def _label_advice(shares: dict[str, float], adjusted: list[str]) -> Advice:
    told = " and ".join(f"“{name}” explains {share:.0%}" for name, share in shares.items())
    message = (
        f"Of all the variance, {told}. Variables that differ between its groups look linked for that reason alone. "
        "Adjust for it, to find the links among samples that are alike in this."
    )
    return Advice(message, {"covariates": adjusted}, f"Adjust for {list_names(shares)}")


def _factor_advice(k: int) -> Advice:
    what = count(k, "hidden factor")
    message = (
        f"The data show {what}: something unrecorded, such as a batch, a mix of groups or of cell types, moves most "
        "variables at once, and makes false links. Adjusting finds the links that remain when it is held fixed. If it "
        "is the biology that you study, its links go too."
    )
    return Advice(message, {"factors": k}, f"Adjust for {what}")
