"""The second half of `prepare`: make the chosen variables bell-shaped, adjusted, independent and complete."""

import numpy as np

from nsbm.core.arrays import Bools, Floats, spaced, unit_length
from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.words import count, list_names
from nsbm.data import transforms
from nsbm.data.columns import adjust, is_constant
from nsbm.data.description import AUTO, CATEGORY, NONE
from nsbm.data.preparing import covariates, label_nodes, missing, repeats, scoring, selection, series
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.transforms import RANKS
from nsbm.engine.covariance import factors
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.weights import sample_weights, weigh

_MOST_FOR_FACTORS = 300  # variables: a factor that these miss concerns too few to be one
_FACTOR_TURNS = 3  # the factors need the scores of the ranks, and the scores need the factors


def shape(draft: Draft, choices: Choices, nodes: list[str]) -> tuple[int, Bools]:
    """`nodes` are the variables that stand for labels. Returns the degrees of freedom lost, and the cells filled in."""
    basis, described = covariates.design(draft, choices)
    selection.drop_copies(draft, exact=True)
    if set(draft.scales.values()) == {NONE}:
        selection.drop_sums(draft, draft.x, 0, 1e-6)  # ranks would hide a total
    exact = draft.of_kind(CATEGORY) if choices.latent == NONE else label_nodes.exact(draft)
    measured = ~exact & ~draft.named(nodes)
    plain = measured & ~scoring.score(draft, exact, choices.latent)
    groups = unit_length(draft.x[:, ~measured])  # give a variable several humps, and look like a hidden factor

    def with_groups(columns: Floats) -> Floats:
        return covariates.orthonormal(np.hstack([columns, groups])) if groups.size else columns

    ranked = _needs_ranks(draft, choices, plain, with_groups(basis))
    ranks = _ranks(draft, plain, choices.seed) if ranked else None
    full = basis
    for _ in range((_FACTOR_TURNS if ranked else 1) if choices.factors else 0):
        if ranks is not None:
            draft.set_values(plain, transforms.rank_normal_given(ranks, with_groups(full)))
        found = _factors(adjust(draft.x if measured.all() else draft.x[:, measured], with_groups(basis)), choices)
        full = covariates.orthonormal(np.hstack([basis, found]))
    if ranks is not None:
        draft.set_values(plain, transforms.rank_normal_given(ranks, with_groups(full)))
    _adjust(draft, full, [*described, *([count(choices.factors, "hidden factor")] if choices.factors else [])])
    if factors.are_rough(draft.n, draft.p, choices.factors):
        draft.doubt(
            "rough-factors",
            f"{count(draft.n, 'sample')} of {count(draft.p, 'variable')} tell the hidden factors only roughly. What "
            "adjusting leaves behind can still make false links.",
            "Trust the strongest links. Adjust for recorded batches or groups instead, if you have them.",
        )
    series.remove_inherited(draft, choices.time, nodes)
    columns, lost = repeats.allow_for_subjects(draft, choices, full, nodes)
    full = covariates.orthonormal(columns)
    degrees = lost + full.shape[1] - 1
    if draft.n - degrees < MIN_SAMPLES:
        raise InputError(
            f"Covariates, hidden factors and subjects use up {degrees} of the {draft.n} samples, which leaves fewer "
            f"than {MIN_SAMPLES}. Adjust for fewer."
        )
    selection.drop_copies(draft, exact=False)
    gaps, names = np.isnan(draft.x), draft.names
    missing.fill(draft, choices)
    draft.x = adjust(draft.x, full)
    selection.drop_sums(draft, draft.x, degrees, 1e-3)
    return degrees, gaps[:, np.isin(names, draft.names)] if draft.p < len(names) else gaps


def _needs_ranks(draft: Draft, choices: Choices, plain: Bools, basis: Floats) -> bool:
    """Also resolves the transform: the scale of the largest layer that has one, and ranks of the `plain` ones."""
    layers = sorted(draft.each_layer(), key=lambda layer: (draft.scales[layer[0]] == NONE, -layer[1].sum()))
    scale, asked = draft.scales[layers[0][0]], choices.transform
    x = adjust(draft.x[:, plain], basis)
    if choices.time is not None and plain.any():  # a slow series looks lopsided by chance
        x = series.innovations_of(draft, choices.time, x).values
    odd = transforms.count_non_normal(x) if plain.any() else 0
    finding = (
        f"{odd:,} of the {plain.sum():,} variables are skewed or otherwise not bell-shaped, which makes false links"
    )
    ranked = asked.endswith(RANKS) or (asked == AUTO and odd > 0)
    if ranked and plain.any():
        which = "variable" if plain.all() else "other variable"
        step = f"Replaced each {which} by the normal scores of its ranks, equal values sharing one score"
        draft.note("transform", f"{step}{f', because {finding}' if asked == AUTO else ''}.")
    elif scale == NONE and plain.all():
        draft.note(
            "transform",
            f"The values are not transformed{', because they are bell-shaped already' if asked == AUTO else ''}.",
        )
    if odd and not ranked:
        draft.warn("not-normal", f"{finding}.", "The rank-normal transform prevents that.")
    if asked == AUTO:
        by_totals = scale in transforms.BY_TOTALS
        choices.transform = (f"{scale}+{RANKS}" if by_totals else RANKS) if ranked else scale
    return bool(ranked and plain.any())


def _ranks(draft: Draft, plain: Bools, seed: int) -> Floats:
    """Values in the order that the ranks should have."""
    x = scoring.ordered(draft)[:, plain]
    tied = transforms.heavily_tied(x)
    if tied.any():
        x[:, tied] = transforms.break_ties(x[:, tied], np.random.default_rng([seed, 1]))
        draft.note(
            "ties-broken",
            f"Equal values were put in random order (seed {seed}) in {count(tied.sum(), 'variable')} with so few other "
            f"values that chance would link them: {list_names(draft.names[plain][tied], 5)}.",
        )
    return x


def _factors(x: Floats, choices: Choices) -> Floats:
    """Found with the samples weighted, or each bad one would be a factor."""
    x = x[:, ~is_constant(x)]
    if choices.factors > (most := factors.most_factors(*x.shape)):
        raise InputError(
            f"{count(len(x), 'sample')} of {count(x.shape[1], 'variable')} can tell at most "
            f"{count(most, 'hidden factor')}. Adjust for fewer."
        )
    x = x[:, spaced(x.shape[1], max(_MOST_FOR_FACTORS, 4 * choices.factors))]
    weights = sample_weights(x)
    found = factors.scores(
        em_impute(weigh(x, weights), quick=True).values, choices.factors, np.random.default_rng([choices.seed, 4])
    )
    return found if weights is None else found / np.sqrt(weights)[:, None]


def _adjust(draft: Draft, basis: Floats, described: list[str]) -> None:
    """Before gaps are filled, so that the draws do not bring a batch effect back."""
    if described:
        before = np.nanstd(draft.x, axis=0)
        draft.x = adjust(draft.x, basis)
        draft.noise_gains = draft.noise_gains * (1 - (basis.shape[1] - 1) / draft.n)
        cost = count(basis.shape[1] - 1, "degree")
        draft.note("adjusted", f"Adjusted for {', '.join(described)}, which costs {cost} of freedom.")
        explained = np.nanstd(draft.x, axis=0) < 1e-6 * before
        draft.drop_variables(explained, "constant", "fully explained by the covariates", "Adjust for fewer covariates.")
