"""GI/M/s: renewal arrivals at exponential servers, and Heffes's peaked input to them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from netplan.queues.checks import Floats, whole
from netplan.queues.delay.results import (
    WAIT_TARGETS,
    Delay,
    decayed,
    duration,
    offered,
    summary,
    threshold,
    trivial,
)
from netplan.queues.distributions import Distribution, parse
from netplan.queues.registry import Question, model

__all__ = ["gims_queue"]

MAX_SERVERS = 100_000
Transform = Callable[[Any], Any]


@model(
    "gims-queue",
    question=Question.DELAY,
    source="book 3.4.3 to 3.4.5; Heffes 1973",
    accuracy="exact",
    solves={"servers": "least", "load_erl": "most"},
    targets=WAIT_TARGETS,
    example="--load-erl 4 --servers 6 --arrival erlang:2",
)
def gims_queue(
    load_erl: float,
    servers: int,
    *,
    arrival: Distribution | str = "exponential",
    service_time: float = 1.0,
    within: float | None = None,
) -> Delay:
    """Any renewal arrivals, exponential service and unlimited room: GI/M/s.

    Takacs's solution, (3.78) to (3.85), with the limit taken where (3.79) is 0/0. Only the
    arrival law's shape counts; the load sets its mean. Up to 100,000 servers.
    """
    load, count = offered(load_erl), whole("servers", servers, least=1, most=MAX_SERVERS)
    holding, law = duration("service_time", service_time), parse(arrival)
    time = threshold(within, holding)
    if not 0 < load < count:
        return trivial(load, count, holding, time)
    law = law.with_mean(1 / load)
    return from_transform(load, count, law.transform, law.complement, holding, time)


def from_transform(
    load: float,
    servers: int,
    transform: Transform,
    complement: Transform,
    service_time: float,
    time: float | None,
) -> Delay:
    """A stable GI/M/s queue, from the interarrival transform in service times and 1 minus it."""
    drain = drain_rate(complement, servers)
    ranks = np.arange(1.0, servers + 1)
    terms = log_terms(transform(ranks), complement(ranks)) + log_slopes(complement, servers, drain)
    waits = waiting_share(terms, drain / servers)
    omega = float(transform(drain))
    result = summary(load, servers, service_time, waits, waits / drain, decayed(waits, drain, time))
    # Heffes (33). Where omega underflows, so has the wait probability, and the ratio is unknown.
    virtual = min(waits * load / servers / omega, 1.0) if omega > 0 else None
    return replace(result, decay=omega, virtual_wait_probability=virtual)


def drain_rate(complement: Transform, servers: int) -> float:
    """s(1 - omega), with omega the root of (3.80). Dividing by it removes the root omega = 1."""

    def excess(rate: float) -> float:
        return float(servers * complement(rate) / rate - 1)

    low = servers * 1e-18
    if excess(low) <= 0:  # The load is within rounding of the servers.
        return low
    if excess(servers) >= 0:
        return float(servers)
    return math.exp(
        scipy.optimize.brentq(
            lambda x: excess(math.exp(x)), math.log(low), math.log(servers) + 1e-9, xtol=1e-15
        )
    )


def log_terms(transform: Floats, complement: Floats) -> Floats:
    """The logarithm of C(s, r) / prod(phi(i), i <= r) for r = 1 to s, as in (3.71)."""
    ranks = np.arange(1.0, len(transform) + 1)
    with np.errstate(divide="ignore"):
        return np.cumsum(np.log(ranks[::-1] / ranks * complement) - np.log(transform))


def log_slopes(complement: Transform, servers: int, drain: float) -> Floats:
    """The logarithm of the fraction in (3.79) for r = 1 to s.

    Its numerator f(r) = s (1 - a*(r)) - r vanishes at `drain`, as its denominator does, so the
    quotient is minus the mean slope of f between them. Close by, that slope is integrated from
    complex-step derivatives, which do not cancel.
    """
    ranks = np.arange(1.0, servers + 1)
    near, gone = np.abs(ranks - drain) < 0.02 * drain, complement(ranks)
    slopes = (servers * gone - ranks) / np.where(near, 1, drain - ranks)
    if near.any():
        nodes, weights = np.polynomial.legendre.leggauss(4)
        points = drain + np.outer(ranks[near] - drain, (nodes + 1) / 2)
        derivative = complement(points * (1 + 1e-30j)).imag / (points * 1e-30)
        slopes[near] = 1 - servers * derivative @ weights / 2
    return np.log(np.maximum(slopes, 1e-300) / gone)


def waiting_share(terms: Floats, idle: float) -> float:
    """1 / (1 + idle * sum(exp(terms))), which is the form of (3.81), (4.61) and (4.64)."""
    return float(scipy.special.expit(-np.logaddexp.reduce(terms) - math.log(idle)))
