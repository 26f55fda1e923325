"""The preparation, in the words of a methods paragraph."""

from collections.abc import Mapping
from typing import Any

from nsbm.analysis.record import Dataset
from nsbm.core.words import count, list_names
from nsbm.data.description import AUTO, BINARY, CATEGORY, COMPUTED, NONE
from nsbm.data.preparing.choices import ROW_ORDER, in_full
from nsbm.data.preparing.scaling import CLOSURE
from nsbm.data.preparing.selection import NOT_TOP
from nsbm.data.preparing.steps import samples_as_read
from nsbm.data.transforms import RANKS

_TRANSFORMS = {
    "log": "log-transformed",
    RANKS: "replaced by the normal scores of their ranks within each variable",
    "log-cpm": "converted to log counts per million",
    "clr": "converted to centred log-ratios",
    "arcsinh": "arcsinh-transformed",
}
_LOWEST = "replaced by the lowest value of its variable"
_MODELLED = (
    "taken as missing at random: the correlations were estimated by EM, under sparse regressions of each variable on "
    "the others"
)
_MISSING = {
    AUTO: "Where the file or related variables showed a missing value to be beyond a limit, it was replaced "
    f"by its variable's most extreme value at that end. Any others were {_MODELLED}.",
    "model": f"Missing values were {_MODELLED}.",
    "impute": "Each missing value was replaced by the mean of its variable or, among variables whose gaps fell in the "
    "same samples, by a random draw from its known values.",
    "lowest": f"Each missing value was {_LOWEST}.",
    "drop-samples": "Samples with missing values in the variables kept were left out.",
    "drop-variables": "Variables with missing values were left out.",
}
_NORMALISATIONS = {
    "weighted": "a weighted mean of its log quotients to the average sample, estimated under a sparse network and "
    "drawn with its error",
    "quotient": "probabilistic quotients",
    "median": "its median",
}
_REPEATS = {
    "both": "subject means and deviations from them were each scaled by their own variance, variable by variable, and "
    "pooled",
    "within": "subject means were subtracted, allowing for the degrees of freedom lost, to give links within subjects",
    "between": "the subject means were analysed, each scaled by its own variance, to give links between subjects",
}


def preparation_steps(data: Dataset) -> list[str]:
    options = in_full(data.prepared.options)
    steps = [*_samples(data, options), *_variables(data), *_values(data, options)]
    return [*steps, *_label_nodes(data), *_adjustments(data, options)]


def _quoted(names: Any, joint: str) -> str:
    return joint.join(f"“{name}”" for name in names)


def _samples(data: Dataset, options: Mapping[str, Any]) -> list[str]:
    steps = [
        f"Samples were kept if their “{label}” was {_quoted(kept, ' or ')}."
        for label, kept in options.get("samples", {}).items()
        if list(kept) != [data.group]
    ]
    if excluded := options.get("exclude_samples"):
        steps.append(f"We left out {count(len(excluded), 'sample')}: {list_names(excluded, 10)}.")
    if depth := options.get("min_depth"):
        steps.append(f"Samples with a total count under {depth:,g} were left out.")
    return steps + (["Technical replicates were averaged."] if options["replicates"] != NONE else [])


def _variables(data: Dataset) -> list[str]:
    read = data.table.values.shape[1]
    if not data.prepared.set_aside:
        return []
    cut = next((why for why in data.prepared.set_aside.values() if why.code == NOT_TOP), "")
    steps = [f"The table had {read:,} variables before filtering."]
    if computed := [name for name, why in data.prepared.set_aside.items() if why.code == COMPUTED]:
        steps.append(f"Those computed from others were left out: {list_names(computed, 10)}.")
    return [*steps, f"Those {cut} were left out."] if cut else steps


def _values(data: Dataset, options: Mapping[str, Any]) -> list[str]:
    names, scales, steps = options.get("transform", NONE).split("+"), options.get("scales", {}), []
    cofactor = f" with a cofactor of {options['cofactor']:g}" if options.get("cofactor") else ""
    if scales:
        told = "; ".join(f"“{layer}” was {_TRANSFORMS.get(scale, 'left as read')}" for layer, scale in scales.items())
        steps.append(f"The variables were treated as {len(scales)} layers: {told}{cofactor}.")
        names, cofactor = [name for name in names if name == RANKS], ""
    if options["normalise"] != NONE:
        steps.append(f"Each sample was normalised by {_NORMALISATIONS[options['normalise']]}.")
    if transforms := [_TRANSFORMS[name] for name in names if name != NONE]:
        steps.append(f"Values were {', then '.join(transforms)}{cofactor}.")
    if options["depth"] != NONE:
        steps.append(f"Counts were taken relative to each sample's “{options['depth']}”, in place of their own total.")
    if (blur := data.prepared.blur) is not None:
        steps.append(
            f"For {count(int((blur.reliabilities < 1).sum()), 'coarse variable')}, each value was instead "
            "replaced by the expectation of a latent normal variable, given its category or, for low counts, under a "
            "Poisson model with the sample's depth as offset."
        )
    if any(note.code == CLOSURE for note in data.prepared.notes):
        steps.append("To undo their closure, a draw of each sample's unknown size factor was added to its log-ratios.")
    rule = options.get("missing", "impute")
    if data.table.values.isna().to_numpy().any():
        dropped = rule.startswith("drop")
        if dropped or samples_as_read(data.table, options)[0].values[data.prepared.measured].isna().any(axis=None):
            steps.append(_MISSING[rule])
    return steps


def _label_nodes(data: Dataset) -> list[str]:
    contrasts, steps = data.prepared.contrasts, []
    for name, kind in data.prepared.label_nodes.items():
        how = {BINARY: "the two sides of a latent threshold", CATEGORY: "an indicator"}.get(kind, "a number, by ranks")
        if contrasts is not None and name in contrasts:
            how = "indicators of its groups, the largest statistic being Šidák-corrected"
        steps.append(f"The label “{name}” was a node, as {how}.")
    return steps


def _adjustments(data: Dataset, options: Mapping[str, Any]) -> list[str]:
    steps, adjusted = [], [_quoted(options.get("covariates", ()), ", ")]
    if options["factors"]:
        how = "estimated jointly with a sparse network and drawn with their error"
        adjusted.append(f"{count(options['factors'], 'hidden factor')}, {how},")
    if told := " and ".join(filter(None, adjusted)):
        steps.append(
            f"Each variable was adjusted for {told} by linear regression, allowing for the degrees of freedom lost."
        )
    if time := options.get("time"):
        order = "the order of the samples" if time == ROW_ORDER else f"“{time}”"
        steps.append(f"Each variable was replaced by the innovations of its own AR(1) process in {order}.")
    subjects = data.prepared.subjects
    if subjects is not None and (options["repeats"] == "between" or len(set(subjects)) < len(subjects)):
        steps.append(f"The samples came from {count(len(set(subjects)), 'subject')}; {_REPEATS[options['repeats']]}.")
    return steps
