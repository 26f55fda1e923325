"""The keywords of `prepare`, checked. The steps replace each "auto" with what they chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nsbm.core.errors import InputError
from nsbm.core.options import (
    NAMES,
    NUMBER,
    SHARE,
    TEXT,
    Value,
    check_options,
    mapping,
    one_of,
    option,
    options_of,
    switched_off,
    whole,
)
from nsbm.core.validation import check_whole
from nsbm.core.words import as_text, list_names
from nsbm.data.description import AUTO, CATEGORY, KINDS, LIMITS, NONE, REST, VARIABLE, VARIABLE_ROLES, Grouping
from nsbm.data.transforms import SCALES, TRANSFORMS

MAX_MISSING = 0.3
MAX_ZEROS = 0.8

MISSING = {
    AUTO: "Take gaps as beyond a limit of detection where the file or the data say so, and otherwise allow for them.",
    "model": "Allow for the gaps in the analysis: for values that are missing at random.",
    "impute": "Fill each gap from the variable's own values, in a way that makes no links.",
    "lowest": "Fill each gap with the variable's lowest value: only if missing means too low to measure.",
    "drop-samples": "Leave out the samples that have a missing value.",
    "drop-variables": "Leave out the variables that have a missing value.",
}
NORMALISATIONS = {
    NONE: "Each sample stays at its own level.",
    "weighted": "By weighted quotients, which spare what linked variables truly share. The most accurate.",
    "quotient": "By probabilistic quotients: each sample's median ratio to the median sample.",
    "median": "By each sample's median.",
}
LATENT = {
    AUTO: "Those between the continuous quantities underneath.",
    NONE: "Those between the values as they are. With many samples, indirect links then look direct.",
}
ROW_ORDER = "(rows)"
REPEATS = {
    AUTO: "Both, if there are enough subjects.",
    "both": "Both: links within and between subjects, pooled. The most powerful, if they are the same links.",
    "within": "Within subjects: which variables change together from one sample of a subject to the next.",
    "between": "Between subjects: which variables go together in the subjects' averages.",
}


SAMPLES, VARIABLES, ADJUSTMENT = "samples", "variables", "adjustment"  # the steps that other parts switch off


def _check_grouping(name: str, value: Any) -> Grouping:
    if isinstance(value, Mapping):
        return {as_text(sample): as_text(group) for sample, group in value.items()}
    if not isinstance(value, str):
        raise InputError(f'{name} is {value!r}. Give "auto", "none", a label, or a mapping of samples to their groups.')
    return value


def _number_or_word(text: str) -> float | str:
    return text if text.isalpha() else float(text)


def _by_variable(choices: Mapping[str, str], what: str, words: Sequence[str]) -> Value:
    wanted = f"variables to their {what}: {', '.join(choices)}"
    return mapping(one_of(choices, what), f"VARIABLE={what.upper()}", wanted, words)


def _gather_grouping(flag: str, uses: list[str]) -> Grouping:
    """Once it is a word or a label; several times, SAMPLE=GROUP."""
    return dict(use.rsplit("=", 1) for use in uses) if len(uses) > 1 and all("=" in use for use in uses) else uses[-1]


_GROUPING = Value(_check_grouping, "LABEL", gather=_gather_grouping)
_TOP = Value(
    lambda name, top: top if isinstance(top, str) and top in (AUTO, "all") else check_whole(name, top, 2),
    "K",
    lambda text: int(text) if text.isdecimal() else text,
)


@dataclass
class Choices:
    kinds: str | Mapping[str, str] = option(
        AUTO,
        _by_variable(KINDS, "kind", [AUTO, *KINDS]),
        f"What the values are: one kind, or variables mapped to theirs, with * for all others. Of {', '.join(KINDS)}. "
        "Counts and shares are divided by each sample's total.",
        flags=["--kinds", "--kind"],
        since=3,
        names=True,
        in_groups="shared",
    )
    variable_roles: Mapping[str, str] = option(
        None,
        _by_variable(VARIABLE_ROLES, "role", []),
        f"Columns of numbers, each mapped to its role, with * for all others: {', '.join(VARIABLE_ROLES)}. "
        "Only a variable "
        "is analysed.",
        flags=["--variable-role"],
        off={REST: VARIABLE},
        since=3,
        names=True,
        in_groups="shared",
    )
    limits: str | Mapping[str, str] = option(
        AUTO,
        _by_variable(LIMITS, "limit", [AUTO, *LIMITS]),
        "The end at which gaps lie beyond a limit of detection: low, high or none, for all or by variable, "
        "as for kinds.",
        flags=["--limits", "--limit"],
        since=3,
        names=True,
    )
    samples: Mapping[str, Sequence[str]] = option(
        None,
        mapping(NAMES, "LABEL=GROUP", 'labels to the groups to keep, such as {"Class": ["treated"]}'),
        "Labels, each mapped to the groups of samples to keep. See Table.groups.",
        flags=["--keep"],
        step=SAMPLES,
        names=True,
    )
    exclude_samples: Sequence[str] = option(
        (), NAMES, "The samples to leave out.", flags=["--exclude-sample"], step=SAMPLES, names=True, in_groups="each"
    )
    min_depth: float | None = option(None, NUMBER, "Leave out the samples whose counts add up to less.", step=SAMPLES)
    min_known: float = option(
        0.1,
        SHARE,
        "Leave out the samples that have under this share of the values that a well measured sample has.",
        step=SAMPLES,
        off=0.0,
        since=3,
    )
    depth: str = option(
        AUTO,
        TEXT,
        "The label with each sample's full total, if the table has only some of its counts: auto, none, or its name.",
        step=SAMPLES,
        off=NONE,
        since=3,
        names=True,
        in_groups="shared",
    )
    replicates: Grouping = option(
        AUTO,
        _GROUPING,
        "What tells the technical replicates to average: auto, none, a label, or each sample's specimen.",
        step=SAMPLES,
        off=NONE,
        since=2,
        names=True,
        in_groups="each",
    )
    subjects: Grouping = option(
        AUTO,
        _GROUPING,
        "What tells the subjects that were sampled repeatedly, in the same ways.",
        step=ADJUSTMENT,
        off=NONE,
        since=2,
        names=True,
    )
    repeats: str = option(
        AUTO,
        one_of(REPEATS, "kind of links among repeated samples"),
        "Which links to find, where subjects repeat.",
        step=ADJUSTMENT,
        since=2,
        follows=["subjects"],
        in_groups="each",
    )
    time: str | None = option(
        None,
        TEXT,
        f"The label with each sample's time or date, or {ROW_ORDER} for the order of the rows. What a sample inherits "
        "from the one before, of its own subject, is removed.",
        step=ADJUSTMENT,
        since=3,
        names=True,
    )
    include_labels: Sequence[str] = option(
        (),
        NAMES,
        "Labels to make nodes, such as a diagnosis: numbers, two groups, or several. Two groups are taken as the sides "
        f"of a threshold, unless named like a sex or a treatment, or given the kind {CATEGORY}.",
        flags=["--include-label"],
        since=3,
        names=True,
    )
    variables: Sequence[str] | None = option(
        None, NAMES, "The variables to keep. By default all.", flags=["--variable"], step=VARIABLES, names=True
    )
    exclude: Sequence[str] = option(
        (), NAMES, "The variables to leave out.", step=VARIABLES, names=True, in_groups="pooled"
    )
    max_missing: float | str = option(
        AUTO,
        Value(lambda name, given: given if given == AUTO else SHARE.check(name, given), "SHARE", _number_or_word),
        f"Leave out the variables that miss more than this share of their values. auto is {MAX_MISSING}, and "
        f"{MAX_ZEROS} with the cells that the file puts beyond a limit.",
        step=VARIABLES,
        off=1.0,
    )
    max_zeros: float | str = option(
        AUTO,
        Value(lambda name, given: given if given == AUTO else SHARE.check(name, given), "SHARE", _number_or_word),
        f"Leave out the variables that are zero in more than this share of the samples. auto is {MAX_ZEROS}, "
        "and spares "
        "ratings and yes or no.",
        step=VARIABLES,
        off=1.0,
    )
    top: int | str = option(
        AUTO,
        _TOP,
        "Keep this many of the most variable variables, or all. auto cuts whole-genome tables only.",
        step=VARIABLES,
        off="all",
        in_groups="pooled",
    )
    layers: str | Mapping[str, Sequence[str]] = option(
        AUTO,
        mapping(NAMES, "LAYER=NAME", 'names to their variables, or be "auto" or "none"', [AUTO, NONE]),
        "The sets of variables that were measured apart: auto, none, or each layer mapped to its variables.",
        flags=["--layers", "--layer"],
        off=NONE,
        since=2,
        names=True,
        in_groups="shared",
    )
    scales: Mapping[str, str] = option(
        None,
        mapping(
            one_of(SCALES, "transform of a layer"), "LAYER=TRANSFORM", 'layers to transforms, such as {"fungi": "clr"}'
        ),
        f"Layers, each mapped to its transform before any ranks: {', '.join(SCALES)}.",
        flags=["--scale"],
        since=2,
        follows=["transform", "layers"],
        names=True,
        in_groups="shared",
    )
    transform: str = option(AUTO, one_of(TRANSFORMS), "What makes the values bell-shaped.")
    latent: str = option(
        AUTO,
        one_of(LATENT, "treatment of coarse variables"),
        "Which links to test among ratings, yes or no, values with many ties and low counts.",
        off=NONE,
        since=3,
    )
    cofactor: float | None = option(
        None,
        NUMBER,
        "For the transform arcsinh(x / cofactor). By default 150, or 5 for small values.",
        follows=["transform"],
        in_groups="shared",
    )
    normalise: str = option(
        NONE,
        one_of(NORMALISATIONS, "normalisation"),
        "Each sample's size factor, against uneven dilution or loading.",
        since=2,
    )
    missing: str = option(AUTO, one_of(MISSING, "treatment of missing values"), "What to do with the gaps.")
    covariates: Sequence[str] = option(
        (),
        NAMES,
        "Labels or variables whose effect is removed, such as batch or age.",
        flags=["--covariate"],
        step=ADJUSTMENT,
        names=True,
    )
    categorical: Sequence[str] = option(
        (),
        NAMES,
        "Those of the covariates whose numbers stand for groups. Text always does.",
        step=ADJUSTMENT,
        names=True,
    )
    factors: int = option(
        0, whole(0), "How many hidden factors to estimate, and adjust for.", step=ADJUSTMENT, since=2, in_groups="each"
    )
    seed: int = option(
        0,
        whole(0),
        "For every random draw: of gaps, of the order of heavy ties, and of what a factor leaves unknown.",
        flags=[],
    )

    def __post_init__(self) -> None:
        self.samples, self.scales, self.variable_roles = (
            self.samples or {},
            self.scales or {},
            self.variable_roles or {},
        )
        check_options(self)
        if self.cofactor is not None and "arcsinh" not in (self.transform, *self.scales.values()):
            raise InputError("cofactor applies to the transform arcsinh only. Choose that, or leave cofactor out.")
        if stray := [name for name in self.categorical if name not in self.covariates]:
            raise InputError(f"{list_names(stray)} is listed as categorical, but is no covariate. List it as both.")
        if both := [name for name in self.include_labels if name in (*self.covariates, self.time)]:
            raise InputError(f"{list_names(both)} cannot be both adjusted for and a node. Choose one of the two.")
        self.include_labels = list(dict.fromkeys(self.include_labels))

    def keywords(self) -> dict[str, Any]:
        """Those that are not empty."""
        return {name: value for name, value in vars(self).items() if value not in (None, [], {})}


def in_full(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a preparation. One that was recorded before some of them existed took none of their steps."""
    return _without_steps_after(1) | dict(options)


def _without_steps_after(release: int) -> dict[str, Any]:
    later = switched_off(Choices, lambda declared: declared.since > release)
    return {name: value for name, value in later.items() if value is not None}


def choices_of(options: Mapping[str, Any]) -> Choices:
    """A call that gives all that 0.1.0 recorded, and no later option, takes none of the later steps.

    Its `options` and its scripts are such calls, and what has been guessed since must not change their links.
    """
    declared = options_of(Choices)
    recorded = {name for name, one in declared.items() if one.since == 1 and one.default not in (None, ())}
    pinned = recorded <= options.keys() and not any(declared[name].since > 2 for name in options if name in declared)
    return Choices(**(_without_steps_after(2) if pinned else {}) | dict(options))
