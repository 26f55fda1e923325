"""Which column of an equation was worked out from the others? Its name, its digits or its side may tell."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats
from nsbm.core.words import list_names
from nsbm.data.guessing import identities
from nsbm.data.guessing import names as patterns
from nsbm.data.guessing.identities import NEARLY, Identity
from nsbm.data.vocabulary import words

_PASSES = 3  # a column that is set aside may have hidden another equation
_MOST_NAMED = 0.6  # of the columns. A word that more of them have, such as "percent", tells nothing
_MOST_JOINED = 2000  # columns whose names are searched for those of others
_LOGARITHM = re.compile(r"(.+ )?(log|ln) ?(2|10)?( .+)?")
_JOINED = re.compile(r"\s*[/:+*÷×]\s*")


class Computed(NamedTuple):
    at: int
    parts: list[int]
    reason: str  # completes "because …"
    sure: bool  # or any other member might be the one, or the equation a coincidence


def find(x: Floats, names: Sequence[str], free: Bools, counted: bool, closed: Bools) -> list[Computed]:
    """Only a `free` column is set aside. `closed` ones are shares of one whole, which is no fault."""
    spelled = [words(name) for name in names]
    totals, derived = _named(spelled, patterns.TOTAL), _named(spelled, patterns.DERIVED) | _joined(names)
    logged = (x < 0).any(axis=0) | np.array([bool(_LOGARITHM.fullmatch(name)) for name in spelled])
    found: dict[int, Computed] = {}
    for _ in range(_PASSES):
        kept = np.array([at for at in range(len(names)) if at not in found])
        equations = identities.find(x[:, kept], (free & (totals | derived))[kept], logged[kept], not counted)
        judged = []
        for equation in equations:
            members = kept[equation.members]
            if not (closed[members].all() and _one_sided(equation)):
                fitting = derived if equation.logarithmic or not totals[members].any() else totals
                judged.append(_candidates(equation, members, names, fitting[members], (totals | derived)[members]))
        before = len(found)
        for candidates in sorted(filter(None, judged), key=lambda some: (not some[0].sure, len(some[0].parts))):
            # One that is asked about, or would be computed from itself, gives way to the next.
            if candidates[0].at not in found or not candidates[0].sure:
                for one in candidates:
                    if free[one.at] and one.at not in found and one.at not in _origins(one.parts, found):
                        if one.sure or not any(part in found for part in one.parts):
                            found[one.at] = one
                        break
        if len(found) == before:
            break
    return sorted(found.values())


def _named(spelled: list[str], pattern: re.Pattern[str]) -> Bools:
    found = np.array([bool(pattern.fullmatch(name)) for name in spelled])
    return found & (found.mean() <= _MOST_NAMED)


def _joined(names: Sequence[str]) -> Bools:
    """Such as "IL6/IL10". A lipid or a unit has a slash too, but not between the names of other columns."""
    known = {words(re.sub(r"\(.*", "", name)) for name in names} if len(names) <= _MOST_JOINED else set()
    pieces = ([words(piece) for piece in _JOINED.split(name)] for name in names)
    percent = np.array(["%" in name for name in names])
    joined = np.array(
        [len(own) > 1 and own[0] in known - {words(name)} for name, own in zip(names, pieces, strict=True)]
    )
    return joined | (percent & (percent.mean() <= _MOST_NAMED))


def _one_sided(equation: Identity) -> bool:
    return not equation.logarithmic and len(set(np.sign(equation.weights))) == 1


def _candidates(
    equation: Identity, members: np.ndarray, names: Sequence[str], fitting: Bools, named: Bools
) -> list[Computed]:
    """The members that may be the computed one, the likeliest first. None, if the equation is too loose to believe."""
    signs, later = np.sign(equation.weights), np.argsort(-members).tolist()
    lone = [k for k in later if np.sum(signs == signs[k]) == 1]
    total = lone[0] if lone and not equation.logarithmic else None

    def as_computed(k: int, sure: bool) -> Computed:
        parts = sorted(np.delete(members, k).tolist())
        how = _how(equation, k, total)
        reason = f"it is {'' if equation.exact else 'very nearly '}{how} {list_names((names[at] for at in parts), 4)}"
        return Computed(int(members[k]), parts, reason, sure)

    if not equation.exact:
        told = [k for k in later if named[k] and equation.left[k] <= NEARLY and (equation.simple or fitting[k])]
        if told and (len(members) <= 5 or total == told[0] or equation.left[told[0]] <= NEARLY / 2):
            return [as_computed(total if total is not None and total in told else told[0], True)]
        return [as_computed(total, len(members) > 4)] if total is not None and equation.simple else []
    evidence = [
        [k for k in later if equation.members[k] == equation.finest],
        [total] if total is not None and (named[total] or len(members) > 3 or total == later[0]) else [],
        [k for k in later if _mentions_the_others(k, [words(names[at]) for at in members])],
        [k for k in later if fitting[k]],
        [k for k in later if named[k]],
        later[:1] if _one_sided(equation) else [],  # the rest of a whole: any part will do
    ]
    if told := next((some for some in evidence if some), []):
        return [as_computed(k, True) for k in told]
    return [as_computed(k, False) for k in dict.fromkeys([*([] if total is None else [total]), *later])]


def _mentions_the_others(k: int, spelled: list[str]) -> bool:
    """As "c n" does for "carbon" and "nitrogen"."""
    own = spelled[k].split()
    others = [name.split() for at, name in enumerate(spelled) if at != k]
    shared = set(own).intersection(*others)
    own = [word for word in own if word not in shared]
    return len(own) > 1 and all(any(word.startswith(piece) for word in other for piece in own) for other in others)


def _how(equation: Identity, k: int, total: int | None) -> str:
    if equation.logarithmic:
        return "a ratio or a product of"
    if _one_sided(equation):
        return "the rest of a whole, after"
    return "the sum or the mean of" if k == total and equation.simple else "worked out from"


def _origins(parts: list[int], found: dict[int, Computed]) -> set[int]:
    return set(parts).union(*(_origins(found[part].parts, found) for part in parts if part in found))
