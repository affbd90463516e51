"""Judge a candidate by ever longer simulations, and between them tune its routes and reserves."""

from typing import NamedTuple

import numpy as np

from netplan.design import lanes
from netplan.design.draft import Draft
from netplan.design.modular.reserves import with_closer_reserves
from netplan.design.modular.screen import Candidate, Screen
from netplan.design.params import Judging
from netplan.design.problem import Problem
from netplan.routing.layout import lay_out
from netplan.simulation.calls.run import run_calls
from netplan.simulation.calls.tally import Tally


class Judgement(NamedTuple):
    """`overshoot` is the best guess at the worst row's, and `bias` the screening model's error."""

    candidate: Candidate
    overshoot: float
    bias: np.ndarray
    calls: float


def calls_a_look(problem: Problem) -> float:
    """The calls simulated in the first look at a candidate."""
    rows, _ = problem.flows
    return float(
        (
            _lengths(problem)[problem.flow_cases] * problem.load_erl[rows % len(problem.load_erl)]
        ).sum()
    )


def _lengths(problem: Problem) -> np.ndarray:
    """For each case, the holding times in which its strictest row is blocked a few times."""
    rows, weights = problem.flows
    lengths = np.zeros(len(problem.cases))
    np.maximum.at(lengths, problem.flow_cases, weights / problem.targets[rows])
    return Judging.first_look * lengths + Judging.least_holding_times


def short_runs(
    draft: Draft, length: float, seed: int, side_by_side: bool = False
) -> list[Tally | None]:
    """A run of each case, `length` first looks long. None for a failure that changes nothing."""
    problem, design, spans = draft.problem, draft.design, length * _lengths(draft.problem)

    def run(place: int) -> Tally | None:
        problem.monitor.check()
        case = problem.cases[place]
        if case.failed and not draft.trunks[list(case.failed)].any():
            return None
        layout = lay_out(problem.network, design, problem.policy, case)
        return run_calls(
            layout, spans[place], (seed, place), mapper=map, watch=problem.monitor.check
        )

    places = range(len(spans))
    return lanes.side_by_side(problem.monitor, run, places) if side_by_side else [*map(run, places)]


def ratios_of(problem: Problem, tallies: list[Tally | None]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's blocking over its target, and the standard error of that."""
    figures = [
        np.nan_to_num([tally.blocking, tally.error]) if tally else np.zeros((2, streams))
        for tally, streams in zip(tallies, np.bincount(problem.flow_cases), strict=True)
    ]
    blocking, error = map(problem.by_row, np.hstack(figures))
    return blocking / problem.targets, error / problem.targets


def glance(draft: Draft, length: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Those ratios and errors, from one short run."""
    return ratios_of(draft.problem, short_runs(draft, length, seed))


def judge(
    screen: Screen, candidate: Candidate, looks: tuple[float, ...], bias: np.ndarray | None = None
) -> Judgement:
    """`looks` are the lengths of the runs. With none, the evaluator's model takes their place.

    `bias` is that of an earlier verdict on the same candidate.
    """
    problem, calls = screen.problem, 0.0
    if bias is None:
        bias = np.zeros(len(screen.scale))
        candidate = screen.with_other_first_routes(candidate, Judging.polish_work)
    else:
        candidate = screen.biased(bias).with_other_first_routes(candidate, Judging.polish_work)
        candidate = screen.retuned(candidate, bias, 0.0)
    resizable, lengths = screen.resizable(candidate).any(), looks or (0,) * Judging.model_turns
    for turn, length in enumerate(lengths, 1):
        draft = screen.draft(candidate.trial)
        if length:
            ratio, error = glance(draft, length, int(screen.random.integers(2**31)))
            calls += length * calls_a_look(problem)
        else:
            ratio, error = np.exp(draft.overshoot), np.zeros(len(bias))
        bias, belief = learn(screen, candidate, ratio, error, bias)
        overshoot, left = float(np.log(belief.max())), len(lengths) - turn
        noise = float(np.median((error / (ratio + 1e-9))[belief >= belief.max() / 2]))
        if resizable:
            if left or overshoot > -Judging.aim / 2:
                candidate = screen.retuned(candidate, bias, max(overshoot + Judging.aim, -1))
                overshoot = -Judging.aim if overshoot < Judging.repairable else overshoot
        elif not -Judging.sureness * noise < overshoot < Judging.tuning_gain * left**0.5 + noise:
            break
        elif left and overshoot > -noise:
            candidate = screen.retuned(candidate, bias, 0.0)
            if left == 1:
                candidate = with_closer_reserves(screen, candidate, draft, belief)
    return Judgement(candidate, overshoot, bias, calls)


def learn(
    screen: Screen, candidate: Candidate, ratio: np.ndarray, error: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From a measurement: each row's bias beside the others', and the best guess at its ratio."""
    model = candidate.trial.blocking * screen.scale + 1e-12
    expected = model * np.exp(prior)
    expected *= (ratio.sum() + 1e-9) / (expected @ (ratio > 0) + 1e-300)
    expected = np.minimum(expected, np.where(ratio > 0, np.inf, ratio.max() / 2 + 1e-9))
    variance = np.maximum(error, 1e-9) ** 2 / np.maximum(ratio, 1e-9) / np.maximum(ratio, expected)
    variance = np.where(ratio > 0, variance, np.inf)
    trust = Judging.model_doubt**2 / (Judging.model_doubt**2 + variance)
    change = trust * np.log((ratio + 1e-12) / expected)
    belief = expected * np.exp(change)
    # A row far below the worst says little of what its error would be near its target.
    relevance = np.minimum(np.maximum(belief, expected) / belief.max() / Judging.telling_share, 1)
    return np.clip(prior + change * relevance, -Judging.most_bias, Judging.most_bias), belief
