"""Finite chains of levels and phases that fall by at most one level a step (M/G/1 type)."""

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues import chains
from netplan.queues.checks import Floats

_MAX_NUMBERS = 1.5e8
_MAX_OPERATIONS = 2e12


def afford(numbers: float, operations: float) -> None:
    """Refuse a queue that would take gigabytes or minutes."""
    if numbers > _MAX_NUMBERS or operations > _MAX_OPERATIONS:
        raise InputError(Fault("the queue is too large to solve", "Use fewer phases or less room"))


def level_probabilities(from_empty: Floats, steps: Floats, top: int) -> Floats:
    """The probability of each level from 0 to `top`, by phase, found without subtraction.

    Both matrices are square blocks side by side, as many in each. Block k of `from_empty` leads
    from level 0 to level k, and block k of `steps` from any other level n to n - 1 + k. A step
    beyond `top` ends there. Levels are eliminated from the lowest up.
    """
    size = len(steps)
    falls, rises = steps[:, :size].copy(), steps[:, size:].copy()
    lowest = from_empty.copy()  # From the lowest level left, to itself and to those above.
    ratios: list[Floats] = []
    while len(ratios) < top:
        ratio = falls @ _times_in_level(lowest[:, :size], lowest[:, size:].sum(axis=1))
        np.add(ratio @ lowest[:, size:], rises, out=lowest[:, :-size])
        lowest[:, -size:] = 0
        settled = len(ratios) % 32 == 31 and np.allclose(ratio, ratios[-1], rtol=1e-14, atol=0)
        ratios += [ratio] * (top - len(ratios) if settled else 1)
    shapes = [chains.stationary(lowest.reshape(size, -1, size).sum(axis=1))]
    growth = []
    for ratio in reversed(ratios):
        row = shapes[-1] @ ratio
        growth.append(row.sum())
        shapes.append(row / (growth[-1] or 1.0))
    return (chains.birth_death(growth, np.ones(len(growth)))[:, None] * shapes)[::-1]


def _times_in_level(returns: Floats, exits: Floats) -> Floats:
    """`chains.sojourn_times`, by LAPACK where that is as good.

    LAPACK subtracts only in the pivots, and any digits lost there show in the row sums.
    """
    matrix = -returns
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, exits - matrix.sum(axis=1))
    try:  # Transposed, the columns are dominant and no rows are exchanged.
        times = np.asarray(np.linalg.inv(matrix.T).T, float)
        if np.abs(times @ exits - 1).max() < 1e-12:
            return times
    except np.linalg.LinAlgError:
        pass
    return chains.sojourn_times(returns, exits)
