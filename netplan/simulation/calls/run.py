"""Simulate one layout call by call, in independent chunks that can run anywhere."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netplan.errors import InputError
from netplan.network.policies import STICKY
from netplan.routing.layout import Layout
from netplan.simulation.calls.tables import Counts, State, Tables, no_counts, start, tabulate
from netplan.simulation.calls.tally import Tally, pooled

__all__ = ["Mapper", "Tally", "run_calls", "run_each", "warm_up_of"]

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like `map`: results come back in order. The function and the tasks can be pickled."""

Watch = Callable[[], None]
"""Called often during a run, which it stops by raising an exception."""

_BATCHES = 32
_SHORTEST_BATCH = 5  # Holding times. Shorter batches are correlated, and understate the error.
_SLICE_EVENTS = 2_000_000  # Between two looks at the time limit and at Ctrl-C.


class _Chunk(NamedTuple):
    tables: Tables
    seed: np.random.SeedSequence
    span: float
    batches: int


class _Day(NamedTuple):
    layout: Layout
    seed: np.random.SeedSequence
    span: float


def run_calls(
    layout: Layout,
    holding_times: float,
    seed: int | Sequence[int],
    *,
    mapper: Mapper | None = None,
    watch: Watch | None = None,
) -> Tally:
    """Observe a layout for so many mean holding times, after warm-up.

    The chunks depend on the layout, the length and the seed alone, so the result is the same on
    any number of threads (the default) and through any `mapper`.
    """
    if not 0 < holding_times < math.inf:
        raise InputError(f"The length of a run must be above 0, not {holding_times}")
    chunks = _split(tabulate(layout), holding_times, seed)
    return _with_cut_off(
        layout, pooled(_run_all(_run_chunk, chunks, chunks[0].tables, mapper, watch))
    )


def run_each(
    layouts: Sequence[Layout],
    holding_times: float,
    seed: Sequence[int],
    mapper: Mapper | None,
    watch: Watch | None = None,
) -> list[Tally]:
    """Observe each layout for one batch of so many holding times, after its own warm-up."""
    seeds = np.random.SeedSequence(seed).spawn(len(layouts))
    days = [_Day(*pair, holding_times) for pair in zip(layouts, seeds, strict=True)]
    # The heaviest is tabulated here, so that a refusal comes before any work.
    tables = tabulate(max(layouts, key=lambda layout: layout.load_erl.sum()))
    return _run_all(_run_day, days, tables, mapper, watch)


def warm_up_of(rule: int, rate: float) -> float:
    """The holding times to wait before counting, for `rate` events in each."""
    # An empty network fills as 1 - exp(-t), and must come well within its own fluctuation.
    # A sticky pointer moves only when a call is lost.
    return (8 + math.log(rate)) * (5 if rule == STICKY else 1)


def _with_cut_off(layout: Layout, tally: Tally) -> Tally:
    """A stream with no route is lost in every state; say so without rounding error."""
    cut_off = np.diff(layout.route_start) == 0
    tally.blocked[:, cut_off] = tally.seen[:, cut_off] = tally.spans[:, None]
    return tally


def _split(tables: Tables, holding_times: float, seed: int | Sequence[int]) -> list[_Chunk]:
    """As many chunks as keep warm-up near 3% of the work: 2 to 32, and more for very long runs."""
    warm_up = warm_up_of(tables.rule, tables.rate)
    most = min(max(holding_times * tables.rate / 1e8, _BATCHES), 512)
    count = 2 ** int(math.log2(min(max(holding_times / (30 * warm_up), 2), most)))
    span = holding_times / count
    batches = max(min(_BATCHES // count, int(span / _SHORTEST_BATCH)), 1)
    seeds = np.random.SeedSequence(seed).spawn(count)
    return [_Chunk(tables, child, span / batches, batches) for child in seeds]


def _run_all(
    run: Callable[..., Tally],
    tasks: Sequence[Any],
    tables: Tables,
    mapper: Mapper | None,
    watch: Watch | None,
) -> list[Tally]:
    """Through the mapper, or else on a thread for each core."""
    if mapper:
        return list(mapper(partial(run, watch=watch) if watch else run, tasks))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Compile here, where Ctrl-C can reach the compiler.
    _run_for(tables, start(tables, tasks[0].seed), 1e-9, watch)
    stop = threading.Event()

    def watch_all() -> None:
        if stop.is_set():
            raise CancelledError
        if watch:
            watch()

    with ThreadPoolExecutor(min(cores or 1, len(tasks))) as pool:
        try:
            return list(pool.map(lambda task: run(task, watch_all), tasks))
        finally:
            stop.set()


def _run_day(day: _Day, watch: Watch | None = None) -> Tally:
    chunk = _Chunk(tabulate(day.layout), day.seed, day.span, 1)
    return _with_cut_off(day.layout, _run_chunk(chunk, watch))


def _run_chunk(chunk: _Chunk, watch: Watch | None = None) -> Tally:
    tables = chunk.tables
    state = start(tables, chunk.seed)
    # A long run can afford a longer warm-up.
    affordable = chunk.span * chunk.batches * (0.1 if tables.rule == STICKY else 0.01)
    _run_for(tables, state, max(warm_up_of(tables.rule, tables.rate), affordable), watch)
    runs = [_run_for(tables, state, chunk.span, watch) for _ in range(chunk.batches)]
    spans = np.array([span for span, _ in runs])
    sums = Counts(*map(np.array, zip(*(counts for _, counts in runs), strict=True)))
    streams, groups = slice(1, tables.streams + 1), slice(tables.groups)
    return Tally(
        spans=spans,
        seen=sums.seen[:, streams],
        blocked=sums.blocked[:, streams],
        offered=sums.offered[:, streams],
        lost=sums.lost[:, streams],
        busy=sums.busy[:, groups],
        refused=sums.refused[:, groups] * spans[:, None] / sums.watched,
    )


def _run_for(
    tables: Tables, state: State, span: float, watch: Watch | None
) -> tuple[float, Counts]:
    """One batch, in slices short enough to be interrupted."""
    from netplan.simulation.calls.kernel import advance

    counts, clock = no_counts(tables), 0.0
    rounds = max(_SLICE_EVENTS // (64 * tables.spacing), 1)
    while clock < span:
        if watch:
            watch()
        step = advance(tables, state, counts, span - clock, rounds)
        if not step:
            raise RuntimeError("The simulator ran out of room for calls in progress")
        clock += step
    return clock, counts
