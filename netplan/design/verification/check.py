"""Measure a draft's blocking without the model: exactly where it can, and else by simulation.

Each hour of each failure is one layout, at its mean load. Its small independent parts are solved
exactly, and the rest is simulated. Both methods cover all days by themselves, so neither uses the
load levels that the draft was designed for.
"""

from dataclasses import dataclass

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Check
from netplan.design.problem import Problem
from netplan.evaluation.days import heaviest_scale, over_days
from netplan.evaluation.exact.chain import MAX_STATES, count_states, solvable_streams
from netplan.evaluation.figures import hourly_loads
from netplan.evaluation.solvers import by_chain
from netplan.network.plan import ALLOWANCE
from netplan.routing.layout import Layout, lay_out_hours
from netplan.simulation.calls.days import Bands, mean_scale, run_days
from netplan.simulation.calls.estimates import Estimate, Run, burst, busiest_figures, combine
from netplan.simulation.calls.tally import pooled


@dataclass(frozen=True, eq=False)
class Measurement:
    """Each row's blocking for one draft.

    `exact` marks the rows that the chain solved, and `calls` is 0 if it solved them all.
    `lengths` is the holding times for which each hour of each failure was simulated.
    `carried_erl` has each group's load in normal service, with a row an hour.
    """

    draft: Draft
    estimate: Estimate
    group_figures: dict[str, np.ndarray]
    calls: int
    lengths: np.ndarray
    exact: np.ndarray
    carried_erl: np.ndarray

    @property
    def confirmed(self) -> np.ndarray:
        """The rows that meet their target, with sampling error safely inside the allowance."""
        blocking, _, _, high = self.estimate
        targets, allowed = self.draft.problem.targets, allowed_share(self.draft.problem)
        sure = blocking + Check.sureness / 2 * (high - blocking) <= targets * allowed
        return sure & (blocking <= targets)

    @property
    def passes(self) -> bool:
        return bool(self.confirmed.all())

    @property
    def noise(self) -> np.ndarray:
        """The relative standard error that each row would have at its target."""
        blocking, _, _, high = self.estimate
        at_least = np.maximum(blocking, 0.3 * high) + 1e-300
        return (high - blocking) / 2 / np.sqrt(at_least * self.draft.problem.targets)


@dataclass(frozen=True)
class _Hour:
    """One hour of one failure: the streams for the chain, and those for the simulator."""

    failure: int
    solved: Layout
    simulated: Layout
    rows: np.ndarray  # Those of the simulated streams.


def allowed_share(problem: Problem) -> float:
    """The multiple of its target that a simulated row must surely stay under."""
    return 1 + (Check.days_allowance if problem.network.daily_variation else ALLOWANCE)


def is_small(layouts: list[Layout], limit: int = Check.exact_states) -> int | None:
    """The states of all the layouts together, if within the limit."""
    total = 0
    for layout in layouts:
        if total >= limit or (states := count_states(layout, limit - total)) is None:
            return None
        total += states
    return total


def measure(draft: Draft, turn: int, before: Measurement | None, share: float = 1.0) -> Measurement:
    """Measure whole trunks. A simulation is `share` as long as `before` shows to be needed.

    With no `before` it is a short pilot.
    """
    problem, hours = draft.problem, _divided(draft)
    solved = _solved(problem, hours)
    if before is not None and any(before.exact[hour.rows].any() for hour in hours):
        # The draft has outgrown the chain, so nothing is known yet of how long to simulate.
        lengths = _lengths(problem, hours, None)
        before = _completed(draft, hours, solved, lengths, (turn, 2))
        if before.passes:
            return before
    return _completed(draft, hours, solved, _lengths(problem, hours, before) * share, (turn, 1))


