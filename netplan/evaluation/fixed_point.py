"""The network fixed point and its adjoint, both by Anderson acceleration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netplan.evaluation import groups
from netplan.evaluation.equations import State, Sweep, sweep
from netplan.evaluation.tape import Array, Tape, joined
from netplan.evaluation.wiring import Wiring
from netplan.routing.policies import LEAST_LOADED

_MEMORY = 5


def _iterate(
    step: Callable[[np.ndarray], np.ndarray],
    x: np.ndarray,
    scale: Callable[[np.ndarray, np.ndarray], Any],
    tolerance: float,
    most: int,
) -> tuple[np.ndarray, bool]:
    """Solve x = step(x) until each residual is under `tolerance` times its `scale`.

    Extrapolation can be drawn to a point that is no solution, so when it stops gaining, a
    stretch of damped substitution follows.
    """
    moves, changes = np.empty((2, _MEMORY, len(x)))
    kept, best, stale, damping, plain_steps = 0, np.inf, 0, 1.0, 0
    last: tuple[np.ndarray, np.ndarray] | None = None
    weights = None
    for _ in range(most):
        y = step(x)
        unit = scale(x, y)
        size = np.abs((y - x) / unit).max(initial=0)
        weights = unit if last is None else weights
        residual = (y - x) / weights
        if size <= tolerance:
            return y, True
        best, stale = (size, 0) if size < best else (best, stale + 1)
        if stale > 6:
            damping, plain_steps = max(damping * 0.6, 0.05), round(12 / damping)
        if plain_steps:
            x, plain_steps = x + damping * (y - x), plain_steps - 1
            kept, best, stale, last = 0, np.inf, 0, None
            continue
        x = y = x + damping * (y - x)
        if last:
            moves[kept % _MEMORY], changes[kept % _MEMORY] = y - last[0], residual - last[1]
            kept += 1
            gram = changes[:kept] @ changes[:kept].T
            gram.flat[:: len(gram) + 1] *= 1 + 1e-7
            gram.flat[:: len(gram) + 1] += 1e-300
            leap = np.linalg.solve(gram, changes[:kept] @ residual) @ moves[:kept]
            x = y - leap / max(np.abs(leap / unit).max(), 1.0)
        last = y, residual
    return x, False


def _split(wiring: Wiring, x: np.ndarray) -> State:
    x = np.maximum(x, 0)
    slots = wiring.legs + 2 * wiring.cells
    return State(x[: wiring.legs], np.minimum(x[wiring.legs : slots], 1), x[slots:])


@dataclass(frozen=True)
class Slopes:
    """The derivatives of one quantity, with all of the network's response taken into account."""

    trunks: np.ndarray
    reserved: np.ndarray
    load_erl: np.ndarray
    table: np.ndarray
    inputs: tuple[Any, ...]
    state: np.ndarray


@dataclass(frozen=True)
class FixedPoint:
    """The state that reproduces itself, for given trunks and reservations in each cell."""

    wiring: Wiring
    model: groups.GroupModel
    trunks: np.ndarray
    reserved: np.ndarray
    state: np.ndarray
    converged: bool

    @cached_property
    def swept(self) -> Sweep:
        state, sizes = _split(self.wiring, self.state), (self.trunks, self.reserved)
        return sweep(self.wiring, self.model, state, sizes, self.wiring.load_erl)

    @property
    def blocking(self) -> np.ndarray:
        """End-to-end blocking of each flow."""
        return np.exp(self.swept.log_blocking)

    @property
    def attenuation(self) -> np.ndarray:
        return _split(self.wiring, self.state).attenuation

    @property
    def table(self) -> np.ndarray:
        """The group model's rows, with a column for each cell."""
        return self.swept.table.reshape(groups.ROWS, -1)

    def slopes(self, weights: np.ndarray, start: Any = None, tolerance: float = 1e-3) -> Slopes:
        """Derivatives of `weights @ log(blocking)`, by the adjoint: Kelly's implied costs.

        With a second axis on `weights`, one set of derivatives for each column.
        """
        tape = Tape()
        state = State(*map(tape.record, _split(self.wiring, self.state)))
        given = [tape.record(x) for x in (self.trunks, self.reserved, self.wiring.load_erl)]
        traced = sweep(self.wiring, self.model, state, (given[0], given[1]), given[2])
        shape = (len(self.state), *weights.shape[1:])
        found: list[Any] = []

        def of(array: Array) -> Any:
            slope = found[array.step] if hasattr(array, "step") else None
            size = len(getattr(array, "value", array))
            return np.zeros((size, *weights.shape[1:])) if slope is None else slope

        def step(x: np.ndarray) -> np.ndarray:
            found[:] = tape.pull([(traced.log_blocking, weights), (traced.state, x.reshape(shape))])
            return joined(*map(of, state)).ravel()

        # A leg's slope grows as its attenuation falls, so their product is what must settle.
        size = np.repeat(np.clip(self.state, 1e-30, 1), np.prod(shape[1:], dtype=int))
        x = step(np.zeros(len(size))) if start is None else start
        x, _ = _iterate(
            step, x, lambda x, y: (np.abs(y * size).max() + 1e-300) / size, tolerance, 200
        )
        trunks, reserved, load_erl, table = map(of, (*given, traced.table))
        return Slopes(trunks, reserved, load_erl, table, tuple(map(of, traced.inputs)), x)


def solve(
    wiring: Wiring,
    model: groups.GroupModel,
    trunks: np.ndarray,
    reserved: np.ndarray,
    start: FixedPoint | float = 0.01,
    tolerance: float = 1e-8,
    most: int = 2000,
) -> FixedPoint:
    """Find the fixed point, from a nearby one or from the same attenuation everywhere."""
    sizes = np.asarray(trunks, dtype=float), np.asarray(reserved, dtype=float)

    def step(x: np.ndarray) -> np.ndarray:
        return sweep(wiring, model, _split(wiring, x), sizes, wiring.load_erl).state

    x = _starting_state(wiring, start)
    state, converged = _iterate(step, x, lambda x, y: np.maximum(x, y) + 0.01, tolerance, most)
    return FixedPoint(wiring, model, *sizes, state, converged)


def drifted(
    wiring: Wiring,
    model: groups.GroupModel,
    trunks: np.ndarray,
    reserved: np.ndarray,
    start: float,
    sweeps: int,
) -> FixedPoint:
    """Where so many damped sweeps lead, with no extrapolation to leap between solutions."""
    x = _starting_state(wiring, start)
    for _ in range(sweeps):
        found = sweep(wiring, model, _split(wiring, x), (trunks, reserved), wiring.load_erl)
        x = 0.3 * x + 0.7 * found.state
    return FixedPoint(wiring, model, trunks, reserved, x, False)


def _starting_state(wiring: Wiring, start: FixedPoint | float) -> np.ndarray:
    steered = wiring.cells if wiring.rule == LEAST_LOADED else 0
    if not isinstance(start, FixedPoint):
        return np.repeat([start, 0.2, 0.0], [wiring.legs, 2 * wiring.cells, steered])
    if start.wiring is wiring:
        return start.state
    table = start.swept.table
    parts = wiring.poisson_sees(table), wiring.persistence(table), wiring.steered(table)[:steered]
    return np.concatenate(parts)
