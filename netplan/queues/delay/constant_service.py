"""M/D/s: Poisson calls with a constant service time."""

import math
from typing import Any

import numpy as np
import scipy

from netplan.queues.checks import Floats, whole
from netplan.queues.delay import ladder
from netplan.queues.delay.results import (
    WAIT_TARGETS,
    Delay,
    duration,
    offered,
    summary,
    threshold,
    trivial,
)
from netplan.queues.registry import Question, model

__all__ = ["mds_queue"]

MAX_SERVERS = 100_000
_SETTLED = 12  # Ladder steps after which the queue's tail is geometric to rounding error.


@model(
    "mds-queue",
    question=Question.DELAY,
    source="book 3.3",
    accuracy="exact",
    solves={"servers": "least", "load_erl": "most"},
    targets=WAIT_TARGETS,
    example="--load-erl 3 --servers 4 --within 2",
)
def mds_queue(
    load_erl: float, servers: int, *, service_time: float = 1.0, within: float | None = None
) -> Delay:
    """Poisson calls, constant service and unlimited room: M/D/s.

    Crommelin's queue, equations (3.49) to (3.68), in a form with positive terms only. Valid at
    any load, for up to 100,000 servers. `states` ends where the queue's tail turns geometric.
    """
    load, count = offered(load_erl), whole("servers", servers, least=1, most=MAX_SERVERS)
    holding = duration("service_time", service_time)
    time = threshold(within, holding)
    if not 0 < load < count:
        return trivial(load, count, holding, time)
    inner, width = inner_roots(load, count), int(10 * math.sqrt(load)) + 30
    rising = ladder.rises(inner, scipy.special.gammainc(count + np.arange(width), load))
    never = ladder.never_rises(inner, count - load, rising)
    tail = ladder.reaches(rising, never, _SETTLED * width)
    arrivals = _poisson(np.arange(int(load) + width), load)
    states = np.convolve(-np.diff(tail).clip(None, 0), arrivals)[: int(load) + len(tail) - width]
    return summary(
        load,
        count,
        holding,
        rising[0],
        rising[1:].sum() / never / load,
        None if time is None else _late(tail, load, count, time),
        states=states[: np.flatnonzero(states > 1e-16).max(initial=0) + 1],
    )


def inner_roots(load: float, servers: int) -> Any:
    """The roots of z**s = exp(-a(1 - z)) inside the unit circle, (3.54), by Lambert's function."""
    occupancy = load / servers
    turns = np.exp(2j * np.pi * np.arange(1, servers) / servers)
    return -scipy.special.lambertw(-occupancy * math.exp(-occupancy) * turns) / occupancy


def _poisson(counts: Any, mean: float) -> Floats:
    return np.exp(scipy.special.xlogy(counts, mean) - mean - scipy.special.gammaln(counts + 1))


def _late(tail: Floats, load: float, servers: int, time: float) -> float:
    """With k = floor(t) + 1, a call is late if the queue and the calls of k - t reach ks."""
    needed, mean = (math.floor(time) + 1.0) * servers, load * (1 - time % 1)
    arrivals = np.arange(int(min(needed, servers + len(tail))))
    queue, last = needed - arrivals, len(tail) - 1
    ratio = min(tail[last] / tail[last - 1], 1.0) if tail[last] > 0 else 0.0
    reached = tail[np.minimum(queue, last).astype(int)] * ratio ** np.maximum(queue - last, 0)
    return float(_poisson(arrivals, mean) @ reached + scipy.special.gammainc(needed, mean))
