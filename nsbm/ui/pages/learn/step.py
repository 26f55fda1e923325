"""What a step of the Learn page is made of, and how it is laid out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import streamlit as st

from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.link import Field

Function = TypeVar("Function", bound=Callable[..., Any])


class Control(NamedTuple):
    widget: str  # the name of a Streamlit function
    label: str
    default: Any
    keywords: Mapping[str, Any]


def slider(label: str, default: float, least: float, most: float, step: float) -> Control:
    return Control("slider", label, default, {"min_value": least, "max_value": most, "step": step})


def options(label: str, labels: Mapping[str, str]) -> Control:
    """The first is the default."""
    return Control("radio", label, next(iter(labels)), {"options": list(labels), "format_func": labels.get})


SEED = Control(
    "number_input", "Seed", 0, {"min_value": 0, "max_value": 2**32, "help": "Another seed draws other data."}
)


@dataclass(frozen=True)
class Step:
    tab: str
    title: str
    text: str
    controls: Mapping[str, Control]  # by their names in the link; steps that use the same name share its value
    draw: Callable[..., None]  # takes the controls' values and the seed, as keywords
    question: str
    answer: str

    @property
    def fields(self) -> dict[str, Field]:
        return {name: Field(f"learn_{name}", control.default) for name, control in self._controls().items()}

    def _controls(self) -> dict[str, Control]:
        return {**self.controls, "seed": SEED}

    def show(self) -> None:
        st.subheader(self.title)
        st.markdown(self.text)
        side, main = st.columns([1, 4], gap="medium")
        with side.container(border=True):
            values = {
                name: choose(getattr(st, widget), label, key=f"learn_{name}", default=default, **keywords)
                for name, (widget, label, default, keywords) in self._controls().items()
            }
        with main:
            self.draw(**values)
        st.markdown(f"**Predict, then try.** {self.question}")
        with st.expander("Answer", key=f"learn_answer_{self.tab.replace(' ', '_')}"):
            st.markdown(self.answer)


def shared(function: Function) -> Function:
    """Compute once for a whole class: lessons hold no visitor's data."""
    return cast(Function, st.cache_resource(max_entries=32, show_spinner="Running the experiment…")(function))


def finding(text: str) -> None:
    """What the present figure shows, in a sentence."""
    st.container(key="learn_finding").info(text, icon=":material/lightbulb:")
