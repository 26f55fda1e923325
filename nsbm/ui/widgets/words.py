"""Sentences and numbers for people, and text that Markdown must leave alone."""

import re

from nsbm.core.words import count
from nsbm.inference.result import Result

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit rewrites these after Markdown's escapes are gone: emoji and icons, arrows and dashes, and bare addresses.
_REWRITTEN = re.compile(r"(?<=:)(?=[\w+/-]+:|//)|(?<=[-<>~])(?=[-=>])|(?<=www)(?=\.)|(?<=\w@)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def literal(text: object) -> str:
    """Make text appear as typed wherever Streamlit renders Markdown: labels, captions, alerts, tabs, radio options."""
    return _PUNCTUATION.sub(r"\\\g<0>", _REWRITTEN.sub(_WORD_JOINER, " ".join(str(text).splitlines()).strip()))


def duration(seconds: float) -> str:
    """Such as "about 20 seconds": no more exact than an estimate deserves."""
    if seconds < 4:
        return "a few seconds"
    if seconds < 55:
        return f"about {5 * round(seconds / 5)} seconds"
    if seconds < 5400:
        return f"about {count(round(seconds / 60), 'minute')}"
    return f"about {count(round(seconds / 3600), 'hour')}"


def why_empty(result: Result) -> str:
    """Why no pair is a link at this α, and what may help."""
    smallest = float(result.fit.sorted_q_values[0])
    n, p = result.pairs.n_samples, len(result.names)
    text = f"No pair stands out enough from the noise of {count(p * (p - 1) // 2, 'test')} at α = {result.alpha:g}. "
    if smallest <= 0.3:
        text += f"The first link appears at α = {smallest:.2g}. "
    if n is not None and n < max(50, p / 2):
        text += f"With {n} samples for {p:,} variables only very strong links can show. "
        text += "Keep fewer variables, or add samples. "
    return text + "This does not prove that the variables are unrelated."
