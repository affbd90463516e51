"""The results that the delay models share, and the checks on their common arguments."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netplan.errors import InputError
from netplan.queues.checks import Floats, number, plain
from netplan.queues.distributions import Distribution, parse

__all__ = ["Delay", "FiniteDelay"]

LARGEST = 1e12
WAIT_TARGETS = ("wait_probability", "late_probability", "service_level", "mean_wait")


@dataclass(frozen=True)
class Delay:
    """What calls meet in a queue with unlimited room. What a model does not give is None.

    Attributes:
        late_probability: Share of calls that wait longer than `within`.
        virtual_wait_probability: Share of time that every server is busy.
        decay: The ratio of the probabilities of successive queue lengths (omega in the book).
        states: Share of time with 0, 1, ... calls in the system (mg1-queue and mds-queue).
    """

    wait_probability: Any
    late_probability: Any
    service_level: Any
    mean_wait: Any
    mean_sojourn: Any
    mean_queue: Any
    mean_in_system: Any
    occupancy: Any
    stable: Any
    accuracy: str = "exact"
    virtual_wait_probability: float | None = None
    decay: float | None = None
    states: Floats | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class FiniteDelay:
    """What calls meet in a queue that can refuse or lose them. Shares are of all calls offered.

    Attributes:
        blocking: Share of calls that find no room.
        abandon_probability: Share of calls that give up waiting.
        wait_probability: Share of calls that are let in and wait.
        late_probability: Share of calls that are still waiting after `within`.
        service_level: Share of calls whose service starts by `within`.
        mean_wait: Mean time in the queue of the calls let in, those that give up included.
        mean_wait_offered: The same with refused calls counted as zero, as the book gives it.
        throughput: Calls served per unit of time.
        states: Share of time with 0, 1, ... calls in the system.
    """

    blocking: float
    abandon_probability: float | None
    wait_probability: float
    late_probability: float | None
    service_level: float | None
    mean_wait: float
    mean_wait_offered: float
    mean_queue: float
    mean_in_system: float
    load_erl: float
    carried_erl: float
    occupancy: float
    throughput: float
    stable: bool = True
    states: Floats | None = field(default=None, repr=False, compare=False)


def summary(
    load: Any, servers: Any, service_time: Any, waits: Any, wait: Any, late: Any, **more: Any
) -> Delay:
    """The result that follows by Little's law from `wait`, the mean wait in service times."""
    stable = np.asarray((load < servers) | (load == 0))
    queue = np.where(stable, load * np.where(stable, wait, 0), np.inf)
    wait = np.where(stable, wait, np.inf)

    def share(value: Any) -> Any:
        return None if value is None else plain(np.where(stable, np.clip(value, 0, 1), 1.0))

    return Delay(
        wait_probability=share(waits),
        late_probability=share(late),
        service_level=None if late is None else 1 - share(late),
        mean_wait=plain(wait * service_time),
        mean_sojourn=plain((wait + 1) * service_time),
        mean_queue=plain(queue),
        mean_in_system=plain(queue + load),
        occupancy=share(load / np.where(stable & (load > 0), servers, 1)),
        stable=plain(stable),
        **more,
    )


def trivial(load: float, servers: float, service_time: float, time: float | None) -> Delay:
    """The result for no load, or for more than the servers can carry."""
    return summary(load, servers, service_time, 0.0, 0.0, None if time is None else 0.0)


def finite_summary(
    load: float,
    servers: int,
    service_time: float,
    states: Floats,
    *,
    blocking: float,
    admitted: float,
    waits: float,
    late: float | None = None,
    answered: float | None = None,
    abandons: float | None = None,
) -> FiniteDelay:
    """The result that follows from the shares of time in `states`."""
    present = np.arange(len(states))
    carried = float(states @ np.minimum(present, servers))
    queue = float(states @ np.maximum(present - servers, 0))
    wait = queue / load * service_time if queue else 0.0
    return FiniteDelay(
        blocking=min(float(blocking), 1.0),
        abandon_probability=abandons,
        wait_probability=min(float(waits), 1.0),
        late_probability=None if late is None else min(float(late), 1.0),
        service_level=None if answered is None else min(float(answered), 1.0),
        mean_wait=float(wait / admitted) if wait else 0.0,
        mean_wait_offered=wait,
        mean_queue=queue,
        mean_in_system=queue + carried,
        load_erl=load,
        carried_erl=carried,
        occupancy=min(carried / servers, 1.0),
        throughput=carried / service_time,
        states=states,
    )


def offered(load_erl: Any, name: str = "load_erl") -> float:
    """A checked load. The lower limit keeps products of rates inside the range of a double."""
    load = number(name, load_erl, most=LARGEST)
    if 0 < load < 1e-30:
        raise InputError(f"{name} must be 0 or at least 1e-30, not {load:g}")
    return load


def duration(name: str, value: Any) -> float:
    """A checked time above 0."""
    return number(name, number(name, value, above=0), least=1e-30, most=1e30)


def service_law(
    service: Distribution | str, service_time: float | None
) -> tuple[Distribution, float]:
    """The law scaled to mean 1, and the mean service time: the law's own unless one is given."""
    law = parse(service)
    return law.with_mean(1.0), duration(
        "service_time", law.mean if service_time is None else service_time
    )


def threshold(within: float | None, service_time: float) -> float | None:
    """`within` in service times."""
    return None if within is None else number("within", within, most=1e30) / service_time


def decayed(waits: float, rate: float, time: float | None) -> float | None:
    """P(wait > time) where those who wait do so for an exponential time."""
    return None if time is None else waits * math.exp(-rate * time)
