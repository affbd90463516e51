"""MMPP/G/1/K, solved without subtraction, so that the smallest losses keep their digits.

Exponential service makes a quasi-birth-death chain. Any other is solved at departures, where the
queue falls by one at most.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from netplan.errors import Fault, InputError
from netplan.queues import chains
from netplan.queues.checks import Floats
from netplan.queues.distributions import Deterministic, Distribution, Exponential
from netplan.queues.packet.mmpp import MMPP
from netplan.queues.packet.skip_free import afford, level_probabilities

MAX_CAPACITY = 100_000
_MAX_STEPS = 20_000

Tail = Callable[[float], float]
"""The share of accepted packets that wait longer than a given time."""


@dataclass(frozen=True)
class Solution:
    """`states[n, i]` is the share of time with n packets in the system and arrivals in phase i."""

    arrivals: MMPP
    service_time: float
    states: Floats
    wait_tail: Tail | None

    @property
    def loss(self) -> float:
        offered = self.states @ self.arrivals.rates
        return float(offered[-1] / offered.sum())

    @property
    def mean_queue(self) -> float:
        return float(self.states[1:].sum(axis=1) @ np.arange(len(self.states) - 1))

    @property
    def mean_wait(self) -> float:
        return self.mean_queue / float((self.states[:-1] @ self.arrivals.rates).sum())


def solve(arrivals: MMPP, service: Distribution, capacity: int) -> Solution:
    """The queue with room for `capacity` packets, counting the one in service."""
    if not arrivals.mean_rate > 0:
        raise InputError("no packets arrive: at least one of the rates must be above 0")
    if isinstance(service, Exponential):
        return _exponential(arrivals, service.mean, capacity)
    pace = float((arrivals.rates + arrivals.leave_rates).max())
    exceeds, widest = _events_in_service(arrivals, service, pace, capacity)
    size, width = len(arrivals), min(widest, capacity)
    afford(
        numbers=(capacity + 3 * width) * size**2 + len(exceeds) * capacity,
        operations=2.0 * size**2 * (width * size * (capacity + len(exceeds))),
    )
    quiet = np.eye(size) + (arrivals.generator - np.diag(arrivals.rates)) / pace
    quiet, arriving = np.maximum(quiet, 0), arrivals.rates / pace
    counts = _arrivals_in_service(quiet, arriving, _masses(service, pace, exceeds), width)
    idle = chains.sojourn_times(arrivals.generator, arrivals.rates)
    left = level_probabilities(idle * arrivals.rates @ counts, counts, capacity - 1)

    starts = np.vstack([np.zeros(size), left[1:], np.zeros(size)])
    starts[1] += left[0] @ idle * arrivals.rates
    states, seen = _through_service(starts, quiet, arriving, exceeds / pace)
    states[0] = left[0] @ idle
    tail = None
    if isinstance(service, Deterministic):
        tail = _constant_service_tail(seen, states[0] @ arrivals.rates, service.mean, pace)
    return Solution(arrivals, service.mean, states / states.sum(), tail)


def unstable(load: float) -> tuple[str]:
    """The warning for a queue with unlimited room and a load of 1 or more."""
    return (
        f"The queue is unstable: it is offered {load:.4g} times what it can send, so it grows "
        "without limit. Lower the load, or limit the room.",
    )


def quantile(tail: Tail, share: float, scale: float) -> float:
    """The least wait that `share` of the packets do not exceed. `scale` is a typical wait."""
    if tail(0.0) <= 1 - share:
        return 0.0
    low, high = 0.0, scale
    while tail(high) > 1 - share:
        low, high = high, 2 * high
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if tail(middle) > 1 - share else (low, middle)
    return high


def _exponential(arrivals: MMPP, service_time: float, capacity: int) -> Solution:
    size = len(arrivals)
    afford(numbers=capacity * size**2, operations=20.0 * capacity * size**3)
    up, down = [np.diag(arrivals.rates)] * capacity, [np.eye(size) / service_time] * capacity
    states = np.array(chains.finite_levels(up, [arrivals.generator] * (capacity + 1), down))
    seen = states[:-1] @ arrivals.rates
    ahead = np.arange(1, capacity)

    def tail(wait: float) -> float:
        return float(seen[1:] @ scipy.special.gammaincc(ahead, wait / service_time) / seen.sum())

    return Solution(arrivals, service_time, states, tail)


def _events_in_service(
    arrivals: MMPP, service: Distribution, pace: float, capacity: int
) -> tuple[Floats, int]:
    """P(more than j events at rate `pace` in a service), and how many arrival counts matter.

    The path to a rare overflow has more arrivals in each service than usual: about log(z) more,
    if the queue's tail falls as 1 / z**n. The series are cut with that in mind.
    """
    if not isinstance(service, Deterministic):
        count = 64
        while (exceeds := service.arrivals_exceed(pace, count))[-1] > 1e-30:
            count = _few_steps(2 * count)
        exceeds = exceeds[: np.count_nonzero(exceeds > 1e-30) + 1]
        return exceeds, len(exceeds) + 1
    load = arrivals.mean_rate * service.mean
    tilt = 0.0
    for _ in range(30 if load < 1 else 0):
        tilt = math.log1p((tilt or 2 * math.log(2 / load)) / load)
    steps = _few_steps(_poisson_reach(pace * service.mean + tilt))
    widest = _poisson_reach(arrivals.rates.max() * service.mean + tilt)
    return service.arrivals_exceed(pace, steps + 3), min(widest, capacity)


def _poisson_reach(mean: float) -> int:
    counts = np.arange(1, int(_few_steps(mean) + 8 * math.sqrt(mean)) + 20)
    return int(np.count_nonzero(scipy.special.gammainc(counts, mean) > 1e-13)) + 2


def _few_steps(steps: float) -> int:
    if steps > _MAX_STEPS:
        problem = "too many arrivals or changes of phase fall within one service to solve the queue"
        raise InputError(Fault(problem, "Check that the rates and the service time share a unit"))
    return int(steps)


def _masses(service: Distribution, pace: float, exceeds: Floats) -> Floats:
    """P(j events at rate `pace` in a service)."""
    if isinstance(service, Deterministic):
        mean, events = pace * service.mean, np.arange(len(exceeds))
        return np.exp(events * math.log(mean) - mean - scipy.special.gammaln(events + 1))
    return np.maximum(-np.diff(exceeds, prepend=1.0), 0)


def _arrivals_in_service(quiet: Floats, arriving: Floats, masses: Floats, width: int) -> Floats:
    """Side by side, the changes of phase over a service with 0, 1, ... arrivals.

    The last of the `width` blocks takes all larger counts. This is
    Horner's rule on the uniformized series.
    """
    size = len(arriving)
    blocks = np.zeros((size, width * size))
    phases = np.arange(size)
    for step, mass in enumerate(masses[::-1]):
        filled = blocks[:, : (step + 1) * size]
        moved = arriving[:, None] * filled
        filled[:] = quiet @ filled
        filled[:, size:] += moved[:, :-size]
        filled[:, -size:] += moved[:, -size:]
        blocks[phases, phases] += mass
    return blocks


def _through_service(
    starts: Floats, quiet: Floats, arriving: Floats, durations: Floats
) -> tuple[Floats, Floats]:
    """The time spent in each state in a service, and who arrives to n packets at each event."""
    states, seen = np.zeros_like(starts), np.empty((len(durations), len(starts) - 1))
    for event, duration in enumerate(durations):
        states += duration * starts
        moved = starts * arriving
        seen[event] = moved[:-1].sum(axis=1)
        starts = starts @ quiet
        starts[1:] += moved[:-1]
        starts[-1] += moved[-1]
    return states, seen


def _constant_service_tail(seen: Floats, at_once: float, service_time: float, pace: float) -> Tail:
    """A packet that finds n others waits for the rest of one service and n - 1 whole ones."""
    events = np.arange(1, len(seen) + 1)
    finding = scipy.special.gammainc(events, pace * service_time) @ seen
    at_least = np.append(np.cumsum(finding[::-1])[::-1], 0.0)

    def tail(wait: float) -> float:
        whole, part = divmod(wait / service_time, 1.0)
        if whole + 1 >= len(finding):
            return 0.0
        others = int(whole) + 1
        early = scipy.special.gammainc(events, pace * service_time * (1 - part)) @ seen[:, others]
        return float((early + at_least[others + 1]) / (at_once + at_least[0]))

    return tail
