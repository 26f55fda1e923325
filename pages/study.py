"""Which statistic and settings suit data of my size?"""

import streamlit as st

from nsbm.ui import router
from nsbm.ui.pages.study import experiments, live, own_data, sweep
from nsbm.ui.widgets import elements, link
from nsbm.ui.widgets.choices import tabs

router.enter()
elements.heading("Study", "Which statistic and settings suit data of my size?")

TABS = {
    "Experiments": (experiments.show, experiments.FIELDS),
    "Sweep": (sweep.show, sweep.FIELDS),
    "How many samples?": (own_data.show_sample_size, {}),
    "Agreement on my data": (own_data.show_agreement, {}),
}
TAB = {"tab": link.Field("study_tab", "Experiments")}

link.read(TAB | experiments.FIELDS | sweep.FIELDS)
notice = st.container()
label, tab = tabs(list(TABS), "study_tab")
show, fields = TABS[label]
with tab:
    show()
live.watch_the_rest()
with notice:
    link.write(TAB | fields)
