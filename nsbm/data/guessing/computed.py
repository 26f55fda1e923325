"""Which column of an equation was worked out from the others? Its name, its digits or its side may tell."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.words import list_names
from nsbm.data.guessing import identities
from nsbm.data.guessing import names as patterns
from nsbm.data.guessing.identities import NEARLY, Identity
from nsbm.data.vocabulary import words

_FEW_MEMBERS = 4  # with more, free weights fit strongly correlated measurements closely too
_PASSES = 5  # a column that is set aside may have hidden another equation
_MOST_NAMED = 0.6  # of the columns. A word that more of them have, such as "percent", tells nothing
_MOST_JOINED = 2000  # columns whose names are searched for those of others
_LOGARITHM = re.compile(r"(.+ )?(log|ln) ?(2|10)?( .+)?")
_JOINED = re.compile(r"\s*[/:+*÷×]\s*")


class Computed(NamedTuple):
    at: int
    parts: list[int]
    reason: str  # completes "because …"
    sure: bool  # or any other member might be the one, or the equation a coincidence


def find(x: Floats, names: Sequence[str], free: Bools, counted: bool, closed: bool) -> list[Computed]:
    """Only a `free` column is set aside. `closed`: they are shares of one whole, which is no fault."""
    spelled = [words(name) for name in names]
    totals, derived = _named(spelled, patterns.TOTAL), _named(spelled, patterns.DERIVED) | _joined(names)
    logged = np.array([bool(_LOGARITHM.fullmatch(name)) for name in spelled])
    logged |= (x < 0).any(axis=0) & (x % 1 > 0).any(axis=0)
    found: dict[int, Computed] = {}
    for _ in range(_PASSES):
        kept = np.array([at for at in range(len(names)) if at not in found])
        judged: dict[bool, list[list[Computed]]] = {True: [], False: []}
        equations = identities.find(x[:, kept], (free & (totals | derived))[kept], logged[kept], not counted)
        for equation in sorted(equations, key=lambda one: one.left.min()):
            members = kept[equation.members]
            if not (closed and _one_sided(equation)):
                candidates = _candidates(equation, members, names, totals[members], derived[members])
                judged[equation.exact].append([one for one in candidates if free[one.at]])
        # An inexact equation is believed only once the exact ones are gone, since it may be a blurred copy of them.
        if not any(_accept(judged[exact], found) for exact in (True, False)):
            break
    return sorted(found.values())


def _accept(judged: list[list[Computed]], found: dict[int, Computed]) -> bool:
    """Add each equation's likeliest member, unless that would compute a column from itself. Tells if any was added."""
    before = len(found)
    for first, *_ in sorted(filter(None, judged), key=lambda some: (not some[0].sure, len(some[0].parts))):
        open_ = first.at not in found and first.at not in _origins(first.parts, found)
        if open_ and (first.sure or not any(part in found for part in first.parts)):
            found[first.at] = first
    return len(found) > before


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
    equation: Identity, members: Ints, names: Sequence[str], totals: Bools, derived: Bools
) -> list[Computed]:
    """The members that may be the computed one, the likeliest first. None, if the equation is too loose to believe."""
    signs, later = np.sign(equation.weights), np.argsort(-members).tolist()
    lone = [k for k in later if np.sum(signs == signs[k]) == 1]
    total = [] if equation.logarithmic else lone

    def as_computed(chosen: list[int], sure: bool) -> list[Computed]:
        found = []
        for k in chosen:
            parts = sorted(np.delete(members, k).tolist())
            how = f"{'' if equation.exact else 'very nearly '}{_how(equation, k in total)}"
            found.append(
                Computed(int(members[k]), parts, f"it is {how} {list_names((names[at] for at in parts), 4)}", sure)
            )
        return found

    if equation.share:
        return as_computed([0], True)
    few = len(members) <= _FEW_MEMBERS
    if not equation.exact:
        close = [k for k in later if equation.left[k] <= NEARLY]
        if equation.simple and (summed := [k for k in total if k in close]):
            return as_computed(summed, bool(totals[summed[0]]) or len(members) > 4)
        named = [k for k in close if derived[k] and few and not _one_sided(equation)]
        return as_computed(named or [k for k in total if totals[k] and equation.left[k] <= NEARLY / 2], True)
    heading = np.ptp(members) == 2 and total == later[-1:]  # a total just before its two parts
    evidence = [
        [k for k in total if equation.simple and (totals[k] or len(members) > 3)],
        [k for k in later if derived[k] or _has_their_initials(k, [words(names[at]) for at in members])],
        [k for k in later if equation.members[k] == equation.finest],
        [k for k in lone if k == later[0] or heading],
        [k for k in later if totals[k] and not equation.logarithmic],
        later[:1] if equation.logarithmic or _one_sided(equation) else [],  # a ratio follows its parts
    ]
    told = next((some for some in evidence if some), [])
    return as_computed(told or later, bool(told))


def _has_their_initials(k: int, spelled: list[str]) -> bool:
    """As "leaf c n" has for "leaf carbon" and "leaf nitrogen"."""
    shared = set.intersection(*(set(name.split()) for name in spelled))
    own, *others = (
        [word for word in spelled[at].split() if word not in shared] for at in np.roll(range(len(spelled)), -k)
    )
    return len(own) == len(others) and all(other and other[0].startswith(tuple(own)) for other in others)


def _how(equation: Identity, is_total: bool) -> str:
    if equation.share:
        return "a share worked out from"
    if equation.logarithmic:
        return "a ratio or a product of"
    if _one_sided(equation):
        return "the rest of a whole, after"
    return "the sum or the mean of" if is_total and equation.simple else "worked out from"


def _origins(parts: list[int], found: dict[int, Computed]) -> set[int]:
    return set(parts).union(*(_origins(found[part].parts, found) for part in parts if part in found))
