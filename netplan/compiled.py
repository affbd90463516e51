"""The one way in which inner loops are compiled. Importing this module imports Numba."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function) -> _Function: ...
@overload
def kernel(*, allocates: bool) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, *, allocates: bool = True) -> Any:
    """Compile on first call, release the GIL, and keep the machine code on disk if possible.

    A loop that makes no array runs faster with `allocates=False`: no references are counted.
    """
    if function is None:
        return partial(kernel, allocates=allocates)
    options = _options(allocates)
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return numba.njit(**options)(function)


def part(function: _Function) -> _Function:
    """A part of a kernel that makes no array. Keep it in the kernel's file: the disk cache watches
    only that.

    Python cannot call it, which saves most of the time of compiling it.
    """
    return _part(function, forceinline=False)


def inlined(function: _Function) -> _Function:
    """A `part` that is so small or so hot that a call would cost too much.

    LLVM inlines it. Numba's own inlining takes twice as long to compile a large kernel.
    """
    return _part(function, forceinline=True)


def _part(function: _Function, forceinline: bool) -> _Function:
    options = _options(allocates=False)
    options.update(no_cpython_wrapper=True, forceinline=forceinline)
    return cast(_Function, numba.njit(**options)(function))


def _options(allocates: bool) -> dict[str, Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    # The option is private to Numba, so do without it if a release drops it.
    if not allocates and hasattr(getattr(numba.core.cpu, "CPUTargetOptions", None), "_nrt"):
        options["_nrt"] = False
    return options
