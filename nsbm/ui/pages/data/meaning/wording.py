"""The description's terms, in a biologist's words."""

from nsbm.data import description as terms

KINDS = {
    terms.CONTINUOUS: "Logs or scores",
    terms.INTENSITY: "Amounts",
    terms.COUNT: "Counts",
    terms.SHARE: "Shares",
    terms.RATING: "Ratings",
    terms.BINARY: "Yes or no",
    terms.CATEGORY: "Group codes",
}
IN_FULL = KINDS | {
    terms.CONTINUOUS: "Logs, scores or other values on an even scale",
    terms.INTENSITY: "Amounts, such as intensities or concentrations",
}
ROLES = {terms.VARIABLE: "Variable", terms.LABEL: "Label", terms.COMPUTED: "Computed", terms.UNUSED: "Left out"}
LIMITS = {terms.NONE: "Random", terms.LOW: "Too low", terms.HIGH: "Too high"}
SOURCES = {"user": "You", "file": "The file", "guess": "A guess", "reading": "The reading", "saved": "As saved"}


def explained(words: dict[str, str], about: dict[str, str]) -> str:
    """A list in Markdown, for a tooltip."""
    return "\n".join(f"- **{word}**: {about[term]}" for term, word in words.items())
