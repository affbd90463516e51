"""Where the search begins: routes for each demand, and rough sizes."""

from collections.abc import Callable

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Start
from netplan.design.problem import Problem, Routes
from netplan.network.network import Network
from netplan.network.policies import usable_routes
from netplan.queues.loss.erlang import erlang_b_trunks
from netplan.routing.hierarchy import Homes, hierarchical_routes
from netplan.routing.layout import Path


def _given_or_chosen(problem: Problem, choose: Callable[[int, int], list[Path]]) -> Routes:
    """Each demand's given routes, or else those chosen for its pair, within the limits."""
    chosen: dict[tuple[int, int], tuple[Path, ...]] = {}
    for ends, given in zip(problem.topology.ends, problem.given, strict=True):
        if not given and ends not in chosen:
            problem.monitor.check()
            paths = [p for p in choose(*ends) if p and len(p) <= (problem.most_hops or len(p))]
            paths = paths or [_direct_path(problem, *ends)]
            # Past the limit it is the middle routes that go: the last is the final one.
            kept = paths[:-1][: problem.most_routes - 1] + paths[-1:]
            chosen[ends] = tuple(paths[:1] if problem.most_routes == 1 else kept)
    pairs = zip(problem.topology.ends, problem.given, strict=True)
    routes = (usable_routes(given, set(), problem.policy) or chosen[ends] for ends, given in pairs)
    return problem.expressible(tuple(routes), problem.sizes.high)


def _direct_path(problem: Problem, origin: int, destination: int) -> Path:
    if problem.paths.hops[origin, destination] != 1:
        return problem.paths.cheapest(origin, destination, problem.most_hops)
    own = problem.topology.between[origin, destination]
    return own if len(own) == 1 else (_best_alone(problem, own),)


def _best_alone(problem: Problem, own: tuple[int, ...]) -> int:
    """Of a pair's groups, the one that would cost least if it alone took the pair's calls."""
    sizes, between = problem.sizes, problem.topology.between
    theirs = [between.get(ends) == own for ends in problem.topology.ends]
    load = float((problem.load_erl * problem.channels)[theirs].sum()) / len(problem.network.hours)
    needed = erlang_b_trunks(load, problem.targets[: len(theirs)][theirs].min())
    trunks = np.maximum(sizes.above(np.full(len(sizes.low), max(needed, 1))), sizes.low)
    added = sizes.costs(np.minimum(trunks, sizes.high)) - sizes.costs(sizes.low)
    short, cost = np.maximum(trunks - sizes.high, 0), added + load * problem.tolls
    return min(own, key=lambda group: (short[group], cost[group]))


def direct_routes(problem: Problem) -> Routes:
    """The pair's own group, else its cheapest path."""
    return _given_or_chosen(problem, lambda *ends: [])


def cheapest_routes(problem: Problem) -> Routes:
    """The cheapest path, even where the pair could have a group of its own."""
    paths = problem.paths
    return _given_or_chosen(problem, lambda *ends: [paths.cheapest(*ends)])


def homed_routes(problem: Problem, homes: Homes) -> Routes:
    """A hierarchy's routes. Those that pay less for minutes and transit come first."""
    paths, tolls = problem.paths, problem.tolls

    def routes(origin: int, destination: int) -> list[Path]:
        found = hierarchical_routes(paths, homes, origin, destination)
        if problem.network.has_parallel_groups:
            most = problem.most_routes
            found = [x for y in found for x in _rivalling(problem, paths.beside(origin, y, most))]
        return sorted(found, key=lambda path: tolls[list(path)].sum()) if problem.meter else found

    return _given_or_chosen(problem, routes)


def _rivalling(problem: Problem, paths: list[Path]) -> list[Path]:
    """Of some paths through the same offices, those that no earlier one beats in every way."""
    sizes, kept = problem.sizes, list[Path]()
    burdens = np.array([sizes.tariff.per_trunk, sizes.tariff.opening, sizes.module, problem.tolls])

    def beats(one: int, other: int) -> bool:
        cheaper = bool((burdens[:, one] <= burdens[:, other]).all())
        return one == other or (cheaper and not sizes.limited[one] and not sizes.low[other])

    for path in paths:
        if problem.survive or not any(all(map(beats, earlier, path)) for earlier in kept):
            kept.append(path)
    return kept


def given_homes(network: Network) -> Homes:
    number = {office.name: i for i, office in enumerate(network.offices)}
    homed = (office for office in network.offices if office.home not in (None, office.name))
    return {number[office.name]: number[office.home or ""] for office in homed}


def group_loads(problem: Problem, routes: Routes, spill: float = 0.0) -> np.ndarray:
    """Each group's channels in its busiest hour, if each route passes `spill` of its load on."""
    hours = {hour: i for i, hour in enumerate(problem.network.hours)}
    loads = [[0.0] * len(problem.network.groups) for _ in hours]
    for demand, paths in zip(problem.network.demands, routes, strict=True):
        load, own = (demand.load_erl + 1e-9) * demand.channels, loads[hours[demand.hour]]
        for path in paths[: None if spill else 1]:
            for group in path:
                own[group] += load
            load *= spill / (1 + Start.spill_damping * load**0.5)
    return np.max(loads, axis=0)


def rough_draft(problem: Problem, routes: Routes, every_group: bool = False) -> Draft:
    """Sizes near enough for the search to take over; with `every_group`, unused ones too."""
    routes = problem.completed(routes)
    sizes, load = problem.sizes, group_loads(problem, routes, Start.spill)
    width = problem.channels.max()
    trunks = np.where(sizes.gratis, sizes.high, load + np.sqrt(load * width) + width)
    trunks = np.where(
        (load > 0) | every_group, np.clip(trunks, sizes.smallest, sizes.high), sizes.low
    )
    return Draft.of(problem, trunks, np.zeros(len(trunks)), routes)
