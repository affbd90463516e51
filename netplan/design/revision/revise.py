"""From a plan in service and a new problem to the plan that replaces it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.infeasibility import check_ports
from netplan.design.monitor import OutOfTime, why_stopped
from netplan.design.options import Options
from netplan.design.params import Calibration
from netplan.design.problem import Problem
from netplan.design.revision.in_service import InService
from netplan.design.revision.release import without_spare_trunks
from netplan.design.revision.reviser import Reviser
from netplan.design.revision.start import first_draft, kept_of, revising
from netplan.design.verification.outcome import Outcome, least_proven_cost
from netplan.evaluation.packet_links import link_rate_mbps
from netplan.network.differences.sides import Side
from netplan.network.differences.summary import revision_of
from netplan.network.network import Network
from netplan.network.plan import Plan

Finish = Callable[[Outcome, Network, list[int], Options, str | None], Plan]
"""Makes the plan of an outcome, given the true network, the leaders and what stopped the search."""


def revise(
    old: InService,
    network: Network,
    problem: Problem,
    leaders: list[int],
    options: Options,
    finish: Finish,
) -> Plan:
    """`network` is ready to be planned, and `problem` is its problem with series merged."""

    def plan_of(outcome: Outcome, stopped: str | None = None) -> Plan:
        rated = _with_rates_kept(old, network, outcome.draft.trunks[leaders])
        return finish(outcome, rated, leaders, options, stopped)

    # There must be a start to fall back on, so the time limit does not cut that short.
    monitor, problem.monitor.limit_s = problem.monitor, None
    reviser, plan, stopped = _reviser(old, problem, leaders, options), None, None
    outcome = Outcome(reviser.start)
    monitor.watch(lambda: least_proven_cost(reviser.finished))
    if options.model != "exact" and old.held_under(network, options.verify):
        same = plan_of(Outcome(reviser.start.against(())))
        plan = old.with_old_figures(same) if old.is_same(Side("", same.network, same)) else None
    if plan is None:
        monitor.limit_s = options.time_limit_s
        outcome, stopped = _best_in_time(reviser, problem)
        monitor.limit_s = None
        plan = plan_of(outcome, stopped)
    check = None
    if plan.holds and not stopped and outcome.draft.problem.fits_model:
        monitor.limit_s = options.time_limit_s
        with suppress(OutOfTime, KeyboardInterrupt):
            plan, check = _with_releasable(plan, outcome.corrected(), reviser, leaders)
    return replace(
        plan,
        changes=revision_of(old.side, Side("", plan.network, plan), check),
        settings={**plan.settings, "from": old.side.label, "change_cost": reviser.kept.price},
        warnings=(*old.warnings(), *plan.warnings),
    )


def _reviser(old: InService, problem: Problem, leaders: list[int], options: Options) -> Reviser:
    kept = kept_of(old, problem, leaders)
    if options.max_alternates is None:  # Only a limit that was asked for cuts an old list short.
        problem = replace(problem, most_routes=max(problem.most_routes, *map(len, kept.routes)))
    start = first_draft(old, revising(problem, kept, leaders), kept)
    bias = _old_bias(old, start) if options.verify else None
    start = start if bias is None else start.but(bias=bias)
    return Reviser(start, kept, bias is not None, options.verify, options.effort)


def _old_bias(old: InService, start: Draft) -> np.ndarray | None:
    """The model's error as the old plan's check found it, if it had one and still applies."""
    plan, problem = old.side.plan, start.problem
    if not plan or "model_blocking" not in plan.demand_figures or plan.policy != problem.policy:
        return None
    made_with = plan.settings.get("model"), plan.network.control
    if made_with != (problem.model, problem.network.control):
        return None
    rows = [row for row in map(old.row_of, problem.network.demands) if row is not None]
    if len(rows) < len(start.routes):
        return None
    seen, model = (np.array(plan.demand_figures[x])[rows] for x in ("blocking", "model_blocking"))
    telling = (seen > Calibration.far_below * problem.targets[: len(rows)]) & (model > 0)
    bias = np.zeros(len(problem.targets))
    bias[: len(rows)][telling] = np.log(seen[telling] / model[telling])
    return bias


def _best_in_time(reviser: Reviser, problem: Problem) -> tuple[Outcome, str | None]:
    monitor = problem.monitor
    try:
        found = reviser.revise()
        check_ports(found.draft)
        return found, "The time limit shortened the search" if monitor.hurried else None
    except (OutOfTime, KeyboardInterrupt) as stop:
        monitor.limit_s = None
        return reviser.salvaged(), why_stopped(stop)


def _with_rates_kept(old: InService, network: Network, trunks: np.ndarray) -> Network:
    """A link keeps its rate, unless its calls now need more."""
    groups = tuple(
        replace(group, rate_mbps=max(was.rate_mbps, link_rate_mbps(group.link, int(calls))))
        if group.link and was and was.rate_mbps and calls
        else group
        for group, was, calls in zip(network.groups, old.groups, trunks, strict=True)
    )
    return replace(network, groups=groups)


def _with_releasable(
    plan: Plan, draft: Draft, reviser: Reviser, leaders: list[int]
) -> tuple[Plan, str | None]:
    """The plan with its `releasable_trunks`, and words for how those were checked, if they were."""
    checker = reviser.checker if reviser.verify else None
    lean = without_spare_trunks(draft, checker, exact=plan.basis == "exact")
    spare = draft.trunks - (lean.draft if lean else draft).trunks
    plan = replace(plan, group_figures={**plan.group_figures, "releasable_trunks": spare[leaders]})
    if lean is None or lean.seen is None:
        return plan, None
    how = f"a simulation of {lean.seen.calls:,} calls" if lean.seen.calls else "the exact chain"
    return plan, f"as {how} confirms"
