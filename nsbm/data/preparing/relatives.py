"""Find the samples that come from one specimen or one subject: by a label, by their names, or by their values.

Labels and names only propose groups, since "control_rep1" and "control_rep2" may well be two mice. The values decide.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.special import ndtri

from nsbm.core.arrays import Floats, Ints, spaced, standardise, upper
from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.data import vocabulary
from nsbm.data.preparing import covariates, kinds, normalising, selection, transforms
from nsbm.data.preparing.choices import Choices, Grouping
from nsbm.data.preparing.draft import Draft, within_variances
from nsbm.data.table import distinct_names, is_numeric, label_text
from nsbm.engine.covariance.spectrum import effective_variables

_LISTED, _BY_VALUES = "a list of their groups", "their values"

# Likeness is the mean share of a variable's variance that lies between the groups.
TECHNICAL = 0.9
_TECHNICAL_IF_TAGGED = 0.5  # where the names end in "rep2" or "inj3"
_RELATED = 0.15  # under this, ignoring the groups widens the statistics by a few per cent at most
_AS_ALIKE = 0.6  # times the likeness of a narrower grouping
_MOST_TAGGED, _MOST_IN_GROUP = 4, 12  # samples in the typical group; larger groups are conditions or batches
_MOST_VARIABLES, _MOST_COMPARED = 300, 3000  # the latter are samples: each is compared with every other
_FEWEST_COMPARED = 12  # variables; with fewer, strangers look alike
_FEWEST_LEVELLED = 20  # variables
_FEW_COPIES = 0.1  # of the samples
_FLATTENED = 5  # components, whose weight is cut so that sharing a dilution or a tissue makes no relatives
_CLEAR = 1.0  # spreads of the strangers' likeness, by which relatives must beat the nearest stranger
_EXTENSION = re.compile(r"\.(raw|mzml|mzxml|wiff|d|bam|cel|fcs|fastq|fq)(\.gz)?$", re.IGNORECASE)
_STEMS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<stem>.+?)( \((?P<tag>\d+)\))?",
        r"(?P<stem>.+?)[-_. ]+(?P<tag>(?:(?:rep|replicate|inj|run|tech|visit|day|week)[-_. ])?[^-_. ]+)",
        r"(?P<stem>.*\d)(?P<tag>[a-z]+\d*)",
        r"(?P<stem>[^-_. ]+)[-_. ]+(?P<tag>.+)",
        r"(?P<tag>[^-_. ]+)[-_. ]+(?P<stem>.+)",
    )
]


@dataclass(frozen=True, eq=False)
class Relatives:
    groups: np.ndarray  # the name of each sample's group; a sample on its own is a group
    evidence: str  # completes "told by …"
    label: str | None = None
    tag: str = ""  # what the names say of the members: "replicate", "occasion" or nothing

    @cached_property
    def codes(self) -> Ints:
        return pd.factorize(self.groups)[0]

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.codes)

    @property
    def typical_size(self) -> float:
        return float(np.median(self.sizes[self.sizes > 1]))

    @property
    def are_few(self) -> bool:
        """A few copies that only their values betray do little harm, and may be a mix-up rather than replicates."""
        return self.evidence == _BY_VALUES and self.sizes[self.sizes > 1].sum() < _FEW_COPIES * len(self.groups)

    def contains(self, other: "Relatives") -> bool:
        """Whether each of the other's groups lies within one of these."""
        return len(np.unique(other.codes * len(self.sizes) + self.codes)) == len(other.sizes)

    def as_option(self, samples: np.ndarray) -> Grouping:
        pairs = zip(samples, self.groups, strict=True)
        return self.label or {sample: group for sample, group in pairs if sample != group}


def given(draft: Draft, grouping: Grouping, keyword: str) -> Relatives:
    """A sample with no value for the label, or not in the mapping, is on its own."""
    if isinstance(grouping, Mapping):
        return Relatives(np.array([grouping.get(name, name) for name in draft.samples], dtype=object), _LISTED)
    if grouping not in draft.labels:
        raise InputError(f"There is no label “{grouping}” to tell the {keyword} by. {selection.label_choices(draft)}")
    label = draft.labels[grouping]
    known = label.notna().to_numpy()
    groups = label_text(label).to_numpy(dtype=object, copy=True)
    named = list(dict.fromkeys(groups[known]))
    groups[~known] = distinct_names([*named, *draft.samples[~known]])[len(named) :]
    return Relatives(groups, f"the label “{grouping}”", grouping)


