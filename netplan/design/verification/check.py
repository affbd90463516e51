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
from netplan.simulation.calls.tally import Tally, pooled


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
    runs = _Runs(draft, (turn, 1))
    if before is not None and runs.outgrew(before) and (before := runs.first(None)).passes:
        return before
    return runs.first(before, Check.precision / share**0.5)


def first_look(draft: Draft, turn: int, before: Measurement) -> Measurement:
    """As long a measurement as `decide` begins with."""
    return measure(draft, turn, before, (Check.precision / _first_noise(draft.problem)) ** 2)


def decide(
    draft: Draft, turn: int, before: Measurement | None = None, patient: bool = True
) -> Measurement:
    """Measure a draft for no longer than it takes to pass it or fail it.

    After a first look, only the hours with a row in doubt run on. A check that is not `patient`
    ends once a repair would be quicker. `before` shows how noisy a like draft was.
    """
    problem, runs = draft.problem, _Runs(draft, (turn, 3))
    seen = runs.first(
        None if before is None or runs.outgrew(before) else before, _first_noise(problem)
    )
    errors = Check.missing_errors if patient else Check.hasty_errors
    for _ in range(Check.extensions):
        blocking, error = seen.estimate.blocking, seen.estimate.error
        if (blocking - errors * error > problem.targets).any():
            break
        lengths = runs.longer(np.minimum(_run_factors(seen, patient), Check.most_extension))
        if not lengths.any():
            break
        seen = runs.extended(lengths)
    return seen


def _run_factors(seen: Measurement, patient: bool) -> np.ndarray:
    """How many times as long each row should have run; 0 if it is settled."""
    problem, (blocking, error, _, _) = seen.draft.problem, seen.estimate
    # The noise at which each row would be confirmed, were it as high as it well may be.
    share = np.clip((blocking + error / 2) / problem.targets, 1e-3, 1)
    room = allowed_share(problem) - share
    wanted = Check.noise_margin * room / (Check.sureness * np.sqrt(share))
    factors = np.maximum((seen.noise / wanted) ** 2, Check.least_extension)
    in_full = (seen.noise / Check.precision) ** 2
    if not patient:
        return np.minimum(factors, in_full) * ~seen.confirmed
    # Of many plans that only just miss, one would soon pass a short run by luck.
    lucky = blocking + Check.sureness * error > (1 + Check.early_allowance) * problem.targets
    return np.where(seen.confirmed, np.minimum(factors, in_full) * lucky, factors)


def _first_noise(problem: Problem) -> float:
    if problem.network.daily_variation:  # The allowance is then too small to pass a shorter run.
        return Check.precision
    return float(np.interp(np.log10(len(problem.targets)), *Check.first_noise))


def glance_at(draft: Draft) -> Measurement:
    """The shortest measurement that says anything."""
    runs = _Runs(draft, (0, 2))
    return runs.extended(Check.glance * (runs.rates > 0))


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


