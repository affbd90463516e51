"""Size the fine groups of a plan again by the evaluator's model, which is the closer one."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.lanes import side_by_side
from netplan.design.modular.ladders import Ladders
from netplan.design.params import Calibration, Clock, Modular
from netplan.design.rounding.whole import round_trunks
from netplan.design.search.descent import size_and_route
from netplan.design.search.sizing import expected_cost, settle_sizes
from netplan.design.verification.calibrate import calibrate, measured_bias
from netplan.design.verification.outcome import Keep, Outcome, better
from netplan.design.verification.repair import verify_and_repair
from netplan.routing.paths import Paths


def with_fine_groups_resized(
    outcome: Outcome, ladders: Ladders, keep: Keep, rivals: Iterable[Draft]
) -> Outcome:
    """The outcome, or a cheaper one with the same coarse groups.

    A tiny one is rerouted too, and so are `rivals`, which have other coarse groups: the screening
    model's error in sizing is as large as the differences between them.
    """
    problem = outcome.draft.problem
    flows, metered = len(problem.flows[0]), bool(problem.meter)
    # With minutes, reserves and the order of routes are worth money even where no group is fine.
    fine = metered or (~ladders.coarse & (outcome.draft.trunks > 0)).any()
    if flows > (Modular.metered_flows if metered else Modular.trimmed_flows) or not fine:
        return outcome
    if problem.monitor.past(Clock.rounding):
        return outcome
    outcome = _finished(_resized(_corrected(outcome), ladders, False), outcome, keep)
    tiny = flows <= Modular.rerouted_flows
    if tiny and not problem.monitor.past(Clock.rounding):
        # A row's error goes with its routes, so only the level carries over to another choice.
        own = _corrected(outcome)
        level = np.median(own.bias)
        drafts = [own, *(x.but(bias=np.full(len(x.bias), level)) for x in rivals)]
        sized = side_by_side(problem.monitor, lambda x: _resized(x, ladders, True), drafts)
        for draft in sorted(sized, key=expected_cost)[: Modular.finished_rivals]:
            outcome = _finished(draft, outcome, keep)
    if (tiny or metered) and problem.chooses_routes and not problem.monitor.past(Clock.rounding):
        outcome = _finished(_resized(_corrected(outcome), ladders, True), outcome, keep)
    return outcome


def _corrected(outcome: Outcome) -> Draft:
    draft, seen = outcome.draft, outcome.seen
    return (
        draft.but(bias=measured_bias(seen, draft.bias, Calibration.first_doubt)) if seen else draft
    )


def _resized(draft: Draft, ladders: Ladders, rerouting: bool) -> Draft:
    """In real numbers, with the coarse groups held and the closed ones left closed."""
    problem = draft.problem
    held = replace(
        problem,
        sizes=problem.sizes.fixing(ladders.coarse | (draft.trunks == 0), draft.trunks),
        paths=Paths(
            problem.topology, np.where(draft.trunks > 0, ladders.price + problem.tolls, np.inf)
        ),
        chooses_routes=rerouting and problem.chooses_routes,
    )
    draft = settle_sizes(draft.but(problem=held), Modular.trimming_rounds)
    return size_and_route(draft, Modular.trimming_rounds) if held.chooses_routes else draft


def _finished(draft: Draft, best: Outcome, keep: Keep) -> Outcome:
    """`best`, or the draft in whole trunks if that is cheaper and passes its check."""
    problem, seen = best.draft.problem, best.seen
    if expected_cost(draft) >= best.draft.cost * (1 + Modular.resizing_doubt):
        return best
    if seen and draft.routes != best.draft.routes:
        draft, seen = calibrate(draft)
    draft = round_trunks(draft)
    if not draft.holds or draft.cost >= best.draft.cost:
        return best
    found = Outcome(draft)
    if best.seen:
        draft = draft.against(problem.felt_failures(draft.trunks))
        seen = seen if seen and seen.draft.problem.failing == draft.problem.failing else None
        found = verify_and_repair(draft, seen, keep, best.draft.cost, quick=False)
    free = replace(problem, failing=found.draft.problem.failing)
    return better(best, replace(found, draft=found.draft.but(problem=free)))
