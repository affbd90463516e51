"""Confidence intervals for simulated means: replications, batch means and regeneration.

Source: Akimaru and Kawashima, section 7.4.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from netplan.errors import InputError
from netplan.queues.checks import number, vector, whole
from netplan.queues.registry import Question, model

__all__ = ["Interval", "batch_means", "confidence_interval", "ratio_interval"]


@dataclass(frozen=True)
class Interval:
    """An estimate and its confidence interval.

    Attributes:
        mean: The estimate.
        half_width: Half the length of the interval.
        low: Its lower limit.
        high: Its upper limit.
    """

    mean: float
    half_width: float
    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


@model(
    "confidence-interval",
    question=Question.SIMULATION,
    source="book 7.4.1 to 7.4.3",
    accuracy="approximate",
    example="--values 1.6066,1.196,1.618,2.0105,0.9609",
)
def confidence_interval(
    values: Sequence[float] | np.ndarray, *, confidence: float = 0.95
) -> Interval:
    """Student's interval for the mean of independent replications, or of batch means.

    Equations (7.20) to (7.27). Exact for normal values, which means of long runs nearly are.

    Args:
        values: One figure from each replication or batch; at least two.
        confidence: The chance that such an interval covers the true mean.
    """
    sample = vector("values", values, least=-math.inf)
    return ratio_interval(sample, np.ones(len(sample)), confidence=confidence)


def batch_means(series: ArrayLike, *, batches: int = 30, confidence: float = 0.95) -> Interval:
    """The interval for the mean of one correlated run, (7.24) to (7.27).

    Each batch must be much longer than the run's memory. Drop the warm-up first.
    """
    values = vector("series", series, least=-math.inf)
    parts = np.array_split(values, whole("batches", batches, least=2, most=max(len(values), 2)))
    sums, sizes = [part.sum() for part in parts], [len(part) for part in parts]
    return ratio_interval(sums, sizes, confidence=confidence)


def ratio_interval(totals: ArrayLike, counts: ArrayLike, *, confidence: float = 0.95) -> Interval:
    """The interval for sum(totals) / sum(counts), from independent pairs.

    With one pair for each cycle between regeneration points, this is the regenerative method.
    """
    top, bottom = vector("totals", totals, least=-math.inf), vector("counts", counts)
    level = number("confidence", confidence, above=0, below=1)
    if len(top) != len(bottom):
        raise InputError(f"there are {len(top)} totals but {len(bottom)} counts")
    if np.count_nonzero(bottom) < 2:
        raise InputError("an interval needs at least two replications, batches or cycles")
    mean, size = float(top.sum() / bottom.sum()), len(top)
    error = math.sqrt(((top - mean * bottom) ** 2).sum() / (size * (size - 1))) / bottom.mean()
    half = float(scipy.special.stdtrit(size - 1, (1 + level) / 2) * error)
    return Interval(mean, half, mean - half, mean + half)