class _Runs:
    """One draft: what the chain solved of it, and the simulations of the rest, which add up.

    `key` tells their random numbers from those of any other draft.
    """

    def __init__(self, draft: Draft, key: tuple[int, int]) -> None:
        self._draft, self._key, problem = draft, key, draft.problem
        self._hours = hours = _divided(draft)
        self._solved = _solved(problem, hours)
        self._tallies: list[list[Tally]] = [[] for _ in hours]
        self._lengths, self.rates = np.zeros((2, len(hours)))
        for index, hour in enumerate(hours):
            if len(hour.rows):
                self.rates[index] = _work(hour.simulated.scaled(mean_scale(_bands(problem, hour))))

    def outgrew(self, before: Measurement) -> bool:
        """Whether rows that the chain solved are now simulated, for a time not yet known."""
        return any(before.exact[hour.rows].any() for hour in self._hours)

    def first(self, before: Measurement | None, noise: float = 0.0) -> Measurement:
        """Run on until the rows near their targets have this noise; with no `before`, a pilot."""
        problem, rates = self._draft.problem, self.rates
        if not rates.any():
            return self.extended(rates)
        if before is None:
            lengths, share = _pilot_lengths(self._hours, rates), Check.pilot_share
        else:
            lengths, share = _lengths(problem, self._hours, before, noise), 1.0
        lengths *= min(share * most_calls(problem) / float(lengths @ rates), 1.0)
        return self.extended(np.maximum(lengths - self._lengths, 0))

    def longer(self, factors: np.ndarray) -> np.ndarray:
        """The lengths to add so that each row runs this many times as long, if worth adding."""
        lengths = self._lengths * [factors[hour.rows].max(initial=0) for hour in self._hours]
        lengths *= min(most_calls(self._draft.problem) / max(float(lengths @ self.rates), 1), 1)
        return (lengths - self._lengths) * (lengths > Check.least_gain * self._lengths)

    def extended(self, lengths: np.ndarray) -> Measurement:
        """The figures after so many more holding times of each hour."""
        for index in np.flatnonzero(lengths).tolist():
            self._run(index, lengths[index])
        self._lengths = self._lengths + lengths
        draft, (blocking, loads) = self._draft, self._solved
        figures = np.array([blocking, np.zeros_like(blocking), blocking, blocking])
        exact, loads, calls = np.ones(len(blocking), dtype=bool), loads.copy(), 0
        for index, (hour, tallies) in enumerate(zip(self._hours, self._tallies, strict=True)):
            if tallies:
                tally = pooled(tallies)
                estimate = combine(len(draft.routes), [Run(hour.simulated, tally)])
                figures[:, hour.rows] = np.array(estimate)[:, hour.simulated.demand]
                exact[hour.rows], calls = False, calls + max(tally.calls, 1)
                if not hour.failure:
                    loads[index] += tally.carried_erl, tally.overflow_erl
        groups = busiest_figures(self._hours[0].solved.trunks, loads)
        estimate = Estimate(*figures)
        return Measurement(draft, estimate, groups, calls, self._lengths, exact, loads[:, 0])

    def _run(self, index: int, length: float) -> None:
        problem, hour, tallies = self._draft.problem, self._hours[index], self._tallies[index]
        (turn, attempt), bands = self._key, _bands(problem, hour)
        seed = (problem.seed, 1 + turn, index, len(tallies), attempt)
        tallies.append(run_days(hour.simulated, bands, length, seed, watch=problem.monitor.check))


def _work(layout: Layout) -> float:
    """Calls a holding time. A peaked stream costs the simulator its rate while on (5.17)."""
    z = np.maximum(layout.peakedness, 1)
    return max(float((layout.load_erl * z + 3 * z * (z - 1) * (layout.load_erl > 0)).sum()), 1.0)


def _bands(problem: Problem, hour: _Hour) -> Bands | None:
    return Bands.of(problem.network, problem.survive if hour.failure else None)


def _pilot_lengths(hours: list[_Hour], rates: np.ndarray) -> np.ndarray:
    shares = np.array([Check.pilot_failure_share if hour.failure else 1.0 for hour in hours])
    least, most = np.divide(Check.pilot_calls, float(shares @ rates))
    length = np.clip(Check.pilot_holding_times, least, max(most, Check.shortest_pilot))
    return shares * length * (rates > 0)


def _lengths(problem: Problem, hours: list[_Hour], before: Measurement, noise: float) -> np.ndarray:
    """Holding times for each hour, to bring its rows near target to this noise."""
    # A row far below its target is confirmed with much more noise.
    near = before.estimate.high > Check.near_share * problem.targets
    seen = np.where(near, before.noise, before.noise / Check.far_relief)
    # With minutes the carried loads are priced, so they must be measured well too.
    least = Check.metered_holding_times if problem.meter else Check.shortest
    lengths = np.zeros(len(hours))
    for index, hour in enumerate(hours):
        if len(hour.rows):
            worst = np.quantile(seen[hour.rows], Check.noise_quantile)
            factor = min((worst / noise) ** 2, Check.bursty_growth if problem.bursty else np.inf)
            lengths[index] = max(before.lengths[index] * factor, least)
    return lengths
