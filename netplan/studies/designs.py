"""Many optimizations at once, each of which may turn out to have no plan."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from netplan.design.optimize import optimize
from netplan.errors import NoPlanError
from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.studies.executor import Executor, Progress, checkpoint, counted
from netplan.studies.results import Outcome


def design_each(
    network: Network,
    options: Sequence[Mapping[str, Any]],
    executor: Executor,
    progress: Progress | None,
    *,
    rivals: bool = False,
) -> list[Outcome]:
    """Optimize once for each set of options. NoPlanError is raised only if none has a plan.

    `rivals` meet the same targets, so `progress` is told the least of their costs.
    """

    def best(done: list[Outcome]) -> float | None:
        costs = (found.plan.cost for found in done if found.plan and found.holds)
        return min(costs, default=None) if rivals else None

    results = executor(partial(_design, network), options)
    outcomes: list[Outcome] = counted(results, len(options), "Designing plans", progress, best)
    if not any(outcome.plan for outcome in outcomes):
        raise NoPlanError(dict.fromkeys(x for o in outcomes for x in o.reason.splitlines()))
    return outcomes


def _design(network: Network, options: Mapping[str, Any]) -> Outcome:
    try:
        return outcome_of(optimize(network, progress=checkpoint, **options))
    except NoPlanError as error:
        return Outcome(status="infeasible", reason=str(error))


def outcome_of(plan: Plan) -> Outcome:
    blocking = plan.demand_figures["blocking"]
    loads = [demand.load_erl for demand in plan.network.demands]
    lost = math.fsum(load * share for load, share in zip(loads, blocking, strict=True))
    return Outcome(
        status=plan.status,
        cost=plan.cost,
        trunks=sum(group.trunks for group in plan.network.groups),
        worst_blocking=max(blocking),
        mean_blocking=lost / math.fsum(loads) if any(loads) else 0.0,
        lower_bound=plan.lower_bound,
        gap=plan.gap,
        holds=plan.holds,
        basis=plan.basis,
        reason=plan.reason,
        plan=plan,
    )


def warnings_of(outcomes: Mapping[str, Outcome]) -> tuple[str, ...]:
    """Each warning once, with the rows that it concerns unless that is all of them."""
    plans = {label: outcome.plan for label, outcome in outcomes.items() if outcome.plan}
    rows: dict[str, list[str]] = {}
    for label, plan in plans.items():
        for warning in dict.fromkeys(plan.warnings):
            rows.setdefault(warning, []).append(label)
    return tuple(
        warning if len(labels) == len(plans) else f"{', '.join(labels)}: {warning}"
        for warning, labels in rows.items()
    )
