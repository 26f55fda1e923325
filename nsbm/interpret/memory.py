"""Remember what is worked out from a fit whatever α is, for as long as the fit lives."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.inference.result import Result

Function = TypeVar("Function", bound=Callable[..., Any])


def per_fit(function: Function) -> Function:
    """Cache `function(result, *arguments)`, which must not depend on `result.alpha` or on any keyword."""
    cache: WeakKeyDictionary[BlockFit, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(result: Result, *arguments: Hashable, **aids: Any) -> Any:
        known = cache.setdefault(result.fit, {})
        if arguments not in known:
            known[arguments] = function(result, *arguments, **aids)
        return known[arguments]

    return cast(Function, cached)
