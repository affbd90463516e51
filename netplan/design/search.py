"""Find each policy's best routes, with trunks as real numbers."""

from dataclasses import replace

import numpy as np

from netplan.design import starts
from netplan.design.problem import Draft, Problem
from netplan.design.regroup import pruned, regrouped
from netplan.design.relax import estimate, repriced, resized, settled
from netplan.design.reroute import enriched, rerouted
from netplan.routing.hierarchy import tandem_choices


def effort(draft: Draft) -> float:
    """1 for a network of a dozen offices, falling as steps cost more, but never to nothing.

    It is counted and not timed, so that a plan does not depend on the machine.
    """
    wiring = draft.point.wiring
    return float(np.clip(4000 / (2000 + wiring.legs + wiring.cells), 0.3, 1.0))


def improved(draft: Draft, rounds: int) -> Draft:
    """Resize, reprice and reroute in turn. A part of the demands moves at a time, and less later."""
    problem, random = draft.problem, draft.problem.random(rounds)
    for turn in range(rounds):
        if problem.watch.past(0.4):
            break
        point = resized(draft, 7)
        draft = point.draft
        problem.watch.latest = draft
        if problem.chooses_routes and turn < rounds - 2:
            movers = random.random(len(draft.routes)) < 0.6 - 0.4 * turn / rounds
            moved = rerouted(point, np.flatnonzero(movers), 2)
            if estimate(moved) > 1.05 * estimate(draft):
                moved = rerouted(point, np.flatnonzero(movers), 1, resizing=False)
            draft = moved
        draft = pruned(draft.but(multipliers=repriced(point.draft).multipliers), turn > rounds // 2)
    return draft


def hierarchy(problem: Problem) -> Draft:
    """On the given routes or homes, or else through the tandems that cost least."""
    problem = replace(problem, chooses_routes=False)
    homes = starts.given_homes(problem.network)
    if homes or all(problem.given):
        return settled(starts.rough_draft(problem, starts.homed_routes(problem, homes)), 2)
    drafts: list[Draft] = []
    for count, choices in enumerate(tandem_choices(problem.paths, problem.load_erl), 1):
        problem.watch.say(f"Trying a hierarchy with {count} tandem{'s' * (count > 1)}")
        for choice in choices if not drafts or effort(drafts[0]) > 0.5 else choices[:1]:
            draft = starts.rough_draft(problem, starts.homed_routes(problem, choice))
            drafts.append(settled(draft, 2))
        if min(drafts, key=estimate) not in drafts[-len(choices) :] or problem.watch.past(0.15):
            break
    return min(drafts, key=estimate)


def refined(draft: Draft) -> Draft:
    """The rest of the search, from a promising start."""
    problem, rounds = draft.problem, round(10 * effort(draft)) + 3
    draft = improved(draft, rounds)
    problem.watch.say("Choosing which groups to build")
    trials = round((30 if problem.sizes.concave else 4) * effort(draft))
    return improved(regrouped(draft, trials), rounds)


def direct(problem: Problem) -> Draft:
    problem = replace(problem, chooses_routes=False, reserves=False)
    return starts.rough_draft(problem, starts.direct_routes(problem))


def free_routing(problem: Problem, tree: Draft) -> Draft:
    """The best of a few starts for a policy whose routes are chosen; `tree` is a hierarchy."""
    problem = replace(problem, chooses_routes=not all(problem.given))
    flat = starts.rough_draft(problem, starts.direct_routes(problem), _sparse(problem))
    if not problem.chooses_routes:
        return flat
    problem.watch.say("Choosing routes")
    tree = tree.but(problem=problem)
    beginnings = [_rich(flat), tree]
    if problem.policy == "sticky" and not problem.survive:
        beginnings = [tree]
    if _sparse(problem):
        beginnings.append(_rich(starts.rough_draft(problem, starts.cheapest_routes(problem), True)))
    return min((improved(draft, 6) for draft in beginnings), key=estimate)


def _sparse(problem: Problem) -> bool:
    """Whether groups are so few that each is worth trying, with a demand of its own or not."""
    return len(problem.network.groups) < 4 * problem.topology.offices


def _rich(draft: Draft) -> Draft:
    rich = enriched(draft)
    trunks = (
        np.where(draft.problem.sizes.gratis, 1, 1 - 0.5 / np.sqrt(draft.trunks + 1)) * draft.trunks
    )
    rich = rich.but(trunks=np.maximum(trunks, draft.problem.sizes.low))
    reserved = np.clip(np.round(0.25 * np.sqrt(rich.trunks)), *rich.reserve_range)
    return settled(rich.but(reserved=reserved), 2)
