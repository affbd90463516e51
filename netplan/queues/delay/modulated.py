"""PH-MRP/M/s(m): arrivals driven by a Markov chain of phases, at exponential servers."""

from typing import Any

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues.chains import finite_levels, stationary
from netplan.queues.checks import Floats, numbers, whole
from netplan.queues.delay.markovian import fates
from netplan.queues.delay.results import FiniteDelay, duration, finite_summary, offered, threshold
from netplan.queues.distributions import FORMS, Distribution, parse
from netplan.queues.registry import Question, model

__all__ = ["MarkovArrivals", "phmrp_queue"]

MAX_LEVELS = 50_000
MAX_ENTRIES = 2e7


class MarkovArrivals:
    """A phase-type Markov renewal process, (6.15) to (6.18).

    `silent` holds the rates of the changes of phase that bring no call (the book's T; its diagonal
    is ignored), and `arriving` those that bring one (the book's product of T° and alpha).
    """

    def __init__(self, silent: Any, arriving: Any) -> None:
        self.arriving = np.atleast_2d(numbers("arriving", arriving))
        given = np.atleast_2d(numbers("silent", silent, least=-np.inf))
        size = len(self.arriving)
        if not given.shape == self.arriving.shape == (size, size):
            raise InputError("silent and arriving must be square matrices of one size")
        self.silent = numbers("silent, off its diagonal,", given - np.diag(given.diagonal()))
        self.rate = float(stationary(self.silent + self.arriving) @ self.arriving.sum(axis=1))
        if not self.rate > 0:
            raise InputError("the arrival process brings no calls")

    def __repr__(self) -> str:
        return f"MarkovArrivals({self.silent.tolist()}, {self.arriving.tolist()})"

    @classmethod
    def parse(cls, arrival: "MarkovArrivals | Distribution | str") -> "MarkovArrivals":
        """A renewal process with a phase-type law, or mmpp:RATE1:RATE2:LEAVE1:LEAVE2."""
        if isinstance(arrival, MarkovArrivals):
            return arrival
        if isinstance(arrival, str) and arrival.strip().lower().startswith("mmpp"):
            try:
                first, second, out, back = map(float, arrival.split(":")[1:])
            except ValueError:
                forms = f"Write mmpp:RATE1:RATE2:LEAVE1:LEAVE2, {FORMS}"
                raise InputError(Fault(f"{arrival!r} is not an arrival process", forms)) from None
            numbers("each rate of an MMPP", [first, second])
            numbers("each rate of leaving a phase", [out, back], above=0)
            return cls([[0, out], [back, 0]], np.diag([first, second]))
        start, matrix = parse(arrival).phases()
        return cls(matrix, np.outer(-matrix.sum(axis=1), start).clip(0))

    def at_rate(self, rate: float) -> tuple[Floats, Floats]:
        """The two matrices, with time stretched so that calls come at this rate."""
        if rate == 0:
            return np.zeros((1, 1)), np.zeros((1, 1))
        return self.silent * (rate / self.rate), self.arriving * (rate / self.rate)


@model(
    "phmrp-queue",
    question=Question.DELAY,
    source="book 6.2.1, 6.2.2",
    accuracy="exact",
    solves={"servers": "least", "waiting_places": "least"},
    targets=("blocking", "service_level", "mean_wait"),
    example="--arrival mmpp:1:0.5:1:0.5 --servers 2 --waiting-places 1",
)
def phmrp_queue(
    arrival: MarkovArrivals | Distribution | str,
    servers: int,
    *,
    waiting_places: int,
    load_erl: float | None = None,
    service_time: float = 1.0,
    within: float | None = None,
) -> FiniteDelay:
    """Correlated or phase-type arrivals, exponential service and limited room: PH-MRP/M/s(m).

    Equations (6.19) to (6.31), solved level by level. Valid at any load, for up to 50,000 servers
    and places together.

    Args:
        arrival: mmpp:RATE1:RATE2:LEAVE1:LEAVE2, or a phase-type law of the time between arrivals.
        load_erl: Stretches the arrivals' time to give this load. Left out, their own rate holds,
            and that of a law given as text is 1.
    """
    process, holding = MarkovArrivals.parse(arrival), duration("service_time", service_time)
    load = offered(process.rate * holding if load_erl is None else load_erl)
    count = whole("servers", servers, least=1, most=MAX_LEVELS)
    top = count + whole("waiting_places", waiting_places, most=MAX_LEVELS - count)
    silent, arriving = process.at_rate(load)
    check_size(top, len(silent))
    same = np.eye(len(silent))
    levels = np.array(
        finite_levels(
            [arriving] * top,
            [silent] * top + [silent + arriving],
            [min(present, count) * same for present in range(1, top + 1)],
        )
    )
    seen = levels @ arriving.sum(axis=1) / load if load else levels.sum(axis=1)
    late = answered = None
    if (time := threshold(within, holding)) is not None:
        waiting, served = fates(np.arange(1, top - count + 1), count, 0.0, time)
        late, answered = seen[count:-1] @ waiting, seen[:count].sum() + seen[count:-1] @ served
    return finite_summary(
        load,
        count,
        holding,
        levels.sum(axis=1),
        blocking=seen[-1],
        admitted=seen[:-1].sum(),
        waits=seen[count:-1].sum(),
        late=late,
        answered=answered,
    )


def check_size(levels: int, phases: int) -> None:
    """Refuse a chain whose blocks would not fit in a few hundred megabytes."""
    if levels * phases**2 > MAX_ENTRIES or phases > 1000:
        raise InputError(
            Fault(
                f"the chain is too large: {levels:,} levels of {phases:,} states",
                "Use fewer servers, places or phases",
            )
        )
