"""`prepare`: from a table as read to values that suit a Gaussian graphical model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nsbm.arrays import Floats
from nsbm.data.preparing import covariates as adjusting
from nsbm.data.preparing import missing as gaps
from nsbm.data.preparing import selection, transforms
from nsbm.data.preparing.draft import Draft
from nsbm.data.preparing.missing import MAX_MISSING, MISSING
from nsbm.data.preparing.transforms import TRANSFORMS
from nsbm.data.table import Table, count, distinct_names, is_numeric, name_list, shape_in_words
from nsbm.errors import InputError, list_names
from nsbm.inputs import MIN_SAMPLES
from nsbm.settings import check_choice, check_number, check_whole

MAX_ZEROS = 0.8

_RANKS = "rank-normal"
_STEPS = {
    "none": "The values are not transformed",
    "log": "Took logarithms (base 2)",
    "log-cpm": "Took log counts per million (base 2)",
    "clr": "Took centred log-ratios",
    _RANKS: "Replaced each variable by the normal scores of its ranks, equal values sharing one score",
}


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    values: pd.DataFrame  # complete and finite, for `infer`; attrs["covariate_degrees"] counts the degrees lost
    labels: pd.DataFrame  # of the samples that were kept
    notes: tuple[str, ...] = ()  # each step taken, in order
    warnings: tuple[str, ...] = ()  # what may make the network less trustworthy; not repeated in the notes
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords that repeat this, with "auto" resolved
    set_aside: Mapping[str, str] = field(default_factory=dict)  # variable -> why it was left out

    @property
    def summary(self) -> str:
        return shape_in_words(self.values)

    def __repr__(self) -> str:
        return f"Prepared({self.summary})"


def prepare(
    data: Table | pd.DataFrame,
    *,
    samples: Mapping[str, Sequence[str]] | None = None,
    variables: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    max_missing: float = MAX_MISSING,
    max_zeros: float = MAX_ZEROS,
    top: int | str = "auto",
    transform: str = "auto",
    cofactor: float | None = None,
    missing: str = "impute",
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    seed: int = 0,
) -> Prepared:
    """Select, transform, complete and adjust a table. Every step is in the notes.

    Args:
        data: A table from `read_table`, or a DataFrame of samples × variables, whose text columns are labels.
        samples: The groups to keep, by label, such as {"Class": ["GC", "HE"]}. See `Table.groups`.
        variables: The names of the variables to keep. None keeps all.
        exclude: The names of variables to leave out.
        max_missing: Leave out the variables that miss more than this share of their values.
        max_zeros: Leave out the variables that are zero in more than this share of the samples.
        top: Keep this many of the most variable variables, or "all". "auto" cuts whole-genome tables only.
        transform: A key of `TRANSFORMS`.
        cofactor: For "arcsinh": arcsinh(x / cofactor).
        missing: A key of `MISSING`.
        covariates: Labels or variables whose effect is removed, such as batch or age.
        categorical: Those of the covariates whose numbers stand for groups. Text always does.
        seed: For the random draws of imputation, and for the order of heavy ties.
    """
    if not isinstance(samples, Mapping | None):
        raise InputError('samples must map labels to the groups to keep, such as {"Class": ["treated"]}.')
    check_choice("transform", transform, TRANSFORMS)
    check_choice("treatment of missing values", missing, MISSING)
    if cofactor is not None and transform != "arcsinh":
        raise InputError("cofactor applies to the transform arcsinh only. Choose that, or leave cofactor out.")
    groups = {str(name): name_list("samples", kept) for name, kept in (samples or {}).items()}
    grouped = name_list("categorical", categorical)
    adjusted_for = name_list("covariates", covariates)
    if stray := [name for name in grouped if name not in adjusted_for]:
        raise InputError(f"{list_names(stray)} is listed as categorical, but is no covariate. List it as both.")
    options: dict[str, Any] = {
        "samples": groups,
        "variables": None if variables is None else name_list("variables", variables),
        "exclude": name_list("exclude", exclude),
        "max_missing": _check_share("max_missing", max_missing),
        "max_zeros": _check_share("max_zeros", max_zeros),
        "top": top if isinstance(top, str) and top in ("auto", "all") else check_whole("top", top, 2),
        "transform": transform,
        "cofactor": None if cofactor is None else check_number("cofactor", cofactor),
        "missing": missing,
        "covariates": adjusted_for,
        "categorical": grouped,
        "seed": check_whole("seed", seed, 0),
    }
    draft = _start(data)
    kind = data.kind if isinstance(data, Table) else None
    known = set(draft.names)

    selection.keep_groups(draft, groups)
    adjusting.take_covariates(draft, adjusted_for)
    gaps.drop_empty_samples(draft)
    scale = _scale_by_totals(draft, transform, kind)
    selection.keep_named(draft, options["variables"], options["exclude"], known)
    gaps.drop_incomplete(draft, missing, max_missing)
    draft.drop_variables(selection.is_constant(draft.raw) | selection.is_constant(draft.x), "constant")
    selection.drop_sparse(draft, max_zeros)
    if missing == "lowest":
        gaps.fill_lowest(draft)
    if scale in ("log", "arcsinh"):
        options["cofactor"] = _scale_each(draft, scale, options["cofactor"])
    options["top"] = _cut(draft, options["top"], scale, chosen=variables is not None)
    basis, described = adjusting.design(draft, adjusted_for, grouped)
    options["transform"] = _reshape(draft, transform, scale, basis, options["seed"])
    degrees = _finish(draft, basis, described, options["seed"])

    selection.warn_about_samples(draft, adjusted_for)
    selection.warn_about_ties(draft)
    values = pd.DataFrame(draft.x, draft.labels.index, draft.names.tolist())
    values.attrs["covariate_degrees"] = degrees + getattr(data, "attrs", {}).get("covariate_degrees", 0)
    draft.notes.append(f"Ready: {shape_in_words(values)}.")
    options = {name: value for name, value in options.items() if value not in (None, [], {})}
    return Prepared(values, draft.labels, tuple(draft.notes), tuple(draft.warnings), options, draft.set_aside)


def _check_share(name: str, value: Any) -> float:
    if not 0 <= check_number(name, value, positive=False) <= 1:
        raise InputError(f"{name} is {value!r}. Give a share from 0 to 1, such as 0.3.")
    return float(value)


def _start(data: Any) -> Draft:
    notes = []
    if isinstance(data, Table):
        values, labels = data.values, data.labels.copy()
    else:
        if isinstance(data, np.ndarray) and data.ndim == 2:
            data = pd.DataFrame(data, columns=[f"V{at + 1}" for at in range(data.shape[1])])
        if not isinstance(data, pd.DataFrame):
            raise InputError(f"Cannot prepare a {type(data).__name__}. Give a table from read_table, or a DataFrame.")
        given = [str(name) for name in data.columns]
        frame = data.set_axis(distinct_names(given), axis=1).infer_objects()
        if renamed := [new for new, old in zip(frame.columns, given, strict=True) if new != old]:
            notes.append(f"Renamed, to keep columns of the same name apart: {list_names(renamed)}.")
        numeric = np.array([is_numeric(dtype) for dtype in frame.dtypes], dtype=bool)
        values, labels = frame.loc[:, numeric], frame.loc[:, ~numeric].copy()
        if not numeric.all():
            notes.append(f"Taken as labels of the samples, not being numbers: {list_names(labels.columns)}.")
    if len(values) < MIN_SAMPLES or values.shape[1] < 2:
        raise InputError(
            f"The table has {shape_in_words(values)}, and a network needs at least {MIN_SAMPLES} samples and 2 "
            "variables. With too few samples no link can be told from chance. If samples and variables are mixed up, "
            "switch the orientation."
        )
    x = values.to_numpy(float, na_value=np.nan)
    names = np.array([str(name) for name in values.columns], dtype=object)
    if (huge := np.abs(x) > 1e150).any():
        raise InputError(
            f"There are infinite or huge values in {list_names(names[huge.any(axis=0)])}, as after a logarithm of "
            "zero. Replace them, or mark them as missing."
        )
    return Draft(x, x, names, labels, notes)


def _scale_by_totals(draft: Draft, transform: str, kind: str | None) -> str:
    """The first step of the transform. Totals are taken now, before any variable is left out."""
    scale, why = transforms.scale_to_suit(draft.x, kind) if transform == "auto" else (transform.split("+")[0], "")
    if scale in ("log-cpm", "clr"):
        _refuse_negative(draft, scale)
        draft.drop_samples(np.nansum(draft.x, axis=1) == 0, "with nothing but zeros", "Check how the file was read.")
        draft.x = transforms.clr(draft.x) if scale == "clr" else transforms.log_shares(draft.x)
        pseudocount = ", with a pseudocount for the zeros" * bool((draft.raw == 0).any())
        draft.notes.append(f"{_STEPS[scale]} over all {draft.p:,} variables{pseudocount}{why and f', because {why}'}.")
    return "none" if scale == _RANKS else scale


def _refuse_negative(draft: Draft, scale: str) -> None:
    if (negative := (draft.x < 0).any(axis=0)).any():
        raise InputError(
            f"The transform {scale} cannot take the negative values in {list_names(draft.names[negative])}. They may "
            "be logarithms already. Choose rank-normal, arcsinh or none."
        )


def _scale_each(draft: Draft, scale: str, cofactor: float | None) -> float | None:
    """Apply log or arcsinh, and return the cofactor used."""
    if scale == "arcsinh":
        cofactor = cofactor or transforms.default_cofactor(draft.x)
        draft.x = np.arcsinh(draft.x / cofactor)
        draft.notes.append(f"Took arcsinh(x / {cofactor:g}).")
        return cofactor
    _refuse_negative(draft, scale)
    zeros = int((draft.x == 0).any(axis=0).sum())
    draft.x = transforms.log(draft.x)
    shift = f", after adding half the smallest positive value to {count(zeros, 'variable')} with zeros" * bool(zeros)
    draft.notes.append(f"{_STEPS[scale]}{shift}.")
    return None


def _cut(draft: Draft, top: int | str, scale: str, chosen: bool) -> int | str:
    if top == "auto":
        top = "all" if chosen or draft.p <= selection.WHOLE_GENOME else selection.DEFAULT_TOP
        if top != "all":
            draft.notes.append(
                f"With {draft.p:,} variables this is a whole-genome table, so only the {top} most variable are kept. "
                "Set another number, or name the variables, to change that."
            )
    if isinstance(top, int):
        intensities = scale == "none" and np.nanmin(draft.x) >= 0 and np.nanmax(draft.x) > 100
        selection.keep_most_variable(draft, top, on_log_scale=bool(intensities))
    return top


def _reshape(draft: Draft, transform: str, scale: str, basis: Floats, seed: int) -> str:
    """Take ranks if they were asked for or are needed, and return the name of the whole transform."""
    selection.drop_copies(draft, exact=True)
    if scale == "none":
        selection.drop_sums(draft, draft.x, 0, 1e-6)  # ranks would hide a total
    odd = transforms.misshapen(adjusting.adjust(draft.x, basis))
    finding = f"{odd:,} of the {draft.p:,} variables are skewed or otherwise not bell-shaped, which makes false links"
    if transform.endswith(_RANKS) or (transform == "auto" and odd):
        if scale != "none":  # after centring, zeros would follow the sample's mean and so each other
            draft.x = np.where(draft.raw == 0, -np.inf, draft.x)
        draft.notes.append(f"{_STEPS[_RANKS]}{f', because {finding}' * (transform == 'auto')}.")
        _take_ranks(draft, seed)
        return _RANKS if scale == "none" else f"{scale}+{_RANKS}"
    if scale == "none":
        draft.notes.append(f"{_STEPS[scale]}{', because they are bell-shaped already' * (transform == 'auto')}.")
    if odd:
        draft.warnings.append(f"{finding}. The rank-normal transform prevents that.")
    return scale


def _take_ranks(draft: Draft, seed: int) -> None:
    tied = transforms.heavily_tied(draft.x)
    if tied.any():
        draft.x = draft.x.copy()
        draft.x[:, tied] = transforms.break_ties(draft.x[:, tied], np.random.default_rng([seed, 1]))
        draft.notes.append(
            f"Equal values were put in random order (seed {seed}) in {count(tied.sum(), 'variable')} with so few other "
            f"values that chance would link them: {list_names(draft.names[tied], 5)}."
        )
    draft.x = transforms.rank_normal(draft.x)


def _finish(draft: Draft, basis: Floats, described: str, seed: int) -> int:
    """Adjust, impute and set aside what repeats other variables. Returns the degrees of freedom lost."""
    degrees = basis.shape[1] - 1
    before = np.nanstd(draft.x, axis=0)
    draft.x = adjusting.adjust(draft.x, basis)  # first, so that the draws do not bring the batch effect back
    if described:
        draft.notes.append(f"Adjusted for {described}, which costs {count(degrees, 'degree')} of freedom.")
        explained = np.nanstd(draft.x, axis=0) < 1e-6 * before
        draft.drop_variables(explained, "fully explained by the covariates", "Adjust for fewer covariates.")
    selection.drop_copies(draft, exact=False)
    gaps.impute(draft, seed)
    draft.x = adjusting.adjust(draft.x, basis)
    selection.drop_sums(draft, draft.x, degrees, 1e-3)
    return degrees
