"""One stable solver for each kind of Markov chain.

None of them subtracts, so a probability of 1e-200 has as many right digits as one of 0.5. They
take rates between states and ignore diagonals, which they rebuild from the other entries.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from netplan.errors import InputError

Array = NDArray[np.float64]

_SMALL_BLOCK = 4


def birth_death(births: Any, deaths: Any) -> Array:
    """The probabilities of states 0 to n: Akimaru and Kawashima (2.45).

    `births[i]` is the rate from i to i + 1, and `deaths[i]`, above 0, that from i + 1 to i.
    Products start at the likeliest state, so that none overflows.
    """
    ratios = np.asarray(births, float) / np.asarray(deaths, float)
    with np.errstate(divide="ignore"):
        mode = int(np.append(0.0, np.cumsum(np.log(ratios))).argmax())
    below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode:])])
    return weights / weights.sum()


def stationary(rates: Any) -> Array:
    """The probabilities of a chain's states, by Grassmann, Taksar and Heyman's elimination.

    `rates` is a generator or a transition matrix, dense or sparse, and state 0 must be reachable
    from every state. Time is states * bandwidth**2, so number the states level by level.
    """
    work = np.array(rates.toarray() if hasattr(rates, "toarray") else rates, float)
    size = len(work)
    rows, columns = np.nonzero(work)
    band = int(np.abs(rows - columns).max(initial=1))
    for last in range(size - 1, 0, -1):
        near = slice(max(last - band, 0), last)
        leaving = work[last, near].sum()
        if not leaving > 0:
            raise InputError("the chain has states from which its first state cannot be reached")
        work[near, last] /= leaving
        work[near, near] += np.outer(work[near, last], work[last, near])
    weights = np.ones(size)
    for state in range(1, size):
        weights[state] = weights[:state] @ work[:state, state]
        if weights[state] > 1e100:
            weights[: state + 1] /= weights[state]
    return weights / weights.sum()


def sojourn_times(rates: Array, exits: Array) -> Array:
    """The mean time in state j, starting from i, before leaving the states at rates `exits`.

    That is the inverse of minus the generator, found by halves without subtraction.
    """
    size = len(exits)
    if size <= _SMALL_BLOCK:
        return _small_sojourn_times(rates, exits)
    half = size // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = sojourn_times(rates[:half, :half], exits[:half] + out.sum(axis=1))
    entering, returning = first @ out, back @ first
    second = sojourn_times(
        rates[half:, half:] + back @ entering, exits[half:] + returning @ exits[:half]
    )
    times = np.empty((size, size))
    times[half:, half:] = second
    times[half:, :half] = second @ returning
    times[:half, half:] = entering @ second
    times[:half, :half] = first + entering @ times[half:, :half]
    return times


def _small_sojourn_times(rates: Array, exits: Array) -> Array:
    """Gauss-Jordan elimination on plain floats, which beat arrays at this size."""
    size = len(exits)
    rows = np.hstack([rates, exits[:, None], np.eye(size)]).tolist()
    for k in range(size):
        leaving = sum(rows[k][k + 1 : size + 1])
        if not leaving > 0:
            raise InputError("the chain has states that it can never leave")
        pivot = rows[k] = [entry / leaving for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and (factor := row[k]):
                rows[i] = [a + factor * b for a, b in zip(row, pivot, strict=True)]
    return np.array(rows)[:, size + 1 :]


def finite_levels(
    up: Sequence[Array], within: Sequence[Array], down: Sequence[Array]
) -> list[Array]:
    """The probabilities, level by level, of a chain that moves at most one level at a time.

    `within[i]` holds the rates inside level i, `up[i]` those from level i to i + 1, and `down[i]`
    those from i + 1 to i. Levels may differ in size. Time is levels * size**3.
    """
    folded, ratios = np.asarray(within[-1], float), []
    for level in range(len(within) - 2, -1, -1):
        ratios.append(up[level] @ sojourn_times(folded, down[level].sum(axis=1)))
        folded = within[level] + ratios[-1] @ down[level]
    shapes, growth = [stationary(folded)], []
    for ratio in reversed(ratios):
        row = shapes[-1] @ ratio
        growth.append(row.sum())
        shapes.append(row / growth[-1] if growth[-1] > 0 else row)
    masses = birth_death(growth, np.ones(len(growth)))
    return [mass * shape for mass, shape in zip(masses, shapes, strict=True)]


def first_passage(up: Array, within: Array, down: Array) -> Array:
    """The matrix G of a stable chain with identical levels: the phase on first going down one.

    Latouche and Ramaswami's logarithmic reduction, which doubles the levels covered each step.
    """
    times = sojourn_times(within, up.sum(axis=1) + down.sum(axis=1))
    rise, fall = times @ up, times @ down
    passage, unfinished = fall, rise
    for _ in range(80):
        if unfinished.sum(axis=1).max() < 1e-17:
            return passage
        rises, falls = rise @ rise, fall @ fall
        times = sojourn_times(rise @ fall + fall @ rise, rises.sum(axis=1) + falls.sum(axis=1))
        rise, fall = times @ rises, times @ falls
        passage, unfinished = passage + unfinished @ fall, unfinished @ rise
    raise InputError("the queue is unstable, or too near its limit to solve. Lower the load")


@dataclass(frozen=True)
class InfiniteLevels:
    """The solution of a chain without a top level. Level n + k has `levels[n] @ ratio**k`."""

    levels: list[Array]
    """The probabilities of levels 0 to n."""
    ratio: Array
    """Neuts's matrix R."""
    tail: Array
    """The probability of each phase, summed over levels n and above."""
    excess: Array
    """The same sum, with level n + k counted k times."""


def infinite_levels(
    up: Sequence[Array], within: Sequence[Array], down: Sequence[Array]
) -> InfiniteLevels:
    """Solve a stable quasi-birth-death process whose last blocks repeat for ever.

    The blocks are as for `finite_levels`, but all three lists have the same length n + 1: `up[n]`,
    `within[n]` and `down[n]` hold for level n and every level above it. Summing the infinite tail
    does subtract, and loses as many digits as the occupancy has leading nines.
    """
    folded = within[-1] + up[-1] @ first_passage(up[-1], within[-1], down[-1])
    ratio = up[-1] @ sojourn_times(folded, down[-1].sum(axis=1))
    levels = finite_levels(up[:-1], [*within[:-1], folded], down[:-1])
    factors = scipy.linalg.lu_factor(np.eye(len(ratio)) - ratio.T)
    tail = scipy.linalg.lu_solve(factors, levels[-1]).clip(0)
    excess = scipy.linalg.lu_solve(factors, tail @ ratio).clip(0)
    total = sum(level.sum() for level in levels[:-1]) + tail.sum()
    return InfiniteLevels([each / total for each in levels], ratio, tail / total, excess / total)
