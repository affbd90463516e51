"""Why no plan exists, and the least change that would help."""

from collections.abc import Callable
from dataclasses import replace

import networkx as nx
import numpy as np

from netplan.design.bound.cuts import least_ports
from netplan.design.draft import Draft
from netplan.design.params import Explaining
from netplan.design.problem import Problem, Routes
from netplan.design.rounding.whole import round_trunks
from netplan.design.search.descent import size_and_route
from netplan.design.search.sizing import settle_sizes
from netplan.design.search.start import direct_routes, rough_draft
from netplan.design.survival.backups import Backups
from netplan.design.verification.outcome import Outcome
from netplan.errors import NoPlanError
from netplan.network.elements import Office
from netplan.routing.paths import Paths

_LOOKING = "No plan yet within the limits: looking for the cause"


def _refuse(reasons: list[str]) -> NoPlanError:
    shown, hidden = reasons[: Explaining.most_reasons], reasons[Explaining.most_reasons :]
    return NoPlanError([*shown, f"and {len(hidden)} more"] if hidden else shown)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def check_paths(problem: Problem) -> None:
    """Refuse at once if some demand has no usable route, or none that outlives a failure."""
    network, high = problem.network, problem.sizes.high
    reasons = [
        f"{group.name} needs {problem.sizes.low[i]:.0f} trunks for its min_trunks,"
        f" installed_trunks and module; max_trunks is {group.max_trunks}"
        for i, group in enumerate(network.groups)
        if group.max_trunks is not None and problem.sizes.low[i] > group.max_trunks
    ]
    reasons += _too_few_ports(problem)
    for demand, ends, given in zip(
        network.demands, problem.topology.ends, problem.given, strict=True
    ):
        hops = problem.paths.hops[ends]
        if given and not any(high[list(path)].all() for path in given):
            shut = next(network.groups[g] for g in given[0] if not high[g])
            reasons.append(
                f"{demand.name} has no usable route: max_trunks leaves {shut.name} no trunks"
            )
        elif not given and not np.isfinite(hops):
            cause = "max_trunks leaves no trunks on the way"
            if not problem.topology.transit.all():
                cause = f"each passes an office with allow_transit false, or {cause}"
            reasons.append(f"{demand.name} has no path: {cause}")
        elif not given and hops > (problem.most_hops or hops):
            why = "" if problem.transit_choices else f" for {problem.policy} routing by tables"
            limit = f"the limit is {problem.most_hops}{why}"
            reasons.append(f"{demand.name} needs {hops:.0f} hops; {limit}")
    if reasons:
        raise _refuse(reasons)
    if problem.by_tables:
        _check_tables(problem)
    if problem.survive:
        _check_cuts(problem)


def _check_tables(problem: Problem) -> None:
    """Refuse if the lists that given routes fix leave another demand no way within the limits."""
    pairs = zip(problem.network.demands, direct_routes(problem), strict=True)
    if reasons := [
        f"{demand.name} has no route within the limits that agrees with the tables of the given"
        " routes. Allow more hops and alternates, or use --ignore-routes"
        for demand, paths in pairs
        if not paths
    ]:
        raise _refuse(reasons)


def _too_few_ports(problem: Problem) -> list[str]:
    """The offices whose ports cannot end the trunks that they have, or must have."""
    ports = problem.sizes.ports
    return [
        _port_shortage(office, needed, "its min_trunks and installed_trunks")
        for office, needed in zip(ports.offices, ports.ends @ problem.sizes.low, strict=True)
        if needed > (office.max_ports or 0)
    ]


def check_ports(draft: Draft) -> None:
    """Refuse a draft that has too many ports. Only a search that ran out of steps ends with one."""
    ports = draft.problem.sizes.ports
    if reasons := [
        _port_shortage(office, needed, "the best plan found")
        for office, needed in zip(ports.offices, ports.ends @ draft.trunks, strict=True)
        if needed > (office.max_ports or 0)
    ]:
        raise _refuse(reasons)


def _port_shortage(office: Office, needed: float, purpose: str) -> str:
    return (
        f"{office.name} needs {needed:.0f} ports for {purpose}; max_ports is {office.max_ports},"
        f" which is {needed - (office.max_ports or 0):.0f} too few"
    )


def _check_cuts(problem: Problem) -> None:
    """Refuse if some failure leaves a demand no path at all."""
    network, topology, reasons = problem.network, problem.topology, []
    usable = problem.sizes.high[topology.group] > 0
    links = nx.Graph(list(zip(topology.tail[usable], topology.head[usable], strict=True)))
    bridges = {frozenset(bridge) for bridge in nx.bridges(links)}
    origins, destinations = np.array(topology.ends).T
    for failure in problem.failing:
        lone = len(failure.groups) == 1 and not network.one_way and topology.transit.all()
        if lone and frozenset(topology.group_ends[failure.groups[0]]) not in bridges:
            continue
        price = np.where(problem.sizes.high > 0, 1.0, np.inf)
        price[list(failure.groups)] = np.inf
        cut = np.isinf(Paths(topology, price).distance[origins, destinations])
        if names := [
            network.demands[d].name for d in np.flatnonzero(cut & ~failure.exempt(network))
        ]:
            reasons.append(
                f"If {failure.title} fails, there is no path for {_some(names)}."
                " Give a cost to another group between the two sides"
            )
    if reasons:
        raise _refuse(reasons)


