"""Three lines: what the values are, how the samples are related, and which columns are analysed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import pandas as pd
import streamlit as st

from nsbm.core.words import count, list_names
from nsbm.data import description as terms
from nsbm.data.description import CATEGORY, COMPUTED, LABEL, NONE, RELATIVE, UNUSED, VARIABLE, Entry, Grouping
from nsbm.ui.pages.data.meaning import columns, wording
from nsbm.ui.state import correcting
from nsbm.ui.state.meaning import Meaning, Way
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.choices import bound
from nsbm.ui.widgets.words import literal

_KINDS = {kind: word for kind, word in wording.KINDS.items() if kind != CATEGORY}
_RELATIONS = {  # by the keywords that are not "none"
    "": "Independent",
    "subjects": "Repeated subjects",
    "replicates": "Technical replicates",
    "replicates subjects": "Both",
}
_ABOUT_RELATIONS = (
    "- **Independent**: each sample comes from another person, animal, plot or culture.\n"
    "- **Repeated subjects**: each was sampled several times. The analysis allows for that.\n"
    "- **Technical replicates**: one specimen was measured several times. They are averaged."
)
_NAMED = 3


def show(source: Source, meaning: Meaning) -> None:
    with _line("values", "The values are", wording.explained(_KINDS, terms.KINDS)):
        _values(source, meaning)
    with _line("samples", "The samples are", _ABOUT_RELATIONS):
        _samples(source, meaning)
    with _line("columns", "To analyse", wording.explained(wording.ROLES, terms.VARIABLE_ROLES)):
        _columns(meaning)


@contextmanager
def _line(name: str, title: str, about: str) -> Iterator[None]:
    with st.container(horizontal=True, key=f"line_{name}", gap="xsmall"):
        st.container(width=140, key=f"title_{name}").markdown(f"**{title}**", help=about)
        with st.container(gap="xxsmall", key=f"answer_{name}"):
            yield


def _values(source: Source, meaning: Meaning) -> None:
    kind, analysed = meaning.kind, meaning.analysed
    bound(
        st.segmented_control,
        "The values are",
        key="values_are",
        value=kind,
        save=lambda new: correcting.set_values(source, meaning, new, f"The values are {_KINDS[new].lower()}"),
        options=list(dict.fromkeys([*_KINDS, kind])),
        format_func=wording.KINDS.get,
        label_visibility="collapsed",
    )
    if analysed.empty:
        return
    reason = analysed.loc[analysed["kind"] == kind, "kind_reason"].mode()[0]
    prepared, treated = meaning.prepared, ""
    if prepared is not None:
        divided = any(note.code == "depth" for note in prepared.notes)
        if kind in RELATIVE:
            treated = ", divided by each sample's depth" if kind == terms.COUNT else ", taken relative to each other"
            treated = treated if divided else ", though not divided by each sample's total"
        elif divided and not analysed["kind"].isin(RELATIVE).any():
            treated = ", though your transform divides them by each sample's total"
    others = analysed[analysed["kind"] != kind].groupby("kind").groups
    but = "".join(f" {wording.KINDS[str(other)]}: {list_names(names, 2)}." for other, names in others.items())
    st.caption(literal(f"{wording.IN_FULL[kind]}{treated}: {reason}.{but}"))


def _samples(source: Source, meaning: Meaning) -> None:
    entries = {keyword: meaning.related(keyword) for keyword in ("replicates", "subjects")}
    told = {keyword: entry for keyword, entry in entries.items() if entry is not None and entry.value != NONE}
    unknown = not told and None in entries.values()
    present: dict[str, Grouping] = {keyword: entry.value for keyword, entry in told.items()}

    def relate(groupings: dict[str, Grouping]) -> None:
        said = "The samples are " + (" and ".join(_RELATIONS[one].lower() for one in groupings) or "independent")
        correcting.set_related(
            source, meaning, groupings.get("replicates", NONE), groupings.get("subjects", NONE), said
        )

    possible = len(meaning.ways) + len(told)
    with st.container(horizontal=True, gap="xsmall"):
        bound(
            st.segmented_control,
            "The samples are",
            key="samples_are",
            value=None if unknown else " ".join(told),
            save=lambda new: relate(_first_choices(meaning, present, (new or "").split())),
            clearable=unknown,
            options=[relation for relation in _RELATIONS if len(relation.split()) <= possible],
            format_func=_RELATIONS.get,
            label_visibility="collapsed",
        )
        for keyword, grouping in present.items():
            ways = dict(meaning.ways)
            if grouping not in ways.values():
                ways = dict([Way(grouping if isinstance(grouping, str) else "a list of their groups", grouping)]) | ways
            bound(
                st.selectbox,
                f"What tells the {keyword}",
                key=f"{keyword}_by",
                value=next(title for title, one in ways.items() if one == grouping),
                save=partial(lambda keyword, ways, title: relate(present | {keyword: ways[title]}), keyword, ways),
                options=list(ways),
                format_func=("by {}" if len(told) == 1 else f"{keyword}: {{}}").format,
                label_visibility="collapsed",
                width=310,
            )
    hint = "" if possible else " If some belong together, add a label that says so, under Read."
    st.caption(literal(_why_related(told, entries["subjects"], unknown) + hint))


def _first_choices(meaning: Meaning, present: dict[str, Grouping], keywords: list[str]) -> dict[str, Grouping]:
    """The groups in use, or else the advised ones, or else the likeliest. Subjects are wider than replicates."""
    advice = () if meaning.prepared is None else meaning.prepared.advice
    advised = [one.options[name] for one in advice for name in ("subjects", "replicates") if name in one.options]
    chosen = {keyword: present[keyword] for keyword in keywords if keyword in present}
    for keyword in keywords:
        offered = [*present.values(), *advised, *(way.grouping for way in meaning.ways)]
        chosen.setdefault(keyword, next((one for one in offered if one not in chosen.values()), offered[0]))
    return {keyword: chosen[keyword] for keyword in keywords}


def _why_related(told: dict[str, Entry], subjects: Entry | None, unknown: bool) -> str:
    if unknown:
        return "Not known, since the table could not be prepared."
    if not told:
        chosen = subjects is not None and subjects.source == "user"
        why = subjects.reason if subjects and chosen else "names and values do not agree on any repeats"
        return f"Each is taken on its own: {why}."
    done = {"replicates": "Replicates are averaged", "subjects": "The analysis allows for the subjects"}
    return " ".join(f"{done[keyword]}: {entry.reason}." for keyword, entry in told.items())


def _columns(meaning: Meaning) -> None:
    about = meaning.columns
    later = (about["role"] == VARIABLE) & (about["aside"] != "")
    sizes = about["role"].value_counts()
    parts = [count(sizes[LABEL], "label")] if LABEL in sizes else []
    parts += [f"{sizes[role]:,} {wording.ROLES[role].lower()}" for role in (COMPUTED, UNUSED) if role in sizes]
    parts += [f"{later.sum():,} filtered out"] if later.any() else []
    analysed = sizes.get(VARIABLE, 0) - later.sum()
    noun = {"rows": "column", "columns": "row"}.get(meaning.table.options.get("samples_in", "rows"), "variable")
    whole = count(len(about), noun)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        text = f"**{analysed:,} of {whole}**: {', '.join(parts)}" if parts else f"**All {whole}** of numbers"
        st.markdown(text, width="content")
        columns.opener()
    aside = about[about["role"] != VARIABLE]
    told = [_set_aside(str(role), rows) for role, rows in aside.groupby("role")]
    told += [f"Filtered out, mostly as {about.loc[later, 'aside'].mode()[0]}."] if later.any() else []
    st.caption(literal(" ".join(told) or "None was set aside as bookkeeping, or as computed from others."))


def _set_aside(role: str, rows: pd.DataFrame) -> str:
    alone = len(rows) == 1 and rows["role_source"].iloc[0] == "guess"
    why = f", because {rows['role_reason'].iloc[0]}" if alone else ""
    plural = "s" if role == LABEL and len(rows) > 1 else ""
    return f"{wording.ROLES[role]}{plural}: {list_names(rows.index, _NAMED)}{why}."
