"""How far all loads can grow before the first demand passes its target."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from netplan.network.plan import Basis
from netplan.studies.executor import Executor, Progress
from netplan.studies.results import Headroom
from netplan.studies.scenarios import AFFORDABLE_CALLS, Scenario, Subject, Trial, figures_in

_RUNS = 6  # About what the search takes.
_WIDEST = math.log(1e6)


def headroom(
    subject: Subject, simulate: bool | None, executor: Executor, progress: Progress | None
) -> Headroom:
    """Find it by the model, then again by simulation if that is asked for or affordable."""
    found = _search(subject, None, 0.0, executor, progress)
    if simulate is False or found.growth is None or found.growth <= -1:
        return found
    holding_times = subject.resolving_time
    calls = _RUNS * (1 + found.growth) * subject.calls_in(holding_times)
    # A tiny target could take days to resolve, whatever was asked.
    if calls > AFFORDABLE_CALLS * (100 if simulate else 1):
        return found
    return _search(subject, holding_times, math.log1p(found.growth), executor, progress)


def _search(
    subject: Subject,
    holding_times: float | None,
    start: float,
    executor: Executor,
    progress: Progress | None,
) -> Headroom:
    """Solve in logarithms, in which the worst ratio of blocking to target is nearly straight."""
    basis: Basis = "approximate" if holding_times is None else "simulated"
    demands = subject.network.demands
    loaded = np.array([demand.load_erl > 0 for demand in demands])

    @cache
    def ratios(log_scale: float) -> np.ndarray:
        growth = math.expm1(log_scale)
        if progress:
            progress(f"Finding the room for growth: trying {growth:+.1%} ({basis})")
        trial = Trial(subject, Scenario.general(growth), holding_times)
        return loaded * figures_in(trial, executor).blocking / subject.targets

    def excess(log_scale: float) -> float:
        return math.log(max(float(ratios(log_scale).max()), 1e-12))

    near, far = _bracket(excess, start)
    if far is None and excess(near) <= 0:
        return Headroom(growth=None, demand=None, basis=basis)
    if far is None:
        return Headroom(growth=-1.0, demand=demands[ratios(near).argmax()].name, basis=basis)
    root = brentq(excess, near, far, xtol=2e-3 if holding_times else 1e-5)
    first = demands[ratios(root).argmax()]
    return Headroom(growth=math.expm1(root), demand=first.name, basis=basis)


def _bracket(excess: Callable[[float], float], start: float) -> tuple[float, float | None]:
    """Two points on either side of the root; the second is None if there is no root."""
    over = excess(start) > 0
    near, step = start, -0.03 if over else 0.03
    while abs(near) < _WIDEST:
        far = float(np.clip(near + step, -_WIDEST, _WIDEST))
        if (excess(far) > 0) != over:
            return near, far
        near, step = far, 2 * step
    return near, None
