"""Series in time, where each sample resembles the last: find them, and remove what a sample inherits."""

import math
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, Ints, spaced, standardise
from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.data import transforms, vocabulary
from nsbm.data.description import Advice
from nsbm.data.guessing.names import TIME
from nsbm.data.preparing.choices import ROW_ORDER, Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.table import is_numeric, label_text
from nsbm.engine.covariance.autoregression import Innovations, innovations
from nsbm.engine.covariance.spectrum import effective_variables

_SERIAL = 0.25  # a correlation ρ of neighbours multiplies the variance of a statistic by (1 + ρ²)/(1 − ρ²): here 1.13
_BEYOND_CHANCE = 3.5  # standard errors
_MOST_VARIABLES = 300
_INTERLEAVED = 0.8  # of the neighbours in time are of different groups, which are then no stretches
_FAR = 12  # samples apart
_AS_GOOD = 0.9  # of the correlation in the order of the rows: a label that has it tells the steps too
_NUMBERED = r"^\D*?(-?\d+(?:\.\d+)?)\D*$"


def times_of(label: pd.Series) -> Floats | None:
    """Numbers, dates in days, or the numbers in texts that differ in nothing else, such as "day 3". NaN if unknown."""
    if is_numeric(label.dtype):
        times = label.to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(times), times, np.nan)
    if not (known := label.notna()).any():
        return None
    text = label_text(label).where(known)
    numbers = text.str.extract(_NUMBERED)[0]
    if numbers[known].notna().all() and text[known].str.replace(r"-?[\d.]+", "", regex=True).nunique() == 1:
        return numbers.to_numpy(float)
    with warnings.catch_warnings(action="ignore"):  # of pandas, on a form that is not the one asked for
        orders = (False,) if text[known].str.match(r"\d{4}").all() else (False, True)  # after a year comes the month
        read = [pd.to_datetime(text, errors="coerce", dayfirst=first, utc=True) for first in orders]
    days = [((one - one.min()) / pd.Timedelta(days=1)).to_numpy(float) for one in read if one[known].notna().all()]
    return min(days, key=np.nanmax) if days else None  # read the wrong way round, days spread over the year


def take_times(draft: Draft, time: str | None) -> None:
    """Leave out the samples whose time is not known."""
    if time is None or time == ROW_ORDER:
        return
    if (times := times_of(draft.label(time, "take as the time"))) is None:
        raise InputError(f"“{time}” holds neither numbers nor dates. Write the times as 3, or as 2024-01-31.")
    draft.drop_samples(np.isnan(times), f"with no value for “{time}”", "Fill it in, or do not take it as the time.")


def _series(draft: Draft) -> Ints:
    return draft.units if draft.repeated else np.zeros(draft.n, np.int64)


def _in_words(time: str) -> str:
    return "the order of the rows" if time == ROW_ORDER else f"the order of “{time}”"


def _is_series(codes: Ints, times: Floats) -> bool:
    """Whether most samples that follow another of their subject do so at a later time."""
    first = len(set(codes))
    return len(np.unique(np.c_[codes, times], axis=0)) - first > (len(codes) - first) / 2


def sample_times(draft: Draft, time: str) -> Floats:
    times = np.arange(draft.n, dtype=float) if time == ROW_ORDER else times_of(draft.labels[time])
    return np.full(draft.n, np.nan) if times is None else times


def innovations_of(draft: Draft, time: str, x: Floats) -> Innovations:
    """Of some values of the draft's samples."""
    times, codes = sample_times(draft, time), _series(draft)
    if np.isnan(times).any():
        raise InputError(f"The replicates of a specimen differ in “{time}”. Do not average them, or mend their times.")
    if not _is_series(codes, times):
        raise InputError(
            f"Most samples share their “{time}” with another{' of their subject' if draft.repeated else ''}, so they "
            "are no series. Say which label tells the subjects, or adjust for the time as a covariate."
        )
    return innovations(x, times, codes)


