"""Step 7: why a variable that is seen coarsely makes false links."""

import streamlit as st

from nsbm import lessons
from nsbm.core.words import count
from nsbm.figures import learn as figures
from nsbm.ui.pages.learn.step import Step, finding, shared, slider
from nsbm.ui.widgets import elements

_blurred = shared(lessons.blurred_chain)


def _draw(steps: int, cases: int, seed: int) -> None:
    drawn = _blurred(steps, cases, seed)
    left, right = st.columns(2, gap="medium")
    with left:
        left_over = drawn.residuals["A"].corr(drawn.residuals["C"])
        st.markdown(f"With B held fixed **as it is seen**, A and C still correlate: **{left_over:.2f}**")
        elements.chart(figures.cloud(drawn.residuals, ", with the others held fixed", height=420), "learn_left_over")
    with right:
        st.markdown("Links among **the values as they are**")
        elements.chart(figures.arcs(list("ABCDEF"), drawn.as_seen, drawn.truth, height=190), "learn_as_seen")
        st.markdown("Links among **the quantities underneath**")
        elements.chart(figures.arcs(list("ABCDEF"), drawn.underneath, drawn.truth, height=190), "learn_underneath")
    as_seen, underneath = ((found & ~drawn.truth).sum() // 2 for found in (drawn.as_seen, drawn.underneath))
    finding(
        f"Taken as they are, the values give **{count(as_seen, 'false link')}**. Allowing for the blur gives "
        f"**{underneath}**. (Both at α = {lessons.CHAIN_ALPHA}.)"
    )


COARSE = Step(
    "Coarse values",
    "Why a blurred variable makes false links",
    "The chain of step 1 again, but B and E are now seen only in a few steps, as a rating or a diagnosis is. Among the "
    "samples in which B is “high”, it is higher in some than in others, and A and C both follow that. So **holding the "
    "blurred view fixed does not hold B fixed**. Zeros under a limit and low counts blur in the same way.",
    {"steps": slider("Steps of B and E", 2, 2, 9, 1), "cases": slider("Samples", 500, 100, 5000, 100)},
    _draw,
    "Give B five steps, then raise the samples to 5,000. Does the false link between A and C go away?",
    "No. Finer steps leave less of B unseen, but more samples detect whatever is left, so large tables suffer most. "
    "The app's default works out how much of each variable is blur, and holds fixed its best estimate of the quantity "
    "underneath, from the variable and its neighbours together. That costs some power, and it assumes that there is "
    "such a quantity. A treatment or a sex has none, and is held fixed as it is.",
)
