"""Every routing policy, and ECCS, designed to the same targets and overloaded alike."""

from itertools import islice
from typing import Any, NamedTuple

from netplan.design.options import OPTION_NAMES
from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.network.policies import POLICIES, known_policy
from netplan.studies import checks
from netplan.studies.designs import design_each, warnings_of
from netplan.studies.executor import Executor, Progress, counted, open_executor
from netplan.studies.results import Comparison, Entry, Loss
from netplan.studies.scenarios import AFFORDABLE_CALLS, Scenario, Subject, Trial, loss_in

__all__ = ["compare"]

OVERLOADS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


class _Design(NamedTuple):
    name: str
    policy: str
    method: str = "optimal"
    ignore_routes: bool = True

    def options(self) -> dict[str, Any]:
        return {"policy": self.policy, "method": self.method, "ignore_routes": self.ignore_routes}


def compare(
    network: Network | Plan,
    *,
    gos: float | None = None,
    model: str | None = None,
    verify: bool = True,
    time_limit_s: float | None = None,
    seed: int = 0,
    max_alternates: int | None = None,
    max_hops: int | None = None,
    growth: float = 0.0,
    survive: float | None = None,
    daily_variation: float | None = None,
    protect_wide: bool = False,
    effort: str = "normal",
    survive_offices: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    control: str | None = None,
) -> Comparison:
    """Design a network under every policy and by ECCS, and overload each plan by up to 50%.

    Given routes are a row of their own, and are freed for the other rows. A policy with no plan
    is an "infeasible" row; NoPlanError is raised if all are. The options are those of `optimize`,
    with `time_limit_s` for each plan. Without `verify`, nothing is simulated. The result's
    `recommendation` names the design to choose.
    """
    given = dict(locals())
    network, seed = checks.network_of(network), checks.whole("seed", seed, 0)
    settings = {name: given[name] for name in OPTION_NAMES if name in given} | {"seed": seed}
    designs = _designs(network)
    with open_executor(scheduler, processes=True) as executor:
        # The last take longest, so they start first.
        options = [settings | design.options() for design in reversed(designs)]
        outcomes = design_each(network, options, executor, progress, rivals=True)[::-1]
        plans = [outcome.plan for outcome in outcomes if outcome.plan]
        losses = iter(_overloaded(plans, verify, seed, executor, progress))
    entries = tuple(
        Entry(
            design=design.name,
            policy=design.policy,
            method=design.method,
            outcome=outcome,
            losses=tuple(islice(losses, len(OVERLOADS))) if outcome.plan else (),
        )
        for design, outcome in zip(designs, outcomes, strict=True)
    )
    warnings = warnings_of({entry.design: entry.outcome for entry in entries})
    return Comparison(name=network.name, entries=entries, settings=settings, warnings=warnings)


def _designs(network: Network) -> list[_Design]:
    designs = [_Design(policy, policy) for policy in POLICIES]
    designs.insert(1, _Design("eccs", "hierarchical", "eccs"))
    if any(demand.routes for demand in network.demands):
        given = _Design("given routes", known_policy(network.policy), ignore_routes=False)
        designs.insert(0, given)
    return designs


def _overloaded(
    plans: list[Plan], verify: bool, seed: int, executor: Executor, progress: Progress | None
) -> list[Loss]:
    """Each plan's loss at each overload. All are found one way, so that they can be compared."""
    subjects = [Subject.of(plan.network, plan.policy, seed) for plan in plans]
    length = subjects[0].holding_times(None)
    calls = len(subjects) * len(OVERLOADS) * subjects[0].calls_in(length)
    simulated = verify and calls <= AFFORDABLE_CALLS
    trials = [
        Trial(subject, Scenario.general(overload), length if simulated else None)
        for subject in subjects
        for overload in OVERLOADS
    ]
    return counted(executor(loss_in, trials), len(trials), "Overloading the plans", progress)