def remove_inherited(draft: Draft, time: str | None, spared: list[str]) -> None:
    """`spared` are labels, which may well stay the same for long."""
    if time is None:
        return
    members = ~draft.named(spared)
    found, memories = innovations_of(draft, time, draft.x[:, members]), np.zeros(draft.p)
    draft.set_values(members, found.values)
    memories[members] = found.memories
    gains = (1 + memories**2 - 2 * memories * draft.persistence(memories)) / (1 - memories**2)
    draft.noise_gains = draft.noise_gains * (1 + (gains - 1) * (1 - len(set(_series(draft))) / draft.n))
    draft.note(
        "series",
        f"Removed what each sample inherits from the one before{' of its subject' if draft.repeated else ''}, in "
        f"{_in_words(time)}: typically {np.median(found.memories):.0%} after a step of {found.step:g}. The links are "
        "those among what is new in each sample.",
    )


def _orders(draft: Draft, choices: Choices) -> dict[str, Floats]:
    """The times that the samples may have: by their rows, and by each label that is named so."""
    orders = {ROW_ORDER: np.arange(draft.n, dtype=float)}
    for name, label in draft.labels.items():
        timed = (name == choices.time or vocabulary.matches(TIME, str(name))) and name not in choices.include_labels
        if timed and (times := times_of(label)) is not None and _is_series(_series(draft), times):
            orders[str(name)] = times
    return orders


def explains(draft: Draft, choices: Choices, grouping: Advice) -> bool:
    """Whether samples that seem to form groups are stretches of one series: each then leads on to the next."""
    groups = grouping.options.get("subjects", grouping.options.get("replicates"))
    if not isinstance(groups, Mapping) or draft.repeated:
        return False
    codes = pd.factorize(np.array([groups.get(sample, sample) for sample in draft.samples], dtype=object))[0]
    x = np.nan_to_num(transforms.rank_normal(draft.x[:, spaced(draft.p, _MOST_VARIABLES)]))
    for times in _orders(draft, choices).values():
        order = np.argsort(times, kind="stable")
        across = codes[order[1:]] != codes[order[:-1]]
        if across.mean() > _INTERLEAVED:
            continue
        near, far = (np.mean(x[order[1:][across]] * x[np.roll(order, lag)[1:][across]]) for lag in (1, _FAR))
        if near - far > _SERIAL * x.var():  # groups that merely share a batch are alike from afar too
            return True
    return False


def advice(draft: Draft, choices: Choices, wanted: bool) -> Advice | None:
    """If a label tells the time. Otherwise there is a doubt, since rows are more often sorted by group than by time."""
    x, codes = standardise(draft.x[:, spaced(draft.p, _MOST_VARIABLES)]), _series(draft)
    orders, centred = _orders(draft, choices), choices.repeats == "within" and draft.repeated
    found = {time: _serial(x, np.lexsort((times, codes)), codes, centred) for time, times in orders.items()}
    time = max(found, key=lambda time: found[time] * (_AS_GOOD if time == ROW_ORDER else 1))
    chance = _BEYOND_CHANCE / math.sqrt((draft.n - len(set(codes))) * effective_variables(x))
    if (rho := found[time]) <= max(_SERIAL, chance):
        return None
    worth = round(draft.n * (1 - min(rho, 0.99) ** 2) / (1 + rho**2))
    told = (
        f"Each sample resembles the one before it, in {_in_words(time)} (correlation {rho:.2f}), as in a series in "
        f"time, a drift, or a file sorted by batch. The {draft.n:,} samples are worth about {worth:,} independent ones."
    )
    if wanted and choices.time is None and time != ROW_ORDER:
        remedy = "Remove what each sample inherits, to find the links among what is new in it."
        return Advice(Note(told, "serial-correlation", "doubt", remedy), {"time": time}, "Take the samples as a series")
    remedy = "keep samples further apart" if choices.time else "say that the samples are a series in time"
    draft.doubt("serial-correlation", told, f"Adjust for the batch or the group, or {remedy}.")
    return None


def _serial(x: Floats, order: Ints, codes: Ints, centred: bool) -> float:
    """The mean correlation of neighbours within a subject, beyond the −1/(k − 1) that centring k samples gives."""
    same = codes[order[1:]] == codes[order[:-1]]
    before, after = order[:-1][same], order[1:][same]
    products = np.vdot(x[before], x[after])
    squares = np.einsum("ij,ij->i", x, x)
    expected = -np.mean(1 / (np.bincount(codes)[codes[before]] - 1)) if centred else 0.0
    return float(2 * products / max((squares[before] + squares[after]).sum(), 1e-300) - expected)
