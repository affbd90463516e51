"""Record array code, so that it can be run as a whole and its adjoint follows from it.

The equations are written once, in NumPy. On plain arrays they give numbers. On `Traced` arrays
they only write their steps on a `Tape`, which `program.py` runs with no Python between the steps.
General libraries would compile again for each set of routes, and a search tries hundreds.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from netplan.evaluation.fixed_point import program_kernel as op

Array = Any
"""An ndarray or a Traced."""

Function = Callable[..., np.ndarray]

# Steps that the kernel does not run. A `TABLE` is a `CALL` that has slopes: see `each`.
GIVEN, CONSTANT, CALL, TABLE = range(-4, 0)

_NUDGE, _NUDGE_FLOOR = 1e-7, 0.1  # A share of the value, and what is added to a small one.


class Step(NamedTuple):
    """One array, made from those of earlier steps. `length` is a place in `Tape.lengths`.

    `p` and `q` are numbers, or places in the tape's lists. Steps hold nothing that belongs to one
    set of routes, so the work of ordering and differentiating them is done once for many.
    """

    kind: int
    length: int
    args: tuple[int, ...] = ()
    p: Any = 0
    q: Any = 0


class Tape:
    """The steps of one calculation, and the lengths, constants and index maps that they use."""

    def __init__(self, steps: Sequence[Step] = ()) -> None:
        self.steps = list(steps)
        self.lengths: dict[int, int] = {}
        self.constants: list[np.ndarray] = []
        self.indices: list[np.ndarray] = []
        self.functions: list[Function] = []
        self._places = {step: place for place, step in enumerate(steps)}
        self._index_places: dict[int, int] = {}

    def record(
        self, kind: int, length: int, args: Sequence["Traced"] = (), p: Any = 0, q: Any = 0
    ) -> "Traced":
        """A step that is on the tape already is not made twice."""
        step = Step(kind, length, tuple([arg.step for arg in args]), p, q)
        place = self._places.setdefault(step, len(self.steps))
        if place == len(self.steps):
            self.steps.append(step)
        return Traced(self, place, length)

    def length_of(self, size: int) -> int:
        return self.lengths.setdefault(size, len(self.lengths))

    def size_of(self, array: "Traced") -> int:
        return list(self.lengths)[array.length]

    def given(self, size: int) -> "Traced":
        """An array that is supplied each time the steps are run."""
        return self.record(GIVEN, self.length_of(size), p=len(self.steps))

    def traced(self, array: Array) -> "Traced":
        if isinstance(array, Traced):
            return array
        self.constants.append(array)
        return self.record(CONSTANT, self.length_of(len(array)), p=len(self.constants) - 1)

    def index(self, array: np.ndarray) -> int:
        place = self._index_places.setdefault(id(array), len(self.indices))
        if place == len(self.indices):
            self.indices.append(array)
        return place

    def function(self, function: Function) -> int:
        self.functions.append(function)
        return len(self.functions) - 1


_KINDS: dict[np.ufunc, int] = {
    np.add: op.ADD,
    np.subtract: op.SUBTRACT,
    np.multiply: op.MULTIPLY,
    np.divide: op.DIVIDE,
    np.maximum: op.MAXIMUM,
    np.exp: op.EXP,
    np.expm1: op.EXPM1,
    np.log: op.LOG,
    np.sqrt: op.SQRT,
}

# With one plain number n, on the right or on the left: the kind of step, and its p and q.
_WITH_NUMBER: dict[np.ufunc, Callable[[float, bool], tuple[int, float, float]]] = {
    np.add: lambda n, right: (op.AFFINE, 1, n),
    np.subtract: lambda n, right: (op.AFFINE, 1, -n) if right else (op.AFFINE, -1, n),
    np.multiply: lambda n, right: (op.AFFINE, n, 0),
    np.divide: lambda n, right: (op.AFFINE, 1 / n, 0),
    np.maximum: lambda n, right: (op.CLIP, n, math.inf),
    np.minimum: lambda n, right: (op.CLIP, -math.inf, n),
}


class Traced(NDArrayOperatorsMixin):
    """A one-dimensional array that has no values yet, and whose arithmetic is recorded."""

    __slots__ = ("length", "step", "tape")

    def __init__(self, tape: Tape, step: int, length: int) -> None:
        self.tape, self.step, self.length = tape, step, length

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **_: Any) -> "Traced":
        tape, right = self.tape, args[0] is self
        if ufunc is np.negative:
            return self * -1
        if not isinstance(other := args[-1 if right else 0], Traced | np.ndarray):
            if ufunc is np.divide and not right:
                return tape.record(op.FILL, self.length, p=float(other)) / self
            kind, p, q = _WITH_NUMBER[ufunc](float(other), right)
            same = (kind, p, q) == (op.AFFINE, 1, 0)
            return self if same else tape.record(kind, self.length, [self], p, q)
        arrays = [tape.traced(arg) for arg in args]
        if arrays[0].length != arrays[-1].length:  # The kernel checks no index.
            raise ValueError(f"The arrays of {ufunc.__name__} differ in length")
        if ufunc is np.minimum:
            return -np.maximum(-arrays[0], -arrays[1])
        return tape.record(_KINDS[ufunc], self.length, arrays)


class Linear:
    """The map y[rows] += x[columns], for plain and traced arrays."""

    _kind = op.SPREAD

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        self._indices, self._shape = [rows, columns], shape

    def _plain(self, x: np.ndarray) -> np.ndarray:
        return _sums(self._indices[0], x[self._indices[1]], self._shape[0])

    def __call__(self, x: Array) -> Array:
        size = x.tape.size_of(x) if isinstance(x, Traced) else len(x)
        if size != self._shape[1]:
            raise ValueError(f"Expected {self._shape[1]} entries, not {size}")
        if not isinstance(x, Traced):
            return self._plain(np.asarray(x, dtype=float))
        length, indices = x.tape.length_of(self._shape[0]), map(x.tape.index, self._indices)
        return x.tape.record(self._kind, length, [x], *indices)


class Pick(Linear):
    """y = x[index], where x has `size` entries."""

    _kind = op.GATHER

    def __init__(self, index: np.ndarray, size: int) -> None:
        self._indices, self._shape = [index], (len(index), size)

    def _plain(self, x: np.ndarray) -> np.ndarray:
        return x[self._indices[0]]


class Total(Linear):
    """y[i] = the sum of x where index == i, for `size` values of i."""

    _kind = op.SCATTER

    def __init__(self, index: np.ndarray, size: int) -> None:
        self._indices, self._shape = [index], (size, len(index))

    def _plain(self, x: np.ndarray) -> np.ndarray:
        return _sums(self._indices[0], x, self._shape[0])


def _sums(index: np.ndarray, x: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(index, x, size).astype(float, copy=False)  # With no entries, it gives int.


def _tape_of(arrays: Sequence[Array]) -> Tape | None:
    return next((array.tape for array in arrays if isinstance(array, Traced)), None)


def without_slopes(function: Function, size: int, *args: Array) -> Array:
    """Apply any function that gives `size` entries. The adjoint takes them to be constant."""
    if not (tape := _tape_of(args)):
        return function(*args)
    arrays = [tape.traced(arg) for arg in args]
    return tape.record(CALL, tape.length_of(size), arrays, tape.function(function))


def each(function: Function, rows: int, *args: Array, slopes: Function | None = None) -> Array:
    """Apply a function that maps entry i of each argument to column i of a table; flatten it.

    `slopes` takes the places of some arguments and then all the arguments. It gives the table's
    derivative by each of those. By default they are found by a nudge.
    """
    if not (tape := _tape_of(args)):
        return function(*args).ravel()
    places = tuple(place for place, arg in enumerate(args) if isinstance(arg, Traced))
    arrays = [tape.traced(arg) for arg in args]
    size, slopes = rows * tape.size_of(arrays[0]), slopes or partial(_nudged, function)
    derivative = without_slopes(partial(slopes, places), len(places) * size, *arrays)
    known = derivative.step, places, rows
    return tape.record(TABLE, tape.length_of(size), arrays, tape.function(function), known)


def _nudged(function: Function, places: tuple[int, ...], *args: np.ndarray) -> np.ndarray:
    """The entries are independent, so one call on copies laid end to end gives every slope."""
    count, own = len(places), list(places)
    copies = np.repeat(np.array(args)[:, None], count + 1, axis=1)
    nudges = _NUDGE * (np.abs(copies[own, count]) + _NUDGE_FLOOR)
    copies[own, range(count)] += nudges
    table = function(*copies.reshape(len(args), -1))
    table = table.reshape(len(table), count + 1, -1)
    return ((table[:, :count] - table[:, count:]) / nudges).transpose(1, 0, 2)
