"""How does it work?"""

import streamlit as st

from nsbm.ui import router
from nsbm.ui.pages.learn import STEPS
from nsbm.ui.server import session
from nsbm.ui.widgets import elements, link
from nsbm.ui.widgets.choices import choose

router.enter()

NUMBER = {"step": link.Field("learn_step", 1)}
TABS = {number: f"{number} · {step.tab}" for number, step in enumerate(STEPS, start=1)}

elements.heading("Learn", "How does it work?")
link.read(NUMBER | {name: field for step in STEPS for name, field in step.fields.items()})
notice = st.container()
number = choose(
    st.segmented_control,
    "Step",
    key="learn_step",
    default=1,
    options=list(TABS),
    format_func=TABS.get,
    label_visibility="collapsed",
    width="stretch",
)
step = STEPS[number - 1]
step.show()
with notice:
    parameters = link.write(NUMBER | step.fields)

with st.container(horizontal=True, vertical_alignment="center"):
    for key, label, to in (("learn_back", "Back", number - 1), ("learn_next", "Next", number + 1)):
        if to in TABS:
            go = session.visitor().choices.update
            st.button(
                f"{label}: {STEPS[to - 1].tab}",
                key=key,
                on_click=go,
                args=({"learn_step": to},),
                type="primary" if to > number else "secondary",
            )
    if number == len(STEPS):
        elements.page_link("study", "Try other graphs and sizes on the Study page")
    with st.popover("Link for a class", icon=":material/link:", key="learn_link"):
        st.caption("Whoever opens this link gets this step with these settings and this seed, and so the same figures.")
        st.code(link.address(parameters), language=None, wrap_lines=True)