class Search:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self.draft, self.choices = draft, choices

    @cached_property
    def x(self) -> Floats:
        """Some variables, on one scale and without what the covariates explain."""
        x = self.draft.x[:, selection.informative(self.draft, _MOST_VARIABLES)]
        x = x if kinds.are_logs(x) else transforms.log(x)
        x = covariates.adjust(x, covariates.design(self.draft, self.choices)[0])
        if x.shape[1] >= _FEWEST_LEVELLED:  # two injections of one specimen may differ in their amount
            x = x - normalising.quotients(x)[:, None]
        return standardise(np.clip(standardise(x), -3, 3))

    def replicates(self) -> Relatives | None:
        """Measurements of one specimen. Samples of different visits or covariates never are, however alike."""
        labels, visits = self.draft.labels, []
        timed = [name for name in labels if vocabulary.matches(vocabulary.OCCASION, str(name))]
        for found in self._proposals(replicates=True):
            visits += [found] if found.tag == "occasion" else []
            if len(found.sizes) <= 2 or found.typical_size > _MOST_IN_GROUP or any(map(found.contains, visits)):
                continue
            tagged = found.tag == "replicate" and found.typical_size <= _MOST_TAGGED
            alike = self.likeness(found) >= max(_TECHNICAL_IF_TAGGED if tagged else TECHNICAL, self._chance(found))
            apart = (
                labels[name].groupby(found.codes).nunique().max() > 1 for name in [*timed, *self.choices.covariates]
            )
            if alike and not any(apart):
                return found
        return None

    def subjects(self) -> Relatives | None:
        """A label that names subjects, or else the widest grouping whose members are about as alike as the first's."""
        best, least = None, 0.0
        for found in self._proposals(replicates=False):
            named = found.label is not None and vocabulary.matches(vocabulary.SUBJECT, found.label)
            enough = len(found.sizes) >= MIN_SAMPLES
            if named and (enough or (len(found.sizes) > 2 and self.are_related(found))):
                return found
            if not (enough and found.typical_size <= _MOST_IN_GROUP and self.are_related(found)):
                continue
            if best is None:
                best, least = found, _AS_ALIKE * self.likeness(found)
            elif len(found.sizes) < len(best.sizes) and found.contains(best) and self.likeness(found) > least:
                best = found
        return best

    def are_related(self, found: Relatives) -> bool:
        return self.likeness(found) > _RELATED + self._chance(found)

    def likeness(self, found: Relatives) -> float:
        within, degrees = within_variances(self.x, found.codes)
        return 1 - float(within[degrees > 0].mean()) if degrees.any() else 0.0

    def _chance(self, found: Relatives) -> float:
        """A likeness that unrelated groups of these sizes seldom reach."""
        spread = math.sqrt(2 / (self.draft.n - len(found.sizes)) / min(self._variables, 25))
        return min(3.5 * spread, 0.98)

    @cached_property
    def _variables(self) -> float:
        return effective_variables(np.nan_to_num(self.x[spaced(len(self.x), 1000)]))

    def _proposals(self, replicates: bool) -> Iterator[Relatives]:
        if not self.x.shape[1]:
            return
        for source in (self._by_labels(), self._by_names(), self._by_values(replicates)):
            yield from (found for found in source if 1 < len(found.sizes) < self.draft.n)

    def _by_labels(self) -> Iterator[Relatives]:
        labels = self.draft.labels
        for name in sorted(labels, key=lambda name: not vocabulary.matches(vocabulary.SUBJECT, str(name))):
            text = str(name)
            names_units = vocabulary.matches(vocabulary.SUBJECT, text) or vocabulary.matches(vocabulary.ANY_ID, text)
            other = vocabulary.matches(vocabulary.BATCH, text) or vocabulary.matches(vocabulary.TIME, text)
            if (
                name not in self.choices.covariates
                and not other
                and (names_units or not is_numeric(labels[name].dtype))
            ):
                yield given(self.draft, name, "")

    def _by_names(self) -> Iterator[Relatives]:
        names = [_EXTENSION.sub("", name) for name in self.draft.samples]
        for pattern in _STEMS:
            parts = [pattern.fullmatch(name[:200]) for name in names]
            stems = np.array(
                [part["stem"] if part else name for part, name in zip(parts, names, strict=True)], dtype=object
            )
            repeated = pd.Index(stems).duplicated(keep=False)
            tags = [part["tag"] or "" for part, again in zip(parts, repeated, strict=True) if part and again]
            said = {"replicate": vocabulary.REPLICATE_TAG, "occasion": vocabulary.OCCASION_TAG}
            tag = next((key for key, words in said.items() if vocabulary.share(words, tags) > 0.5), "")
            yield Relatives(np.where(repeated, stems, self.draft.samples), "their names", tag=tag)

    def _by_values(self, replicates: bool) -> Iterator[Relatives]:
        x = np.nan_to_num(self.x)
        if len(x) > _MOST_COMPARED or x.shape[1] < _FEWEST_COMPARED:
            return
        vectors, singular, _ = np.linalg.svd(x, full_matrices=False)
        flattened = np.minimum(singular, singular[min(_FLATTENED, len(singular) // 4)])
        # A few specimens are themselves the first components, and only a small table can be made of a few.
        for weights in (flattened, singular)[: 1 + (len(x) <= _FLATTENED * _MOST_IN_GROUP)]:
            codes = _clusters(vectors * weights, replicates)
            if codes is not None:
                first = np.unique(codes, return_index=True)[1]
                yield Relatives(self.draft.samples[first][codes], _BY_VALUES)


def _clusters(points: Floats, replicates: bool) -> Ints | None:
    """Groups that are more alike than strangers get by chance, and stand clear of all other samples."""
    n = len(points)
    unit = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    alike = np.arctanh(np.clip(unit @ unit.T, -0.9999, 0.9999))
    pairs = upper(alike)
    low, centre = np.quantile(pairs[:: len(pairs) // 200_000 + 1], [0.16, 0.5])
    spread = max(centre - low, 1 / math.sqrt(points.shape[1]) / 2)
    cut = centre - spread * ndtri(0.001 / len(pairs) if replicates else 0.2 / n)
    cut = max(cut, math.atanh(TECHNICAL - 0.1)) if replicates else cut
    if pairs.max() < cut:
        return None
    top = pairs.max()
    codes = pd.factorize(hierarchy.fcluster(hierarchy.linkage(top - pairs, "average"), top - cut, "distance"))[0]
    same = codes[:, None] == codes
    strangers = np.where(same, -np.inf, alike).max(axis=1)
    np.fill_diagonal(same, False)
    related = same.any(axis=1)
    leads = (alike * same).sum(axis=1)[related] / same.sum(axis=1)[related] - strangers[related]
    common = replicates or related.mean() >= 0.5  # a few pairs among strangers are chance, and would do no harm
    return codes if related.any() and common and np.median(leads) > _CLEAR * spread else None
