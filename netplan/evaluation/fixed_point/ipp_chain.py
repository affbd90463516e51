"""One trunk group under Poisson traffic, an interrupted Poisson process, and reservation.

The chain has a 2x2 block for each number of busy trunks (book 5.2.2, 5.4.3). It is solved level
by level with no subtraction. Levels are counted down from the full group, which extends the
chain to a real number of trunks and leaves out levels too low to be visited.
"""

import math
from typing import NamedTuple

import numpy as np

from netplan.compiled import inlined, kernel

# The sums of a chain: the shares of time, and of the IPP's calls, that find the group full or
# within its reserve; their complements, kept apart for precision; and two means.
FULL, RESERVE, FULL_IPP, RESERVE_IPP = range(4)
NOT = 4
IDLE, SPARE = 8, 9
SUMS = 10

_TINY = 1e-9
_UNVISITED = 8  # Deviations, and trunks, below the load: the chain is next to never there.


class _Group(NamedTuple):
    trunks: float
    reserved: float
    poisson: float
    privileged: float  # IPP rate while on, of calls that may take a reserved trunk
    overflow: float  # IPP rate while on, of calls that may not
    to_off: float
    to_on: float


@inlined
def _admitted(group: _Group, free: int) -> float:
    return min(max(free - group.reserved, 0.0), 1.0)


@inlined
def _ascend(group: _Group, depth: int, ratios: np.ndarray) -> tuple[float, float]:
    """Fold each level into the one above, keeping the matrices that lead back down."""
    to_off, to_on = group.to_off, group.to_on
    for free in range(depth, 0, -1):
        off = group.poisson
        on = off + group.privileged + group.overflow * _admitted(group, free)
        scale = (group.trunks - free + 1) / (to_off * off + to_on * on + on * off)
        ratios[free, 0], ratios[free, 1] = scale * (to_on + off), scale * to_off
        ratios[free, 2], ratios[free, 3] = scale * to_on, scale * (to_off + on)
        to_off = group.to_off + ratios[free, 1] * off
        to_on = group.to_on + ratios[free, 2] * on
    return to_on / (to_on + to_off), to_off / (to_on + to_off)


@inlined
def _tally(group: _Group, free: int, on: float, off: float, sums: np.ndarray) -> None:
    both, admitted = on + off, _admitted(group, free)
    side = NOT if free else 0
    sums[side + FULL] += both
    sums[side + FULL_IPP] += on
    sums[RESERVE] += both * (1 - admitted)
    sums[RESERVE_IPP] += on * (1 - admitted)
    sums[NOT + RESERVE] += both * admitted
    sums[NOT + RESERVE_IPP] += on * admitted
    sums[IDLE] += both * free
    sums[SPARE] += both * max(free - group.reserved, 0.0)


@inlined
def _solve(group: _Group, depth: int, ratios: np.ndarray, sums: np.ndarray) -> None:
    on, off = _ascend(group, depth, ratios)
    for row in range(SUMS):
        sums[row] = 0.0
    _tally(group, 0, on, off, sums)
    for free in range(1, depth + 1):
        on, off = (
            on * ratios[free, 0] + off * ratios[free, 2],
            on * ratios[free, 1] + off * ratios[free, 3],
        )
        _tally(group, free, on, off, sums)
        if on + off > 1e100:
            on, off = on * 1e-100, off * 1e-100
            for row in range(SUMS):
                sums[row] *= 1e-100


@inlined
def _persistence(attenuation: float, room: float, peakedness: float) -> float:
    """Wilkinson's (5.10), read as: a full group is full again with chance 1 / (1 + idle trunks).

    Hayward's scaling by the peakedness extends it to peaked traffic.
    """
    again = peakedness / (peakedness + room)
    return min(max(1 - (1 - again) * math.exp(attenuation), 0.0), 1.0)


@kernel
def solve_groups(inputs: np.ndarray, out: np.ndarray) -> None:
    """Fill a column of `out` with a group model's rows, for each column of its inputs."""
    ratios, sums = np.empty((0, 4)), np.empty(SUMS)
    for i in range(inputs.shape[1]):
        trunks, reserved, poisson = inputs[0, i], inputs[1, i], inputs[2, i]
        peaked, overflow, excess = inputs[3, i] + _TINY, inputs[4, i], inputs[5, i]
        mean, z = peaked + overflow, 1 + excess
        burst = z + 3 * z * excess / mean  # the rate while on, over the mean rate
        to_on, variance = (mean + 3 * z - 1) / burst, poisson + mean * z
        rates = poisson + _TINY, peaked * burst, overflow * burst, to_on * (burst - 1), to_on
        low = min(trunks - reserved, poisson + mean * 0.5) - _UNVISITED * (math.sqrt(variance) + 1)
        depth = max(math.ceil(trunks - (low if low > 0 else 0.0)), 0)
        if depth >= len(ratios):
            ratios = np.empty((2 * depth + 1, 4))
        _solve(_Group(trunks, reserved, *rates), depth, ratios, sums)
        for row in range(NOT):
            out[row, i] = math.log1p(sums[row] / (sums[NOT + row] + _TINY * sums[row]))
        for row in range(2):
            room = sums[IDLE + row] / (sums[FULL] + sums[NOT + FULL])
            out[NOT + row, i] = _persistence(out[row, i], room, variance / (poisson + mean))
