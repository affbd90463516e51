"""Hierarchical routes from home tandems, and promising choices of tandems."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, product

import numpy as np

from netplan.routing.layout import Path
from netplan.routing.paths import Paths

Homes = Mapping[int, int]
"""The tandem that each office overflows through. Top-level offices have no entry."""


def hierarchical_routes(paths: Paths, homes: Homes, origin: int, destination: int) -> list[Path]:
    """Routes in far-to-near order: each office tries the destination, then its tandems in turn.

    The last route is the final one, up one ladder of homes and down the other. Where it needs
    a group that the network lacks, it takes the cheapest path between those two offices.
    """
    up, down = _ladder(homes, origin), _ladder(homes, destination)
    if tops := [office for office in up if office in down]:
        up, down = up[: up.index(tops[0]) + 1], down[: down.index(tops[0]) + 1]
    final = paths.along(_joined(paths, up + down[::-1][bool(tops) :]))
    final = final or paths.cheapest(origin, destination)
    routes = (
        paths.along(_joined(paths, up[: i + 1] + down[j::-1]))
        for i, j in product(range(len(up)), range(len(down)))
        if paths.hops[up[i], down[j]] == 1
    )
    return [route for route in (*dict.fromkeys(r for r in routes if r != final), final) if route]


def _ladder(homes: Homes, office: int) -> list[int]:
    ladder = [office]
    while (home := homes.get(ladder[-1])) is not None and home not in ladder:
        ladder.append(home)
    return ladder


def _joined(paths: Paths, stops: list[int]) -> list[int]:
    """A walk through the stops with its loops cut out; empty if no call can take it."""
    walk = stops[:1]
    for hop in pairwise(stops):
        if not (stretch := paths.own_or_cheapest(*hop)):
            return []
        for office in stretch[1:]:
            walk = walk[: walk.index(office) + 1] if office in walk else [*walk, office]
    return walk if paths.topology.transit[walk[1:-1]].all() else []


def tandem_choices(paths: Paths, load_erl: np.ndarray) -> Iterator[list[Homes]]:
    """For one tandem, then two and so on, the choices that carry overflow most cheaply.

    Overflow is taken to grow as the square root of a pair's load. Each set is the best of the
    last size with one office added, improved by swaps.
    """
    count, able = paths.topology.offices, np.flatnonzero(paths.topology.transit).tolist()
    if not able:
        yield [{}]
    (origins, destinations), overflow = np.array(paths.topology.ends).T, np.sqrt(load_erl)
    distance = np.minimum(paths.distance, 1e6 * paths.distance[np.isfinite(paths.distance)].max())
    weight = np.bincount(origins, overflow, count) + np.bincount(destinations, overflow, count)

    def homes_for(tandems: list[int]) -> np.ndarray:
        return np.array(tandems)[distance[:, tandems].argmin(axis=1)]

    def price(tandems: list[int]) -> float:
        home = homes_for(tandems)
        access = weight @ distance[np.arange(count), home]
        return float(access + 0.6 * overflow @ distance[home[origins], home[destinations]])

    def ranked(kept: list[int]) -> list[list[int]]:
        return sorted(([*kept, new] for new in able if new not in kept), key=price)

    best: list[int] = []
    while len(best) < min(max(count // 3, 1), len(able)):
        sets = ranked(best)
        for _ in best:
            sets = ranked(sets[0][1:])
        best = sets[0]
        yield [
            {office: int(home) for office, home in enumerate(homes_for(s)) if office not in s}
            for s in sets[: 3 if len(best) == 1 else 1]
        ]
