"""Two-state MMPPs that stand for a mix of calls or sources.

They give usable mean waits. They can understate small losses by orders of magnitude.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues import chains, checks
from netplan.queues.distributions import Hyperexponential
from netplan.queues.packet.mmpp import MMPP, RateMoments
from netplan.queues.packet.sources import MAX_CALLS, OnOffSource
from netplan.queues.registry import Question, model

__all__ = ["call_mix_fit", "h2_to_mmpp", "mmpp_to_h2", "on_off_fit", "two_state"]


@dataclass(frozen=True)
class TwoStateFit:
    """A two-state MMPP, as `mmpp-queue` takes it, and the moments of its rate.

    Attributes:
        rates: Arrival rate in each phase.
        leave_rates: Rate at which each phase is left.
        rate_variance: Variance of the arrival rate.
        rate_third_moment: Third central moment of the arrival rate.
        time_constant: Integral of the rate's autocorrelation.
    """

    rates: tuple[float, ...]
    leave_rates: tuple[float, ...]
    arrival_rate: float
    rate_variance: float
    rate_third_moment: float
    time_constant: float

    @property
    def mmpp(self) -> MMPP:
        return MMPP.two_state(self.rates, self.leave_rates)


def _described(process: MMPP, poisson_rate: float = 0.0) -> TwoStateFit:
    """The Poisson stream is added last, so that a large one cannot swamp the variance."""
    of = process.moments() + RateMoments(poisson_rate, 0.0, 0.0, 0.0)
    rates = tuple((process.rates + poisson_rate).tolist())
    leave = tuple(process.leave_rates.tolist())
    return TwoStateFit(rates, leave, of.mean, of.variance, of.third_moment, of.time_constant)


def two_state(moments: RateMoments) -> MMPP:
    """The two-state MMPP whose rate has these moments, high state first: Heffes (1980)."""
    mean, spread = moments.mean, math.sqrt(moments.variance)
    if not spread**3 > 0:
        return MMPP.two_state([mean, mean], [1.0, 1.0])
    odds = math.exp(-2 * math.asinh(moments.third_moment / spread**3 / 2))
    low = mean - spread * math.sqrt(odds)
    if low < -1e-9 * mean:
        raise InputError("no rate that stays at or above 0 has these moments")
    leave = 1 / (moments.time_constant * (1 + odds))
    return MMPP.two_state([mean + spread / math.sqrt(odds), max(low, 0)], [leave, odds * leave])


def call_moments(
    load_erl: float, limit: float, holding_time: float, packet_rate: float, delayed: bool
) -> RateMoments:
    """The moments of the packet rate of one type of call: Heffes (17), (19) and (21).

    They are summed over the chain of calls, because the closed forms cancel in overload.
    """
    if delayed and load_erl >= limit:
        problem = f"the queue of calls is unstable: {load_erl:g} erl for a limit of {limit:g}"
        raise InputError(Fault(problem, "Raise call_limits above loads_erl, or clear the calls"))
    top = int(min(limit, load_erl + 40 * math.sqrt(load_erl) + 100))
    if delayed and top == limit:
        top += math.ceil(-45 / math.log(load_erl / limit))
    if top > 10 * MAX_CALLS:
        raise InputError("loads_erl is too large, or too near call_limits, to fit")
    busy = np.minimum(np.arange(top + 1), limit)
    shares = chains.birth_death(np.full(top, load_erl), busy[1:])
    mean = shares @ busy
    flow = shares * (busy - mean)
    variance = flow @ (busy - mean)
    # Each partial sum is taken from its nearer end, where its terms have one sign.
    crossing = np.where(busy[:-1] < mean, np.cumsum(flow)[:-1], np.cumsum(flow[::-1])[-2::-1])
    reached = shares[:-1] > 0
    area = np.sum(crossing[reached] ** 2 / shares[:-1][reached]) / load_erl
    return RateMoments(
        float(mean * packet_rate),
        float(variance * packet_rate**2),
        float(flow @ (busy - mean) ** 2 * packet_rate**3),
        float(holding_time * area / variance),
    )


@model(
    "call-mix-fit",
    question=Question.TRAFFIC,
    source="Heffes 1980",
    accuracy="approximate",
    example="--loads-erl 10,3 --call-limits 7,5 --holding-times 100,200 "
    "--packet-rates 0.05,0.1 --blocked 'cleared;delayed'",
)
def call_mix_fit(
    loads_erl: Sequence[float],
    *,
    holding_times: Sequence[float],
    packet_rates: Sequence[float],
    call_limits: Sequence[float] | None = None,
    blocked: str = "cleared",
    poisson_rate: float = 0.0,
) -> TwoStateFit:
    """A two-state MMPP for the packets of several types of call.

    Calls of each type are Poisson, hold for an exponential time and send Poisson packets. The
    fit keeps three moments and the time constant of the total rate. It is not conservative.

    Args:
        holding_times: Mean length of a call of each type.
        packet_rates: Packets that a call of each type sends per unit of time.
        call_limits: Most calls of each type in progress; by default, or with 0, no limit.
        blocked: What happens to calls over the limit: cleared or delayed, or one word a type.
        poisson_rate: Rate of further Poisson packets.
    """
    words = [word.strip() for word in blocked.lower().replace(";", ",").split(",")]
    if not set(words) <= {"cleared", "delayed"}:
        raise InputError(f"blocked must be cleared or delayed, not {blocked!r}")
    limits = [
        math.inf if limit in (0, math.inf) else checks.whole("call_limits", limit)
        for limit in np.atleast_1d(math.inf if call_limits is None else call_limits)
    ]
    types = checks.together(
        loads_erl=checks.vector("loads_erl", loads_erl, least=1e-12),
        call_limits=np.array(limits, float),
        holding_times=checks.vector("holding_times", holding_times, above=0),
        packet_rates=checks.vector("packet_rates", packet_rates),
        blocked=np.array([word == "delayed" for word in words], float),
    )
    total = RateMoments(checks.number("poisson_rate", poisson_rate), 0.0, 0.0, 0.0)
    for one in zip(*types, strict=True):
        total += call_moments(*one)
    return _described(two_state(total))


@model(
    "on-off-fit",
    question=Question.TRAFFIC,
    source="book 6.4.2, 6.4.3",
    accuracy="approximate",
    example="--sources 120 --packet-interval-ms 16 --talk-ms 352 --silence-ms 650",
)
def on_off_fit(
    sources: int,
    *,
    packet_interval_ms: float,
    talk_ms: float,
    silence_ms: float,
    method: Literal["book", "heffes"] = "book",
) -> TwoStateFit:
    """A two-state MMPP for a number of on-off sources, with rates per millisecond.

    Equations (6.66) to (6.78) match the indices of dispersion and skewness of the count. They
    need packets burstier than Poisson ones.

    Args:
        method: The book's fit, or Heffes's (1980), which takes packets in a spurt to be Poisson.
    """
    count = checks.whole("sources", sources, least=1, most=MAX_CALLS)
    source = OnOffSource(1, packet_interval_ms, talk_ms, silence_ms)
    if method == "heffes":
        return _described(two_state(source.moments(count)))
    if method != "book":
        raise InputError(f"method must be book or heffes, not {method!r}")
    rate, scv = source.packets_per_ms, source.scv
    if scv <= 1:
        problem = f"the book's fit needs an SCV above 1 between packets, and these have {scv:.3g}"
        raise InputError(Fault(problem, "Use the method heffes"))
    gaps = Hyperexponential.from_moments(1 / rate, scv, source.skewness)
    slope = float(np.dot(gaps.probabilities, gaps.rates)) - rate
    d = slope / (scv - 1)
    f = d * (3 * scv**2 - source.skewness * scv**1.5 - 3 * scv + 2) / (3 * (scv - 1))
    # (6.77) in terms of the rate's moments, which does not divide by F.
    variance = count * rate * slope
    return _described(two_state(RateMoments(count * rate, variance, 2 * f * variance, 0.5 / d)))


@model(
    "h2-to-mmpp",
    question=Question.TRAFFIC,
    source="book 6.3.1",
    accuracy="exact",
    example="--h2-rates 0.1,0.2 --probability 0.4 --poisson-rate 0.2",
)
def h2_to_mmpp(
    h2_rates: Sequence[float], *, probability: float, poisson_rate: float = 0.0
) -> TwoStateFit:
    """The MMPP that equals a stream with H2 gaps, plus a Poisson stream.

    Equation (6.48).

    Args:
        h2_rates: The rates of the two exponential times.
        probability: The probability of the first.
        poisson_rate: Rate of further Poisson arrivals.
    """
    rates = checks.vector("h2_rates", h2_rates, above=0, most=1e50)
    share = checks.number("probability", probability, above=0, below=1)
    if len(rates) != 2 or rates[0] == rates[1]:
        raise InputError("h2_rates must be two different numbers")
    on = share * rates[0] + (1 - share) * rates[1]
    leave = [share * (1 - share) * (rates[0] - rates[1]) ** 2 / on, rates.prod() / on]
    return _described(MMPP.two_state([on, 0.0], leave), checks.number("poisson_rate", poisson_rate))


@dataclass(frozen=True)
class H2Gaps:
    """The time between arrivals.

    Attributes:
        h2_rates: The rates of the two exponential times.
        probability: The probability of the first.
    """

    h2_rates: tuple[float, float]
    probability: float


@model(
    "mmpp-to-h2",
    question=Question.TRAFFIC,
    source="book 6.3.1",
    accuracy="exact",
    example="--on-rate 0.16 --leave-rates 0.015,0.125",
)
def mmpp_to_h2(on_rate: float, *, leave_rates: Sequence[float]) -> H2Gaps:
    """The H2 gaps of an MMPP that is silent in its second phase.

    Equation (6.47).

    Args:
        on_rate: Arrival rate in the first phase.
        leave_rates: Rate at which each phase is left.
    """
    on = checks.number("on_rate", on_rate, above=0)
    off, back = MMPP.two_state([on, 0.0], leave_rates).leave_rates.tolist()
    gap = math.sqrt((on + off - back) ** 2 + 4 * off * back)
    fast = (on + off + back + gap) / 2
    slow = on * back / fast
    return H2Gaps((fast, slow), (on - slow) / gap)
