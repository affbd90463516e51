"""The main job: from a network to the cheapest plan that holds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from netplan.design import series
from netplan.design.draft import Draft
from netplan.design.infeasibility import check_paths, check_ports
from netplan.design.modular.ladders import is_lumpy
from netplan.design.modular.run import trim_modules
from netplan.design.monitor import Monitor, OutOfTime, why_stopped
from netplan.design.options import Options
from netplan.design.params import Start
from netplan.design.pipeline import Designer
from netplan.design.problem import Problem
from netplan.design.rationing import rationed, with_spare_ports_used
from netplan.design.result import plan_of, with_directions_joined
from netplan.design.revision.in_service import InService
from netplan.design.revision.revise import revise
from netplan.design.rounding.dive import shrink_free_groups
from netplan.design.salvage import Salvage
from netplan.design.verification.check import decide
from netplan.design.verification.outcome import Outcome, better, least_proven_cost
from netplan.design.yardsticks import with_baselines, with_bound
from netplan.evaluation.packet_links import with_links
from netplan.network.costs import is_metered
from netplan.network.directions import ready_to_route, with_loads_of
from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.routing.layout import Design, design_of

__all__ = ["optimize"]


def optimize(
    network: Network | Plan,
    *,
    policy: str | None = None,
    method: str = "optimal",
    gos: float | None = None,
    model: str | None = None,
    verify: bool = True,
    time_limit_s: float | None = None,
    seed: int = 0,
    max_alternates: int | None = None,
    max_hops: int | None = None,
    ignore_routes: bool = False,
    growth: float = 0.0,
    survive: float | None = None,
    daily_variation: float | None = None,
    protect_wide: bool = False,
    progress: Callable[[str], None] | None = None,
    log: Callable[[str], None] | None = None,
    effort: str = "normal",
    survive_offices: bool = False,
    control: str | None = None,
    from_plan: Plan | Network | None = None,
    change_cost: float | None = None,
) -> Plan:
    """Find the cheapest trunks, reservations and routes that give every demand its target.

    Args:
        policy: "direct", "hierarchical", "alternate" (the default), "sticky" or "least-loaded".
        method: "optimal", or "eccs" for the conventional design of a hierarchy.
        gos: The target of demands that have none; 0.01 by default.
        model: The group model that guides the search: "ipp" (the default), "gi", "ert" or
            "poisson"; or "exact" to insist on the exact chain for the check.
        verify: Check the plan by the exact chain or by simulation, and mend it until it holds.
        time_limit_s: Stop after about this long with the best plan so far, as Ctrl-C does.
        seed: With no time limit, the same network, options and seed give the same plan.
        max_alternates: The most routes after the first; by default 10, or 6 past 2,000 demands.
        max_hops: The most groups in a chosen route.
        ignore_routes: Choose routes even for demands that have them.
        growth: Plan for more load: 0.2 is 20% more. The plan holds the grown loads.
        survive: Also keep blocking under this after any one group, or shared risk, fails.
        daily_variation: The load's standard deviation from day to day, over its mean.
        protect_wide: Keep trunks for wide calls, so that all calls in a group are blocked alike.
        progress: Called with a few words as each step begins.
        log: Called with a line of a table as each step ends: its name, the cost and its seconds.
        effort: "quick", "normal" or "thorough". More never gives a dearer plan.
        survive_offices: With `survive`, also plan for the loss of any one office.
        control: How the switches route: "source", "next-hop" or "progressive". By default it is
            the network's own, which is "source" unless its file says otherwise.
        from_plan: The plan in service. Its trunks are installed, its routes and reserves stay
            unless a change pays, and its policy and targets apply unless others are given.
        change_cost: With `from_plan`, the price of resizing one group, of changing one reserve or
            of rerouting one demand. By default it is that of a usual trunk.

    Raises:
        InputError: The network or an option is bad.
        NoPlanError: No plan meets the limits; its `reasons` say which collide.
    """
    arguments = dict(locals())
    network = network.network if isinstance(network, Plan) else network
    old = InService.among(arguments, network)
    options = Options.among(old.arguments(arguments) if old else arguments)
    network = options.applied_to(old.installed(gos) if old else network)
    asked, network = network, ready_to_route(network, options.named_policy)
    monitor = Monitor(time_limit_s, progress, log)
    leaders = old.leaders(series.leaders_of(network)) if old else series.leaders_of(network)
    problem = options.problem(series.merged(network, leaders), monitor)
    check_paths(problem)
    finish = partial(_finished_plan, asked=asked)
    if old:
        return revise(old, network, problem, leaders, options, finish)
    deadline = monitor.deadline  # The search moves the limit.
    designer, outcome, stopped = _best_within_ports(problem, options)
    monitor.limit_s = None
    plan = finish(outcome, network, leaders, options, stopped)
    with suppress(KeyboardInterrupt):
        plan = with_baselines(plan, designer, stopped)
        plan = with_bound(plan, network, designer, deadline)
    return plan


def adopt(plan: Plan, other: Plan) -> Plan | None:
    """`plan` with the trunks and routes of `other`, if those are cheaper and meet its targets.

    Both come from `optimize` on one network, with other targets or loads.
    """
    routed = with_loads_of(plan.network, other.network)
    found = rechecked(routed, design_of(other.network), Options.among(plan.settings))
    if not found or (is_metered(routed) and plan.holds and found.cost >= plan.cost):
        return None  # With minutes, the other plan's own cost was for other loads.
    return replace(found, baselines=plan.baselines, lower_bound=plan.lower_bound)


def rechecked(routed: Network, design: Design, options: Options) -> Plan | None:
    """The plan of a design that was made for other loads or targets, if it meets these too."""
    blank = replace(options, growth=0.0, ignore_routes=False).applied_to(routed)
    problem, leaders = options.problem(blank, Monitor()), list(range(len(blank.groups)))
    draft = Draft.of(problem, design.trunks * 1.0, design.reserved * 1.0, design.routes)
    draft = draft.against(problem.felt_failures(draft.trunks))
    if problem.meter and not problem.sizes.ports and draft.problem.fits_model:
        free = problem.sizes.gratis & (draft.trunks > 0)  # These were sized for other loads.
        draft = shrink_free_groups(
            draft.but(trunks=np.where(free, problem.sizes.high, draft.trunks))
        )
    outcome = Outcome.of(decide(draft, 0)) if options.verify else Outcome(draft)
    if not outcome.passes:
        return None
    return _finished_plan(trim_modules(outcome, options.verify), blank, leaders, options, None)


def _finished_plan(
    outcome: Outcome,
    network: Network,
    leaders: list[int],
    options: Options,
    stopped: str | None,
    asked: Network | None = None,
) -> Plan:
    """`asked` is the network before its pairs were split into their directions."""
    plan = plan_of(outcome, options.named_policy, stopped, options.verify)
    if options.model == "exact" and plan.basis != "exact":
        raise options.too_large_for_exact()
    plan = with_directions_joined(series.separated(plan, network.groups, leaders), asked or network)
    plan = replace(
        plan, method=options.method, settings=asdict(replace(options, control=network.control))
    )
    return with_links(plan) if any(group.link for group in network.groups) else plan


def _best_within_ports(problem: Problem, options: Options) -> tuple[Designer, Outcome, str | None]:
    """Search, and search again for as long as free trunks give some office too many ports."""
    free, monitor = problem, problem.monitor
    while True:
        designer = Designer(problem, options.verify, options.effort)
        outcome, stopped = _best_in_time(designer, options)
        with monitor.allowing(None):
            if not (tighter := rationed(problem, outcome)):
                break
        problem, monitor.limit_s = tighter, 0.0 if stopped else options.time_limit_s
    if not stopped:
        with suppress(OutOfTime, KeyboardInterrupt):
            outcome = with_spare_ports_used(outcome, free)
    check_ports(outcome.draft)
    return designer, outcome, stopped


def _best_in_time(designer: Designer, options: Options) -> tuple[Outcome, str | None]:
    problem, monitor = designer.problem, designer.problem.monitor
    name = "eccs" if options.method == "eccs" else options.named_policy
    salvage = Salvage(designer, options.named_policy)
    monitor.watch(partial(least_proven_cost, designer.finished))
    try:
        monitor.say("Sizing a first design")
        salvage.prepare()
        outcome = designer.design(name)
        # The search in modules spends its own effort. Any other starts again from other seeds.
        restarts = Start.thorough_restarts * (
            options.effort == "thorough" and not is_lumpy(problem)
        )
        for seed in problem.random(0).integers(2**31, size=restarts).tolist():
            again = Designer(
                replace(problem, seed=seed), options.verify, finished=designer.finished
            )
            outcome = better(outcome, again.design(name))
    except (OutOfTime, KeyboardInterrupt) as stop:
        return salvage.best(), why_stopped(stop)
    if not monitor.hurried:
        return outcome, None
    with monitor.allowing(None):
        outcome = better(outcome, designer.exact_direct(options.named_policy))
    return outcome, "The time limit shortened the search"
