"""The keywords of `prepare`, checked. The steps replace each "auto" with what they chose."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from nsbm.core.errors import InputError
from nsbm.core.settings import check_choice, check_number, check_whole
from nsbm.core.words import list_names
from nsbm.data.preparing.transforms import SCALES, TRANSFORMS
from nsbm.data.table import as_text, name_list

AUTO, NONE = "auto", "none"
MAX_MISSING = 0.3
MAX_ZEROS = 0.8

MISSING = {
    AUTO: "Take gaps as below a detection limit where the data say so, and otherwise allow for them.",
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
REPEATS = {
    AUTO: "Both, if there are enough subjects.",
    "both": "Both: links within and between subjects, pooled. The most powerful, if they are the same links.",
    "within": "Within subjects: which variables change together from one sample of a subject to the next.",
    "between": "Between subjects: which variables go together in the subjects' averages.",
}

Grouping = str | dict[str, str]
"""AUTO, NONE, the name of a label, or each sample's group by the sample's name."""


_BEFORE_THEY_EXISTED = {
    "replicates": NONE,
    "subjects": NONE,
    "repeats": AUTO,
    "layers": NONE,
    "normalise": NONE,
    "factors": 0,
}


def in_full(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a preparation. One that was saved before some keywords existed took none of their steps."""
    return {**_BEFORE_THEY_EXISTED, **options}


@dataclass
class Choices:
    samples: dict[str, list[str]]
    exclude_samples: list[str]
    min_depth: float | None
    replicates: Grouping
    subjects: Grouping
    repeats: str
    variables: list[str] | None
    exclude: list[str]
    max_missing: float
    max_zeros: float
    top: int | str
    layers: str | dict[str, list[str]]
    scales: dict[str, str]
    transform: str
    cofactor: float | None
    normalise: str
    missing: str
    covariates: list[str]
    categorical: list[str]
    factors: int
    seed: int

    def __post_init__(self) -> None:
        self.samples = _lists("samples", self.samples, 'labels to the groups to keep, such as {"Class": ["treated"]}')
        for name in ("exclude_samples", "exclude", "covariates", "categorical"):
            setattr(self, name, name_list(name, getattr(self, name)))
        self.variables = None if self.variables is None else name_list("variables", self.variables)
        self.replicates, self.subjects = _grouping("replicates", self.replicates), _grouping("subjects", self.subjects)
        self.max_missing = _share("max_missing", self.max_missing)
        self.max_zeros = _share("max_zeros", self.max_zeros)
        self.min_depth = None if self.min_depth is None else check_number("min_depth", self.min_depth)
        self.cofactor = None if self.cofactor is None else check_number("cofactor", self.cofactor)
        self.factors, self.seed = check_whole("factors", self.factors, 0), check_whole("seed", self.seed, 0)
        if not (isinstance(self.top, str) and self.top in (AUTO, "all")):
            self.top = check_whole("top", self.top, 2)
        if not (isinstance(self.layers, str) and self.layers in (AUTO, NONE)):
            self.layers = _lists("layers", self.layers, 'names to their variables, or be "auto" or "none"')
        if not isinstance(self.scales, Mapping | None):
            raise InputError('scales must map layers to transforms, such as {"fungi": "clr"}.')
        self.scales = {str(layer): scale for layer, scale in (self.scales or {}).items()}
        for scale in self.scales.values():
            check_choice("transform of a layer", scale, SCALES)
        check_choice("transform", self.transform, TRANSFORMS)
        check_choice("normalisation", self.normalise, NORMALISATIONS)
        check_choice("treatment of missing values", self.missing, MISSING)
        check_choice("kind of links among repeated samples", self.repeats, REPEATS)
        if self.cofactor is not None and "arcsinh" not in (self.transform, *self.scales.values()):
            raise InputError("cofactor applies to the transform arcsinh only. Choose that, or leave cofactor out.")
        if stray := [name for name in self.categorical if name not in self.covariates]:
            raise InputError(f"{list_names(stray)} is listed as categorical, but is no covariate. List it as both.")

    def keywords(self) -> dict[str, Any]:
        """Those that are not empty."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, [], {})}


def _share(name: str, value: Any) -> float:
    if not 0 <= check_number(name, value, positive=False) <= 1:
        raise InputError(f"{name} is {value!r}. Give a share from 0 to 1, such as 0.3.")
    return float(value)


def _lists(name: str, value: Any, wanted: str) -> dict[str, list[str]]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{name} must map {wanted}.")
    return {str(key): name_list(name, names) for key, names in (value or {}).items()}


def _grouping(name: str, value: Any) -> Grouping:
    if isinstance(value, Mapping):
        return {as_text(sample): as_text(group) for sample, group in value.items()}
    if not isinstance(value, str):
        raise InputError(f'{name} is {value!r}. Give "auto", "none", a label, or a mapping of samples to their groups.')
    return value
