"""Make a draft hold: measure it, correct the model by what was seen, and size it again."""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Calibration, Clock, Repair
from netplan.design.rounding.greedy import add_trunks
from netplan.design.rounding.together import affordable
from netplan.design.rounding.whole import fit_whole_trunks
from netplan.design.verification.calibrate import measured_bias
from netplan.design.verification.check import Measurement, decide
from netplan.design.verification.margins import aimed_lower, missing_rows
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
        # Where the model misleads, most drafts plainly miss, and a pilot shows that.
        seen = decide(draft, turn, None if problem.bursty else seen, patient=problem.bursty)
        if seen.passes:
            keep(Outcome.of(best := seen))
        bias, calls = measured_bias(seen, bias, Calibration.later_doubt), calls + seen.calls
        trimming = turn < free_turns and not problem.monitor.past(Clock.trimming_checks)
        missing = missing_rows(seen)
        # A trunk is not worth another simulation if it saves minutes, or is one among very many.
        flat = seen.calls and (problem.pays_minutes or draft.trunks.sum() > Repair.few_trunks)
        if (best and (quick or flat)) or not (trimming or missing.any()):
            break
        if calls + seen.calls > Repair.most_calls:
            break
        last = calls + 2 * seen.calls > Repair.most_calls
        after = aimed_lower(seen, bias, turn, turn - free_turns, last)
        if trimming:
            after = fit_whole_trunks(after, Repair.rounding_turns, Repair.toll * 2**turn)
        else:
            after = add_trunks(after)
        if is_same(after, draft) or after.cost >= (best.draft.cost if best else ceiling):
            break
        if turn and not missing.any() and (seen.noise > Repair.too_noisy).all():
            break
        draft = after
    assert seen is not None
    return Outcome.of(best or seen)


def is_same(one: Draft, other: Draft) -> bool:
    sizes = np.array_equal([one.trunks, one.reserved], [other.trunks, other.reserved])
    return sizes and one.routes == other.routes
