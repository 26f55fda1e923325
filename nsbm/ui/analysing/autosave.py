"""Put a visitor's work on their shelf as it finishes, and again when it changes. Nothing here knows Streamlit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace

from nsbm.analysis.record import Analysis
from nsbm.core.settings import DEFAULT_ALPHA
from nsbm.core.words import count
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.ui.analysing import comparisons
from nsbm.ui.server import jobs
from nsbm.ui.server.shelf import Shelf, new_name
from nsbm.ui.server.visitors import STORE, Visitor

_POLL_SECONDS = 2.0
_REST = 10  # a save that took a second is not repeated for ten, so that dragging nodes cannot fill the server
_RETRY_SECONDS = 10.0
_KEPT = "autosave"


@dataclass(eq=False)
class _Place:
    """Where one result goes."""

    alpha: float
    name: str | None = field(default_factory=new_name)  # None once the visitor has deleted it
    saved: tuple[Analysis, float] | None = None  # with its α
    rests_until: float = 0.0
    failure: str = ""


def save(visitor: Visitor, patient: bool = False) -> None:
    """Whatever has changed. With `patient`, not what was saved or refused a moment ago."""
    shelf = visitor.shelf
    if shelf is None:
        return
    with visitor.keeping:
        work, known = _work(visitor), _places(visitor)
        places = visitor.kept[_KEPT] = {
            analysis.result.fit: known.get(analysis.result.fit) or _Place(visitor.choices.get(key, DEFAULT_ALPHA))
            for key, analysis in work.items()
        }
        for analysis, place in zip(work.values(), places.values(), strict=True):
            resting = patient and time.monotonic() < place.rests_until
            if place.name and not resting and _changed(place.saved, analysis, place.alpha) and shelf.on:
                _put(shelf, place.name, place, analysis, place.alpha)


def follow_alpha(visitor: Visitor, key: str, alpha: float) -> None:
    """The visitor moved this slider. Other data move it too, and must not change what is kept of these."""
    analysis = _work(visitor).get(key)
    if analysis is not None and (place := _places(visitor).get(analysis.result.fit)) is not None:
        place.alpha = alpha


def save_all(patient: bool = False) -> None:
    for visitor in STORE.everyone():
        save(visitor, patient)


def follow_changes() -> None:
    """For a thread of its own."""
    while True:
        time.sleep(_POLL_SECONDS)
        save_all(patient=True)


def failures(visitor: Visitor) -> list[str]:
    on = visitor.shelf is not None and visitor.shelf.on
    return [place.failure for place in _places(visitor).values() if on and place.name and place.failure]


@contextmanager
def replacing(visitor: Visitor, new: Analysis, name: str | None = None) -> Iterator[None]:
    """Around the arrival of an analysis. With the name of its file on the shelf, its changes go back there."""
    with visitor.keeping:
        save(visitor)  # the last changes to the one that goes
        yield
        if name is not None:
            place = _Place(new.result.alpha, name, (new, new.result.alpha))
            visitor.kept[_KEPT] = _places(visitor) | {new.result.fit: place}
        save(visitor)


def delete(visitor: Visitor, shelf: Shelf, name: str) -> None:
    with visitor.keeping:
        shelf.delete(name)
        for place in _places(visitor).values():
            place.name = None if place.name == name else place.name
        save(visitor)  # there may be room now


def begin(visitor: Visitor, shelf: Shelf) -> None:
    """A new shelf holds nothing yet, whatever an earlier one did."""
    with visitor.keeping:
        visitor.shelf, visitor.kept[_KEPT] = shelf, {}


def _work(visitor: Visitor) -> dict[str, Analysis]:
    """By the key of its α."""
    work = {"alpha": visitor.analysis, comparisons.ALPHA: visitor.comparison and visitor.comparison.analysis}
    return {key: analysis for key, analysis in work.items() if isinstance(analysis, Analysis)}


def _places(visitor: Visitor) -> dict[BlockFit, _Place]:
    return visitor.kept.get(_KEPT, {})


def _changed(saved: tuple[Analysis, float] | None, analysis: Analysis, alpha: float) -> bool:
    """A click on a node is no change."""
    if saved is None or saved[1] != alpha or replace(saved[0].view, selected=analysis.view.selected) != analysis.view:
        return True
    parts = (part.name for part in fields(analysis) if part.name != "view")
    return any(getattr(saved[0], name) is not getattr(analysis, name) for name in parts)


def _put(shelf: Shelf, name: str, place: _Place, analysis: Analysis, alpha: float) -> None:
    from nsbm.export.saved import saved_bytes

    began = time.monotonic()
    try:
        result = (shown := analysis.at(alpha)).result
        found = count(result.n_edges, "link" if analysis.comparison is None else "difference")
        about = f"{found} among {len(result.names):,} variables · {result.settings.method}, α = {alpha:g}"
        shelf.put(name, saved_bytes(shown), analysis.title, about)
        place.saved, place.failure = (analysis, alpha), ""
    except Exception as error:
        place.failure = f"“{analysis.title}” is not kept as it is now. {jobs.explain(error)}"
    ended = time.monotonic()
    place.rests_until = ended + _REST * (ended - began) + (_RETRY_SECONDS if place.failure else 0)
