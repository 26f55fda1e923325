"""Step 6: what goes wrong when the data break the model's assumptions."""

import numpy as np
import streamlit as st

from nsbm import lessons
from nsbm.core.arrays import upper
from nsbm.figures import learn as figures
from nsbm.figures.study import boxplots
from nsbm.study.summary import summarise
from nsbm.ui.pages.learn.step import Step, finding, options, shared, slider
from nsbm.ui.widgets import elements

_MOST_FLIPPED, _MOST_SKEW = 0.5, 1.5
_trouble = shared(lessons.trouble)


def _draw(problem: str, severity: float, seed: int) -> None:
    signs = problem == "signs"
    rows, example, z = _trouble(problem, severity * (_MOST_FLIPPED if signs else _MOST_SKEW), seed)
    truth = example.truth.adjacency
    left, right = st.columns([2, 5], gap="medium")
    with left:
        if signs:
            st.markdown(f"**One data set,** with about {_MOST_FLIPPED * severity:.0%} of the signs flipped")
            elements.chart(figures.statistics_histogram(upper(z), upper(truth), height=400), "learn_histogram")
        else:
            worst = np.unravel_index(np.argmax(z * ~truth), z.shape)
            st.markdown(f"**Not linked,** yet with a statistic of {z[worst]:.1f}")
            elements.chart(figures.cloud(example.values.iloc[:, list(worst)], height=380), "learn_cloud")
    with right:
        elements.chart(boxplots(rows, row_height=205, same_scale=True), "learn_boxplots")
    table = summarise(rows).set_index(["setting", "procedure"])
    troubled, other = rows["setting"].unique()

    def rates(setting: str, method: str) -> str:
        row = table.loc[setting, f"liu-sl/{method}"]
        return f"finds **{row['tdr']:.0%}** of the links at an FDR of **{row['fdr']:.0%}** (± {row['fdr_se']:.0%})"

    if signs:
        finding(
            f"With one sign the greedy fit {rates(other, 'greedy')}. With mixed signs it {rates(troubled, 'greedy')}, "
            f"while the averaged fit {rates(troubled, 'averaged')}."
        )
    else:
        finding(
            f"On the skewed values the averaged fit {rates(troubled, 'averaged')}. After the rank-normal transform it "
            f"{rates(other, 'averaged')}."
        )


TROUBLE = Step(
    "What goes wrong",
    "What goes wrong with mixed signs or skewed data",
    "Every promise so far rests on assumptions. The paper's greedy fit expects the links of a pair of blocks to share "
    "**one sign**. And every test statistic expects **bell-shaped** data, whereas concentrations and counts have long "
    f"tails. Each box below holds {lessons.TROUBLE_REPEATS} simulated data sets of {lessons.TROUBLE.n} samples and "
    f"{lessons.TROUBLE.p} variables, with α = 0.1.",
    {
        "problem": options("The problem", {"signs": "Links of both signs", "skew": "Skewed data"}),
        "severity": slider("How severe", 1.0, 0.25, 1.0, 0.25),
    },
    _draw,
    "Look at both problems. Which can a better block model mend, and which must be mended before any test is run?",
    "Mixed signs are the model's problem: one bell curve cannot cover two humps, so the greedy fit loses links, "
    "reports false ones, or both. The averaged fit allows both signs, which is why it is the default. Skew is the "
    "data's problem: one sample that is extreme in two variables fakes a link, and every procedure is fed the same "
    "wrong statistics. Transform first, as the Data page does, and run the shuffle check on the Check page.",
)
