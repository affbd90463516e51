"""Reverse-mode differentiation of array code, so the adjoint follows from the equations.

The equations are written once, in NumPy. On plain arrays they run at full speed; on `Traced`
arrays they also record each step, and `Tape.pull` carries derivatives back through the record.
General libraries cost ten times more a step, which is most of the time on small networks.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import sparse

Array = Any
"""An ndarray or a Traced."""

Pullback = Callable[[np.ndarray], np.ndarray]

# For each ufunc, its derivative by each argument, from the arguments and the result.
_PARTIALS: dict[np.ufunc, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda a, b, y: None, lambda a, b, y: None),
    np.subtract: (lambda a, b, y: None, lambda a, b, y: -1.0),
    np.multiply: (lambda a, b, y: b, lambda a, b, y: a),
    np.divide: (lambda a, b, y: 1 / b, lambda a, b, y: -y / b),
    np.maximum: (lambda a, b, y: 1.0 * (a >= b), lambda a, b, y: 1.0 * (a < b)),
    np.minimum: (lambda a, b, y: 1.0 * (a <= b), lambda a, b, y: 1.0 * (a > b)),
    np.negative: (lambda a, y: -1.0,),
    np.exp: (lambda a, y: y,),
    np.expm1: (lambda a, y: y + 1,),
    np.log: (lambda a, y: 1 / a,),
    np.log1p: (lambda a, y: 1 / (1 + a),),
    np.sqrt: (lambda a, y: 0.5 / y,),
}


class Tape:
    """The steps of one calculation, each with the way back to its arguments."""

    def __init__(self) -> None:
        self._steps: list[Sequence[tuple[int, Pullback]]] = []

    def record(self, value: np.ndarray, back: Sequence[tuple[int, Pullback]] = ()) -> "Traced":
        self._steps.append(back)
        return Traced(value, self, len(self._steps) - 1)

    def pull(self, seeds: Sequence[tuple["Traced", np.ndarray]]) -> list[Any]:
        """The derivative of sum(seed * array) by every step, indexed by `Traced.step`.

        Seeds with a second axis give that many derivatives at once. None stands for zero.
        """
        found: list[Any] = [None] * len(self._steps)
        for array, seed in seeds:
            found[array.step] = seed
        for step in range(len(found) - 1, -1, -1):
            if (weight := found[step]) is not None:
                for source, back in self._steps[step]:
                    part, held = back(weight), found[source]
                    found[source] = part if held is None else held + part
        return found


class Traced(NDArrayOperatorsMixin):
    """A one-dimensional array whose arithmetic is recorded."""

    __slots__ = ("step", "tape", "value")

    def __init__(self, value: np.ndarray, tape: Tape, step: int) -> None:
        self.value, self.tape, self.step = value, tape, step

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **_: Any) -> "Traced":
        values = [plain(arg) for arg in args]
        result = ufunc(*values)
        back = [
            (arg.step, _times(partial(*values, result)))
            for arg, partial in zip(args, _PARTIALS[ufunc], strict=True)
            if isinstance(arg, Traced)
        ]
        return self.tape.record(result, back)


def _times(factor: Any) -> Pullback:
    if factor is None:
        return lambda weight: weight
    return lambda weight: weight * factor if weight.ndim == 1 else (weight.T * factor).T


def plain(array: Array) -> np.ndarray:
    return array.value if isinstance(array, Traced) else array


class Linear:
    """The map y[rows] += weights * x[columns], for plain and traced arrays."""

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], weights: Any = None
    ) -> None:
        self._rows, self._columns, self._shape, self._weights = rows, columns, shape, weights

    @cached_property
    def _transpose(self) -> sparse.csr_array:
        weights = np.ones(len(self._rows)) if self._weights is None else self._weights
        return sparse.csr_array((weights, (self._columns, self._rows)), self._shape[::-1])

    def _forward(self, x: np.ndarray) -> np.ndarray:
        return self._add_up(x.take(self._columns), self._rows, self._shape[0])

    def _back(self, y: np.ndarray) -> np.ndarray:
        if y.ndim > 1:
            return self._transpose @ y
        return self._add_up(y.take(self._rows), self._columns, self._shape[1])

    def _add_up(self, parts: np.ndarray, into: np.ndarray, size: int) -> np.ndarray:
        if self._weights is not None:
            parts = parts * self._weights
        return np.bincount(into, parts, size) if len(into) else np.zeros(size)

    def __call__(self, x: Array) -> Array:
        if isinstance(x, Traced):
            return x.tape.record(self._forward(x.value), [(x.step, self._back)])
        return self._forward(x)


class Pick(Linear):
    """y = x[index], where x has `size` entries."""

    def __init__(self, index: np.ndarray, size: int) -> None:
        super().__init__(np.arange(len(index)), index, (len(index), size))

    def _forward(self, x: np.ndarray) -> np.ndarray:
        return x.take(self._columns)

    def _back(self, y: np.ndarray) -> np.ndarray:
        return super()._back(y) if y.ndim > 1 else self._add_up(y, self._columns, self._shape[1])


class Total(Linear):
    """y[i] = the sum of x where index == i, for `size` values of i."""

    def __init__(self, index: np.ndarray, size: int) -> None:
        super().__init__(index, np.arange(len(index)), (size, len(index)))

    def _forward(self, x: np.ndarray) -> np.ndarray:
        return self._add_up(x, self._rows, self._shape[0])

    def _back(self, y: np.ndarray) -> np.ndarray:
        return y.take(self._rows, axis=0)


def joined(*parts: Array) -> Array:
    """The parts end to end."""
    value = np.concatenate([plain(part) for part in parts])
    ends = np.cumsum([len(plain(part)) for part in parts])
    back = [
        (part.step, _slice(end - len(part.value), end))
        for part, end in zip(parts, ends, strict=True)
        if isinstance(part, Traced)
    ]
    return _tape_of(parts).record(value, back) if back else value


def _slice(start: int, end: int) -> Pullback:
    return lambda weight: weight[start:end]


def _tape_of(arrays: Sequence[Array]) -> Tape:
    return next(array.tape for array in arrays if isinstance(array, Traced))


def each(function: Callable[..., np.ndarray], *args: Array) -> Array:
    """Apply a function that maps entry i of each argument to column i of a table; flatten it.

    The entries are independent, so one nudge of an argument gives all its partial derivatives.
    """
    values = [plain(arg) for arg in args]
    table = function(*values)
    back = []
    for place, arg in enumerate(args):
        if isinstance(arg, Traced):
            nudge = 1e-7 * (np.abs(arg.value) + 0.1)
            moved = function(*values[:place], arg.value + nudge, *values[place + 1 :])
            back.append((arg.step, _columnwise((moved - table) / nudge)))
    return _tape_of(args).record(table.ravel(), back) if back else table.ravel()


def _columnwise(slopes: np.ndarray) -> Pullback:
    def back(weight: np.ndarray) -> np.ndarray:
        table = weight.reshape(*slopes.shape, *weight.shape[1:])
        return np.einsum("kc,kc...->c...", slopes, table)

    return back
