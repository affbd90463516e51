"""The trunks in service that could go, checked as a plan of their own."""

from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Calibration
from netplan.design.result import releasable
from netplan.design.revision.checks import Checker, aimed
from netplan.design.revision.kept import by_the_minute
from netplan.design.revision.params import Releasing, Revising
from netplan.design.rounding.greedy import add_trunks, remove_trunks
from netplan.design.search.topology import in_use
from netplan.design.verification.calibrate import measured_bias
from netplan.design.verification.outcome import Outcome


def without_spare_trunks(whole: Draft, checker: Checker | None, exact: bool) -> Outcome | None:
    """The plan less the trunks that could go together. None if none could, or none is confirmed.

    With no `checker`, the model alone decides.
    """
    sizes = whole.problem.sizes.pricing_change(0)
    whole = whole.but(problem=replace(whole.problem, sizes=sizes, reserves=False))
    whole = whole.but(bias=whole.bias + Revising.margin * bool(checker and not exact))
    # A row that has no margin now must not bar a release that leaves it alone.
    whole = whole.but(bias=whole.bias - np.maximum(whole.overshoot + Releasing.unfelt, 0))
    lean, bias = _leanest(whole), whole.bias
    for turn in range(Releasing.checks):
        if np.array_equal(lean.trunks, whole.trunks):
            return None
        if checker is None:
            return Outcome(lean)
        lean.problem.monitor.say("Checking the trunks that could be released")
        seen = pilot = checker.pilot(lean)
        if turn or not seen.calls or _is_slight(whole, lean):
            seen = checker.in_full(pilot, patient=False)
        if seen.passes:
            return Outcome.of(seen)
        bias = measured_bias(
            seen, bias, Calibration.later_doubt if turn else Calibration.second_doubt
        )
        lean = add_trunks(aimed(seen, seen is pilot and not turn, bias, turn, 2 * turn))
        if not lean.holds:  # Only a group that was closed can help.
            lean = add_trunks(
                lean.but(
                    trunks=np.where(lean.trunks > 0, lean.trunks, whole.trunks * in_use(whole))
                )
            )
    return None


def _is_slight(whole: Draft, lean: Draft) -> bool:
    """Whether the model's error must be about what it was with all the trunks."""
    return bool(lean.trunks.sum() > (1 - Releasing.slight_share) * whole.trunks.sum())


def _leanest(whole: Draft) -> Draft:
    """By the model. The long descent is spared where a few trials find nothing to take."""
    problem = whole.problem
    sizes = problem.sizes.releasing(whole.trunks, problem.network.groups)
    sizes = sizes.fixing(by_the_minute(problem), whole.trunks)
    draft = whole.but(problem=replace(problem, sizes=sizes))
    draft = _with(draft, np.where(in_use(draft), draft.trunks, sizes.low))
    lean = remove_trunks(draft, Releasing.trials)
    if lean is not draft:
        descended = _with(draft, np.maximum(whole.trunks - releasable(whole), sizes.low))
        lean = descended if descended.holds and descended.cost < lean.cost else lean
    lone = np.flatnonzero((lean.trunks == sizes.module) & (sizes.low == 0))
    carried = lean.busiest(lean.fixed_point.swept.offered * np.exp(-lean.fixed_point.attenuation))
    for group in lone[np.argsort(carried[lone], kind="stable")][: lean.paced(Releasing.closings)]:
        trial = _with(lean, np.where(np.arange(len(carried)) == group, 0, lean.trunks))
        lean = trial if all(trial.live(trial.routes)) and trial.holds else lean
    return lean.but(reserved=np.minimum(whole.reserved, lean.trunks))


def _with(draft: Draft, trunks: np.ndarray) -> Draft:
    return draft.but(trunks=trunks, reserved=np.minimum(draft.reserved, trunks))
