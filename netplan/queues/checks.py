"""Checks on the arguments of formulas. Each names the argument and returns the clean value."""

import math
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netplan.errors import InputError

Floats = NDArray[np.float64]


def numbers(
    name: str,
    value: ArrayLike,
    *,
    least: float = 0.0,
    most: float = math.inf,
    above: float | None = None,
    below: float | None = None,
) -> Floats:
    """Finite numbers of any shape, from `least` to `most`; `above` and `below` are strict."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {value!r}") from None
    good = np.isfinite(array)
    good &= array >= least if above is None else array > above
    good &= array <= most if below is None else array < below
    if not good.all():
        limits = [f"at least {least:g}" if above is None else f"above {above:g}"]
        if below is not None or most < math.inf:
            limits.append(f"at most {most:,.12g}" if below is None else f"below {below:g}")
        wrong = array[~good].flat[0]
        wanted = " and ".join(limits) if math.isfinite(wrong) else "a finite number"
        raise InputError(
            f"{name} must be {wanted}, not {None if value is None else f'{wrong:.12g}'}"
        )
    return array


def number(name: str, value: Any, **limits: float) -> float:
    """One finite number, within the limits that `numbers` takes (by default, at least 0)."""
    array = numbers(name, value, **limits)
    if array.ndim:
        raise InputError(f"{name} must be one number, not a list")
    return float(array)


def whole(name: str, value: Any, **limits: float) -> int:
    """One whole number, within the limits that `numbers` takes."""
    real = number(name, value, **limits)
    if not real.is_integer():
        raise InputError(f"{name} must be a whole number, not {real:.12g}")
    return int(real)


def vector(name: str, value: ArrayLike, **limits: float) -> Floats:
    """A list of one or more numbers; a single number is a list of one."""
    array = np.atleast_1d(numbers(name, value, **limits))
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a list of one or more numbers")
    return array


def together(**arrays: Floats) -> tuple[Floats, ...]:
    """The arrays, broadcast to one shape."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes do not match: {shapes}") from None


def plain(array: Any) -> Any:
    """A Python number for a result of no dimensions, else the array."""
    return np.asarray(array).item() if np.ndim(array) == 0 else array


def choice(name: str, value: Any, literal: Any) -> Any:
    """One of the words of a `Literal` type."""
    words = get_args(literal)
    if value not in words:
        raise InputError(f"{name} must be one of {', '.join(words)}, not {value!r}")
    return value
