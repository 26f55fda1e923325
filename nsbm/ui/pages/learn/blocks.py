"""Steps 3 to 5: the noisy block model, the search that fits it, and what it adds. All three use the same matrix."""

import numpy as np
import streamlit as st

from nsbm import lessons
from nsbm.core.arrays import upper
from nsbm.core.words import count
from nsbm.figures import learn as figures
from nsbm.simulate import adjusted_rand_index, fdp, tdp
from nsbm.ui.pages.learn.step import Step, finding, options, shared, slider
from nsbm.ui.widgets import elements

SIGNAL = slider("Signal: mean statistic of a link", 3.0, 1.0, 5.0, 0.25)
_search, _fit = shared(lessons.search), shared(lessons.hidden_fit)


def _blur(signal: float, order: str, seed: int) -> None:
    z, truth = lessons.hidden_graph(signal, seed)
    blocks = truth.blocks if order == "blocks" else None
    sizes, real = upper(z), upper(truth.adjacency)
    hidden, seen, both = st.columns([5, 6, 5])
    with hidden:
        st.markdown("**Hidden:** who is linked")
        elements.chart(figures.sorted_matrix(truth.adjacency, blocks, 330), "learn_hidden")
    with seen:
        st.markdown("**Seen:** one statistic a pair")
        elements.chart(figures.sorted_matrix(z, blocks, 330), "learn_seen")
    with both:
        st.markdown("**Noise and signal overlap**")
        elements.chart(figures.statistics_histogram(sizes, real), "learn_histogram")
    finding(
        f"{real.sum():,} of the {len(real):,} pairs are linked. **{(sizes[real] < 2).sum():,}** of the links have a "
        f"statistic under 2, while **{(sizes[~real] >= 2).sum():,}** unlinked pairs exceed 2 by luck."
    )


BLUR = Step(
    "A blurred graph",
    "A hidden graph, blurred into a matrix of statistics",
    f"Real networks have structure. Here {lessons.HIDDEN_SIZE} variables belong to three **blocks**, and the chance of "
    "a link depends only on the blocks of its two ends. We never see the links. We see one statistic for each pair: "
    "noise around 0 where there is no link, and signal plus noise where there is one. This is the **noisy stochastic "
    "block model**.",
    {"signal": SIGNAL, "order": options("Order the variables", {"file": "As they come", "blocks": "By true block"})},
    _blur,
    "Lower the signal to 1.5, so that single links drown in the noise. Order by true block: is anything left to see?",
    "The dense blocks still show as tinted squares. One weak statistic says little, but hundreds that lean the same "
    "way say a lot. A procedure that looks at each pair alone throws this away. The catch is that nobody tells us the "
    "order: the next step has to find it.",
)


def _playback(signal: float, blocks: int, seed: int) -> None:
    z, truth = lessons.hidden_graph(signal, seed)
    steps = _search(signal, blocks, seed)
    # A new key makes the browser drop the frames of the earlier search.
    with st.container(key="learn_playback"):
        elements.chart(figures.playback(z, steps), f"search_{blocks}_{seed}_{round(100 * signal)}")
    finding(
        f"From {count(blocks, 'random block')} the search ends with **{len(np.unique(steps[-1].blocks))}**; the truth "
        f"has 3. Its agreement with the true blocks is **{adjusted_rand_index(steps[-1].blocks, truth.blocks):.2f}** "
        "(adjusted Rand index: 1 is perfect, 0 is chance)."
    )


SEARCH = Step(
    "The search",
    "The greedy search sorts the matrix",
    "Start with random blocks. In a **sweep**, each variable in turn moves to the block where it raises a score most. "
    "That score, the **ICL** (integrated complete-data likelihood), rewards fit and charges for every block, so "
    "needless blocks empty out or are **merged**. Press Play to watch the best of several random starts.",
    {"signal": SIGNAL, "blocks": slider("Blocks to start with", 10, 1, 15, 1)},
    _playback,
    "Start with 15 blocks, then with 2. Which mistake can the search mend? And what if the signal is only 1?",
    "It can empty or merge blocks but never opens one, so start with too many. With a weak signal the evidence no "
    "longer pays for three blocks, and it settles for fewer. The ICL may dip between sweeps, when the links and their "
    "rates are estimated anew. And a greedy search can get stuck: that is why it has several starts, and why this "
    "app's default method averages over many plausible groupings instead of trusting one.",
)


def _context(statistic: float, signal: float, seed: int) -> None:
    result, truth = _fit(signal, seed), lessons.hidden_graph(signal, seed)[1].adjacency
    pairs = lessons.extreme_block_pairs(result)
    shown = pairs[:1] if pairs[0].name == pairs[1].name else pairs
    left, right = st.columns([5, 2], gap="medium")
    with left:
        elements.chart(figures.evidence_curves(result, shown, statistic), "learn_curves")
    for pair in shown:
        z = np.array(statistic)
        chance, odds = float(pair.probability(z)), pair.rate / (1 - pair.rate)
        reported = result.l_threshold is not None and 1 - chance <= result.l_threshold
        right.container(border=True).markdown(
            f"**{pair.name}**  \nOdds of a link beforehand: {odds:.2g}  \n"
            f"× weight of the evidence: {_plain(float(pair.likelihood_ratio(z)))}  \n"
            f"= odds afterwards: {_plain(odds * float(pair.likelihood_ratio(z)))}  \n"
            f"ℓ-value {1 - chance:.2f}: **{'a discovery' if reported else 'not a discovery'}**"
        )
    right.caption("The weight is how many times likelier this statistic is with a link than without.")
    ours, theirs = (
        f"**{tdp(found, truth):.0%}** of the links ({fdp(found, truth):.0%} of its list is false)"
        for found in (result.adjacency, result.classical.adjacency)
    )
    alone = " The fit found no contrast between blocks here, so there is one curve." if len(shown) == 1 else ""
    finding(
        f"In this matrix, at α = {result.alpha:g}, the block model finds {ours}. The classical cut finds "
        f"{theirs}.{alone}"
    )


def _plain(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


CONTEXT = Step(
    "Same statistic",
    "The same statistic is a discovery here, and not there",
    "A positive test means more where the disease is common. Likewise a middling statistic is probably a link inside a "
    "dense block, and probably luck between blocks that are hardly ever linked. The fitted model gives each pair an "
    "**ℓ-value**, the probability that it is *not* linked, and reports pairs from the smallest ℓ-value up, for as long "
    "as the expected share of false ones stays under α.",
    {"statistic": slider("Statistic z of one pair", 2.0, 0.0, 5.0, 0.1), "signal": SIGNAL},
    _context,
    "Slide the statistic up from 0. Where does it become a discovery in each pair of blocks? Is that unfair to some "
    "links?",
    "Early inside the dense block, and much later between blocks; the classical procedure has one cut for all. The "
    "block model spends its allowance of errors where they buy the most real links, so it finds more in all. The "
    "price: a lone link between two blocks can need stronger evidence than the classical cut asks for. The FDR is a "
    "promise about the whole list, not about each part of it.",
)
