"""The highest point Q of a random walk whose steps are A - s, by its ladder heights.

With A the Poisson arrivals during one service, Q is the queue of M/D/s. With A the arrival phases
that pass during one service, it measures the wait of E_s/G/1. Every sum here has positive terms,
where the book's closed forms cancel.
"""

from typing import Any

import numpy as np

from netplan.queues.checks import Floats


def rises(roots: Any, reach: Floats) -> Floats:
    """For each j, the chance that the walk ever gets back to its start, landing j or more above.

    `roots` holds the s - 1 roots of z**s = E[z**A] inside the unit circle, and `reach[j]` is
    P(A >= s + j), far enough to be negligible. The walk's record lows have the generating function
    1 / prod(1 - root * w), with the root 1 included; Newton's identities expand it.
    """
    size = len(reach)
    sums, lows = np.ones(size), np.ones(size)
    powers = np.ones(len(roots), complex)
    for depth in range(1, size):
        alive = np.abs(powers) > 1e-20
        roots = roots[alive]
        powers = powers[alive] * roots
        sums[depth] += powers.sum().real
        lows[depth] = max(float(sums[depth:0:-1] @ lows[:depth]) / depth, 0)
    return np.convolve(reach[::-1], lows)[:size][::-1]


def never_rises(roots: Any, drift: float, rising: Floats) -> float:
    """1 - rising[0], by (3.64) where that would cancel. `drift` is s - E[A]."""
    if rising[0] < 0.5:
        return float(1 - rising[0])
    return float(drift * np.exp(-np.log(np.abs(1 - roots)).sum()))


def reaches(rising: Floats, never: float, count: int) -> Floats:
    """P(Q >= i) for i < count, by the renewal equation."""
    moves = never + rising[1]
    steps = (rising[1:] - np.append(rising[2:], 0)).clip(0)[::-1] / moves
    tail = np.zeros(max(count, len(rising)))
    tail[1 : len(rising)] = rising[1:] / moves
    for i in range(2, count):
        width = min(i - 1, len(steps))
        tail[i] += steps[len(steps) - width :] @ tail[i - width : i]
    tail[0] = 1
    return tail[:count]
