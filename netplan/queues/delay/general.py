"""GI/G/s: two approximations for any laws, and the exact chain for phase-type ones."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from netplan.errors import Fault, InputError
from netplan.queues.chains import infinite_levels
from netplan.queues.checks import Floats, numbers, together, whole
from netplan.queues.delay.renewal import MAX_SERVERS, drain_rate
from netplan.queues.delay.results import LARGEST, Delay, offered, service_law, summary, trivial
from netplan.queues.distributions import Distribution, parse
from netplan.queues.registry import Question, model

__all__ = ["diffusion_queue", "gigs_queue", "kraemer"]

MAX_BLOCK = 600
MAX_ENTRIES = 1e7


@model(
    "kraemer",
    question=Question.DELAY,
    source="book 4.1.3",
    accuracy="approximate",
    solves={"load_erl": "most"},
    targets=("mean_wait",),
    example="--load-erl 0.75 --arrival-scv 10 --service-scv 0.5",
)
def kraemer(
    load_erl: ArrayLike,
    *,
    arrival_scv: ArrayLike = 1.0,
    service_scv: ArrayLike = 1.0,
    service_time: ArrayLike = 1.0,
) -> Delay:
    """The mean wait of GI/G/1 from two moments, by Kraemer and Langenbach-Belz.

    Equations (4.20) and (4.21); exact for Poisson arrivals. It ignores the arrivals' skewness,
    which in the book's Table 3.1 moves the wait fivefold. Takes numbers or arrays.
    """
    load, gaps, work, holding = together(
        load_erl=numbers("load_erl", load_erl, most=LARGEST),
        arrival_scv=numbers("arrival_scv", arrival_scv, most=LARGEST),
        service_scv=numbers("service_scv", service_scv, most=LARGEST),
        service_time=numbers("service_time", service_time, above=0),
    )
    a = np.where(load < 1, load, 0.0)
    with np.errstate(all="ignore"):
        smooth = 2 * (1 - gaps) ** 2 / (3 * a * (gaps + work))
        exponent = np.where(gaps < 1, smooth, (gaps - 1) / (gaps + 4 * work))
    wait = a / (1 - a) * (gaps + work) / 2 * np.exp(-(1 - a) * exponent)
    return summary(load, 1, holding, None, wait, None, accuracy="approximate")


@model(
    "diffusion-queue",
    question=Question.DELAY,
    source="book 6.1",
    accuracy="approximate",
    solves={"servers": "least", "load_erl": "most"},
    targets=("mean_wait",),
    example="--load-erl 4 --servers 5 --arrival h2:5 --service h2:5",
)
def diffusion_queue(
    load_erl: float,
    servers: int,
    *,
    arrival: Distribution | str = "exponential",
    service: Distribution | str = "exponential",
    service_time: float | None = None,
) -> Delay:
    """The mean wait of GI/G/s by the modified diffusion approximation.

    Equations (6.5) to (6.14), for up to 100,000 servers. In the book's Table 6.1 it lies from 29%
    below to 19% above the exact wait, and it is worse at light load: M/M/1 at 0.1 erl gives 0.242
    for 0.111. Where they apply, gigs-queue, gig1-queue and mds-queue are exact.
    """
    load, count = offered(load_erl), whole("servers", servers, least=1, most=MAX_SERVERS)
    gaps, (law, holding) = parse(arrival), service_law(service, service_time)
    if not 0 < load < count:
        return replace(trivial(load, count, holding, None), wait_probability=None)
    occupancy = load / count
    free = drain_rate(gaps.with_mean(1 / load).complement, count) / count
    arrival_k = ((1 - occupancy) * (2 - free) / free - 1) / occupancy
    service_k = 1 + occupancy * (law.scv - 1)
    present = np.arange(1, count + 1)
    spread = load * arrival_k + present * service_k
    if spread[0] <= 0:
        raise InputError(
            Fault(
                "the diffusion approximation has no solution for arrivals this smooth at this load",
                "Use gigs-queue, gims-queue or simulate-queue",
            )
        )
    # exprel is the limit of (omega - 1) / beta, which is 0/0 at 1 erl.
    first = 2 * load / spread[0] * scipy.special.exprel(min(2 * (load - 1) / spread[0], 700))
    power = 2 * load * (arrival_k + service_k) / service_k**2 - 1
    logs = math.log(first) + power * np.log(spread / spread[0]) - 2 * (present - 1) / service_k
    slope = 2 * (load - count) / spread[-1]
    logs[-1] -= math.log(-math.expm1(slope))
    total = -math.log1p(-load) if count == 1 else np.logaddexp.reduce(np.append(logs, 0.0))
    full = math.exp(logs[-1] - total)
    wait = full * math.exp(slope) / -math.expm1(slope) / load
    result = summary(load, count, holding, None, wait, None, accuracy="approximate")
    return replace(result, virtual_wait_probability=min(full, 1.0), decay=math.exp(slope))


@model(
    "gigs-queue",
    question=Question.DELAY,
    source="book 6.1, 6.2",
    accuracy="exact",
    solves={"servers": "least", "load_erl": "most"},
    targets=("wait_probability", "mean_wait"),
    example="--load-erl 5 --servers 10 --arrival h2:10 --service erlang:2",
)
def gigs_queue(
    load_erl: float,
    servers: int,
    *,
    arrival: Distribution | str = "exponential",
    service: Distribution | str = "exponential",
    service_time: float | None = None,
) -> Delay:
    """Phase-type arrivals and service with unlimited room, exactly: PH/PH/s.

    A quasi-birth-death process that counts the servers in each phase of service. With two phases
    in each law it takes up to 190 servers; more phases allow fewer.
    """
    load, count = offered(load_erl), whole("servers", servers, least=1, most=10_000)
    gaps, (law, holding) = parse(arrival), service_law(service, service_time)
    (start, matrix), work = gaps.with_mean(1.0).phases(), law.phases()
    if not 0 < load < count:
        return trivial(load, count, holding, None)
    _check_size(count, len(start), len(work[0]))
    matrix = matrix * load
    arriving, same = np.outer(-matrix.sum(axis=1), start).clip(0), np.eye(len(start))
    starts, moves, ends = _service_blocks(count, *work)
    solved = infinite_levels(
        [np.kron(block, arriving) for block in [*starts, np.eye(len(moves[-1]))]],
        [np.kron(block, same) + np.kron(np.eye(len(block)), matrix) for block in moves],
        [np.kron(block, same) for block in [*ends, ends[-1] @ starts[-1]]],
    )
    waits = solved.tail.reshape(-1, len(start)).sum(axis=0) @ arriving.sum(axis=1) / load
    result = summary(load, count, holding, waits, solved.excess.sum() / load, None)
    return replace(result, virtual_wait_probability=float(solved.tail.sum()))


def _check_size(servers: int, arrival_phases: int, service_phases: int) -> None:
    block = arrival_phases * math.comb(servers + service_phases - 1, servers)
    if block > MAX_BLOCK or block**2 * servers / (2 * service_phases - 1) > MAX_ENTRIES:
        raise InputError(
            Fault(
                f"{servers} servers with these laws make too large a chain",
                "Use fewer phases, diffusion-queue or simulate-queue",
            )
        )


def _service_blocks(servers: int, start: Floats, matrix: Floats) -> tuple[list[Any], ...]:
    """For each number of busy servers, the rates at which a service starts, moves on and ends."""
    phases, exits = range(len(start)), (-matrix.sum(axis=1)).clip(0)
    index = [
        {state: i for i, state in enumerate(combinations_with_replacement(phases, busy))}
        for busy in range(servers + 1)
    ]
    starts, moves, ends = [], [np.zeros((1, 1))], []
    for busy in range(1, servers + 1):
        fewer, here = index[busy - 1], index[busy]
        starts.append(np.zeros((len(fewer), len(here))))
        moves.append(np.zeros((len(here), len(here))))
        ends.append(np.zeros((len(here), len(fewer))))
        for others, row in fewer.items():
            joined, counts = [here[tuple(sorted((*others, p)))] for p in phases], Counter(others)
            alike = np.array([counts[p] + 1 for p in phases])
            starts[-1][row, joined] = start
            moves[-1][np.ix_(joined, joined)] += alike[:, None] * matrix.clip(0)
            ends[-1][joined, row] = alike * exits
    return starts, moves, ends
