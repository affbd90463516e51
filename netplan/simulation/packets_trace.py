"""Replay a measured trace through a link: to size the link, and to check an MMPP fitted to it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues import checks
from netplan.queues.packet.mmpp import MMPP
from netplan.queues.packet.multiplexer import Targets
from netplan.queues.packet.trace_files import TimeUnit, read_trace
from netplan.queues.packet.traces import DEFAULT_PHASES, Trace
from netplan.queues.registry import Question, model
from netplan.simulation.packets.replay import FEW_LOST, UNSAFE, Search, Traffic

__all__ = ["trace_fit", "trace_link"]


def _loaded(trace: Path | str | Trace, time_unit: TimeUnit | None) -> Trace:
    return trace if isinstance(trace, Trace) else read_trace(trace, time_unit=time_unit)


@dataclass(frozen=True)
class TraceFit:
    """An MMPP for a trace, with rates per ms, as `mmpp-queue` takes it.

    Attributes:
        packets: Packets in the trace.
        mean_gap_ms: Mean time between packets.
        rates: Arrival rate in each phase, in packets of the mean size.
        safe: Whether the fit's loss was near or above the replay's in every trial.
        generator: Rates from each phase to each other.
    """

    packets: int
    mean_gap_ms: float
    arrival_scv: float
    rates: tuple[float, ...]
    safe: bool
    warnings: tuple[str, ...]
    generator: tuple[tuple[float, ...], ...] = field(repr=False)

    @property
    def mmpp(self) -> MMPP:
        return MMPP(self.rates, self.generator)


@model(
    "trace-fit",
    question=Question.TRAFFIC,
    source="book 6.3.1; Heffes 1980",
    accuracy="approximate",
)
def trace_fit(
    trace: Path | str | Trace,
    *,
    phases: int = DEFAULT_PHASES,
    window_ms: float | None = None,
    time_unit: TimeUnit | None = None,
) -> TraceFit:
    """Fit an MMPP to a packet trace of 2,000 packets or more, and say where the fit is unsafe.

    The fit is tried against a replay at loads of 30%, 50% and 80%, with 10 to 1,000 places.

    Args:
        trace: A text file with one packet a line: its time or gap, and perhaps its bytes.
        phases: The most phases; 2 gives Heffes's fit.
        window_ms: The rate is measured over windows of this length; by default 20 mean gaps.
        time_unit: The unit of the times, if the file's header has none; by default seconds.
    """
    packets = _loaded(trace, time_unit)
    sizes = np.ones(1) if packets.sizes_bytes is None else packets.sizes_bytes
    traffic, unsafe = Traffic(packets, sizes, phases, window_ms), []
    for load in (0.3, 0.5, 0.8):
        for buffer in (10, 30, 100, 300, 1000):
            link = (traffic.mean_mbps / load, buffer)
            fitted, replayed = traffic.fitted(*link)[0], traffic.replayed(*link)[0]
            if traffic.understates(fitted, replayed):
                unsafe.append((fitted / replayed, load, buffer, fitted, replayed))
    warnings = [
        f"The fit is unsafe for this trace in {len(unsafe)} of 15 trials. At worst, at load "
        f"{load:.0%} with {buffer:,} places, it loses {fitted:.2g} where the replay loses "
        f"{replayed:.2g}. Size the link by replay, with trace-link."
        for _, load, buffer, fitted, replayed in sorted(unsafe)[:1]
    ]
    scv = float(np.diff(packets.times_ms).var() / packets.mean_gap_ms**2)
    rates, generator = traffic.fit.rates.tolist(), tuple(map(tuple, traffic.fit.generator.tolist()))
    return TraceFit(
        len(packets), packets.mean_gap_ms, scv, tuple(rates), not unsafe, tuple(warnings), generator
    )


@dataclass(frozen=True)
class TraceLink:
    """A link, what the replayed trace meets on it, and what the fitted MMPP predicts.

    Attributes:
        copies: Copies of the trace that share the link.
        loss: Share of packets lost in the replay.
        delay_ms: 99th percentile of the wait in the replay.
        fit_loss: The fit's loss.
        fit_delay_ms: The fit's delay.
        occupancy: Mean offered rate over the link's rate.
        meets_targets: Whether the replay is within the targets given.
    """

    rate_mbps: float
    buffer_packets: int
    copies: int
    loss: float
    delay_ms: float
    fit_loss: float | None
    fit_delay_ms: float | None
    occupancy: float
    meets_targets: bool | None
    warnings: tuple[str, ...]


@model(
    "trace-link",
    question=Question.PACKET,
    source="book 6.3.1; Heffes 1980",
    accuracy="simulated",
    solves={"rate_mbps": "own", "buffer_packets": "own", "copies": "own"},
)
def trace_link(
    trace: Path | str | Trace,
    *,
    rate_mbps: float | None = None,
    buffer_packets: int | None = None,
    copies: int | None = None,
    max_loss: float | None = None,
    max_delay_ms: float | None = None,
    packet_bytes: float | None = None,
    rate_step_mbps: float | None = None,
    method: Literal["replay", "fit"] = "replay",
    phases: int = DEFAULT_PHASES,
    window_ms: float | None = None,
    time_unit: TimeUnit | None = None,
    seed: int = 1,
) -> TraceLink:
    """Replay a packet trace through a link, or size the link for it.

    With a target, leave out rate_mbps or buffer_packets for the least that will do, or give both
    for the most copies of the trace. The fitted MMPP's figures stand beside the replay's, with a
    warning where they are unsafe.

    Args:
        trace: A text file with one packet a line: its time or gap, and perhaps its bytes.
        copies: Copies of the trace that share the link, each from a random starting point.
        packet_bytes: Size of every packet, in place of those in the trace.
        method: Size by the replay, or by the fit, which reaches losses too small for the trace.
        phases: The most phases of the fit; 2 gives Heffes's fit.
        window_ms: The fit measures the rate over windows of this length; by default 20 mean gaps.
        time_unit: The unit of the times, if the file's header has none; by default seconds.
    """
    if method not in ("replay", "fit"):
        raise InputError(f"method must be replay or fit, not {method!r}")
    one = _with_sizes(_loaded(trace, time_unit), packet_bytes)
    checks.whole("phases", phases, least=2, most=200)

    def traffic(count: int) -> Traffic:
        many = one.superposed(count, checks.whole("seed", seed))
        assert many.sizes_bytes is not None
        return Traffic(many, many.sizes_bytes, phases, window_ms)

    search = Search(traffic, method == "fit", Targets(max_loss, max_delay_ms))
    count, rate, buffer = search.completed(copies, rate_mbps, buffer_packets, rate_step_mbps)
    return _report(traffic(count), rate, buffer, count, search)


def _with_sizes(trace: Trace, packet_bytes: float | None) -> Trace:
    if packet_bytes is not None:
        return Trace(trace.times_ms, checks.number("packet_bytes", packet_bytes, least=1))
    if trace.sizes_bytes is None:
        raise InputError(Fault("the trace has no packet sizes", "Give packet_bytes"))
    return trace


def _report(traffic: Traffic, rate: float, buffer: int, copies: int, search: Search) -> TraceLink:
    loss, delay = traffic.replayed(rate, buffer)
    targets, warnings = search.targets, []
    meets = targets.allow(loss, delay) if str(targets) else None
    fitted: tuple[float | None, float | None] = (None, None)
    try:
        fitted = fit_loss, fit_delay = traffic.fitted(rate, buffer)
    except InputError as error:
        if search.by_fit:
            raise
        warnings.append(f"There is no fit, because {error}.")
    else:
        misled = meets is False and targets.allow(fit_loss, fit_delay)
        if misled or traffic.understates(fit_loss, loss) or delay > UNSAFE * fit_delay:
            warnings.append(
                f"The fit is unsafe for this trace here: it gives a loss of {fit_loss:.2g} and a "
                f"delay of {fit_delay:.3g} ms, where the replay gives {loss:.2g} and {delay:.3g} "
                "ms. Trust the replay."
            )
    if targets.max_loss and targets.max_loss * len(traffic.trace) < FEW_LOST:
        warnings.append(
            f"The trace is too short to confirm a loss of {targets.max_loss:g}: that takes "
            f"{FEW_LOST / targets.max_loss:,.0f} packets or more."
        )
    if traffic.mean_mbps >= rate:
        warnings.append(f"The link is overloaded: the trace offers {traffic.mean_mbps:.4g} Mb/s.")
    figures = (loss, delay, *fitted, traffic.mean_mbps / rate)
    return TraceLink(rate, buffer, copies, *figures, meets, tuple(warnings))
