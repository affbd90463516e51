"""Make a draft hold: measure it, correct the model by what was seen, and size it again."""

from dataclasses import replace

import numpy as np

from netplan.design import modules, polish, whole
from netplan.design.measure import SURENESS, Measurement, measured
from netplan.design.problem import Draft
from netplan.design.regroup import pruned
from netplan.design.relax import settled
from netplan.design.search import effort, improved
from netplan.evaluation.stability import curing_reserve, two_states
from netplan.network.plan import ALLOWANCE

_TOO_NOISY = 0.07
"""A row measured worse than this is not confirmed by buying trunks: that would cost too much."""
_MOST_TURNS = 14


def made_whole(draft: Draft) -> Draft:
    """Whole trunks and reserves that hold by the model, if any are found, with one stable state."""
    draft = whole.without_waste(pruned(draft))
    result = _whole(draft)
    for _ in range(3 if draft.problem.reserves else 0):
        if not two_states(result.point):
            break
        least = max(curing_reserve(result.point), draft.problem.least_reserve + 1)
        draft = draft.but(problem=replace(draft.problem, least_reserve=least))
        draft = settled(draft.but(reserved=np.maximum(draft.reserved, draft.reserve_range[0])), 3)
        result = _whole(draft)
    # The multipliers of the real-valued optimum are the ones that mean something.
    return result.but(multipliers=draft.multipliers)


def _whole(draft: Draft) -> Draft:
    problem, stages = draft.problem, round(2 + 3 * effort(draft))
    problem.watch.say("Rounding to whole trunks")
    if (problem.sizes.module > 1).any():
        draft = modules.mended(whole.dived(draft, 2 * stages))
        return _improved(modules.stepped_down(draft, round(40 * effort(draft))), 3, 0.05)
    if not polish.affordable(draft):
        return _improved(whole.dived(draft, stages + 1), 4, 0.05)
    return _improved(whole.with_whole_reserves(draft, stages - 1), 6, 0.05)


def _improved(draft: Draft, turns: int, toll: float) -> Draft:
    """Repair what misses and trim what is slack, with few changes if `toll` is high."""
    if polish.affordable(draft) and not draft.problem.watch.past(0.8):
        return whole.trimmed(polish.polished(draft, turns, toll), 3)
    return whole.trimmed(whole.repaired(whole.rounded(draft)), 3 * turns)


def _bias(seen: Measurement, prior: np.ndarray, doubt: float) -> np.ndarray:
    """Log of measured over model blocking, drawn towards `prior` where the measurement is poor."""
    blocking, error = seen.estimate.blocking, seen.estimate.error
    usable = blocking > 1e-9
    spread = np.where(usable, error / np.maximum(blocking, 1e-9), np.inf)
    ratio = np.log(np.maximum(blocking, 1e-9) / seen.draft.blocking)
    # Far below its target, a row's ratio says little about what it would be at the target.
    trusted = np.where(blocking < 0.1 * seen.draft.problem.targets, np.clip(ratio, -1, 1), ratio)
    return prior + doubt**2 / (doubt**2 + spread**2) * (trusted - prior)


def _margin(seen: Measurement, caution: float) -> np.ndarray:
    """How far below its target each row must aim for the next measurement to confirm it."""
    noise = np.minimum(seen.noise, _TOO_NOISY) if seen.calls else np.zeros(len(seen.noise))
    return np.maximum(-np.log(1 + ALLOWANCE - SURENESS * noise), 0) + caution * noise


def calibrated(draft: Draft) -> tuple[Draft, Measurement | None]:
    """Go on with the search on a model that has been corrected by short measurements."""
    seen, problem = None, draft.problem
    for turn in range(2):
        if problem.watch.past(0.45):
            break
        problem.watch.say("Correcting the model by measurement")
        seen = measured(whole.rounded(draft), turn, seen, 0.4 if seen else 1.0)
        draft = draft.but(bias=_bias(seen, draft.bias, 0.1 if turn else 0.3))
        rerouting = turn == 0 and problem.chooses_routes
        draft = improved(draft, round(3 + 4 * effort(draft))) if rerouting else settled(draft, 2)
    return draft, seen


def verified(draft: Draft, seen: Measurement | None) -> Measurement:
    """The cheapest draft whose measurement passes, or else the last one measured.

    The first turns may take trunks away. Later ones only add, which must come to an end.
    """
    watch, bias = draft.problem.watch, draft.bias
    best: Measurement | None = None
    free_turns = 3 if polish.affordable(draft) else 1
    for turn in range(_MOST_TURNS):
        watch.say(f"Checking a plan of cost {draft.cost:,.6g}")
        seen = measured(draft, 2 + turn, seen)
        if seen.passes:
            best = watch.verified = seen
        bias = _bias(seen, bias, 0.04)
        trimming = turn < free_turns and not watch.past(0.7)
        decidable = seen.noise <= _TOO_NOISY
        missing = ~seen.confirmed & (decidable | (seen.estimate.low > draft.problem.targets))
        if not trimming and not missing.any():
            break
        aimed = draft.but(bias=bias + _margin(seen, 1.0 + 0.15 * turn))
        aimed = aimed.but(bias=aimed.bias + missing * np.maximum(1e-3 - aimed.excess, 0))
        if (draft.problem.sizes.module > 1).any() and not aimed.holds:
            aimed = modules.balanced(aimed, 8).but(multipliers=aimed.multipliers)
        after = _improved(aimed, 3, 0.05 * 2**turn) if trimming else whole.repaired(aimed)
        same = np.array_equal([after.trunks, after.reserved], [draft.trunks, draft.reserved])
        same = same and after.routes == draft.routes
        if same or (best and after.cost >= best.draft.cost) or (turn and not decidable.any()):
            break
        draft = after
    assert seen is not None
    return best or seen
