"""What a plan is measured against: the conventional designs, and the lower bound."""

import time
from dataclasses import replace

from netplan.design import conventional
from netplan.design.bound.lower_bound import lower_bound
from netplan.design.params import Clock, Greedy
from netplan.design.pipeline import Designer
from netplan.design.rounding.greedy import remove_trunks
from netplan.design.verification.outcome import Outcome
from netplan.network.network import Network
from netplan.network.plan import Plan


def with_baselines(plan: Plan, designer: Designer, stopped: str | None) -> Plan:
    """Add the costs of direct routing and of ECCS. Neither can outlive a failure."""
    problem, baselines = designer.problem, designer.baselines
    if plan.policy == "direct":
        baselines["direct"] = plan.cost
    if plan.method == "eccs":
        baselines["eccs"] = plan.cost
    if not problem.survive:
        if "direct" not in baselines and (cost := _direct_cost(designer)) is not None:
            baselines["direct"] = cost
        if not stopped and plan.policy != "direct":
            designer.eccs_cost()
    return replace(plan, baselines={name: round(cost, 9) for name, cost in baselines.items()})


def with_bound(plan: Plan, network: Network, designer: Designer, deadline: float | None) -> Plan:
    """Under a time limit, a very large network gets no bound if there is no time to start one."""
    problem = designer.problem
    if designer.bound is not None and problem.network.groups == network.groups:
        return replace(plan, lower_bound=designer.bound)
    if deadline:
        deadline = max(deadline, time.monotonic()) + Clock.bound_s
        least_s = Clock.bound_s_per_square * len(network.offices) ** 2
        if time.monotonic() + least_s + Clock.bound_s_per_demand * len(network.demands) > deadline:
            return plan
    problem.monitor.say("Proving a lower bound")
    bound = lower_bound(
        network,
        plan.policy,
        survive=problem.survive,
        survive_offices=problem.survive_offices,
        deadline=deadline,
    )
    problem.monitor.record(plan.policy, "bound", bound)
    return replace(plan, lower_bound=bound)


def _direct_cost(designer: Designer) -> float | None:
    """By Erlang B, whatever routes are given; None if the limits rule direct routing out."""
    problem = designer.problem
    if any(problem.given) or problem.most_hops:
        free = tuple(replace(demand, routes=()) for demand in problem.network.demands)
        direct = replace(problem, network=replace(problem.network, demands=free), most_hops=None)
        designer = Designer(direct, verify=False)
    draft = designer.plain_direct
    rough = (problem.channels > 1).any() or len(problem.cases) > 1
    if rough and not conventional.is_erlang_b(draft):
        draft = remove_trunks(draft, Greedy.quick_steps)
    return Outcome(draft).cost if draft.holds else None
