"""The single-server queue with MMPP arrivals, with and without a limit on its room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues import checks
from netplan.queues.distributions import Distribution, parse
from netplan.queues.packet import finite, infinite
from netplan.queues.packet.mmpp import MMPP
from netplan.queues.registry import Question, model

__all__ = ["mmpp_plus_poisson", "mmpp_queue"]


@dataclass(frozen=True)
class MMPPQueue:
    """What packets meet. Waits are those of accepted packets, without their own service.

    Attributes:
        wait_quantile: The wait that the share `quantile` of packets do not exceed.
        mean_virtual_wait: Mean work in the system at a random instant.
        full_probability: Share of time that the system is full.
        empty_probabilities: Share of time that the system is empty and in each phase.
        probabilities: Share of time with 0, 1, ... packets in the system.
    """

    loss: float
    mean_wait: float
    mean_queue: float
    mean_in_system: float
    occupancy: float
    stable: bool
    wait_quantile: float | None = None
    service_level: float | None = None
    mean_virtual_wait: float | None = None
    full_probability: float | None = None
    empty_probabilities: tuple[float, ...] = field(default=(), repr=False)
    probabilities: tuple[float, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()


def _arrivals(
    rates: Sequence[float] | MMPP,
    leave_rates: Sequence[float] | None,
    generator: Sequence[Sequence[float]] | None,
) -> MMPP:
    if (leave_rates is not None) + (generator is not None) + isinstance(rates, MMPP) > 1:
        raise InputError("give the changes of phase once: as leave_rates, or as generator")
    if isinstance(rates, MMPP):
        process = rates
    elif leave_rates is not None:
        process = MMPP.two_state(rates, leave_rates)
    elif generator is not None or np.size(rates) == 1:
        process = MMPP(rates, [[0.0]] if generator is None else generator)
    else:
        problem = "the changes of phase are missing"
        raise InputError(Fault(problem, "Give leave_rates for two phases, or generator for more"))
    if not process.mean_rate > 0:
        raise InputError("no packets arrive: at least one of the rates must be above 0")
    return process


def _service(service: Distribution | str, service_time: float | None) -> Distribution:
    if service_time is not None:
        service_time = checks.number("service_time", service_time, above=0)
    return parse(service, service_time)


@model(
    "mmpp-queue",
    question=Question.PACKET,
    source="book 6.3; Heffes 1980",
    accuracy="exact",
    solves={"capacity": "least"},
    targets=("loss",),
    example="--rates 0.9,0.3 --leave-rates 0.1,0.05 --service deterministic --service-time 1 "
    "--capacity 20",
)
def mmpp_queue(
    rates: Sequence[float] | MMPP,
    *,
    leave_rates: Sequence[float] | None = None,
    generator: Sequence[Sequence[float]] | None = None,
    service: Distribution | str = "deterministic",
    service_time: float | None = None,
    capacity: int | None = None,
    quantile: float = 0.99,
    within: float | None = None,
) -> MMPPQueue:
    """MMPP/G/1 and MMPP/G/1/K: loss, queue length and wait, for any number of phases.

    With unlimited room, equations (6.53) to (6.60) hold for a load below 1. With a capacity, any
    load is allowed, and the wait's law is known for constant and exponential service.

    Args:
        rates: Arrival rate in each phase. From Python, also an MMPP.
        leave_rates: Rate at which each of two phases is left.
        generator: Rates from each phase to each other, for any number of phases.
        capacity: Room in the system, counting the packet in service; by default no limit.
        quantile: The share of packets that `wait_quantile` refers to.
    """
    arrivals, law = _arrivals(rates, leave_rates, generator), _service(service, service_time)
    share = checks.number("quantile", quantile, above=0, below=1)
    within = None if within is None else checks.number("within", within)
    if capacity is None:
        return _unlimited(arrivals, law, share, within)
    room = checks.whole("capacity", capacity, least=1, most=finite.MAX_CAPACITY)
    solved = finite.solve(arrivals, law, room)
    levels, tail = solved.states.sum(axis=1), solved.wait_tail
    if tail is None and within is not None:
        raise InputError("with a capacity, within needs constant or exponential service")
    busy = float(levels[1:].sum())
    return MMPPQueue(
        *(solved.loss, solved.mean_wait, solved.mean_queue, solved.mean_queue + busy, busy, True),
        wait_quantile=None if tail is None else finite.quantile(tail, share, law.mean),
        service_level=None if tail is None or within is None else 1 - tail(within),
        full_probability=float(levels[-1]),
        empty_probabilities=tuple(solved.states[0].tolist()),
        probabilities=tuple(levels.tolist()),
    )


def _unlimited(arrivals: MMPP, law: Distribution, share: float, within: float | None) -> MMPPQueue:
    load = arrivals.mean_rate * law.mean
    if load >= 1:
        unbounded = (math.inf, math.inf, math.inf)
        return MMPPQueue(0.0, *unbounded, 1.0, False, math.inf, warnings=finite.unstable(load))
    if share > 1 - 1e-7:
        raise InputError("with unlimited room, quantile can be at most 0.9999999. Give a capacity")
    solved = infinite.solve(arrivals, law)
    wait = solved.mean_wait(arrivals.rates)
    tail = partial(solved.wait_tail, rates=arrivals.rates)
    queue = wait * arrivals.mean_rate
    return MMPPQueue(
        *(0.0, wait, queue, queue + load, load, True),
        wait_quantile=finite.quantile(tail, share, wait + law.mean),
        service_level=None if within is None else 1 - tail(within),
        mean_virtual_wait=float(solved.work.sum()),
        empty_probabilities=tuple(solved.empty.tolist()),
    )


@dataclass(frozen=True)
class StreamWaits:
    """The mean waits of two streams in one queue.

    Attributes:
        bursty_mean_wait: Mean wait of the MMPP's packets.
        poisson_mean_wait: Mean wait of the Poisson packets.
        phase_waits: Each phase's part of the mean virtual wait.
    """

    bursty_mean_wait: float
    poisson_mean_wait: float
    mean_wait: float
    occupancy: float
    stable: bool
    phase_waits: tuple[float, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()


@model(
    "mmpp-plus-poisson",
    question=Question.PACKET,
    source="book 6.4.4",
    accuracy="exact",
    example="--rates 365.65,6.24 --leave-rates 0.4145,0.0705 --poisson-rate 100 "
    "--service-time 0.002718",
)
def mmpp_plus_poisson(
    rates: Sequence[float] | MMPP,
    *,
    poisson_rate: float,
    leave_rates: Sequence[float] | None = None,
    generator: Sequence[Sequence[float]] | None = None,
    service: Distribution | str = "deterministic",
    service_time: float | None = None,
) -> StreamWaits:
    """MMPP+M/G/1: the wait of a bursty stream and of a Poisson one that share a queue.

    Equations (6.79) to (6.82), for any number of phases and a total load below 1.

    Args:
        rates: Arrival rate of the bursty stream in each phase. From Python, also an MMPP.
        poisson_rate: Arrival rate of the Poisson stream.
        leave_rates: Rate at which each of two phases is left.
        generator: Rates from each phase to each other, for any number of phases.
    """
    bursty, law = _arrivals(rates, leave_rates, generator), _service(service, service_time)
    both = bursty + MMPP.poisson(checks.number("poisson_rate", poisson_rate))
    load = both.mean_rate * law.mean
    if load >= 1:
        return StreamWaits(math.inf, math.inf, math.inf, 1.0, False, warnings=finite.unstable(load))
    solved = infinite.solve(both, law)
    waits = (solved.mean_wait(bursty.rates), float(solved.work.sum()), solved.mean_wait(both.rates))
    return StreamWaits(*waits, load, True, tuple(solved.work.tolist()))