def check_routes(problem: Problem, routes: Routes) -> None:
    """With `survive`, refuse routes that one failure takes all of."""
    if problem.survive:
        backups = Backups(problem)
        complaints = (backups.complaint(demand, paths) for demand, paths in enumerate(routes))
        if reasons := list(filter(None, complaints)):
            raise _refuse(reasons)


def _some(names: list[str]) -> str:
    shown, hidden = names[: Explaining.most_names], names[Explaining.most_names :]
    return ", ".join(shown) + (f" and {len(hidden)} more" if hidden else "")


def _lifted(problem: Problem, trunks: np.ndarray) -> Problem:
    return replace(problem, sizes=problem.sizes.yielding(trunks, problem.tolls))


def design_beyond_limits(draft: Draft) -> Draft:
    """The draft that holds with the least passing of `max_trunks`."""
    fresh = rough_draft(_lifted(draft.problem, draft.trunks), draft.routes).but(bias=draft.bias)
    before, routing, after = Explaining.lifted_rounds
    return round_trunks(settle_sizes(size_and_route(settle_sizes(fresh, before), routing), after))


def _port_shortages(problem: Problem, lifted: Draft) -> list[str]:
    """Each says how near to the least possible its number is known to be."""
    ports, reasons = problem.sizes.ports, []
    floors = least_ports(problem.network, problem.policy) if ports else {}
    for office, found in zip(ports.offices, ports.rows @ lifted.trunks, strict=True):
        if found > (limit := office.max_ports or 0):
            floor, purpose = floors.get(office.name, 0), "the leanest plan found that holds"
            if floor >= found:
                purpose = "its own calls, however they are routed"
            elif floor > limit:
                purpose += f", and no plan can have fewer than {floor:.0f}"
            reasons.append(_port_shortage(office, max(found, floor), purpose))
    return reasons


def explain_limits(draft: Draft, lifted: Draft) -> NoPlanError:
    """Name the limits that `lifted` had to pass, and the demands that miss within them."""
    network, demands = draft.problem.network, len(draft.routes)
    missing = np.flatnonzero(draft.overshoot > 0)
    missing = missing[np.argsort(-draft.overshoot[missing], kind="stable")]
    reasons = []
    for i, group in enumerate(network.groups):
        if lifted.holds and group.max_trunks is not None and lifted.trunks[i] > group.max_trunks:
            rows = [
                r for r in missing if any(i in path for path in draft.routes[r % demands])
            ] or missing
            names = list(dict.fromkeys(network.demands[row % demands].name for row in rows))
            target = _percent(draft.problem.targets[rows[0]]) if len(rows) else "its targets"
            whose = "" if names in ([], [group.name]) else f" on {_some(names)}"
            reasons.append(
                f"{group.name} needs {lifted.trunks[i]:.0f} trunks for {target}{whose};"
                f" max_trunks is {group.max_trunks}"
            )
    if lifted.holds:
        reasons += _port_shortages(draft.problem, lifted)
    if not draft.fixed_point.converged:
        reasons.append("The model did not converge, so a plan may exist. Try another policy")
    for row in missing[: Explaining.most_misses]:
        failure = row // demands
        when = f" if {draft.problem.failing[failure - 1].title} fails" if failure else ""
        blocking = min(draft.problem.targets[row] * np.exp(draft.overshoot[row]), 1)
        name, gos = network.demands[row % demands].name, _percent(draft.problem.targets[row])
        reasons.append(
            f"In the best plan found within the limits, {name} loses about"
            f" {_percent(blocking)}{when}, against a gos of {gos}"
        )
    return _refuse(reasons)


def within_limits(draft: Draft) -> Draft:
    """The draft if it holds. Otherwise search again with the limits lifted, to find the cause."""
    if draft.holds:
        return draft
    draft.problem.monitor.say(_LOOKING)
    lifted = design_beyond_limits(draft)
    if lifted.holds and (lifted.trunks <= draft.problem.sizes.high).all():
        return lifted.but(problem=draft.problem)
    raise explain_limits(draft, lifted)


def leanest_within_limits(
    problem: Problem, missed: Outcome, design: Callable[[Problem], Outcome]
) -> Outcome:
    """The same for a problem with offers, where the leanest plan may have quite other groups.

    So the whole `design` is made again. It does not depend on the lifted limits on ports, so the
    very same plan is found and kept once those are raised to the numbers in the refusal.
    """
    problem.monitor.say(_LOOKING)
    sizes, draft = problem.sizes, missed.corrected()
    for trunks in (draft.trunks, sizes.high):  # The full offices first, and then all.
        found = design(lifted := _lifted(problem, trunks))
        if found.holds or not lifted.sizes.ports:
            break
    lean = found.draft
    if not (found.holds and (lean.trunks <= sizes.high).all() and sizes.ports.fit(lean.trunks)):
        raise explain_limits(draft, found.corrected())
    lean = lean.but(problem=replace(lean.problem, sizes=sizes), port_prices=0.0)
    return Outcome(lean, found.seen and replace(found.seen, draft=lean))
