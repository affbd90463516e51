"""Classes that all wait: priority at one server, and reservation with two queues."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netplan.errors import InputError
from netplan.queues.chains import birth_death, finite_levels
from netplan.queues.checks import Floats, vector, whole
from netplan.queues.delay.modulated import MAX_LEVELS, check_size
from netplan.queues.delay.results import LARGEST, duration, offered
from netplan.queues.registry import Question, model

__all__ = ["PriorityDelay", "ReservationDelay", "priority_queue", "reservation_queue"]


@dataclass(frozen=True)
class PriorityDelay:
    """What each class meets, the highest first.

    Attributes:
        mean_waits: Mean time in the system but out of service, interruptions included.
        mean_sojourns: Mean time in the system.
        completion_times: Mean time from the start of a service to its end.
        stable_classes: Whether each class's queue stays finite.
        mean_wait: Mean wait over all calls.
        weighted_wait: Sum of load times wait, which no order without preemption changes.
    """

    mean_waits: tuple[float, ...]
    mean_sojourns: tuple[float, ...]
    completion_times: tuple[float, ...]
    stable_classes: tuple[bool, ...]
    mean_wait: float
    weighted_wait: float
    stable: bool


def each(name: str, value: float | Sequence[float], count: int, **limits: float) -> Floats:
    """One value for each of `count` classes or stations, from a list or from one for all."""
    values = vector(name, value, most=LARGEST, **limits)
    if len(values) not in (1, count):
        raise InputError(f"{name} must hold one value or {count}, one a load, not {len(values)}")
    return np.broadcast_to(values, count)


@model(
    "priority-queue",
    question=Question.CLASSES,
    source="book 4.2",
    accuracy="exact",
    example="--loads-erl 0.2,0.2,0.2 --service-scv 0 --preemptive",
)
def priority_queue(
    loads_erl: Sequence[float],
    *,
    service_time: float | Sequence[float] = 1.0,
    service_scv: float | Sequence[float] = 1.0,
    preemptive: bool = False,
) -> PriorityDelay:
    """Poisson classes served by priority at one server: M/G/1, with or without preemption.

    Equations (4.22) to (4.29), for any laws of service. In overload the classes above the one
    that fills the server keep finite waits, and the others are unbounded.

    Args:
        loads_erl: Offered load of each class, the highest priority first.
        service_time: Mean service time, for all classes or for each.
        service_scv: Squared coefficient of variation of service, for all classes or for each.
        preemptive: A higher class interrupts a service, which later resumes.
    """
    loads = vector("loads_erl", loads_erl, most=LARGEST)
    holding = each("service_time", service_time, len(loads), above=0)
    residuals = holding * (1 + each("service_scv", service_scv, len(loads))) / 2
    # Exact sums, so that ten classes of 0.1 erl do fill the server.
    through = np.array([math.fsum(loads[: k + 1]) for k in range(len(loads))])
    free_above, stable = (1 - np.append(0.0, through[:-1])).clip(0), through < 1
    served = np.minimum(loads, free_above) * residuals
    with np.errstate(divide="ignore", invalid="ignore"):
        completion = holding / free_above if preemptive else holding
        first = (np.cumsum(served) if preemptive else served.sum()) / (free_above * (1 - through))
        waits = np.where(stable, first + (completion - holding), np.inf)
    present, rates = loads > 0, loads / holding
    return PriorityDelay(
        mean_waits=tuple(waits.tolist()),
        mean_sojourns=tuple((waits + holding).tolist()),
        completion_times=tuple(completion.tolist()),
        stable_classes=tuple(stable.tolist()),
        mean_wait=float(waits[present] @ (rates[present] / rates.sum())),
        weighted_wait=float(waits[present] @ loads[present]),
        stable=bool(stable[-1]),
    )


@dataclass(frozen=True)
class ReservationDelay:
    """What the two classes meet. Waits are means over the calls let in.

    Attributes:
        priority_blocking: Share of priority calls that find no room.
        ordinary_blocking: Share of ordinary calls that find no room.
        priority_wait: Mean wait of priority calls.
        ordinary_wait: Mean wait of ordinary calls.
    """

    priority_blocking: float
    ordinary_blocking: float
    priority_wait: float
    ordinary_wait: float
    carried_erl: float
    occupancy: float


@model(
    "reservation-queue",
    question=Question.CLASSES,
    source="book 4.3.2, 4.3.3",
    accuracy="exact",
    solves={"servers": "least"},
    targets=("priority_blocking", "ordinary_blocking", "priority_wait", "ordinary_wait"),
    example="--priority-erl 3 --ordinary-erl 4 --servers 10 --reserved 2 "
    "--priority-places 5 --ordinary-places 5",
)
def reservation_queue(
    priority_erl: float,
    ordinary_erl: float,
    *,
    servers: int,
    reserved: int,
    priority_places: int = 0,
    ordinary_places: int = 0,
    service_time: float = 1.0,
) -> ReservationDelay:
    """Two Poisson classes with a queue each, and servers reserved for one of them.

    The chain of (4.37) to (4.44), with one exponential service time. It is solved without the
    subtractions of Algorithm 4.1, so tiny blockings keep their digits.

    Args:
        priority_erl: Load of the calls that may take any server.
        ordinary_erl: Load of the calls that start only while more than `reserved` are idle.
        reserved: Servers kept for priority calls; fewer than all.
        priority_places: Room in the priority queue.
        ordinary_places: Room in the ordinary queue.
    """
    first, second = offered(priority_erl, "priority_erl"), offered(ordinary_erl, "ordinary_erl")
    count = whole("servers", servers, least=1, most=1e6)
    shared = count - whole("reserved", reserved, most=count - 1)
    top = count + whole("priority_places", priority_places, most=MAX_LEVELS)
    places = whole("ordinary_places", ordinary_places, most=MAX_LEVELS)
    holding = duration("service_time", service_time)
    grid = _grid(first, second, np.minimum(np.arange(shared, top + 1), count), places)
    # Below the shared servers the chain is a line, which meets the grid in its corner.
    line = birth_death(np.full(shared, first + second), np.arange(1, shared + 1))
    line, grid = line[:-1] * grid[0, 0], grid * line[-1]
    total = line.sum() + grid.sum()
    by_busy, by_queue = np.append(line, grid.sum(axis=1)) / total, grid.sum(axis=0) / total
    carried = float(by_busy @ np.minimum(np.arange(top + 1), count))

    def wait(queue: float, load: float, admitted: float) -> float:
        if not queue:
            return 0.0
        return float(queue / (load * admitted) * holding) if admitted else math.inf

    return ReservationDelay(
        priority_blocking=float(by_busy[-1]),
        ordinary_blocking=float(by_queue[-1]),
        priority_wait=wait(by_busy[count:] @ np.arange(top - count + 1), first, by_busy[:-1].sum()),
        ordinary_wait=wait(
            by_queue @ np.arange(places + 1), second, line.sum() / total + by_queue[:-1].sum()
        ),
        carried_erl=carried,
        occupancy=carried / count,
    )


def _grid(first: float, second: float, busy: np.ndarray, places: int) -> Floats:
    """The law of (priority calls beyond the shared servers, ordinary calls waiting).

    Either index can be the level; the longer one is, so that the blocks are small.
    """
    rows, columns = len(busy), places + 1
    check_size(max(rows, columns), min(rows, columns))
    if rows >= columns:
        same, joins = np.eye(columns), second * np.eye(columns, k=1)
        within = [joins + busy[0] * np.eye(columns, k=-1)] + [joins] * (rows - 1)
        down = [rate * same for rate in busy[1:]]
        return np.array(finite_levels([first * same] * (rows - 1), within, down))
    moves, starts = first * np.eye(rows, k=1) + np.diag(busy[1:], k=-1), np.zeros((rows, rows))
    starts[0, 0] = busy[0]
    up = [second * np.eye(rows)] * places
    return np.array(finite_levels(up, [moves] * columns, [starts] * places)).T
