"""One server with any law of service: M/G/1, M/G/1(m), H2/G/1, Ek/G/1 and batch arrivals."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from netplan.queues.batch_sizes import BatchSize, parse_batch
from netplan.queues.checks import Floats, choice, whole
from netplan.queues.delay import spectral
from netplan.queues.delay.constant_service import mds_queue
from netplan.queues.delay.general import kraemer
from netplan.queues.delay.results import (
    WAIT_TARGETS,
    Delay,
    FiniteDelay,
    finite_summary,
    offered,
    service_law,
    summary,
    threshold,
    trivial,
)
from netplan.queues.distributions import Deterministic, Distribution, Exponential, parse
from netplan.queues.registry import Question, model

__all__ = [
    "BatchDelay",
    "batch_queue",
    "gig1_queue",
    "mg1_finite_queue",
    "mg1_queue",
    "residual_time",
]

MAX_PLACES = 20_000
Method = Literal["exact", "approximate"]


@model(
    "residual-time",
    question=Question.DELAY,
    source="book 3.1",
    accuracy="exact",
    returns="mean_residual",
    example="--service erlang:3 --service-time 2",
)
def residual_time(service: Distribution | str, *, service_time: float | None = None) -> float:
    """The mean time left of a service, or of any renewal interval, met at a random instant.

    Equation (3.15): half the second moment over the mean.
    """
    law, holding = service_law(service, service_time)
    return law.mean_residual * holding


@model(
    "mg1-queue",
    question=Question.DELAY,
    source="book 3.2",
    accuracy="exact",
    solves={"load_erl": "most"},
    targets=WAIT_TARGETS,
    example="--service scv:0.5 --mean-wait 0.5",
)
def mg1_queue(
    load_erl: float,
    *,
    service: Distribution | str = "exponential",
    service_time: float | None = None,
    within: float | None = None,
) -> Delay:
    """Poisson calls, one server and any law of service: M/G/1.

    Pollaczek and Khintchine, (3.20) to (3.34). The mean needs only the SCV: write scv:0.5. The
    service level is exact for constant service, and otherwise within about 1e-8. `states` ends at
    2,000 calls.
    """
    result = gig1_queue(load_erl, service=service, service_time=service_time, within=within)
    if not result.stable:
        return result
    load = result.occupancy
    states = _left_behind(load, parse(service, 1.0), 2000)
    states *= (1 - load) / states[0]
    return replace(result, states=states[: np.flatnonzero(states > 1e-16).max(initial=0) + 1])


@model(
    "mg1-finite-queue",
    question=Question.DELAY,
    source="book 3.2.5",
    accuracy="exact",
    solves={"waiting_places": "least", "load_erl": "most"},
    targets=("blocking", "mean_wait"),
    example="--load-erl 0.5 --service deterministic --blocking 1e-9",
)
def mg1_finite_queue(
    load_erl: float,
    *,
    waiting_places: int,
    service: Distribution | str = "exponential",
    service_time: float | None = None,
) -> FiniteDelay:
    """Poisson calls, one server, any law of service and limited room: M/G/1(m).

    Equations (3.35) to (3.48), rearranged to have positive terms only, so that a blocking of
    1e-100 is right. Valid at any load, for up to 20,000 places.
    """
    load, places = offered(load_erl), whole("waiting_places", waiting_places, most=MAX_PLACES)
    law, holding = service_law(service, service_time)
    left = _left_behind(load, law, places)
    # A service that starts with k calls present loses the arrivals beyond the m + 1 - k that fit.
    beyond = _mean_beyond(load, law, places)
    lost = float(left @ beyond[places + 1 - np.maximum(np.arange(places + 1), 1)])
    states = np.append(left, lost) / (1 + lost)
    return finite_summary(
        load,
        1,
        holding,
        states,
        blocking=states[-1],
        admitted=1 / (1 + lost),
        waits=states[1:-1].sum(),
    )


def _left_behind(load: float, law: Distribution, places: int) -> Floats:
    """The law of the calls that a departure leaves, from the flows across each level."""
    more, none = law.arrivals_exceed(load, places + 1), float(law.transform(load))
    left = np.zeros(places + 1)
    left[0] = 1
    backward = more[::-1].copy()
    for level in range(1, places + 1):
        flow = left[0] * more[level - 1] + left[1:level] @ backward[places + 1 - level : places]
        if flow > none:  # Scale the past down, so that overload cannot overflow.
            left[:level] *= none / flow
        left[level] = 1.0 if flow > none else flow / none
    return left / left.sum()


def _mean_beyond(load: float, law: Distribution, places: int) -> Floats:
    """E[max(A - n, 0)] for n up to `places`, with A the arrivals during a service."""
    count = places + 64
    while True:
        more = law.arrivals_exceed(load, count)
        rest = load - more.sum()
        if more[-1] <= max(1e-20 * more[places], 1e-300):
            rest = 0.0
        elif rest < 1e-4 * load and count < 1e6:
            count *= 2
            continue
        return np.cumsum(more[::-1])[::-1][: places + 1] + max(rest, 0.0)


@model(
    "gig1-queue",
    question=Question.DELAY,
    source="book 3.5",
    accuracy="exact",
    solves={"load_erl": "most"},
    targets=WAIT_TARGETS,
    example="--load-erl 0.5 --arrival h2:10 --service deterministic",
)
def gig1_queue(
    load_erl: float,
    *,
    arrival: Distribution | str = "exponential",
    service: Distribution | str = "exponential",
    service_time: float | None = None,
    within: float | None = None,
) -> Delay:
    """Bursty or smooth arrivals at one server with any law of service: H2/G/1 and Ek/G/1.

    The spectral solution, (3.100) to (3.115), for hyperexponential arrivals or Erlang arrivals of
    up to 1,000 phases. Only the arrival law's shape counts; the load sets its mean. The service
    level comes from inverting the wait's transform: its absolute error is near 1e-8, or up to
    1e-5 at multiples of a constant service time.
    """
    load, gaps = offered(load_erl), parse(arrival)
    law, holding = service_law(service, service_time)
    time = threshold(within, holding)
    spectral.check_arrival(gaps)
    if not 0 < load < 1:
        return trivial(load, 1, holding, time)
    solved, late = spectral.solve(load, gaps, law), None
    if time is not None and isinstance(law, Deterministic) and isinstance(gaps, Exponential):
        late = mds_queue(load, 1, within=time).late_probability
    elif time is not None:
        late = solved.late(time)
    return summary(load, 1, holding, solved.wait_probability, solved.mean_wait, late)


@dataclass(frozen=True)
class BatchDelay:
    """What calls meet when they arrive in batches.

    Attributes:
        batch_wait: Mean wait of a batch's first call.
        wait_within_batch: Mean further wait of a call, behind those of its own batch.
    """

    mean_wait: float
    batch_wait: float
    wait_within_batch: float
    mean_sojourn: float
    mean_queue: float
    stable: bool
    accuracy: str


@dataclass(frozen=True)
class _BatchWork:
    """The service that a whole batch needs, scaled to mean 1."""

    batch: BatchSize
    service: Distribution

    @property
    def scv(self) -> float:
        return (self.service.scv + self.batch.variance / self.batch.mean) / self.batch.mean

    def log_transform(self, s: Any) -> Any:
        return self.batch.log_generating(self.service.log_transform(s / self.batch.mean))


@model(
    "batch-queue",
    question=Question.DELAY,
    source="book 4.1.2, 4.1.3",
    accuracy="exact",
    solves={"load_erl": "most"},
    targets=("mean_wait",),
    example="--load-erl 0.75 --batch geometric:2 --service deterministic",
)
def batch_queue(
    load_erl: float,
    *,
    batch: BatchSize | str,
    arrival: Distribution | str = "exponential",
    service: Distribution | str = "exponential",
    service_time: float | None = None,
    method: Method = "exact",
) -> BatchDelay:
    """Calls that arrive in batches at one server: M[X]/G/1 and GI[X]/G/1.

    Equations (4.13) to (4.21). The load counts calls, not batches.

    Args:
        batch: Calls in a batch: fixed:SIZE, geometric:MEAN, poisson:MEAN or table:P1:P2:...
        arrival: Law of the time between batches.
        method: exact needs exponential, Erlang or hyperexponential arrivals; approximate takes
            any, by Kraemer and Langenbach-Belz.
    """
    load, gaps, size = offered(load_erl), parse(arrival), parse_batch(batch)
    law, holding = service_law(service, service_time)
    work = _BatchWork(size, law)
    if choice("method", method, Method) == "approximate":
        first = kraemer(load, arrival_scv=gaps.scv, service_scv=work.scv).mean_wait
    else:
        spectral.check_arrival(gaps)
        first = math.inf if load else 0.0
        if 0 < load < 1:
            first = spectral.solve(load, gaps, work).mean_wait
    wait = first * size.mean + size.mean_ahead
    return BatchDelay(
        mean_wait=wait * holding,
        batch_wait=first * size.mean * holding,
        wait_within_batch=size.mean_ahead * holding,
        mean_sojourn=(wait + 1) * holding,
        mean_queue=wait * load,
        stable=load < 1,
        accuracy=method,
    )
