"""Make a draft hold: measure it, correct the model by what was seen, and size it again."""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Calibration, Check, Clock, Milp, Repair
from netplan.design.rounding.greedy import add_trunks
from netplan.design.rounding.milp import affordable
from netplan.design.rounding.whole import fit_whole_trunks
from netplan.design.verification.calibrate import measured_bias
from netplan.design.verification.check import Measurement, allowed_share, decide, measure
from netplan.design.verification.outcome import Keep, Outcome


def verify_and_repair(
    draft: Draft, seen: Measurement | None, keep: Keep, ceiling: float, quick: bool
) -> Outcome:
    """The cheapest draft whose measurement passes, or else the last one measured.

    `keep` is given each draft that passes, in case the search is stopped. Repair is given up
    above the cost `ceiling` and, if `quick`, ends with the first draft that passes.
    """
    problem, bias, calls = draft.problem, draft.bias, 0
    best: Measurement | None = None
    free_turns = Repair.trimming_turns if affordable(draft) else 0
    for turn in range(Repair.most_turns):
        problem.monitor.say(f"Checking a plan of cost {draft.cost:,.6g}")
        # Where the model misleads, most drafts plainly miss, and a short run shows that.
        seen = decide(draft, turn) if problem.bursty else measure(draft, 2 + turn, seen)
        if seen.passes:
            keep(Outcome.of(best := seen))
        bias, calls = measured_bias(seen, bias, Calibration.later_doubt), calls + seen.calls
        trimming = turn < free_turns and not problem.monitor.past(Clock.trimming_checks)
        missing = missing_rows(seen)
        # Spare trunks save minutes, so taking them out is seldom worth another simulation.
        flat = seen.calls and problem.pays_minutes
        if (best and (quick or flat)) or not (trimming or missing.any()):
            break
        if calls + seen.calls > Repair.most_calls:
            break
        last = calls + 2 * seen.calls > Repair.most_calls
        after = aimed_lower(seen, bias, turn, turn - free_turns, last)
        if trimming:
            after = fit_whole_trunks(after, Repair.milp_turns, Milp.toll * 2**turn)
        else:
            after = add_trunks(after)
        if is_same(after, draft) or after.cost >= (best.draft.cost if best else ceiling):
            break
        if turn and not missing.any() and (seen.noise > Repair.too_noisy).all():
            break
        draft = after
    assert seen is not None
    return Outcome.of(best or seen)


def aimed_lower(
    seen: Measurement, bias: np.ndarray, turn: int, failures: int, last: bool = False
) -> Draft:
    """The measured draft with this bias, and with the margin that the next check will need.

    The model must miss wherever the measurement did, and by more after each of its `failures`.
    """
    after = seen.draft.but(bias=bias + _margin(seen, _caution(turn, len(bias), last)))
    forced = min(Repair.forced_overshoot * Repair.forced_growth ** max(failures, 0), 1)
    return after.but(bias=after.bias + missing_rows(seen) * np.maximum(forced - after.overshoot, 0))


def _caution(turn: int, rows: int, last: bool) -> float:
    """Standard errors to aim under the target. With many rows, or few runs left, it takes more."""
    caution = Repair.caution_a_turn * turn + max(Repair.caution_a_decade * np.log10(rows), 1)
    return float(caution + Repair.caution_at_last * last)


def _worth_confirming(seen: Measurement) -> np.ndarray:
    """The rows that can be confirmed for little: the well measured ones, and noisy ones if few."""
    noisy = seen.noise > Repair.too_noisy
    few = (noisy & ~seen.confirmed).sum() <= Repair.few_noisy_rows
    return ~noisy | (few & (seen.noise <= Repair.hopeless_noise))


def _margin(seen: Measurement, caution: float) -> np.ndarray:
    """How far below its target each row must aim for the next measurement to confirm it."""
    noise = np.where(_worth_confirming(seen), seen.noise, Repair.too_noisy) * ~seen.exact
    # A row at x times its target is confirmed if x + sureness * noise * sqrt(x) is allowed.
    half, allowed = Check.sureness * noise / 2, allowed_share(seen.draft.problem)
    return np.maximum(-2 * np.log(np.sqrt(half**2 + allowed) - half), 0) + caution * noise


def missing_rows(seen: Measurement) -> np.ndarray:
    """The rows that call for more trunks: those above target, and those worth confirming."""
    above = seen.estimate.blocking > seen.draft.problem.targets
    return ~seen.confirmed & (above | _worth_confirming(seen))


def is_same(one: Draft, other: Draft) -> bool:
    sizes = np.array_equal([one.trunks, one.reserved], [other.trunks, other.reserved])
    return sizes and one.routes == other.routes
