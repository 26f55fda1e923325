"""What are the blocks? Their map, members and names, the sets that they are rich in, and the labels they follow."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from nsbm import interpret
from nsbm.analysis import meaning
from nsbm.analysis.record import Analysis
from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.export.tables import csv_bytes
from nsbm.figures import interpreting
from nsbm.figures.explored import ANNOTATION, block_map
from nsbm.interpret.enrichment import LEVEL
from nsbm.interpret.groups import Groups, has_structure
from nsbm.ui.analysing.analyses import amend, latest, look, view_choice
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import bound, choose
from nsbm.ui.widgets.figure_downloads import figure_buttons
from nsbm.ui.widgets.words import literal

_PARTS = {"sets": "Enrichment", "labels": "Against the samples' labels", "table": "As a table"}
_SAID = "blocks_said"  # of the last upload: its warnings, or its error
_Number = st.column_config.NumberColumn
_HEADINGS = {
    "name": "Your name",
    "source": "From",
    "fold": _Number("Times expected", format="%.1f"),
    "q_value": _Number("q-value", format="%.1e", help="Corrected for all the tests, by Benjamini–Hochberg."),
    "density": _Number("Pairs linked", format="percent"),
    "explained_by_score": _Number("Explained by its score", format="percent"),
    "effect": _Number("r", format="%.2f"),
}


def show(analysis: Analysis) -> None:
    groups, structured = meaning.groups(analysis), has_structure(analysis.result)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.container(width="stretch").markdown(meaning.about_groups(analysis))
        label = "Use the network's communities instead"
        bound(st.toggle, label, key="by_communities", value=analysis.by_communities, save=_switch)
    if not len(groups):
        st.info("The network has no community of three or more linked variables.")
    if not len(groups) or not (structured or analysis.by_communities):
        st.caption("Enrichment and scores need groups to compare. Sets and annotations added here are kept for them.")
        _uploads(analysis)
        return
    opened = analysis.view.block if analysis.view.block < len(groups) else 0
    left, right = st.columns([6, 5], gap="medium")
    with left:
        elements.chart(block_map(analysis.result, groups, opened), "block_map", lambda group: look(block=group))
        st.caption("Click one to open it. Each is joined to those that it links with most often.")
    with right.container(border=True, gap="xsmall"):
        _opened(analysis, groups, opened)
    keywords = {"options": list(_PARTS), "format_func": _PARTS.get, "label_visibility": "collapsed"}
    part = choose(st.segmented_control, "Show", key="blocks_part", default="sets", **keywords)
    stem = elements.file_stem(analysis.title)
    if part == "sets":
        _enrichment(analysis, groups, stem)
    elif part == "labels":
        _labels(analysis, groups, opened, stem)
    else:
        elements.table(meaning.block_table(analysis), "block_table", f"{stem}-blocks.csv", headings=_HEADINGS)


def _switch(by_communities: bool) -> None:
    amend(by_communities=by_communities)
    look(block=0, colour="community" if by_communities else "block")


def _opened(analysis: Analysis, groups: Groups, group: int) -> None:
    names = {one: groups.name(one) for one in range(len(groups))}
    view_choice(st.selectbox, "Open", "block", options=list(names), format_func=names.get, label_visibility="collapsed")
    row, title = interpret.describe(analysis.result, groups).iloc[group], groups.title(group)
    st.markdown(
        f"**{row['description']}.** {count(row['size'], 'variable')}, with {count(row['links_within'], 'link')} among "
        f"them and {row['links_outside']:,} to the rest."
    )
    st.container(key="members", height=130 if row["size"] > 20 else "content").caption(literal(row["members"]))

    def rename(name: str) -> None:
        amend(block_names={**latest(analysis).block_names, title: " ".join(name.split())})

    bound(st.text_input, "Your name for it", key="block_name", value=row["name"], save=rename, max_chars=200)
    best = meaning.enrichment(analysis).best_terms().get(group)
    with st.container(horizontal=True):
        if best and best != row["name"]:
            st.button(literal(f"Call it “{best}”"), key="take_name", on_click=rename, args=(best[:200],))
        st.button("Show it in the network", key="show_block", on_click=_in_network, args=(group,))


def _in_network(group: int) -> None:
    look(focus="block", block=group, selected=())
    visitor().choices["view"] = "Network"


def _enrichment(analysis: Analysis, groups: Groups, stem: str) -> None:
    found = meaning.enrichment(analysis)
    if found.n_sets:
        sure = found.table[found.table["q_value"] <= LEVEL]
        best = found.best_terms()
        st.markdown(f"**{len(best):,} of the {len(groups):,}** have an enriched set, at a false discovery rate of 5%.")
        if unnamed := {groups.title(k): term for k, term in best.items() if groups.name(k) == groups.title(k)}:
            st.button("Name each by its best set", key="name_all", on_click=_name_all, args=(analysis, unnamed))
        every = choose(st.toggle, "With the sets that are not significant", key="every_set", default=False)
        if every or len(sure):
            shown, headings = found.table if every else sure, _HEADINGS | {"block": groups.kind.capitalize()}
            elements.table(shown, "enrichment", f"{stem}-enrichment.csv", headings=headings)
    elif not analysis.gene_sets:
        st.info("Add gene sets, or an annotation that sorts the variables into classes, to see what each is rich in.")
    if found.n_sets or analysis.gene_sets:
        st.container(key="enrichment_notes").caption(literal(" ".join(found.notes)))
    _uploads(analysis)


def _uploads(analysis: Analysis) -> None:
    def sets(file: io.BytesIO) -> list[str]:
        new = interpret.read_gmt(file)
        amend(gene_sets=(*(one for one in latest(analysis).gene_sets if one.name != new.name), new))
        return []

    def annotations(file: io.BytesIO) -> list[str]:
        annotated, warnings = meaning.with_annotations(analysis, file)
        _annotate(annotated)
        return warnings

    left, right = st.columns(2, gap="medium")
    with left:
        elements.upload("Gene sets, as a GMT file", "gene_sets", partial(_receive, sets))
        for k, one in enumerate(analysis.gene_sets):
            st.button(literal(f"Remove {one.name}"), key=f"remove_sets_{k}", on_click=_remove, args=(analysis, one))
    with right:
        elements.upload("Annotations: a table with a row for each variable", "annotate", partial(_receive, annotations))
        if analysis.added_annotations is not None:
            without = (replace(analysis, added_annotations=None),)
            st.button("Remove the added annotations", key="remove_annotations", on_click=_annotate, args=without)
    said = visitor().kept.pop(_SAID, [])
    if isinstance(said, str):
        elements.error(said)
    else:
        elements.warnings(said)


def _name_all(analysis: Analysis, terms: dict[str, str]) -> None:
    amend(block_names=terms | {title: name for title, name in latest(analysis).block_names.items() if name})


def _remove(analysis: Analysis, sets: interpret.GeneSets) -> None:
    amend(gene_sets=tuple(one for one in latest(analysis).gene_sets if one is not sets))


def _annotate(annotated: Analysis) -> None:
    """The view lets go of any annotation that is no longer there."""
    amend(added_annotations=annotated.added_annotations)
    for field, default in (("colour", "block"), ("size", "degree")):
        chosen = getattr(annotated.view, field)
        if chosen.startswith(ANNOTATION) and chosen not in meaning.offered(annotated, numeric=field == "size"):
            look(**{field: default})
    look(layers="all")


def _receive(take: Callable[[io.BytesIO], list[str]], name: str, content: bytes) -> None:
    file = io.BytesIO(content)
    file.name = name
    try:
        visitor().kept[_SAID] = take(file)
    except InputError as error:
        visitor().kept[_SAID] = f"“{name}”: {error}"


def _labels(analysis: Analysis, groups: Groups, opened: int, stem: str) -> None:
    found = meaning.scores(analysis)
    if found is None:
        st.info("Scores need the samples, and this analysis began from a matrix.")
        return
    (scores, labels), table = found, meaning.associations(analysis)
    st.markdown(
        f"A {groups.kind}'s **score** is the first principal component of its variables. That of "
        f"{literal(groups.name(opened))} explains {scores.explained[opened]:.0%} of their variance."
    )
    if table.empty:
        st.info("The samples have no label to test. Add a file of labels on the Data page.")
    else:
        left, right = st.columns(2, gap="medium")
        with left:
            heatmap = partial(interpreting.association_heatmap, table, groups)
            elements.chart(heatmap(), "associations")
            figure_buttons("Associations", heatmap, stem)
        with right:
            own = table[table["block"] == opened].sort_values("p_value")["label"].tolist()
            label = choose(st.selectbox, "Label", key="score_label", default=own[0], options=own)
            score = scores.values[opened]
            elements.chart(interpreting.score_by_label(score, labels[label], groups.name(opened)), "score")
        st.caption(
            "A star marks an association at a false discovery rate of 5% over all the cells. With more than two groups "
            f"r has no sign. Tested {' or '.join(dict.fromkeys(table['tested']))}, with other covariates held fixed."
        )
        elements.table(
            table.sort_values("p_value"), "association_table", f"{stem}-associations.csv", headings=_HEADINGS
        )
    named = scores.values.rename(columns=groups.name).rename_axis("sample").reset_index()
    elements.download("Download the scores", partial(csv_bytes, named), f"{stem}-scores.csv", "scores_csv")
