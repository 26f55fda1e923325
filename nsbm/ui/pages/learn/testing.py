"""Steps 1 and 2: what a direct link is, and what testing many pairs can promise."""

import streamlit as st

from nsbm import lessons
from nsbm.figures import learn as figures
from nsbm.ui.pages.learn.step import Step, finding, options, shared, slider
from nsbm.ui.widgets import elements

ALPHA = slider("Level α", 0.1, 0.01, 0.3, 0.01)
_many_tests = shared(lessons.many_tests)
_PAIRS = lessons.MANY_TESTS.p * (lessons.MANY_TESTS.p - 1) // 2


def _correlation(strength: float, samples: int, seed: int) -> None:
    chain = lessons.chain(strength, samples, seed)
    names = list(chain.values.columns)
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown(f"**Correlation** of A and C: **{chain.correlation:.2f}**")
        elements.chart(figures.cloud(chain.values[["A", "C"]]), "learn_correlation")
        elements.chart(figures.arcs(names, chain.correlated, chain.truth), "learn_correlated")
    with right:
        st.markdown(f"**Partial correlation** of A and C: **{chain.partial_correlation:.2f}**")
        elements.chart(figures.cloud(chain.residuals, ", with the others held fixed"), "learn_partial")
        elements.chart(figures.arcs(names, chain.linked, chain.truth), "learn_linked")
    correlated, linked = (
        (found.sum() // 2, (found & chain.truth).sum() // 2) for found in (chain.correlated, chain.linked)
    )
    finding(
        f"Of the 15 pairs, correlation reports **{correlated[0]}**, of which {correlated[1]} are direct links. "
        f"Partial correlation reports **{linked[0]}**, of which {linked[1]} are. (Both at α = {lessons.CHAIN_ALPHA}.)"
    )


CORRELATION = Step(
    "Direct links",
    "Correlated is not the same as directly linked",
    "Six genes form a chain: A drives B, B drives C, and so on to F. A never touches C, yet the two rise and fall "
    "together. Take out of both whatever the other genes explain, and correlate what is left: that is the **partial "
    "correlation**. In bell-shaped data it is zero exactly when there is no direct link.",
    {
        "strength": slider("Strength of each link", 0.8, 0.0, 0.95, 0.05),
        "samples": slider("Samples", 200, 20, 1000, 20),
    },
    _correlation,
    "Weaken the links to 0.4, then raise the samples to 1,000. Do more data rid the left network of its indirect "
    "pairs?",
    "No, they add some. A and D really are correlated, only weakly, and more samples detect weaker correlations. More "
    "data cannot mend the wrong question. Note what partial correlation cannot do either: it does not say which gene "
    "drives which, and if B had not been measured, A and C would look directly linked.",
)


def _decisions(rule: str, alpha: float, seed: int) -> None:
    tests = _many_tests(seed)
    table = tests.decide(rule, alpha)
    first = table.iloc[0]
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown(f"**One experiment:** {first['true'] + first['false']:.0f} reported, {first['false']:.0f} false")
        elements.chart(figures.statistics_histogram(tests.sizes[0], tests.real, first["threshold"]), "learn_histogram")
    with right:
        st.markdown(f"**The same experiment, {len(table)} times**")
        elements.chart(figures.repeats(table["fdp"].to_numpy(), alpha), "learn_repeats")
    finding(
        f"On average **{table['fdp'].mean():.1%}** (± {table['fdp'].sem():.1%}) of the reported links are false: that "
        f"is the false discovery rate. Single experiments range from {table['fdp'].min():.0%} to "
        f"{table['fdp'].max():.0%}. The rule finds **{table['tdp'].mean():.0%}** of the {tests.real.sum()} real links."
    )


MANY_TESTS = Step(
    "Many tests",
    "Many tests, and what a false discovery rate promises",
    f"With {lessons.MANY_TESTS.p} variables there are {_PAIRS:,} pairs, and few are linked. Each pair gets a **test "
    "statistic**: its partial correlation, measured in standard errors. Among so many, some are large by luck. Where "
    "should we cut? A **false discovery rate** (FDR) of α promises that, *on average over experiments*, at most that "
    "share of the reported links is false.",
    {
        "rule": options(
            "Where to cut",
            {"each": "Each test at p ≤ α", "bonferroni": "Bonferroni: p ≤ α / pairs", "fdr": "FDR at α"},
        ),
        "alpha": ALPHA,
    },
    _decisions,
    "Go through the three rules. With the FDR at 0.1, can more than 10% of the links in your one experiment be false?",
    "Yes, and often: many dots lie above the dashed line. Only their mean is promised, and nothing tells you *which* "
    "links are false. Testing each pair by itself lets through α of all the unlinked pairs, which swamps the real "
    "ones. Bonferroni keeps the chance of even one false link under α, and pays with the links it misses. The FDR rule "
    "(here that of Benjamini and Hochberg) lies between them.",
)
