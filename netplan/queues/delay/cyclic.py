"""One server that visits stations in turn: polling and the token ring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from netplan.errors import InputError
from netplan.queues.checks import Floats, choice, number, vector, whole
from netplan.queues.delay.priorities import each
from netplan.queues.delay.results import LARGEST, duration, offered
from netplan.queues.registry import Question, model

__all__ = ["PollingDelay", "RingDelay", "polling", "token_ring"]

MAX_STATIONS = 500
Discipline = Literal["exhaustive", "gated", "limited"]
RingDiscipline = Literal["exhaustive", "gated"]
Method = Literal["exact", "approximate"]


@dataclass(frozen=True)
class PollingDelay:
    """What a call meets at any one of the stations.

    Attributes:
        mean_cycle: Mean time between two visits to a station.
        mean_queue: Mean number waiting at all stations together.
    """

    mean_wait: float
    mean_sojourn: float
    mean_queue: float
    mean_cycle: float
    stable: bool


@model(
    "polling",
    question=Question.SHARED_MEDIA,
    source="book 4.5, 6.5.1",
    accuracy="exact",
    solves={"load_erl": "most", "walk_time": "most"},
    targets=("mean_wait",),
    example="--load-erl 0.5 --stations 10 --walk-time 0.5 --discipline gated",
)
def polling(
    load_erl: float,
    stations: int,
    *,
    walk_time: float,
    walk_scv: float = 0.0,
    service_time: float = 1.0,
    service_scv: float = 1.0,
    discipline: Discipline = "exhaustive",
) -> PollingDelay:
    """Identical Poisson stations, visited in turn by one server.

    Equations (4.67) to (4.79), for any laws of service and walking. The limited discipline is
    stable only while each call leaves time for its walk; the others while the load is below 1.

    Args:
        load_erl: Load of all stations together.
        stations: Number of stations.
        walk_time: Mean time to move from one station to the next.
        walk_scv: Squared coefficient of variation of that time.
        discipline: A visit serves until the station is empty (exhaustive), those present at its
            start (gated), or one call (limited).
    """
    load, count = offered(load_erl), whole("stations", stations, least=1, most=LARGEST)
    holding = duration("service_time", service_time)
    walk = number("walk_time", walk_time, most=LARGEST) / holding
    walk_residual = walk * number("walk_scv", walk_scv, most=LARGEST) / 2
    work = load * (1 + number("service_scv", service_scv, most=LARGEST))
    limited = choice("discipline", discipline, Discipline) == "limited"
    free = 1 - load * (1 + walk * limited)
    if free <= 0:
        # Saturated stations each take one call a visit; other visits never end.
        cycle = count * (1 + walk) * holding if limited else math.inf
        return PollingDelay(math.inf, math.inf, math.inf, cycle, False)
    rounds = walk * (count - load if discipline == "exhaustive" else count + load)
    wait = walk_residual + (rounds + work + limited * load * 2 * walk * walk_residual) / (2 * free)
    cycle = count * walk / (1 - load) * holding
    return PollingDelay(wait * holding, (wait + 1) * holding, wait * load, cycle, True)


@dataclass(frozen=True)
class RingDelay:
    """What packets meet on a ring.

    Attributes:
        mean_waits: Mean wait at each station.
        mean_wait: Mean wait over all packets.
        mean_cycle: Mean time that the token takes to go round.
    """

    mean_waits: tuple[float, ...]
    mean_wait: float
    mean_cycle: float
    stable: bool
    accuracy: str


@model(
    "token-ring",
    question=Question.SHARED_MEDIA,
    source="book 6.5.1, 6.5.2",
    accuracy="exact",
    example="--loads-erl 0.084,0.166,0.084,0.084,0.084 --walk-time 1 --service-time 204.8 "
    "--service-scv 0",
)
def token_ring(
    loads_erl: Sequence[float],
    *,
    walk_time: float | Sequence[float],
    walk_scv: float | Sequence[float] = 0.0,
    service_time: float | Sequence[float] = 1.0,
    service_scv: float | Sequence[float] = 1.0,
    discipline: RingDiscipline = "exhaustive",
    method: Method = "exact",
) -> RingDelay:
    """Unequal Poisson stations on a token ring, or under any cyclic polling.

    Equations (6.83) to (6.88), for up to 500 stations and any laws of service and walking. Each
    time and SCV is one value for all stations, or one for each.

    Args:
        loads_erl: Offered load of each station, in the token's order.
        walk_time: Mean time for the token to pass from a station to the next.
        walk_scv: Squared coefficient of variation of that time.
        discipline: A station sends until it is empty (exhaustive), or only what it held when the
            token came (gated).
        method: approximate is (6.88), which gives all cycles one second moment.
    """
    loads = vector("loads_erl", loads_erl, most=LARGEST)
    if len(loads) > MAX_STATIONS:
        raise InputError(f"loads_erl may hold at most {MAX_STATIONS} stations, not {len(loads):,}")
    holding = each("service_time", service_time, len(loads), above=0)
    work = loads * holding * (1 + each("service_scv", service_scv, len(loads)))
    walks = each("walk_time", walk_time, len(loads))
    jitter = walks**2 * each("walk_scv", walk_scv, len(loads))
    gated = choice("discipline", discipline, RingDiscipline) == "gated"
    choice("method", method, Method)
    total = math.fsum(loads)
    if total >= 1:
        return RingDelay((math.inf,) * len(loads), math.inf, math.inf, False, "exact")
    cycle, factors = float(walks.sum()) / (1 - total), 1 + loads if gated else 1 - loads
    jitter = jitter / cycle if cycle else jitter
    if method == "exact":
        waits = factors * cycle / 2 + _variable_part(loads, work, jitter, gated)
    else:
        excess = total * (work.sum() + jitter.sum()) / (loads @ factors) if total else jitter.sum()
        waits = factors * (cycle + excess / (1 - total)) / 2
    rates = loads / holding if total else np.ones(len(loads))
    return RingDelay(tuple(waits.tolist()), float(waits @ rates / rates.sum()), cycle, True, method)


def _variable_part(loads: Floats, work: Floats, jitter: Floats, gated: bool) -> Floats:
    """The part of each wait that comes from the variance of the cycle, (4.68) and (4.74).

    A station's age is the time over which its waiting packets have gathered. A visit's mean and
    variance are linear in the age, so the covariance of the ages obeys a linear recursion round
    the ring. It is kept per unit of mean cycle, which lets the walking time be zero.
    """
    size = len(loads)
    growth = loads if gated else loads / (1 - loads)
    noise = work if gated else work / (1 - loads) ** 2

    def visit(matrix: Floats, station: int) -> Floats:
        """Carry rows that stand for the ages through one visit."""
        length = growth[station] * matrix[station]
        matrix = matrix + length
        matrix[station] = length if gated else 0
        return matrix

    def lap(covariance: Floats) -> tuple[Floats, Floats]:
        variances = np.empty(size)
        for station in range(size):
            variances[station] = covariance[station, station]
            ageing = np.ones(size) if gated else 1.0 * (np.arange(size) != station)
            covariance = visit(visit(covariance, station).T, station)
            covariance += noise[station] * np.outer(ageing, ageing) + jitter[station]
        return covariance, variances

    covariance, laps = lap(np.zeros((size, size)))[0], np.eye(size)
    for station in range(size):
        laps = visit(laps, station)
    for _ in range(64):  # Each step doubles the laps summed.
        covariance, laps = covariance + laps @ covariance @ laps.T, laps @ laps
        if laps.max() < 1e-12:
            break
    variances = lap(covariance)[1]
    return (1 + loads) * variances / 2 if gated else (variances + work) / (2 * (1 - loads))
