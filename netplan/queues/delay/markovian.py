"""M(n)/M/s(m, xi): exponential service with limited room, limited patience or few sources."""

import math
from dataclasses import replace

import numpy as np
import scipy

from netplan.errors import InputError
from netplan.queues.chains import birth_death
from netplan.queues.checks import Floats, whole
from netplan.queues.delay.results import (
    WAIT_TARGETS,
    FiniteDelay,
    duration,
    finite_summary,
    offered,
    threshold,
)
from netplan.queues.registry import Question, model

__all__ = ["erlang_a", "finite_source_queue", "mms_queue"]

MAX_STATES = 4_000_000


@model(
    "mms-queue",
    question=Question.DELAY,
    source="book 2.3.3, 2.3.5",
    accuracy="exact",
    solves={"servers": "least", "waiting_places": "least", "load_erl": "most"},
    # Not the shares that wait: they fall in overload, as calls are refused instead.
    targets=("blocking", "abandon_probability", "service_level", "mean_wait"),
    example="--load-erl 1.5 --servers 2 --blocking 1e-5",
)
def mms_queue(
    load_erl: float,
    servers: int,
    *,
    waiting_places: int,
    patience: float | None = None,
    service_time: float = 1.0,
    within: float | None = None,
) -> FiniteDelay:
    """Poisson calls, exponential service and limited room: M/M/s(m) and M/M/s(m, xi).

    Equations (2.48) and (2.52), summed state by state, so any load is valid. Patience is
    exponential, and unlimited if left out. Up to four million servers and places together.
    """
    load = offered(load_erl)
    count = whole("servers", servers, least=1, most=MAX_STATES)
    places = whole("waiting_places", waiting_places, most=MAX_STATES - count)
    return _solve(np.full(count + places + 1, load), count, patience, service_time, within)


@model(
    "erlang-a",
    question=Question.DELAY,
    source="book 2.3.3",
    accuracy="exact",
    solves={"servers": "least", "load_erl": "most"},
    targets=("abandon_probability", *WAIT_TARGETS),
    example="--load-erl 10 --service-time 3 --patience 2 --abandon-probability 5%",
)
def erlang_a(
    load_erl: float,
    servers: int,
    *,
    patience: float,
    service_time: float = 1.0,
    within: float | None = None,
) -> FiniteDelay:
    """Erlang C with callers who give up: M/M/s(infinity, xi).

    Equation (2.48) with unlimited room and exponential patience. It is stable at any load, and
    valid while the servers and the longest likely queue are below four million together.
    """
    load, count = offered(load_erl), whole("servers", servers, least=1, most=MAX_STATES)
    waiting = duration("patience", patience) / duration("service_time", service_time)
    # Past its mode, the queue's law falls as fast as a Poisson law, and as a geometric one.
    places = max(load - count, 0) * waiting + 12 * math.sqrt(load * waiting) + 60
    if 0 < load < count:
        places = min(places, 60 + 60 / math.log(count / load))
    if count + places > MAX_STATES:
        raise InputError(
            f"the system could hold {count + places:,.0f} calls, and the limit is {MAX_STATES:,}. "
            "Add servers or shorten the patience; erlang-c is the limit of long patience"
        )
    result = _solve(np.full(count + int(places), load), count, patience, service_time, within)
    return replace(result, blocking=0.0)


@model(
    "finite-source-queue",
    question=Question.DELAY,
    source="book 2.3.2, 2.3.4",
    accuracy="exact",
    solves={"servers": "least", "sources": "most", "idle_source_erl": "most"},
    targets=("blocking", "abandon_probability", *WAIT_TARGETS),
    example="--sources 30 --servers 2 --idle-source-erl 0.05",
)
def finite_source_queue(
    sources: int,
    servers: int,
    *,
    idle_source_erl: float,
    waiting_places: int | None = None,
    patience: float | None = None,
    service_time: float = 1.0,
    within: float | None = None,
) -> FiniteDelay:
    """A few sources that each wait for their call to end: M(n)/M/s and M(n)/M/s(m, xi).

    Equations (2.46) to (2.51). Room and patience are unlimited if left out. Up to four million
    sources.

    Args:
        idle_source_erl: Calls that an idle source makes per mean service time.
    """
    population = whole("sources", sources, least=1, most=MAX_STATES)
    count = whole("servers", servers, least=1, most=MAX_STATES)
    places = population if waiting_places is None else whole("waiting_places", waiting_places)
    idle = population - np.arange(min(count + places, population) + 1, dtype=float)
    each = offered(idle_source_erl, "idle_source_erl")
    return _solve(idle * each, count, patience, service_time, within)


def _solve(
    births: Floats, servers: int, patience: float | None, service_time: float, within: float | None
) -> FiniteDelay:
    """`births` holds the calls per service time in each state; those in the last are refused."""
    holding = duration("service_time", service_time)
    leaving = 0.0 if patience is None else holding / duration("patience", patience)
    present = np.arange(1, len(births))
    deaths = np.minimum(present, servers) + leaving * np.maximum(present - servers, 0)
    states = birth_death(births[:-1], deaths)
    load = float(states @ births)
    seen = states * births / load if load else states
    queued = seen[servers:-1]
    late = answered = None
    if (time := threshold(within, holding)) is not None:
        likely = np.flatnonzero(queued)
        waiting, served = fates(likely + 1, servers, leaving, time)
        late = float(queued[likely] @ waiting)
        answered = seen[:-1][:servers].sum() + queued[likely] @ served
    place = np.arange(1, len(queued) + 1) * leaving
    return finite_summary(
        load,
        servers,
        holding,
        states,
        blocking=seen[-1],
        admitted=seen[:-1].sum(),
        waits=queued.sum(),
        late=late,
        answered=answered,
        abandons=None if patience is None else min(float(queued @ (place / (servers + place))), 1),
    )


def fates(place: np.ndarray, servers: int, leaving: float, time: float) -> tuple[Floats, Floats]:
    """The chances that a call at each place in the queue is still there at `time`, or served.

    Its way to a server is a sum of exponential times at rates s, s + xi, ..., whose exponential
    has a beta law. That replaces the alternating sum of (2.47), which cancels.
    """
    special = scipy.special
    if leaving < 1e-14 * servers / (1 + servers * time):
        return special.gammaincc(place, servers * time), special.gammainc(place, servers * time)
    shape, stays, gone = servers / leaving, math.exp(-leaving * time), -math.expm1(-leaving * time)
    if gone < 0.5:
        ahead = special.betaincc(place, shape, gone)
        through = special.betainc(place, shape + 1, gone)
    else:
        ahead = special.betainc(shape, place, stays)
        through = special.betaincc(shape + 1, place, stays)
    return stays * ahead, shape / (shape + place) * through
