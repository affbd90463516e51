"""Roots of many decreasing functions at once.

SciPy's elementwise root finder is newer than the oldest SciPy supported, and importing
`scipy.optimize` would double the time that `netplan calc erlang-b` takes.
"""

from collections.abc import Callable

import numpy as np

from netplan.queues.checks import Floats

Decreasing = Callable[[Floats], Floats]


def widen(function: Decreasing, low: Floats, step: Floats) -> tuple[Floats, Floats]:
    """A bracket of each root, by doubling steps upward from a point where `function` is > 0."""
    high = low + step
    while (short := function(high) > 0).any():
        step = step * 2
        low, high = np.where(short, high, low), np.where(short, high + step, high)
    return low, high


def least_whole(function: Decreasing, low: Floats, step: Floats) -> Floats:
    """The least whole number above `low` at which `function` is at most 0."""
    low, high = widen(function, low, step)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        short = function(middle) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def root(function: Decreasing, low: Floats, high: Floats) -> Floats:
    """The root in each bracket, to rounding error: false position with the Illinois rule."""
    at_low, at_high = np.maximum(function(low), 0), np.minimum(function(high), 0)
    last = np.zeros(np.shape(low))
    for turn in range(300):
        done = (at_low == 0) | (at_high == 0) | (high - low <= 1e-15 * (abs(low) + abs(high)))
        if done.all():
            break
        share = at_low / np.where(done, np.inf, at_low - at_high)
        if turn > 12 and turn % 2:  # Halving bounds the work where rounding misleads the secant.
            share = np.where(done, 0, 0.5)
        point = low + share * (high - low)
        value = function(point)
        up, down = ~done & (value > 0), ~done & (value <= 0)
        at_high = np.where(down, value, np.where(up & (last > 0), at_high / 2, at_high))
        at_low = np.where(up, value, np.where(down & (last < 0), at_low / 2, at_low))
        low, high, last = np.where(up, point, low), np.where(down, point, high), value
    return np.where(at_low == 0, low, high)
