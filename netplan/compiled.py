"""The one way in which inner loops are compiled. Importing this module imports Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first call, release the GIL, and keep the machine code on disk if possible."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**options)(function))


def inlined(function: _Function) -> _Function:
    """A small part of a kernel. Keep it in the kernel's file: the disk cache watches only that."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
