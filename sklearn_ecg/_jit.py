"""The one decorator behind every compiled kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums. NaN and infinity keep their meaning, because NaN marks a gap.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use, without the GIL, cached on disk where that is possible."""
    return _compile(function, fastmath=False)


def fast_kernel(function: _Function) -> _Function:
    """Like `kernel`, but the compiler may reorder floating-point arithmetic."""
    return _compile(function, fastmath=_FAST_MATH)


def _compile(function: _Function, fastmath: bool | set[str]) -> _Function:
    options = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return numba.njit(**options)(function)
