"""The N*D/D/1 queue: periodic sources with random phases on a link as fast as their peak.

No busy period then outlasts one interval, so a packet's wait depends only on the packets of the
last interval. Each other source has one there with probability `activity`, at a uniform time.
That is the queue of constant-rate sources whose period is the interval over the activity.

Times are in service times, and `period` must exceed `others`.
"""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from netplan.queues.checks import Floats


def wait_tail(others: ArrayLike, period: float, wait: float) -> Floats:
    """P(a packet waits longer than `wait`) with unlimited room, by the ballot theorem.

    `others` is the number of other sources, or an array of such numbers.
    """
    total = np.asarray(others)[..., None]
    count = np.arange(min(math.floor(wait), total.max()) + 1, total.max() + 1)
    window, rest = (count - wait) / period, np.maximum(total - count, 0)
    ways = -np.log(total + 1) - scipy.special.betaln(count + 1, rest + 1)
    filled = np.exp(ways + count * np.log(window) + rest * np.log1p(-window))
    cleared = (period - total + wait) / (period - count + wait)
    return np.sum(filled * cleared, axis=-1, where=count <= total)


def mean_wait(others: int, period: float) -> float:
    """The integral of `wait_tail`."""
    return float(np.cumprod(np.arange(others, 0, -1) / period).sum() / 2)