def decide(draft: Draft, turn: int) -> Measurement:
    """Measure a draft that is not to change, for no longer than it takes to pass it or fail it.

    After a pilot, only the hours with a row in doubt are run again, afresh and for longer.
    """
    problem, hours = draft.problem, _divided(draft)
    solved, targets = _solved(problem, hours), problem.targets
    seen = _completed(draft, hours, solved, _lengths(problem, hours, None), (turn, 3))
    rates = np.array(
        [_work(hour.simulated.scaled(mean_scale(_bands(problem, hour)))) for hour in hours]
    )
    for attempt in range(4, 4 + Check.extensions):
        blocking, error = seen.estimate.blocking, seen.estimate.error
        if seen.passes or (blocking - Check.missing_errors * error > targets).any():
            break
        # The noise at which each row would be confirmed, were it as high as it well may be.
        share = np.clip((blocking + error / 2) / targets, 1e-3, 1)
        room = allowed_share(problem) - share
        wanted = Check.noise_margin * room / (Check.sureness * np.sqrt(share))
        factors = np.maximum((seen.noise / wanted) ** 2, Check.least_extension) * ~seen.confirmed
        factors = np.array([factors[hour.rows].max(initial=0) for hour in hours])
        lengths = seen.lengths * np.minimum(factors, Check.most_extension)
        lengths *= min(most_calls(problem) / max(float(lengths @ rates), 1), 1)
        if not (lengths := lengths * (lengths > Check.least_gain * seen.lengths)).any():
            break
        seen = _completed(draft, hours, solved, lengths, (turn, attempt), seen)
    return seen


def measure_exactly(draft: Draft) -> Measurement:
    """For a draft that `is_small`. What outgrows the chain on the heaviest days is simulated."""
    return measure(draft, 0, None)


def most_calls(problem: Problem) -> float:
    """The calls of one simulation, over all its hours and failures."""
    calls = np.clip(Check.calls_a_row * len(problem.targets), *Check.call_bounds)
    return float(calls * max(len(problem.failures) / Check.usual_failures, 1))


def _divided(draft: Draft) -> list[_Hour]:
    """Give the chain what it can solve in the time of a simulation, and what only it can decide."""
    problem, network, design = draft.problem, draft.problem.network, draft.design
    layouts = [
        (failure, layout)
        for failure, failed in enumerate(problem.failures)
        for layout in lay_out_hours(network, design, problem.policy, failed)
    ]
    longest = most_calls(problem) / sum(_work(layout) for _, layout in layouts)
    solves = Check.solves_over_days if network.daily_variation else 1
    hours, spent, hopeful = [], 0, True
    for failure, layout in layouts:
        problem.monitor.check()
        rows = layout.demand + failure * len(network.demands)
        exact = np.zeros(len(rows), dtype=bool)
        if hopeful or not failure:
            noise = np.sqrt(burst(layout) / (longest * problem.targets[rows]))
            limits = (
                np.where(noise > Check.hopeless_noise, MAX_STATES, Check.exact_states) // solves
                - spent
            )
            exact, states = solvable_streams(layout.scaled(heaviest_scale(network)), limits)
            spent += states
            hopeful = hopeful and int((~exact).sum()) <= Check.few_streams
        hours.append(_Hour(failure, layout.only(exact), layout.only(~exact), rows[~exact]))
    return hours


def _solved(problem: Problem, hours: list[_Hour]) -> tuple[np.ndarray, np.ndarray]:
    """The chain's share: each row's blocking, and each hour's carried and overflow loads."""
    network, count = problem.network, len(problem.network.hours)
    blocking = np.zeros((len(problem.failures), len(network.demands)))
    loads = np.zeros((count, 2, len(network.groups)))
    for failure, row in enumerate(blocking):
        layouts = [hour.solved for hour in hours[failure * count : (failure + 1) * count]]
        if any(len(layout.demand) for layout in layouts):
            problem.monitor.check()
            days = over_days(network, layouts, by_chain)
            row[:] = days.blocking
            if not failure:
                offered, carried, _ = hourly_loads(days)
                loads = np.stack([carried, np.maximum(offered - carried, 0)], axis=1)
    return blocking.ravel(), loads


