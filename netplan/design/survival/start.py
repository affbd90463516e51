"""Where the search begins when failures count: a plan for normal service, and spare trunks."""

from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.modular.ladders import is_lumpy
from netplan.design.modular.run import rough_in_modules
from netplan.design.params import Surviving
from netplan.design.problem import Problem
from netplan.design.search.shapes import best_hierarchy, best_mesh
from netplan.design.search.start import cheapest_routes, direct_routes, rough_draft
from netplan.design.survival.spare import with_spare_trunks
from netplan.network.policies import POLICIES


def surviving_starts(problem: Problem) -> list[Draft]:
    """One draft or two. Raises NoPlanError if some demand can have no backup."""
    normal = replace(problem, survive=None, failing=())
    problem.monitor.say("Planning for normal service first")
    firsts = [_normal_design(normal)]
    if problem.chooses_routes and problem.fits_model:
        firsts.append(rough_draft(normal, cheapest_routes(normal)))
    problem.monitor.say("Adding backup routes and spare trunks")
    starts = [with_spare_trunks(first, problem) for first in firsts]
    if len(problem.flows[0]) <= Surviving.all_failures_flows:
        return starts
    return [starts[0].against(problem.felt_failures(starts[0].trunks))]


def with_backup_routes(normal: Draft, problem: Problem) -> Draft:
    """A finished plan for normal service, with a route and a trunk for each demand's backup."""
    routes = with_spare_trunks(normal, problem).routes
    used = problem.groups_on(routes) * float(problem.channels.max())
    least = np.minimum(problem.sizes.above(used), problem.sizes.high)
    return Draft.of(problem, np.maximum(normal.trunks, least), normal.reserved, routes)


def _normal_design(normal: Problem) -> Draft:
    if not POLICIES[normal.policy].free_routes:
        return best_hierarchy(normal)
    rough = rough_draft(normal, direct_routes(normal))
    if len(normal.given) <= Surviving.few_demands or not normal.chooses_routes:
        return rough
    if is_lumpy(normal):
        return rough_in_modules(rough)
    return best_mesh(normal, lambda: best_hierarchy(normal))
