"""The N*D/D/1 queue: periodic sources with random phases on a link as fast as their peak.

No busy period then outlasts one interval, so a packet's wait depends only on the packets of the
last interval. Each other source has one there with probability `activity`, at a uniform time.
That is the queue of constant-rate sources whose period is the interval over the activity.

Times are in service times, and `period` must exceed `others`.
"""

import math

import numpy as np
import scipy


def wait_tail(others: int, period: float, wait: float) -> float:
    """P(a packet waits longer than `wait`) with unlimited room, by the ballot theorem."""
    if wait >= others:
        return 0.0
    count = np.arange(math.floor(wait) + 1, others + 1)
    window = (count - wait) / period
    ways = -math.log(others + 1) - scipy.special.betaln(count + 1, others - count + 1)
    filled = np.exp(ways + count * np.log(window) + (others - count) * np.log1p(-window))
    return float(filled @ ((period - others + wait) / (period - count + wait)))


def mean_wait(others: int, period: float) -> float:
    """The integral of `wait_tail`."""
    return float(np.cumprod(np.arange(others, 0, -1) / period).sum() / 2)
