"""Bring the records of an older saved analysis up to the present format, one at a time.

Version 1 held notes as plain text, and what the tests must know of the samples in the `attrs` of their values. Its
wording can no longer change, so here alone a note is told by its words.
"""

import re
from dataclasses import replace
from typing import Any

from nsbm.core.notes import Note, Severity
from nsbm.data.preparing import attrs
from nsbm.data.preparing.scaling import CLOSURE
from nsbm.data.preparing.selection import NOT_TOP
from nsbm.data.table import ANNOTATION_FILE, LABEL_FILE

_CODES = {
    "Labels from the second file": LABEL_FILE,
    "Annotation from the second file": ANNOTATION_FILE,
    "Undid the closure": CLOSURE,
    "not among the": NOT_TOP,
}
_ON_THE_ERROR_RATE = re.compile("more false links than stated|α may be false")


def upgraded(version: int, tag: str, fields: dict[str, Any]) -> dict[str, Any]:
    return fields | _from_version_1(tag, fields) if version < 2 else fields


def _from_version_1(tag: str, fields: dict[str, Any]) -> dict[str, Any]:
    match tag:
        case "table":
            rated = _rated(fields, warning="warnings", question="questions")
            return {name: tuple(map(rated, fields.get(name, ()))) for name in ("notes", "warnings", "questions")}
        case "prepared":
            rated, found = _rated(fields, warning="warnings", doubt="doubts"), attrs.recover(fields["values"])
            return {
                **{name: tuple(map(rated, fields.get(name, ()))) for name in ("notes", "warnings", "doubts")},
                **{name: getattr(found, name) for name in ("missing_mask", "subjects", "covariate_degrees")},
                "set_aside": {name: _note(why, "info") for name, why in fields["set_aside"].items()},
            }
        case "dataset":  # the file does not tell whether its questions were answered
            data = fields["prepared"]
            doubts = (*fields["table"].questions, *data.doubts)
            return {"prepared": replace(data, doubts=doubts, group=fields.get("group", ""))}
        case "pairs" | "fit":
            notes = (_note(text, "doubt" if _ON_THE_ERROR_RATE.search(text) else "warning") for text in fields["notes"])
            return {"notes": tuple(notes)}
    return {}


def _rated(fields: dict[str, Any], **lists: str) -> Any:
    """A text has the last severity whose list holds it."""
    severities: dict[str, Any] = {text: severity for severity, name in lists.items() for text in fields.get(name, ())}
    return lambda text: _note(text, severities.get(text, "info"))


def _note(text: str, severity: Severity) -> Note:
    return Note(text, next((code for start, code in _CODES.items() if text.startswith(start)), "saved"), severity)