def _completed(
    draft: Draft,
    hours: list[_Hour],
    solved: tuple[np.ndarray, np.ndarray],
    lengths: np.ndarray,
    key: tuple[int, int],
    earlier: Measurement | None = None,
) -> Measurement:
    """Simulate what the chain left. `key` tells this run's random numbers from any other's.

    An hour with a length of 0 keeps its figures from an `earlier` measurement of the same draft.
    """
    problem, (blocking, loads) = draft.problem, solved
    figures = np.array([blocking, np.zeros_like(blocking), blocking, blocking])
    exact, loads, calls = np.ones(len(blocking), dtype=bool), loads.copy(), 0
    for index, hour in enumerate(hours):
        if earlier and len(hour.rows) and not lengths[index]:
            figures[:, hour.rows], exact[hour.rows] = (
                np.array(earlier.estimate)[:, hour.rows],
                False,
            )
        elif len(hour.rows):
            run = _run(problem, hour, index, lengths[index], key)
            estimate = combine(len(draft.routes), [run])
            figures[:, hour.rows] = np.array(estimate)[:, hour.simulated.demand]
            exact[hour.rows], calls = False, calls + max(run.tally.calls, 1)
            if not hour.failure:
                loads[index] += run.tally.carried_erl, run.tally.overflow_erl
    groups, carried = busiest_figures(hours[0].solved.trunks, loads), loads[:, 0]
    if earlier:
        groups, carried, calls = earlier.group_figures, earlier.carried_erl, calls + earlier.calls
        lengths = np.where(lengths > 0, lengths, earlier.lengths)
    return Measurement(draft, Estimate(*figures), groups, calls, lengths, exact, carried)


def _work(layout: Layout) -> float:
    """Calls a holding time. A peaked stream costs the simulator its rate while on (5.17)."""
    z = np.maximum(layout.peakedness, 1)
    return max(float((layout.load_erl * z + 3 * z * (z - 1) * (layout.load_erl > 0)).sum()), 1.0)


def _bands(problem: Problem, hour: _Hour) -> Bands | None:
    return Bands.of(problem.network, problem.survive if hour.failure else None)


def _lengths(problem: Problem, hours: list[_Hour], before: Measurement | None) -> np.ndarray:
    """Holding times for each hour, to bring its rows near target to the wanted precision."""
    lengths, rates = np.zeros((2, len(hours)))
    wanted = [index for index, hour in enumerate(hours) if len(hour.rows)]
    if not wanted:
        return lengths
    for index in wanted:
        hour = hours[index]
        rates[index] = _work(hour.simulated.scaled(mean_scale(_bands(problem, hour))))
    budget = most_calls(problem)
    if before is None:
        lengths[wanted] = [Check.pilot_failure_share if hours[i].failure else 1 for i in wanted]
        lengths *= max(Check.pilot_holding_times, Check.pilot_calls / float(lengths @ rates))
        budget *= Check.pilot_share
    else:
        # A row far below its target is confirmed with much more noise.
        near = before.estimate.high > Check.near_share * problem.targets
        noise = np.where(near, before.noise, before.noise / Check.far_relief)
        worst = np.array(
            [np.quantile(noise[hours[index].rows], Check.noise_quantile) for index in wanted]
        )
        lengths[wanted] = np.maximum(
            before.lengths[wanted] * (worst / Check.precision) ** 2, Check.shortest
        )
        if problem.meter:  # The carried loads are priced, so they must be measured well too.
            lengths[wanted] = np.maximum(lengths[wanted], Check.metered_holding_times)
    return lengths * min(budget / float(lengths @ rates), 1.0)


def _run(problem: Problem, hour: _Hour, index: int, length: float, key: tuple[int, int]) -> Run:
    """One hour, in slices between which the time limit is looked at."""
    (turn, attempt), layout, bands = key, hour.simulated, _bands(problem, hour)
    slices = 1 + int(min(length * _work(layout) / Check.slice_calls, length / Check.shortest_slice))
    tallies = []
    for part in range(slices):
        problem.monitor.check()
        seed = (problem.seed, 1 + turn, index, part, attempt)
        tallies.append(run_days(layout, bands, length / slices, seed))
    return Run(layout, pooled(tallies))
