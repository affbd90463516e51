"""Tables of probabilities over 0, 1, 2, ..., for the slotted queues."""

import numpy as np

from netplan.errors import InputError
from netplan.queues.batch_sizes import BatchSize
from netplan.queues.checks import Floats

MAX_LENGTH = 1 << 20


def at_least(table: Floats) -> Floats:
    """The sums from each entry on, small ones first."""
    return np.cumsum(table[::-1])[::-1]


def mean_and_variance(table: Floats) -> tuple[float, float]:
    counts = np.arange(len(table))
    mean = float(counts @ table)
    return mean, float((counts - mean) ** 2 @ table)


def level(table: Floats, tail: float) -> int:
    """The least n with P(X > n) below `tail`."""
    return int(np.count_nonzero(at_least(table)[1:] >= tail))


def whole_tail(law: BatchSize, beyond: int = 0) -> Floats:
    """P(X > j), so far past j = `beyond` that the rest is nothing beside that entry."""
    length = beyond + 64
    while (tail := law.exceeds(length))[-1] > 1e-20 * tail[beyond]:
        length *= 2
        if length > MAX_LENGTH:
            raise InputError(f"a law with mean {law.mean:g} is too long to tabulate")
    return tail
