"""Results that keep their warnings."""

import functools
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ParamSpec, TypeVar

from ..errors import InputWarning


@dataclass(frozen=True, kw_only=True)
class Result:
    warnings: tuple[str, ...] = ()


_Given = ParamSpec("_Given")
_Result = TypeVar("_Result", bound=Result)


def keeps_warnings(function: Callable[_Given, _Result]) -> Callable[_Given, _Result]:
    """Put the package's warnings in the result, whatever the caller's filters then do with them."""

    @functools.wraps(function)
    def keeping(*args: _Given.args, **kwargs: _Given.kwargs) -> _Result:
        kept: list[str] = []
        filters, show, caller = list(warnings.filters), warnings.showwarning, sys._getframe(1)

        def keep(message: Any, category: type[Warning], *place: Any, **_: Any) -> None:
            if issubclass(category, InputWarning):
                kept.append(str(message))
                place = caller.f_code.co_filename, caller.f_lineno
            # At once, since some warnings say that a long wait is ahead.
            with warnings.catch_warnings():
                warnings.filters, warnings.showwarning = filters, show
                warnings.warn_explicit(message, category, *place[:2])

        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = keep
            result = function(*args, **kwargs)
        return replace(result, warnings=tuple(dict.fromkeys(kept)))

    return keeping
