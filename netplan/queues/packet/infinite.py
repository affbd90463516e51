"""MMPP/G/1 with unlimited room: Akimaru and Kawashima 6.3.2 and 6.3.3."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from netplan.errors import Fault, InputError
from netplan.queues import chains
from netplan.queues.checks import Floats
from netplan.queues.distributions import Deterministic, Distribution, Exponential, Gamma
from netplan.queues.packet.mmpp import MMPP
from netplan.queues.packet.skip_free import afford

_MAX_ROUNDS = 30_000
_TOO_SLOW = Fault("the phases change too slowly to solve with unlimited room", "Give a capacity")


@dataclass(frozen=True)
class Solution:
    """`empty[i]` is P(empty, phase i), and `work[i]` is E[virtual wait; phase i]."""

    arrivals: MMPP
    service: Distribution
    empty: Floats
    work: Floats

    def mean_wait(self, rates: Floats) -> float:
        """The mean wait of a stream that has these rates in the phases: (6.57) and (6.82)."""
        return float(self.work @ rates / (self.arrivals.probabilities @ rates))

    def wait_tail(self, wait: float, rates: Floats) -> float:
        """P(such a stream waits longer), by Euler's inversion of (6.53).

        The absolute error is about 1e-9, and up to 1e-4 at the kinks of a constant service time.
        """
        weights = rates / (self.arrivals.probabilities @ rates)
        if wait <= 1e-12 * self.service.mean:
            return float(1 - self.empty @ weights)
        terms = np.arange(400 if isinstance(self.service, Deterministic) else 80)
        points = (12 + 1j * math.pi * terms) / wait
        values = np.empty(len(terms))
        for k, (s, lost) in enumerate(zip(points, self.service.complement(points), strict=True)):
            matrix = self.arrivals.generator + np.diag(s - lost * self.arrivals.rates)
            values[k] = (1 / s - self.empty @ np.linalg.solve(matrix, weights)).real
        sums = np.cumsum(values * (-1.0) ** terms) - values[0] / 2
        average = sums[-16:] @ scipy.special.comb(15, np.arange(16)) / 2**15
        return float(np.clip(math.exp(12) / wait * average, 0, 1))


def solve(arrivals: MMPP, service: Distribution) -> Solution:
    """Equations (6.55) to (6.60), for a load below 1."""
    shares, rates, h = arrivals.probabilities, arrivals.rates, service.mean
    load = arrivals.mean_rate * h
    empty = (1 - load) * chains.stationary(arrivals.generator + _returns(arrivals, service))
    source = empty + shares * (rates * h - 1)
    index = source @ arrivals.deviation(rates)
    virtual = (arrivals.mean_rate * service.moment(2) / 2 + index * h) / (1 - load)
    pace = arrivals.leave_rates.max() or 1.0
    work = virtual * shares + np.linalg.solve((pace * shares - arrivals.generator).T, source)
    # Rounding in `empty` is multiplied by the time that the phases take to mix.
    blur = 1e-15 * np.abs(arrivals.deviation(rates)).max() / arrivals.mean_rate / (1 - load)
    if not virtual > 1e3 * blur:
        raise InputError(_TOO_SLOW)
    return Solution(arrivals, service, empty, work)


def _returns(arrivals: MMPP, service: Distribution) -> Floats:
    """The rates from a phase at an arrival to the phase at the end of its busy period."""
    size, rates = len(arrivals), arrivals.rates[:, None]
    afford(numbers=size**2, operations=2e4 * size**3)
    if isinstance(service, Exponential):
        serving = np.eye(size) / service.mean
        return rates * chains.first_passage(np.diag(arrivals.rates), arrivals.generator, serving)
    # A stochastic start keeps every iterate stochastic, and converges much faster than zero.
    passage = np.tile(arrivals.probabilities, (size, 1))
    quiet = arrivals.generator - np.diag(arrivals.rates)
    for _ in range(int(min(_MAX_ROUNDS, 5e10 / size**3))):
        following = np.maximum(_over_service(quiet + rates * passage, service), 0)
        following /= following.sum(axis=1, keepdims=True)
        change, passage = np.abs(following - passage).max(), following
        if change < 2e-14:
            return rates * passage
    raise InputError(_TOO_SLOW)


def _over_service(generator: Floats, service: Distribution) -> Floats:
    """E[exp(generator * service time)]."""
    identity = np.eye(len(generator))
    if isinstance(service, Deterministic):
        return scipy.linalg.expm(generator * service.mean)
    if isinstance(service, Gamma):
        stage = np.linalg.inv(identity - generator * (service.mean / service.shape))
        return scipy.linalg.fractional_matrix_power(stage, service.shape).real
    start, matrix = service.phases()
    joint = np.kron(matrix, identity) + np.kron(np.eye(len(start)), generator)
    ending = np.kron(matrix.sum(axis=1)[:, None], identity)
    return np.kron(start, identity) @ np.linalg.solve(joint, ending)
