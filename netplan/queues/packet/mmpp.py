"""The Markov modulated Poisson process: Akimaru and Kawashima 6.3.1."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from netplan.errors import Fault, InputError
from netplan.queues import chains, checks
from netplan.queues.checks import Floats

__all__ = ["MMPP", "RateMoments"]

MAX_PHASES = 2500


@dataclass(frozen=True)
class RateMoments:
    """What Heffes (1980) keeps of a varying arrival rate. Adding two superposes them."""

    mean: float
    variance: float
    third_moment: float
    """The central one."""
    time_constant: float
    """The integral of the rate's autocorrelation."""

    def __add__(self, other: RateMoments) -> RateMoments:
        variance = self.variance + other.variance
        area = self.variance * self.time_constant + other.variance * other.time_constant
        third = self.third_moment + other.third_moment
        return RateMoments(self.mean + other.mean, variance, third, area and area / variance)


class MMPP:
    """Poisson arrivals at `rates[i]` while a Markov chain is in phase i.

    `generator[i][j]` is the rate from phase i to phase j; its diagonal is ignored. `a + b` is
    the superposition of two independent processes.
    """

    def __init__(self, rates: ArrayLike, generator: ArrayLike) -> None:
        self.rates = checks.vector("rates", rates).copy()
        size = _within_limit(len(self.rates))
        matrix = np.array(checks.numbers("generator", generator, least=-np.inf), ndmin=2)
        if matrix.shape != (size, size):
            raise InputError(f"generator must have {size} rows of {size} numbers, one a phase")
        np.fill_diagonal(matrix, 0)
        checks.numbers("each rate between phases", matrix)
        self.generator = matrix - np.diag(matrix.sum(axis=1))
        self.rates.flags.writeable = self.generator.flags.writeable = False

    @classmethod
    def poisson(cls, rate: float) -> MMPP:
        """The process with one phase."""
        return cls([rate], [[0.0]])

    @classmethod
    def birth_death(cls, rates: ArrayLike, up: ArrayLike, down: ArrayLike) -> MMPP:
        """Phase i moves to i + 1 at rate `up[i]`, and back at rate `down[i]`."""
        _within_limit(np.size(rates))
        return cls(rates, np.diag(np.atleast_1d(up), 1) + np.diag(np.atleast_1d(down), -1))

    @classmethod
    def two_state(cls, rates: ArrayLike, leave_rates: ArrayLike) -> MMPP:
        """Two phases, which are left at `leave_rates`: (6.45)."""
        leave = checks.vector("leave_rates", leave_rates, above=0)
        if np.size(rates) != 2 or len(leave) != 2:
            problem = "rates and leave_rates must have two numbers each"
            raise InputError(Fault(problem, "For more phases, give generator for leave_rates"))
        return cls.birth_death(rates, leave[:1], leave[1:])

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return f"<MMPP of {len(self)} phases, mean rate {self.mean_rate:g}>"

    def __add__(self, other: MMPP) -> MMPP:
        _within_limit(len(self) * len(other))
        first = np.kron(self.generator, np.eye(len(other)))
        second = np.kron(np.eye(len(self)), other.generator)
        return MMPP(np.add.outer(self.rates, other.rates).ravel(), first + second)

    @property
    def leave_rates(self) -> Floats:
        """The rate at which each phase is left."""
        return np.abs(self.generator.diagonal())

    @cached_property
    def probabilities(self) -> Floats:
        """The share of time spent in each phase."""
        try:
            return chains.stationary(self.generator)
        except InputError:
            raise InputError("generator must lead from every phase to every other") from None

    @property
    def mean_rate(self) -> float:
        return float(self.probabilities @ self.rates)

    def deviation(self, column: Floats) -> Floats:
        """(e pi - R)^-1 times a column, which (6.55) to (6.58) are made of, less its mean."""
        pace = self.leave_rates.max() or 1.0  # Keeps the two terms of one size.
        centred = column - self.probabilities @ column
        return np.linalg.solve(pace * self.probabilities - self.generator, centred)

    def moments(self) -> RateMoments:
        """The mean, variance, third moment and time constant of the rate."""
        excess = self.rates - self.mean_rate
        variance = float(self.probabilities @ excess**2)
        area = float(self.probabilities * excess @ self.deviation(self.rates))
        third = float(self.probabilities @ excess**3)
        return RateMoments(self.mean_rate, variance, third, variance and area / variance)


def _within_limit(phases: int) -> int:
    if phases > MAX_PHASES:
        raise InputError(f"an MMPP may have at most {MAX_PHASES:,} phases, not {phases:,}")
    return phases


def merged(rates: Floats, shares: Floats, up: Floats, starts: np.ndarray) -> MMPP:
    """A birth-death MMPP in which the phases from each of `starts` to the next are one phase.

    `rates` rise in equal steps, and `shares` are the phases' probabilities. The flow between two
    merged phases is that across their border over the distance between their means, so the rate
    drifts as before. Its mean and variance are kept too.
    """
    mass = np.add.reduceat(shares, starts)
    level = np.add.reduceat(shares * rates, starts) / mass
    flow = (shares[:-1] * up)[starts[1:] - 1] * (rates[1] - rates[0]) / np.diff(level)
    mean = shares @ rates
    stretch = np.sqrt(shares @ (rates - mean) ** 2 / (mass @ (level - mean) ** 2))
    level = np.maximum(mean + stretch * (level - mean), 0)
    return MMPP.birth_death(level, flow / mass[:-1], flow / mass[1:])
