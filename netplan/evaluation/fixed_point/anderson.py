"""Anderson acceleration, with a memory that carries over from one solution to a nearby one."""

import math
from collections.abc import Callable

import numpy as np

from netplan.compiled import kernel

_MEMORY = 5
_RIDGE = 1e-6  # Secants that are nearly parallel would otherwise give wild leaps.
_WORST_ENTRY = 5  # No single entry of the residual may be more than so many tolerances.
_PATIENCE = 6  # Leaps that gain nothing, before plain steps take over.


class Secants:
    """Recent changes of the iterate's image and of its residual: a sketch of the Jacobian."""

    def __init__(self) -> None:
        self.count = 0
        self._images = self._residuals = np.empty((0, 0))

    def add(self, image: np.ndarray, residual: np.ndarray) -> None:
        if not len(self._images):
            self._images, self._residuals = np.empty((2, _MEMORY, len(image)))
        self._images[self.count % _MEMORY], self._residuals[self.count % _MEMORY] = image, residual
        self.count += 1

    def leap(self, scaled: np.ndarray, unit: np.ndarray) -> np.ndarray | float:
        """What to take from the image, so that the residual, `scaled` by these units, is least."""
        if not self.count:
            return 0.0
        changes = self._residuals[: self.count] / unit
        weights = changes @ scaled
        _solve_in_place(changes @ changes.T, weights)
        leap = weights @ self._images[: self.count]
        return leap / max(_norms(leap / unit)[1], 1.0)


@kernel(allocates=False)
def _solve_in_place(gram: np.ndarray, x: np.ndarray) -> None:
    """Gauss and Jordan's elimination. NumPy takes longer to call than this takes to run."""
    for i in range(len(x)):
        gram[i, i] = gram[i, i] * (1 + _RIDGE) + 1e-300
    for i in range(len(x)):
        for row in range(len(x)):
            share = gram[row, i] / gram[i, i] * (row != i)
            x[row] -= share * x[i]
            for column in range(len(x)):
                gram[row, column] -= share * gram[i, column]
    for i in range(len(x)):
        x[i] /= gram[i, i]


@kernel(allocates=False)
def _norms(x: np.ndarray) -> tuple[float, float]:
    """The length of a vector, and its largest entry in size."""
    squares = largest = 0.0
    for i in range(len(x)):
        squares += x[i] * x[i]
        largest = abs(x[i]) if abs(x[i]) > largest else largest
    return math.sqrt(squares), largest


def iterate(
    step: Callable[[np.ndarray], np.ndarray],
    x: np.ndarray,
    scale: Callable[[np.ndarray, np.ndarray], np.ndarray],
    tolerance: float,
    most: int,
    secants: Secants,
) -> tuple[np.ndarray, bool]:
    """Solve x = step(x) until, in units of `scale`, the residual is `tolerance` of the answer.

    Extrapolation can be drawn to a point that is no solution, so when it stops gaining, a
    stretch of damped substitution follows.
    """
    best, stale, damping, plain_steps = np.inf, 0, 1.0, 0
    last: tuple[np.ndarray, np.ndarray] | None = None
    for _ in range(most):
        y = step(x)
        if not _norms(y)[0] < 1e150:
            break
        unit, residual = scale(x, y), y - x
        size, worst = _norms(scaled := residual / unit)
        if worst <= _WORST_ENTRY * tolerance and size <= tolerance * _norms(y / unit)[0]:
            return y, True
        best, stale = (size, 0) if size < best else (best, stale + 1)
        if stale > _PATIENCE:
            damping, plain_steps = max(damping * 0.6, 0.05), round(12 / damping)
        if plain_steps:
            x, plain_steps = x + damping * residual, plain_steps - 1
            secants.count, best, stale, last = 0, np.inf, 0, None
            continue
        if last:
            secants.add(y - last[0], residual - last[1])
        x, last = y - secants.leap(scaled, unit), (y, residual)
    secants.count = 0
    return x, False
