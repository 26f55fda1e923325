"""Which sets of variables are commoner in a block than among the variables that were analysed."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, hypergeom

from nsbm.core.errors import InputError
from nsbm.core.words import as_text, count, list_names
from nsbm.data.reading.cells.decoding import decode
from nsbm.data.reading.cells.files import open_file
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import Source, source_name
from nsbm.data.table import LAYER, distinct_names, is_numeric
from nsbm.inference.result import Result
from nsbm.interpret.groups import Groups, blocks

LEVEL = 0.05
COLUMNS = ["block", "set", "source", "overlap", "set_size", "block_size", "fold", "p_value", "q_value", "members"]
_SMALLEST = 3  # analysed variables in a set; smaller ones could seldom pass, and would cost the others power
_SEVERAL = re.compile(r"\s*(?:;|\||///)\s*")
_MOST_CODES = 30  # whole numbers with more values are measures, not classes

Sets = dict[tuple[str, str], list[int]]  # (source, set): its variables


@dataclass(frozen=True, eq=False, repr=False)
class GeneSets:
    name: str  # of the file
    text: str  # a line for each set: its name, then its members, parted by tabs
    warning: str = ""  # on reading it, such as a guessed encoding

    @cached_property
    def sets(self) -> dict[str, list[str]]:
        return {name: members for name, *members in (line.split("\t") for line in self.text.split("\n") if line)}


@dataclass(frozen=True, eq=False, repr=False)
class Enrichment:
    table: pd.DataFrame  # each set in each block that it overlaps, the surest first
    n_sets: int  # that were tested, each in every block
    notes: tuple[str, ...]  # the background, and the names that did not match

    def best_terms(self) -> dict[int, str]:
        """For the blocks that have one at the level of 5%."""
        best = self.table[self.table["q_value"] <= LEVEL].drop_duplicates("block")
        return dict(zip(best["block"].tolist(), best["set"], strict=True))


def read_gmt(source: Source, name: str | None = None) -> GeneSets:
    """A line for each set: its name, a description, then its members, parted by tabs."""
    request = Request()
    lines = decode(open_file(source, request).data, request).splitlines()
    rows = [[cell.strip(' "\0') for cell in line.split("\t")] for line in lines if line.strip() and line[0] != "#"]
    usable = [row for row in rows if row[0] and any(row[2:])]
    if len(usable) <= len(rows) / 2:
        raise InputError(
            "This is not a GMT file: each line must have a set's name, a description, and then its members, parted by "
            "tabs. A table with a row for each variable goes in as annotation instead."
        )
    names = distinct_names([row[0] for row in usable])
    text = "\n".join("\t".join([name, *filter(None, row[2:])]) for name, row in zip(names, usable, strict=True))
    return GeneSets(name or source_name(source) or "gene sets", text, " ".join(request.warnings))


def enrichment(
    result: Result,
    annotations: pd.DataFrame | None = None,
    gene_sets: Sequence[GeneSets] = (),
    groups: Groups | None = None,
) -> Enrichment:
    """One-sided hypergeometric tests, corrected by Benjamini–Hochberg over all sets and blocks together.

    `annotations` is indexed by the variables' names. Each of its classes is a set, and its columns help to match the
    members of the `gene_sets`.
    """
    groups, p = blocks(result) if groups is None else groups, len(result.names)
    annotations = (pd.DataFrame() if annotations is None else annotations).reindex(list(result.names))
    sets, notes = dict(_of_annotations(annotations)), [f"The background is the {p:,} variables that were analysed."]
    for one in gene_sets:
        found, note = _matched(one, annotations)
        sets |= found
        notes.append(f"{note} {one.warning}".strip())
    sets = {key: members for key, members in sets.items() if _SMALLEST <= len(members) < p}
    sizes = np.bincount(groups.of + 1, minlength=len(groups) + 1)[1:]
    tested = np.flatnonzero((sizes > 1) & (sizes < p))
    notes.append(
        f"Tested {count(len(sets), 'set')} with at least {_SMALLEST} of them in {len(tested):,} of the "
        f"{groups.kind.replace('y', 'ie')}s, and corrected for all these tests together."
    )
    return Enrichment(_tests(sets, groups, tested, sizes, np.array(result.names, object)), len(sets), tuple(notes))


def _tests(sets: Sets, groups: Groups, tested: np.ndarray, sizes: np.ndarray, names: np.ndarray) -> pd.DataFrame:
    if not sets or not len(tested):
        return pd.DataFrame(columns=COLUMNS).astype({"block": int, "overlap": int, "p_value": float, "q_value": float})
    keys, members = list(sets), [np.array(found) for found in sets.values()]
    set_sizes = np.array(list(map(len, members)))
    overlaps = np.array([np.bincount(groups.of[found] + 1, minlength=len(sizes) + 1)[1:][tested] for found in members])
    rows, columns = np.nonzero(overlaps)
    cases = np.column_stack([overlaps[rows, columns], set_sizes[rows], sizes[tested][columns]])
    distinct, which = np.unique(cases, axis=0, return_inverse=True)
    p_values = np.ones(overlaps.shape)
    p_values[rows, columns] = hypergeom.sf(distinct[:, 0] - 1, len(names), *distinct.T[1:])[which.ravel()].clip(0, 1)
    q_values = false_discovery_control(p_values.ravel()).reshape(p_values.shape)
    table = pd.DataFrame(cases, columns=["overlap", "set_size", "block_size"]).assign(
        block=tested[columns],
        source=[keys[row][0] for row in rows],
        set=[keys[row][1] for row in rows],
        fold=cases[:, 0] * len(names) / (cases[:, 1] * cases[:, 2]),
        p_value=p_values[rows, columns],
        q_value=q_values[rows, columns],
        members=[
            "; ".join(names[members[row][groups.of[members[row]] == group]])
            for row, group in zip(rows, tested[columns], strict=True)
        ],
    )
    return table.sort_values("p_value", kind="stable", ignore_index=True)[COLUMNS]


def classes(column: pd.Series) -> pd.Series | None:
    """An annotation as text, if it sorts the variables into classes rather than naming or measuring them."""
    known = column.dropna()
    if is_numeric(column.dtype) and (known.nunique() > min(_MOST_CODES, len(known) / 3) or (known % 1 != 0).any()):
        return None
    return column.astype(object).map(as_text, na_action="ignore")


def _of_annotations(annotations: pd.DataFrame) -> Iterator[tuple[tuple[str, str], list[int]]]:
    for source, column in annotations.items():
        if (texts := classes(column)) is None:
            continue
        found = defaultdict(list)
        for variable, cell in enumerate(texts):
            for term in dict.fromkeys(_SEVERAL.split(cell) if isinstance(cell, str) else ()):
                found[f"{source} {term}" if is_numeric(column.dtype) else term].append(variable)
        yield from (((str(source), term), members) for term, members in found.items() if term)


def _matched(gene_sets: GeneSets, annotations: pd.DataFrame) -> tuple[Sets, str]:
    """By the variables' names or by the one annotation that matches more of them, whatever the case."""
    listed = {member.casefold() for members in gene_sets.sets.values() for member in members}
    names = annotations.index.to_series()
    layers = annotations[LAYER] if LAYER in annotations else pd.Series("", annotations.index)
    keys = {"name": [_plain(name, layer) for name, layer in zip(names, layers, strict=True)]}
    keys |= {f"“{source}”": list(map(_spellings, column)) for source, column in annotations.items() if source != LAYER}
    by = max(keys, key=lambda key: sum(not listed.isdisjoint(one) for one in keys[key]))
    places = defaultdict(set)
    for variable, spellings in enumerate(keys[by]):
        for spelling in listed.intersection(spellings):
            places[spelling].add(variable)
    sets = {
        (gene_sets.name, name): sorted(set().union(*(places.get(member.casefold(), ()) for member in members)))
        for name, members in gene_sets.sets.items()
    }
    unmatched = [name for name, spellings in zip(names, keys[by], strict=True) if listed.isdisjoint(spellings)]
    note = f"“{gene_sets.name}”, matched by {by}: "
    note += f"{len(names) - len(unmatched):,} of the {len(names):,} variables are in it"
    note += f", and {len(unmatched):,} are not ({list_names(unmatched, 4)})." if unmatched else "."
    note += f" Of its {count(len(listed), 'name')}, {len(listed) - len(places):,} match no analysed variable."
    remedy = f" Its names look like {list_names(sorted(listed), 2)}: add an annotation with such names."
    return sets, note + (remedy if not places else "")


def _spellings(cell: object) -> set[str]:
    return set() if pd.isna(cell) is True else set(_SEVERAL.split(as_text(cell).casefold()))


def _plain(name: str, layer: object) -> set[str]:
    """Also without what was added to tell twins or layers apart: “TP53 (2)”, “rna_TP53”."""
    bare = re.sub(r" \([^()]*\)$", "", name)
    return _spellings(name) | _spellings(bare) | _spellings(re.sub(rf"^{re.escape(str(layer))}[\W_]", "", bare))
