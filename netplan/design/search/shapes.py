"""The shapes that a search can start from: direct routes, a hierarchy, or a mesh."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from netplan.design.draft import Draft
from netplan.design.lanes import side_by_side
from netplan.design.params import Clock, Start
from netplan.design.problem import Problem, Routes
from netplan.design.search.descent import size_and_route
from netplan.design.search.routes import fill_route_lists
from netplan.design.search.sizing import expected_cost, settle_sizes
from netplan.design.search.start import (
    cheapest_routes,
    direct_routes,
    given_homes,
    homed_routes,
    rough_draft,
)
from netplan.network.policies import LEAST_LOADED, POLICIES, STICKY
from netplan.routing.hierarchy import tandem_choices


def direct_start(problem: Problem) -> Draft:
    problem = replace(problem, policy="direct", chooses_routes=False, reserves=False)
    return rough_draft(problem, direct_routes(problem))


def best_hierarchy(problem: Problem) -> Draft:
    """On the given routes or homes, or else through the tandems that cost least."""
    problem = replace(problem, policy="hierarchical", chooses_routes=False)
    homes = given_homes(problem.network)
    if homes or all(problem.given):
        draft = rough_draft(problem, homed_routes(problem, homes))
        return settle_sizes(draft, Start.given_hierarchy_rounds)
    drafts: list[Draft] = []
    for count, choices in enumerate(tandem_choices(problem.paths, problem.load_erl), 1):
        problem.monitor.say(f"Trying a hierarchy with {count} tandem{'s' * (count > 1)}")
        several = not drafts or drafts[0].pace > Start.several_tandems_pace
        for choice in choices if several else choices[:1]:
            draft = rough_draft(problem, homed_routes(problem, choice))
            drafts.append(settle_sizes(draft, 1, Start.steps))
        no_better = min(drafts, key=expected_cost) not in drafts[-len(choices) :]
        if no_better or problem.monitor.past(Clock.tandems):
            break
    return min(drafts, key=expected_cost)


def best_mesh(problem: Problem, tree: Callable[[], Draft]) -> Draft:
    """The best of a few starts for a policy whose routes are free. `tree` makes the hierarchy."""
    problem = replace(problem, chooses_routes=not all(problem.given))
    if not problem.chooses_routes:
        return rough_draft(problem, problem.given)
    problem.monitor.say("Choosing routes")
    if POLICIES[problem.policy].rule == LEAST_LOADED and problem.most_routes > 2:
        problem = replace(
            problem, least_reserve=int(problem.load_erl.mean() >= Start.reserving_erl)
        )
    firsts = [direct_routes(problem)]
    if _is_sparse(problem) or problem.meter:
        firsts.append(cheapest_routes(problem))
    elif POLICIES[problem.policy].rule == STICKY:
        # Sticky routing tries one alternate a call, and gains little from a long list.
        return size_and_route(tree().but(problem=problem), Start.hierarchy_rounds)

    def mesh(routes: Routes) -> Draft:
        return size_and_route(with_full_lists(problem, routes), Start.mesh_rounds)

    starts: list[Callable[[], Draft]] = [
        tree,
        *(partial(mesh, routes) for routes in dict.fromkeys(firsts)),
    ]
    hierarchy, *meshes = side_by_side(problem.monitor, lambda start: start(), starts)
    hierarchy, best = hierarchy.but(problem=problem), min(meshes, key=expected_cost)
    # Tandems pay where costs are concave or loads thin.
    concave = problem.sizes.concave
    handicap = Start.concave_hierarchy_handicap if concave else Start.hierarchy_handicap
    if expected_cost(hierarchy) >= handicap * expected_cost(best):
        return best
    freed = _with_usual_reserves(fill_route_lists(hierarchy))
    return min(best, size_and_route(freed, Start.hierarchy_rounds), key=expected_cost)


def _is_sparse(problem: Problem) -> bool:
    return len(problem.network.groups) < Start.sparse_groups * problem.topology.offices


def with_full_lists(problem: Problem, firsts: Routes) -> Draft:
    """A start with these first routes, full lists of alternates, and the usual reserves."""
    draft = fill_route_lists(
        rough_draft(problem, firsts, _is_sparse(problem) or problem.has_offers)
    )
    leaner = np.where(
        problem.sizes.gratis, 1, 1 - Start.lean_deviations / np.sqrt(draft.trunks + 1)
    )
    trunks = np.maximum(leaner * draft.trunks, problem.sizes.smallest * (draft.trunks > 0))
    draft = draft.but(trunks=trunks)
    return _with_usual_reserves(_grown_to_loads(draft) if problem.has_offers else draft)


def _grown_to_loads(draft: Draft) -> Draft:
    """Behind an offer that has a limit, an alternate may have to take most of the calls."""
    problem, sizes = draft.problem, draft.problem.sizes
    for _ in range(Start.growths if sizes.limited.any() else 0):
        wiring, short = draft.fixed_point.wiring, draft.overshoot > Start.far_short
        if not short.any():
            break
        needy = draft.busiest(1.0 * short[problem.flows[0][wiring.leg_flow]]) > 0
        load = draft.busiest(draft.fixed_point.swept.offered) * needy
        draft = draft.but(trunks=np.clip(load + np.sqrt(load), draft.trunks, sizes.high))
    return draft


def _with_usual_reserves(draft: Draft) -> Draft:
    usual = np.round(Start.reserve_deviations * np.sqrt(draft.trunks))
    return settle_sizes(draft.but(reserved=np.clip(usual, *draft.reserve_range)), 1, Start.steps)
